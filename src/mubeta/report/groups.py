"""Scores by a column of the participants' table."""

import textwrap
from collections.abc import Collection

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mubeta.analysis.results.groups import CURSOR, KEYS, describe_test, is_measure
from mubeta.analysis.results.tables import Results
from mubeta.analysis.results.wording import TITLES
from mubeta.report.style import BLUE, COLOURS, Figure, grid_shape, new_figure, styled

_N_COLUMNS = 4


@styled()
def by_group(results: Results, left_out: Collection[tuple[str, str]] = ()) -> Figure | None:
    """A dot for each participant, and each group's mean with its 95 % interval.

    `left_out` has pairs of a condition and a contrast.
    """
    scores = results.group_scores.dropna(subset="value")
    panels = [
        (key, own) for key, own in scores.groupby(KEYS, sort=False) if key[:2] not in left_out
    ]
    if not panels:
        return None
    summaries = dict(list(results.groups.groupby(KEYS, sort=False)))
    n_rows, n_columns = grid_shape(len(panels), _N_COLUMNS)
    figure = new_figure(
        0.4 + 3.2 * n_rows,
        simulated=bool(scores["simulated"].any()),
        width_in=max(3.6, 2.3 * n_columns),
        title=f"By {results.group_by}",
    )
    for index, (key, own) in enumerate(panels, start=1):
        axes, rows = figure.add_subplot(n_rows, n_columns, index), summaries[key]
        if is_measure(own):
            axes.plot(own["value"], 100 * own["accuracy"], "o", ms=4, color=BLUE)
        else:
            _draw_groups(axes, own, rows)
        condition, contrast, decoder = map(str, key)
        what = f"{TITLES[contrast]}\n{decoder}" if decoder != CURSOR else "The cursor task"
        axes.set_title(f"{condition}\n{what}", fontsize=8)
        axes.set(
            xlabel=(f"{results.group_by}\n" if is_measure(own) else "")
            + describe_test(rows.iloc[0]).replace(", ", "\n"),
            ylabel="Targets hit (%)" if decoder == CURSOR else "Accuracy (%)",
            ylim=(min(40, 100 * scores["accuracy"].min() - 5), 102),
        )
    return figure


def _draw_groups(axes: Axes, scores: pd.DataFrame, groups: pd.DataFrame) -> None:
    rows, labels = groups.to_dict("records"), []
    for place, row in enumerate(rows):
        own, colour = scores.loc[scores["value"] == row["group"], "accuracy"], COLOURS[place % 6]
        spread = np.linspace(-0.25, 0.05, len(own) + 2)[1:-1]
        axes.plot(place + spread, 100 * own, "o", ms=4, color=colour, alpha=0.7, mew=0)
        axes.plot(
            [place + 0.18] * 2, [100 * row["ci_low"], 100 * row["ci_high"]], color="black", lw=1
        )
        axes.plot(place + 0.18, 100 * row["accuracy"], "s", ms=4, color="black")
        name = textwrap.fill(row["group"], max(6, 24 // len(rows)), max_lines=3, placeholder="…")
        labels.append(f"{name}\nn = {row['n_participants']}")
    axes.set_xticks(range(len(rows)), labels, fontsize=8)
    axes.set_xlim(-0.6, len(rows) - 0.4)
