"""Every figure of the results by its name, for the pages and for the public functions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from mubeta.analysis.results.panels import Panel
from mubeta.report import accuracy_bars, erd, heads, origins, r2_maps, searches
from mubeta.report.scores import scores
from mubeta.report.style import Figure

Draw = Callable[[Sequence[Panel]], Figure | None]


@dataclass(frozen=True)
class FigureKind:
    draw: Draw
    lacking: str = ""
    """Why there may be no such figure."""
    is_of_one_person: bool = False
    is_by_condition: bool = False
    """Then each condition has a file of its own, and otherwise each contrast."""


_NO_PLACES = "no channel has an electrode's name"
_NO_ERD = "the results have no ERD/ERS, as with tables alone or too few trials of each class"
KINDS = {
    "scores": FigureKind(scores),
    "heads": FigureKind(heads.r2_heads, _NO_PLACES),
    "r2": FigureKind(r2_maps.r2_maps),
    "r2-unsigned": FigureKind(partial(r2_maps.r2_maps, signed=False)),
    "spectra": FigureKind(r2_maps.spectra),
    "erd": FigureKind(erd.erd_maps, _NO_ERD, is_by_condition=True),
    "erd-course": FigureKind(erd.erd_courses, _NO_ERD, is_by_condition=True),
    "accuracy": FigureKind(accuracy_bars.by_scenario),
    "best": FigureKind(accuracy_bars.best_scenarios),
    "over-time": FigureKind(
        origins.over_time,
        "it is of the leading contrast, and takes the controls, a quick decoder, and more than "
        "tables alone",
    ),
    "accuracy-heads": FigureKind(heads.accuracy_heads, f"r2-svm was not run, or {_NO_PLACES}"),
    "weights": FigureKind(origins.shares, "riemann was not run", is_of_one_person=True),
    "electrodes": FigureKind(
        heads.electrode_heads,
        f"f-score chose no electrodes, or {_NO_PLACES}",
        is_of_one_person=True,
    ),
    "search": FigureKind(
        searches.grids,
        "neither tfdf nor f-score was run",
        is_of_one_person=True,
        is_by_condition=True,
    ),
}
