"""The plot that a page opens on: each score against chance, and its share that is movement."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mubeta.analysis.results.evidence import Standing
from mubeta.analysis.results.panels import Panel
from mubeta.analysis.results.participant import LATE_CENTRAL
from mubeta.analysis.results.wording import how_tested
from mubeta.decoding.significance import Score
from mubeta.report.style import BLUE, FIRST_SCREEN_WIDTH_IN, figure_of, styled

_DARK_GREY = "#566170"
_MOVEMENT, _NOT_SHOWN, _AT_CHANCE = "credited to movement", "not credited", "not significant"
_MARKS = {
    _MOVEMENT: (BLUE, BLUE),
    _NOT_SHOWN: ("#9AA3AE", _DARK_GREY),
    _AT_CHANCE: ("white", _DARK_GREY),
}


@dataclass(frozen=True)
class _Row:
    label: str
    dots: Sequence[tuple[Score, str]]
    """Each participant's score, and its kind of mark."""


@styled()
def scores(panels: Sequence[Panel]) -> Figure:
    """A dot for each participant. One alone gets its 95 % interval, and several their mean."""
    rows = [list(_rows(panel)) for panel in panels]
    lowest = min(
        score.ci_low if len(r.dots) == 1 else score.accuracy
        for own in rows
        for r in own
        for score, _ in r.dots
    )
    left = 100 * min(lowest, *(1 / len(panel.classes) - 0.1 for panel in panels)) - 3
    height_in = 1.2 + 0.3 * len(panels) + (0.45 if len(panels) == 1 else 0.3) * sum(map(len, rows))
    figure = figure_of(panels, height_in, FIRST_SCREEN_WIDTH_IN)
    grid = figure.subplots(
        len(panels), sharex=True, squeeze=False, height_ratios=[len(own) for own in rows]
    )
    for (axes,), panel, own in zip(grid, panels, rows, strict=True):
        for place, row in enumerate(own):
            _draw(axes, place, row)
        axes.set_yticks(range(len(own)), [row.label for row in own])
        axes.set(title=f"{panel.condition} ({panel.scored_size})", ylim=(len(own) - 0.5, -0.5))
        axes.tick_params(axis="y", length=0)
        axes.spines["left"].set_visible(False)
        if panel.chance:
            axes.axvline(100 * panel.chance, color="black", linestyle=":", linewidth=1)
    has_chance = any(panel.chance for panel in panels)
    label = f"Accuracy (%) in {how_tested(panels[0].settings)}"
    axes.set(xlim=(left, 102), xlabel=label + ("\ndotted: chance" if has_chance else ""))
    handles = [Line2D([], [], ls="", marker="o", mfc=a, mec=b) for a, b in _MARKS.values()]
    figure.legend(
        handles,
        list(_MARKS),
        loc="outside lower center",
        ncols=3,
        fontsize=8,
        handletextpad=0,
        columnspacing=0.6,
    )
    return figure


def _rows(panel: Panel) -> Iterator[_Row]:
    """Beside other sources, only the central score is credited to movement."""
    entries = [(member.decoding, e) for member in panel.members for e in member.decoding.headlines]
    for decoder in dict.fromkeys(entry.decoder for _, entry in entries):
        whole, central = [], []
        for decoding, entry in (pair for pair in entries if pair[1].decoder == decoder):
            standing = decoding.standings[decoder]
            beats_chance = standing not in (Standing.UNTESTED, Standing.NOT_SIGNIFICANT)
            mark = _mark(standing is Standing.MOVEMENT, beats_chance or entry.p_value is None)
            whole.append((entry.score, mark))
            if late := decoding.control(LATE_CENTRAL, decoder):
                mark = _mark(standing.is_movement, late.score.significant or late.p_value is None)
                central.append((late.score, mark))
        yield _Row(decoder, whole)
        if central:
            yield _Row("↳ central, late", central)


def _mark(is_credited: bool, may_beat_chance: bool) -> str:
    if is_credited:
        return _MOVEMENT
    return _NOT_SHOWN if may_beat_chance else _AT_CHANCE


def _draw(axes: Axes, place: int, row: _Row) -> None:
    percents = np.array([100 * score.accuracy for score, _ in row.dots])
    kinds = np.array([kind for _, kind in row.dots])
    heights = place + np.linspace(-0.36, 0.36, len(percents) + 2)[1:-1]
    if len(percents) == 1:
        score = row.dots[0][0]
        ends = [100 * score.ci_low, 100 * score.ci_high]
        axes.plot(ends, [place] * 2, color=_MARKS[kinds[0]][1], linewidth=1.2)
        size = 8.0
    else:
        axes.plot([percents.mean()] * 2, [place - 0.4, place + 0.4], color="black", linewidth=1.6)
        size = 5.5 if len(percents) <= 20 else 3.5
    for kind, (face, edge) in _MARKS.items():
        own = kinds == kind
        if own.any():
            axes.plot(percents[own], heights[own], "o", ms=size, mfc=face, mec=edge, mew=0.8)
    is_credited = (kinds == _MOVEMENT).all()
    axes.text(
        1.02,
        place,
        f"{percents.mean():.0f} %",
        transform=axes.get_yaxis_transform(),
        va="center",
        color=BLUE if is_credited else _DARK_GREY,
    )
