"""The cursor task over trials, blocks and sessions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from mubeta.analysis.results.feedback import UNSCORED
from mubeta.report.style import BLUE, GREEN, GREY, VERMILION, Figure, new_figure, styled

_PANELS = {
    "hit_rate": "Targets hit (%)",
    "time_to_target_s": "Time to target (s)",
    "bits_per_min": "Bits a minute",
}
_LOOKS = {"feedback": ("o-", BLUE), "sham": ("s--", VERMILION)}
_MOST_LABELS = 12
N_RUNNING = 20


@styled()
def learning_curve(blocks: pd.DataFrame, targets: pd.DataFrame) -> Figure | None:
    """From `Results.feedback` and `targets`. A mean has a faint line for each participant."""
    if blocks.empty:
        return None
    steps = sorted(set(zip(blocks["session"], blocks["block"], strict=True)))
    blocks = blocks.assign(
        step=[steps.index(pair) for pair in zip(blocks["session"], blocks["block"], strict=True)],
        hit_rate=100 * blocks["hit_rate"],
    )
    figure = new_figure(5.4, simulated=bool(blocks["simulated"].any()))
    grid = figure.add_gridspec(2, len(_PANELS))
    over_trials, distinct = figure.add_subplot(grid[0, :2]), figure.add_subplot(grid[0, 2])
    panels = [figure.add_subplot(grid[1, column]) for column in range(len(_PANELS))]
    for axes, (column, label) in zip(panels, _PANELS.items(), strict=True):
        _draw_blocks(axes, blocks, column)
        top = 100 if column == "hit_rate" else 1.15 * max(blocks[column].fillna(0).max(), 1)
        axes.set(ylabel=label, ylim=(0, top))
    for condition, rows in targets[targets["result"] != UNSCORED].groupby("condition"):
        each = [own["result"] == "hit" for _, own in rows.groupby("subject")]
        draw_over_trials(over_trials, each, "Targets hit", _LOOKS[str(condition)][1])
    real = blocks.query("condition == 'feedback'").groupby("step")
    draw_distinctness(distinct, real[["distinctness", "distinctness_by_chance"]].mean())
    for axes in (*panels, distinct):
        _label_blocks(axes, steps)
    for n, chance in enumerate(blocks["chance"].unique()):
        for axes in (panels[0], over_trials):
            axes.axhline(100 * chance, color="black", linestyle=":", label="" if n else "chance")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def draw_over_trials(
    axes: Axes, each: Sequence[Sequence[bool] | pd.Series], what: str, colour: str = BLUE
) -> None:
    """Each participant's successes in order, as a running share."""
    shares = pd.DataFrame([100 * np.asarray(own, float) for own in each]).T
    running = (
        shares.rolling(N_RUNNING, min_periods=min(5, len(shares))).mean().where(shares.notna())
    )
    running.index += 1
    if len(each) > 1:
        axes.plot(running, color=colour, alpha=0.25, linewidth=0.8)
    axes.plot(
        running.mean(axis=1), color=colour, marker="o" if len(running) < 10 else "", clip_on=False
    )
    axes.set(title="Person and machine together", xlabel="Scored trial", ylim=(0, 100))
    axes.set(
        ylabel=f"{what}, of up to {N_RUNNING} (%)",
        xlim=(0, max(len(running), axes.get_xlim()[1]) + 1),
    )


def draw_distinctness(axes: Axes, table: pd.DataFrame) -> None:
    """`table` has the measure, and its level by chance."""
    real, by_chance = table.iloc[:, 0], table.iloc[:, 1]
    axes.plot(table.index, real, "o-", color=GREEN, clip_on=False)
    axes.plot(table.index, by_chance, ".:", color="black", clip_on=False)
    axes.set(title="The person alone", ylabel="Distinctness of the classes")
    axes.set_ylim(0, 1.15 * np.nanmax([1, *real, *by_chance]))
    if real.isna().all():
        axes.text(0.5, 0.5, "Not known", ha="center", transform=axes.transAxes)


def _draw_blocks(axes: Axes, blocks: pd.DataFrame, column: str) -> None:
    for condition, rows in blocks.groupby("condition"):
        style, colour = _LOOKS[str(condition)]
        for _, own in rows.groupby("subject") if rows["subject"].nunique() > 1 else ():
            axes.plot(own["step"], own[column], style[1:], color=colour, alpha=0.25)
        means = rows.groupby("step")[column].mean()
        axes.plot(means.index, means, style, color=colour, label=condition, clip_on=False)


def _label_blocks(axes: Axes, steps: Sequence[tuple[int, int]]) -> None:
    firsts = {session: steps.index((session, block)) for session, block in reversed(steps)}
    for step in sorted(firsts.values())[1:]:
        axes.axvline(step - 0.5, color=GREY, linewidth=0.6)
    if len(steps) > _MOST_LABELS:
        axes.set_xticks(list(firsts.values()), map(str, firsts))
    else:
        axes.set_xticks(range(len(steps)), [f"{s}.{b}" for s, b in steps])
    label = "Session" if len(steps) > _MOST_LABELS else "Session and block"
    axes.set(xlabel=label, xlim=(-0.5, len(steps) - 0.5))
