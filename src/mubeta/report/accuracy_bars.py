"""Accuracies as bars against their threshold."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from mubeta.analysis.results import cohort
from mubeta.analysis.results.panels import Panel
from mubeta.analysis.results.rows import accuracy as accuracy_rows
from mubeta.eeg.headsets.places import head_order
from mubeta.report.style import BLUE, COLOURS, GREY, VERMILION, figure_of, styled


@styled()
def by_scenario(panels: Sequence[Panel]) -> Figure:
    """A bar for each scenario with its interval: one participant's, or the cohort's mean.

    Single channels come first, and then the groups of each decoder.
    """
    table, groups, chance = _accuracies(panels)
    is_mean = any(panel.is_mean for panel in panels)
    if is_mean:
        table = cohort.means(table)
    conditions = table.groupby("condition")
    several = table["decoder"].nunique() > 1
    figure = figure_of(panels, 0.7 + 2.3 * len(panels))
    for index, (condition, rows) in enumerate(conditions, start=1):
        rows = rows.iloc[head_order(list(rows["scenario"]))]
        rows = rows.sort_values("scenario", key=lambda names: names.isin(groups), kind="stable")
        axes = figure.add_subplot(len(panels), 1, index)
        is_group = rows["scenario"].isin(groups).to_numpy()
        places = np.cumsum(np.where(is_group, 1.5 if several else 1.2, 1.0))
        accuracy, low, high, threshold = (
            100 * rows[name].to_numpy() for name in ("accuracy", "ci_low", "ci_high", "threshold")
        )
        passed = accuracy > threshold + 1e-7 if is_mean else rows["significant"]
        axes.bar(places, accuracy, color=np.where(passed, BLUE, GREY))
        axes.vlines(places, low, high, "black", linewidth=0.8)
        axes.hlines(threshold, places - 0.75, places + 0.75, VERMILION, linewidth=1.2)
        crowded = places[-1] > 25
        joint = " " if crowded else "\n"
        names = np.where(
            is_group & several, rows["scenario"] + joint + rows["decoder"], rows["scenario"]
        )
        axes.set_xticks(places, names, rotation=90 if crowded else 0, fontsize=7 if crowded else 8)
        first = rows["decoder"].iloc[0]
        alone = f", {first}"
        if several:
            alone = "" if is_group[0] else f", single channels by {first}"
        axes.set(title=f"{condition}{alone}", xlim=(places[0] - 0.75, places[-1] + 0.75))
        chance_line = _accuracy_axis(axes, chance)
    handles = [
        Patch(color=BLUE, label="Above the threshold" if is_mean else "Significant"),
        Patch(color=GREY, label="Not above it" if is_mean else "Not significant"),
        Line2D([], [], color=VERMILION, label="Binomial threshold"),
        chance_line,
    ]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)
    return figure


@styled()
def best_scenarios(panels: Sequence[Panel]) -> Figure:
    """Each decoder's best channel and groups, with a dot for each participant."""
    accuracy, groups, chance = _accuracies(panels)
    means = cohort.means(accuracy)
    best = cohort.best_channels(means, groups)
    keys = ["condition", "decoder", "scenario"]
    mean_of = means.set_index(keys)["accuracy"].to_dict()
    each_of = {key: rows["accuracy"].to_numpy() for key, rows in accuracy.groupby(keys)}
    slots: list[tuple[str, str | None]] = [(d, None) for d in dict.fromkeys(d for _, d in best)]
    grouped = means[means["scenario"].isin(groups)]
    slots += dict.fromkeys(zip(grouped["decoder"], grouped["scenario"], strict=True))
    conditions = sorted(set(means["condition"]))
    width, size = 0.8 / len(conditions), 9 if len(slots) * len(conditions) <= 10 else 6
    figure = figure_of(panels, 4.0)
    axes = figure.add_subplot()
    for index, condition in enumerate(conditions):
        for slot, (decoder, scenario) in enumerate(slots):
            channel = best.get((condition, decoder))
            key = (condition, decoder, scenario or channel)
            if key not in mean_of:
                continue
            place, each = slot - 0.4 + (index + 0.5) * width, 100 * each_of[key]
            axes.bar(place, 100 * mean_of[key], 0.92 * width, color=COLOURS[index % 6])
            spread = np.linspace(-0.3, 0.3, len(each) + 2)[1:-1] * width
            axes.plot(place + spread, each, "o", ms=3.5, mfc="white", mec="black", mew=0.6)
            text = (f"{channel}\n" if scenario is None else "") + f"{100 * mean_of[key]:.1f}"
            axes.text(place, 3, text, ha="center", color="white", size=size)
    names = [f"{d}, {s}" if s else f"{d}, best channel\n(chosen after the fact)" for d, s in slots]
    axes.set_xticks(range(len(names)), names, fontsize=max(size, 7))
    handles = [Patch(color=COLOURS[index % 6], label=name) for index, name in enumerate(conditions)]
    chance_line = _accuracy_axis(axes, chance)
    figure.legend(handles=[*handles, chance_line], loc="outside lower center", ncols=4)
    return figure


def _accuracies(panels: Sequence[Panel]) -> tuple[pd.DataFrame, list[str], float]:
    """Their rows of `accuracy.csv`, the scenarios that are groups of channels, and chance."""
    table = pd.DataFrame(
        {**row, "condition": panel.condition, "simulated": panel.simulated}
        for panel in panels
        for member in panel.members
        for row in accuracy_rows(member.result)
        if row["contrast"] == panel.contrast
    )
    groups = table["scenario"][table["scenario"] != table["channels"]]
    return table, list(groups.unique()), 1 / len(panels[0].classes)


def _accuracy_axis(axes: Axes, chance: float) -> Line2D:
    axes.set(ylabel="Accuracy (%)", ylim=(0, 102))
    return axes.axhline(100 * chance, color="black", linestyle=":", linewidth=0.8, label="Chance")
