"""r² over channels and frequencies, and the spectra behind it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, NullLocator

from mubeta.analysis.results.panels import Panel
from mubeta.common.errors import MubetaError
from mubeta.reading.trials.selection import choose_electrodes
from mubeta.report.style import (
    CLASS_COLOURS,
    COLOURS,
    LINE_STYLES,
    SIGNED,
    figure_of,
    grid_shape,
    styled,
)

_PANEL_WIDTH_IN = 4.5
_MOST_MOTOR_SPECTRA = 3


def sign_label(classes: Sequence[str]) -> str:
    return f"Signed r² (below 0: less power in {classes[1]})" if len(classes) == 2 else "r²"


@styled()
def r2_maps(panels: Sequence[Panel], *, signed: bool = True) -> Figure:
    """On one colour scale. The signed map has a dot on each significant cell."""
    maps = [panel.r2.signed_r2 if signed else panel.unsigned_r2 for panel in panels]
    n_rows, n_columns = grid_shape(len(maps))
    n_channels = max(map(len, maps))
    top = max(0.01, *(float(np.nanmax(np.abs(values))) for values in maps))
    height = 0.2 + n_rows * (1.3 + max(n_channels * 0.115, min(max(n_channels, 10), 16) * 0.18))
    figure = figure_of(panels, height, n_columns * _PANEL_WIDTH_IN + 0.8)
    for index, (panel, values) in enumerate(zip(panels, maps, strict=True), start=1):
        axes = figure.add_subplot(n_rows, n_columns, index)
        frequencies = panel.r2.frequencies_hz
        half = np.diff(frequencies).min(initial=2) / 2
        mesh = axes.pcolormesh(
            np.append(frequencies - half, frequencies[-1] + half),
            np.arange(len(values) + 1) - 0.5,
            values,
            cmap=SIGNED if signed else "viridis",
            vmin=-top if signed else 0,
            vmax=top,
            edgecolors="face",  # or a PDF viewer shows seams between the cells
            linewidth=0.1,
        )
        if signed:
            rows, columns = np.nonzero(panel.r2.significant)
            axes.plot(frequencies[columns], rows, "o", ms=2.6, mfc="black", mec="white", mew=0.4)
        axes.set_yticks(range(len(values)), panel.r2.channels, fontsize=9 if n_channels < 20 else 7)
        axes.set_title(f"{panel.condition} ({panel.size})")
        axes.set(xlabel="Frequency (Hz)", ylim=(len(values) - 0.5, -0.5))
        axes.spines[:].set_visible(True)
    unsigned = "Mean r²" if panels[0].is_mean else "r²"
    label = sign_label(panels[0].classes) if signed else unsigned
    figure.colorbar(mesh, ax=figure.axes, label=label, aspect=max(20, 5 * height))
    return figure


@styled()
def spectra(panels: Sequence[Panel]) -> Figure:
    """At the motor electrodes and the strongest channel, beside their r² curves."""
    shown = [tuple(dict.fromkeys([*_motor_electrodes(panel), panel.peak[0]])) for panel in panels]
    n_columns = 1 + max(map(len, shown))
    figure = figure_of(panels, 0.4 + 2.2 * len(panels), 1.0 + 2.3 * n_columns)
    grid = figure.add_gridspec(len(panels), n_columns)
    for index, (panel, channels) in enumerate(zip(panels, shown, strict=True)):
        for column, channel in enumerate(channels):
            axes = figure.add_subplot(grid[index, column])
            _draw_spectra(axes, panel, channel)
            if not column:
                axes.set_ylabel("Power (µV²/Hz)")
                axes.legend(fontsize=8)
        _draw_curves(figure.add_subplot(grid[index, -1]), panel, channels)
    return figure


def _motor_electrodes(panel: Panel) -> Sequence[str]:
    try:
        electrodes = choose_electrodes(panel.r2.channels, panel.settings, midline=True)
    except MubetaError:
        return ()
    return electrodes[:_MOST_MOTOR_SPECTRA]


def _draw_spectra(axes: Axes, panel: Panel, channel: str) -> None:
    r2 = panel.r2
    for index, name in enumerate(panel.classes):
        mean, low, high = r2.spectra[index, :, r2.channels.index(channel)]
        colour, dashes = CLASS_COLOURS[index % 6], LINE_STYLES[index % 4]
        axes.fill_between(r2.frequencies_hz, low, high, color=colour, alpha=0.25, linewidth=0)
        axes.plot(r2.frequencies_hz, mean, color=colour, linestyle=dashes, label=name)
    axes.set(title=f"{panel.condition}, {channel}", xlabel="Frequency (Hz)", yscale="log")
    axes.yaxis.set(
        major_locator=LogLocator(subs=(1, 3)),
        major_formatter=FormatStrFormatter("%g"),
        minor_locator=NullLocator(),
    )


def _draw_curves(axes: Axes, panel: Panel, channels: Sequence[str]) -> None:
    r2 = panel.r2
    axes.axhline(0, color="grey", linewidth=0.6)
    for index, channel in enumerate(channels):
        row, style = r2.channels.index(channel), f"o{LINE_STYLES[index % 4]}"
        axes.plot(
            r2.frequencies_hz,
            r2.signed_r2[row],
            style,
            color=COLOURS[index],
            ms=4,
            linewidth=1.1,
            markevery=r2.significant[row],
            label=channel,
        )
    axes.set(title="Dots: significant", ylabel="Signed r²", xlabel="Frequency (Hz)")
    axes.legend(fontsize=7, loc="upper left", bbox_to_anchor=(1, 1), borderaxespad=0)
