"""ERD/ERS at the motor electrodes: over time and frequency, and each band over time."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from mubeta.analysis.results.panels import Panel
from mubeta.analysis.results.participant import Erd
from mubeta.common.arrays import Floats
from mubeta.eeg.spectra.areas import Area
from mubeta.eeg.spectra.erd import ErdMap, away_from_the_edges
from mubeta.protocol.markers import IDLE
from mubeta.report.searches import searches_of
from mubeta.report.style import CLASS_COLOURS, LINE_STYLES, SIGNED, new_figure, styled

# A mean over people is smoother, and so is drawn on a narrower scale.
_LIMIT_PERCENT, _MEAN_LIMIT_PERCENT = 100, 60
_MAX_CLASSES = 6


@styled()
def erd_maps(panels: Sequence[Panel]) -> Figure | None:
    """A row for each class. A person's is blank where the change is not significant.

    A mean is drawn whole, with a line around what is significant, as a few people allow no test.
    """
    rows = [(p, p.erd, name) for p in panels if p.erd for name in list(p.erd.maps)[:_MAX_CLASSES]]
    if not rows:
        return None
    limit = _MEAN_LIMIT_PERCENT if rows[0][0].is_mean else _LIMIT_PERCENT
    figure, grid = _grid([row[:2] for row in rows], 1.6)
    for row, (panel, erd, name) in zip(grid, rows, strict=True):
        found = erd.maps[name]
        shown = found.percent if panel.is_mean else np.where(found.significant, found.percent, 0)
        for index, (axes, electrode) in enumerate(zip(row, erd.electrodes, strict=False)):
            mesh = axes.imshow(
                shown[index],
                cmap=SIGNED,
                vmin=-limit,
                vmax=limit,
                origin="lower",
                aspect="auto",
                extent=_extent(found),
                interpolation="none",
            )
            _mark(axes, panel, erd, found, index)
            axes.set_title(f"{panel.condition}: {name}, {electrode}")
        row[0].set_ylabel("Frequency (Hz)")
    figure.colorbar(mesh, ax=grid, label="Change in power (%)", extend="max")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


@styled()
def erd_courses(panels: Sequence[Panel]) -> Figure | None:
    """A row for each band, and a line for each class with its 95 % interval."""
    rows = [(p, p.erd, band) for p in panels if p.erd for band in p.erd.bands_hz]
    if not rows:
        return None
    names = sorted({name for _, erd, _ in rows for name in erd.maps}, key=lambda n: (n != IDLE, n))
    first_colour = 0 if IDLE in names else 1  # grey is for doing nothing
    figure, grid = _grid([row[:2] for row in rows], 1.8)
    lines = {}
    for row, (panel, erd, band) in zip(grid, rows, strict=True):
        for index, (axes, electrode) in enumerate(zip(row, erd.electrodes, strict=False)):
            for name, course in erd.courses.items():
                number, times = first_colour + names.index(name), erd.maps[name].times_s
                mean, low, high = course[:, index, erd.bands_hz.index(band)]
                colour, dashes = CLASS_COLOURS[number % 6], LINE_STYLES[names.index(name) % 4]
                axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
                (lines[name],) = axes.plot(times, mean, color=colour, linestyle=dashes)
            axes.axhline(0, color="grey", linewidth=0.6)
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set_title(f"{panel.condition}: {band[0]:g}–{band[1]:g} Hz, {electrode}")
        row[0].set_ylabel("Change in power (%)")
    means = np.concatenate(
        [
            course[0][..., _shown(erd.maps[name].times_s)].ravel()
            for _, erd, _ in rows
            for name, course in erd.courses.items()
        ]
    )
    grid[0, 0].set_ylim(max(-100, np.nanmin(means) - 25), np.nanmax(means) + 25)
    figure.legend(list(lines.values()), list(lines), loc="outside lower center", ncols=6)
    return figure


def _grid(rows: Sequence[tuple[Panel, Erd]], height_in: float) -> tuple[Figure, np.ndarray]:
    panel, n_columns = rows[0][0], max(len(erd.electrodes) for _, erd in rows)
    title = "Each class against its own reference" + (
        f", mean of {panel.size}" if panel.is_mean else ""
    )
    figure = new_figure(1.1 + height_in * len(rows), simulated=panel.simulated, title=title)
    grid = figure.subplots(len(rows), n_columns, sharex=True, sharey=True, squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):  # ticks are most of the time to draw
        axes.xaxis.set_visible(row == len(rows) - 1)
        axes.yaxis.set_visible(column == 0)
    for axes in grid[-1]:
        axes.set_xlabel("Time from the cue (s)")
    each = [found.times_s for _, erd in rows for found in erd.maps.values()]
    times = np.concatenate([times_s[_shown(times_s)] for times_s in each])
    grid[0, 0].set_xlim(times.min() - 0.1, times.max() + 0.1)
    return figure, grid


def _shown(times_s: Floats) -> NDArray[np.bool_]:
    """The filters distort the ends of an epoch. A very short one has nothing else."""
    inner = away_from_the_edges(times_s)
    return inner if inner.sum() > 1 else np.ones(len(times_s), bool)


def _extent(found: ErdMap) -> tuple[float, float, float, float]:
    times, hz = found.times_s, found.frequencies_hz
    half_s = np.diff(times).mean() / 2 if len(times) > 1 else 0.1
    return times[0] - half_s, times[-1] + half_s, hz[0] - 0.5, hz[-1] + 0.5


def _mark(axes: Axes, panel: Panel, erd: Erd, found: ErdMap, electrode: int) -> None:
    axes.axvline(0, color="black", linewidth=0.8)
    axes.plot(erd.reference_s, [6.9, 6.9], color="grey", linewidth=3, label="reference")
    inside = found.significant[electrode]
    if not panel.is_mean:
        for index, (entry, search) in enumerate(searches_of(panel)):
            _outline(axes, search.areas, entry.decoder, LINE_STYLES[index])
    elif inside.any() and not inside.all():
        axes.contour(found.times_s, found.frequencies_hz, inside, [0.5], colors="k", linewidths=0.7)


def _outline(axes: Axes, areas: Sequence[Area], decoder: str, dashes: str) -> None:
    for index, area in enumerate(areas):
        (start, stop), (low, high) = area.window_s, area.band_hz
        label = "" if index else f"chosen by {decoder}"
        box = Rectangle((start, low), stop - start, high - low, fill=False, ls=dashes, label=label)
        axes.add_patch(box)
