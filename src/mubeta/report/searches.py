"""ERD/ERS maps, and what the search over time and frequency found."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from mubeta.decoding.details import AreaSearch
from mubeta.report.style import BLUE, LINE_STYLES, SIGNED, VERMILION, new_figure, styled
from mubeta.results.participant import ALL_CHANNELS, Analysed, ConditionResult, ScenarioScore
from mubeta.spectra.areas import BANDS_HZ, LENGTHS_S, Area

_PERCENT_LIMIT = 100
_MAX_CLASSES = 6


def searches_of(analysed: Analysed) -> list[tuple[ScenarioScore, AreaSearch]]:
    return [
        (entry, entry.details.search)
        for entry in analysed.scores
        if entry.details.search and entry.scenario == ALL_CHANNELS
    ]


def erd_maps(result: ConditionResult, analysed: Analysed) -> Figure | None:
    """A panel for each class and electrode, blank where the change is not significant."""
    if not (erd := analysed.erd):
        return None
    maps = list(erd.maps.items())[:_MAX_CLASSES]
    with styled():
        figure = new_figure(0.8 + 1.7 * len(maps), simulated=result.simulated)
        panels = figure.subplots(
            len(maps), len(erd.electrodes), sharex=True, sharey=True, squeeze=False
        )
        for row, (name, found) in zip(panels, maps, strict=True):
            shown = np.where(found.significant, found.percent, 0)
            for axes, electrode, percent in zip(row, erd.electrodes, shown, strict=True):
                mesh = axes.pcolormesh(
                    found.times_s,
                    found.frequencies_hz,
                    percent,
                    cmap=SIGNED,
                    vmin=-_PERCENT_LIMIT,
                    vmax=_PERCENT_LIMIT,
                    rasterized=True,
                )
                axes.axvline(0, color="black", linewidth=0.8)
                axes.plot(erd.reference_s, [6.9, 6.9], color="grey", linewidth=3, label="reference")
                for index, (entry, search) in enumerate(searches_of(analysed)):
                    _outline(axes, search.areas, entry.decoder, LINE_STYLES[index])
                axes.set(title=f"{result.condition}: {name}, {electrode}")
            row[0].set(ylabel="Frequency (Hz)")
        for axes in panels[-1]:
            axes.set(xlabel="Time from the cue (s)")
        figure.colorbar(mesh, ax=panels, label="Change in power (%)", extend="max")
        handles, labels = panels[0, 0].get_legend_handles_labels()
        figure.legend(handles, labels, loc="outside lower center", ncols=3)
    return figure


def _outline(axes: Axes, areas: Sequence[Area], decoder: str, dashes: str) -> None:
    for index, area in enumerate(areas):
        (start, stop), (low, high) = area.window_s, area.band_hz
        label = "" if index else f"chosen by {decoder}"
        box = Rectangle((start, low), stop - start, high - low, fill=False, ls=dashes, label=label)
        axes.add_patch(box)


def grids(result: ConditionResult, analysed: Analysed) -> Figure | None:
    """For each search: the score of every area, beside kappa as the window slides."""
    if not (searches := searches_of(analysed)):
        return None
    with styled():
        figure = new_figure(0.2 + 3 * len(searches), simulated=result.simulated)
        rows = figure.subplots(len(searches), 2, squeeze=False, width_ratios=(2, 1))
        for (left, right), (entry, search) in zip(rows, searches, strict=True):
            _grid(left, search)
            left.set(title=f"{result.condition}, {entry.decoder}, on the training trials")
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
