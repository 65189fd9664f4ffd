"""r² over channels and frequencies, and the spectra behind it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from mubeta.report.style import CLASS_COLOURS, LINE_STYLES, SIGNED, new_figure, styled
from mubeta.results.participant import Analysed, ConditionResult

Scored = Sequence[tuple[ConditionResult, Analysed]]

_PANEL_WIDTH_IN = 4.5


def sign_label(classes: Sequence[str]) -> str:
    return f"Signed r² (below 0: less power in {classes[1]})" if len(classes) == 2 else "r²"


def rhythm_peak(result: ConditionResult, analysed: Analysed) -> tuple[str, float, float]:
    """The strongest cell in the bands that the features come from."""
    bands = result.protocol.analysis.feature_bands_hz
    return analysed.r2.peak(float(np.min(bands)), float(np.max(bands)))


def participant_maps(scored: Scored) -> Figure:
    """Signed r², a panel for each condition, with a dot on each significant cell."""
    maps, marks = {}, {}
    for result, analysed in scored:
        r2, title = analysed.r2, f"{result.condition} ({result.n_kept} trials)"
        maps[title] = pd.DataFrame(r2.signed_r2, list(r2.channels), r2.frequencies_hz)
        marks[title] = pd.DataFrame(r2.significant)
    simulated = any(result.simulated for result, _ in scored)
    return draw_maps(maps, sign_label(scored[0][1].classes), simulated, marks)


def draw_maps(
    maps: Mapping[str, pd.DataFrame],
    label: str,
    simulated: bool,
    marks: Mapping[str, pd.DataFrame] | None = None,
) -> Figure:
    """Frames of channels by frequencies, on one colour scale. Without `marks`, it has no sign."""
    n_columns = min(len(maps), 2)
    n_rows = -(-len(maps) // n_columns)
    n_channels = max(len(values) for values in maps.values())
    top = max(0.01, *(float(np.nanmax(np.abs(values))) for values in maps.values()))
    with styled():
        height = n_rows * (1.3 + max(n_channels * 0.115, min(max(n_channels, 10), 16) * 0.18))
        figure = new_figure(height, simulated=simulated, width_in=n_columns * _PANEL_WIDTH_IN + 0.8)
        for index, (title, values) in enumerate(maps.items(), start=1):
            axes = figure.add_subplot(n_rows, n_columns, index)
            frequencies = values.columns.to_numpy(dtype=float)
            half = np.diff(frequencies).min(initial=2) / 2
            mesh = axes.pcolormesh(
                np.append(frequencies - half, frequencies[-1] + half),
                np.arange(len(values) + 1) - 0.5,
                values.to_numpy(),
                cmap=SIGNED if marks else "viridis",
                vmin=-top if marks else 0,
                vmax=top,
                edgecolors="face",  # or a PDF viewer shows seams between the cells
                linewidth=0.1,
            )
            if marks:
                rows, columns = np.nonzero(marks[title].to_numpy())
                axes.plot(
                    frequencies[columns], rows, "o", ms=2.6, mfc="black", mec="white", mew=0.4
                )
            axes.set_yticks(range(len(values)), values.index, fontsize=9 if n_channels < 20 else 7)
            axes.set(title=title, xlabel="Frequency (Hz)", ylim=(len(values) - 0.5, -0.5))
            axes.spines[:].set_visible(True)
        figure.colorbar(mesh, ax=figure.axes, label=label, aspect=max(20, 5 * height))
    return figure


def spectra(scored: Scored) -> Figure:
    """At each condition's strongest channel: the classes' spectra, beside the r² curve."""
    with styled():
        figure = new_figure(0.3 + 2.6 * len(scored), simulated=any(r.simulated for r, _ in scored))
        for (left, right), (result, analysed) in zip(
            figure.subplots(len(scored), 2, squeeze=False), scored, strict=True
        ):
            r2, channel = analysed.r2, rhythm_peak(result, analysed)[0]
            row, hz = r2.channels.index(channel), r2.frequencies_hz
            for index, name in enumerate(analysed.classes):
                mean, low, high = r2.spectra[index, :, row]
                colour, dashes = CLASS_COLOURS[index % 6], LINE_STYLES[index % 4]
                left.fill_between(hz, low, high, color=colour, alpha=0.25, linewidth=0)
                left.semilogy(hz, mean, color=colour, linestyle=dashes, label=name)
            left.yaxis.set(
                major_formatter=FormatStrFormatter("%g"), minor_formatter=NullFormatter()
            )
            left.set(
                title=f"{result.condition}, {channel}",
                ylabel="Power (µV²/Hz)",
                xlabel="Frequency (Hz)",
            )
            left.legend()
            right.axhline(0, color="grey", linewidth=0.6)
            right.plot(
                hz,
                r2.signed_r2[row],
                color="black",
                marker="o",
                ms=4,
                markevery=r2.significant[row],
            )
            right.set(title="Dots: significant", ylabel="Signed r²", xlabel="Frequency (Hz)")
    return figure
