"""Accuracies as bars against their threshold."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mubeta.report.style import BLUE, COLOURS, GREY, VERMILION, new_figure, styled
from mubeta.study.results import ALL_CHANNELS


def by_scenario(table: pd.DataFrame, groups: Sequence[str], *, simulated: bool) -> Figure:
    """A bar for each scenario, and a panel for each condition and decoder.

    `table` is one participant's accuracies, or the cohort's means with their `sd`. The scenarios
    in `groups` come last.
    """
    panels = table.groupby(["condition", "decoder"])
    with styled():
        figure = new_figure(0.5 + 2.1 * len(panels), simulated=simulated)
        for index, ((condition, decoder), rows) in enumerate(panels, start=1):
            rows = rows.sort_values("scenario", key=lambda names: names.isin(groups), kind="stable")
            axes = figure.add_subplot(len(panels), 1, index)
            places = np.arange(len(rows)) + 0.5 * rows["scenario"].isin(groups).to_numpy()
            above = rows["accuracy"] > rows["threshold"] + 1e-9
            axes.bar(
                places,
                100 * rows["accuracy"],
                color=np.where(above, BLUE, GREY),
                yerr=100 * rows["sd"].fillna(0) if "sd" in rows else None,
                error_kw={"elinewidth": 0.8},
            )
            threshold = 100 * rows["threshold"].to_numpy()
            axes.hlines(threshold, places - 0.75, places + 0.75, VERMILION, linewidth=1.2)
            crowded = len(rows) > 24
            axes.set_xticks(
                places, rows["scenario"], rotation=90 * crowded, fontsize=7 if crowded else 9
            )
            axes.set(title=f"{condition}, {decoder}", xlim=(-0.75, places[-1] + 0.75))
            _accuracy_axis(axes)
        figure.legend(
            [Patch(color=BLUE), Patch(color=GREY), Line2D([], [], color=VERMILION), _chance()],
            ["Above the threshold", "Not above it", "Binomial threshold", "Chance"],
            loc="outside lower center",
            ncols=4,
        )
    return figure


def best_scenarios(
    accuracy: pd.DataFrame,
    means: pd.DataFrame,
    best: Mapping[tuple[str, str], str],
    subsets: Sequence[str],
    *,
    simulated: bool,
) -> Figure:
    """The best channel, all channels and each subset, with a dot for each participant."""
    keys = ["condition", "decoder", "scenario"]
    mean_of = means.set_index(keys)["accuracy"].to_dict()
    each_of = {key: rows["accuracy"].to_numpy() for key, rows in accuracy.groupby(keys)}
    width = 0.8 / len(best)
    with styled():
        figure = new_figure(3.8, simulated=simulated)
        axes = figure.add_subplot()
        legend = {}
        for index, ((condition, decoder), channel) in enumerate(best.items()):
            colour = COLOURS[index % len(COLOURS)]
            legend[f"{condition}, {decoder}"] = Patch(color=colour)
            for slot, scenario in enumerate([channel, ALL_CHANNELS, *subsets]):
                if (key := (condition, decoder, scenario)) not in mean_of:
                    continue
                place = slot - 0.4 + (index + 0.5) * width
                axes.bar(place, 100 * mean_of[key], 0.92 * width, color=colour)
                each = 100 * each_of[key]
                spread = np.linspace(-0.3, 0.3, len(each) + 2)[1:-1] * width
                axes.plot(place + spread, each, "o", ms=3.5, mfc="white", mec="black", mew=0.6)
                text = f"{channel}\n" * (slot == 0) + f"{100 * mean_of[key]:.1f} %"
                axes.text(place, 3, text, ha="center", color="white", fontweight="bold")
        names = ["Best channel (chosen after the fact)", "All channels", *subsets]
        axes.set_xticks(range(len(names)), names)
        _accuracy_axis(axes)
        figure.legend(
            [*legend.values(), _chance()], [*legend, "Chance"], loc="outside lower center", ncols=4
        )
    return figure


def _accuracy_axis(axes: Axes) -> None:
    axes.axhline(50, color="black", linestyle=":", linewidth=0.8)
    axes.set(ylabel="Accuracy (%)", ylim=(0, 102))


def _chance() -> Line2D:
    return Line2D([], [], color="black", linestyle=":", linewidth=0.8)
