"""What one participant's search over time and frequency found."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mubeta.analysis.results.panels import Panel
from mubeta.analysis.results.participant import ALL_CHANNELS, ScenarioScore
from mubeta.decoding.details import AreaSearch
from mubeta.eeg.spectra.areas import BANDS_HZ, LENGTHS_S
from mubeta.report.style import BLUE, VERMILION, figure_of, styled


def searches_of(panel: Panel) -> list[tuple[ScenarioScore, AreaSearch]]:
    return [
        (entry, entry.details.search)
        for entry in panel.members[0].decoding.scores
        if entry.details.search and entry.scenario == ALL_CHANNELS
    ]


@styled()
def grids(panels: Sequence[Panel]) -> Figure | None:
    """For each search: the score of every area, beside kappa as the window slides."""
    searches = [(panel, *found) for panel in panels for found in searches_of(panel)]
    if not searches:
        return None
    figure = figure_of(panels, 0.4 + 3 * len(searches))
    rows = figure.subplots(len(searches), 2, squeeze=False, width_ratios=(2, 1))
    for (left, right), (panel, entry, search) in zip(rows, searches, strict=True):
        _grid(left, search)
        left.set(title=f"{panel.condition}, {entry.decoder}, on the training trials")
        starts = search.grid.starts_s[: len(search.kappas)]
        right.plot(starts, search.kappas, "o-", color=BLUE, ms=3)
        right.axhline(entry.score.kappa, color=VERMILION, ls="--", label="at the chosen window")
        right.axhline(0, color="black", linestyle=":", linewidth=0.8)
        right.set(xlabel="Window's start (s)", ylabel="Kappa", title="On the test trials")
        right.set_ylim(min(-0.1, search.kappas.min() - 0.05), 1.03)
        right.legend(fontsize=8)
    return figure


def _grid(axes: Axes, search: AreaSearch) -> None:
    """The paper's bands from bottom to top, and its windows from left to right."""
    fits = np.isfinite(search.scores[0])
    lengths, starts = np.nonzero(fits)
    image = axes.imshow(search.scores[:, fits], aspect="auto", origin="lower")
    axes.figure.colorbar(image, ax=axes, label=search.criterion)
    bands = ["{:g}–{:g}".format(*band) for band in BANDS_HZ]
    axes.set_yticks([0, 5, 10, 15, 19, 24, 29], [bands[i] for i in (0, 5, 10, 15, 19, 24, 29)])
    windows = [
        f"{start:g}–{start + LENGTHS_S[length]:g}"
        for length, start in zip(lengths, search.grid.starts_s[starts], strict=True)
    ]
    axes.set_xticks(range(len(windows)), windows, rotation=90, fontsize=7)
    axes.axhline(18.5, color="white")
    for edge in np.flatnonzero(np.diff(lengths)):
        axes.axvline(edge + 0.5, color="white")
    for area in search.areas:
        at = windows.index("{:g}–{:g}".format(*area.window_s)), BANDS_HZ.index(area.band_hz)
        axes.plot(*at, "o", mfc="none", mec=VERMILION, mew=2, ms=9)
    axes.set(xlabel="Window (s)", ylabel="Band (Hz)")
