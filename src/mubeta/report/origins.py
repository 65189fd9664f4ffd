"""Figures on where an accuracy comes from: when in the trial, and which bands and places."""

from collections.abc import Sequence

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from mubeta.analysis.results.panels import Panel
from mubeta.eeg.headsets.places import on_head
from mubeta.report.heads import draw_head
from mubeta.report.style import COLOURS, LINE_STYLES, Figure, figure_of, grid_shape, styled


@styled()
def over_time(panels: Sequence[Panel]) -> Figure | None:
    """A line for each decoder. A mean has its 95 % interval."""
    panels = [panel for panel in panels if panel.over_time]
    if not panels:
        return None
    n_rows, n_columns = grid_shape(len(panels))
    figure = figure_of(panels, 0.8 + 2.2 * n_rows, 0.5 + 4.2 * n_columns)
    for index, panel in enumerate(panels, start=1):
        axes, chance = figure.add_subplot(n_rows, n_columns, index), 100 / len(panel.classes)
        for number, course in enumerate(panel.over_time):
            times, colour = course.times_s, COLOURS[number % 6]
            if course.interval is not None:
                axes.fill_between(times, *(100 * course.interval), color=colour, alpha=0.2, lw=0)
            style = f"o{LINE_STYLES[number % 4]}"
            axes.plot(
                times, 100 * course.accuracy, style, ms=3.5, color=colour, label=course.decoder
            )
        axes.axhline(chance, color="black", linestyle=":", linewidth=0.8)
        axes.axvline(0, color="black", linewidth=0.8)
        axes.set(
            title=f"{panel.condition} ({panel.scored_size})",
            xlabel="Time from the cue (s)",
            ylabel="Accuracy (%)",
            ylim=(chance - 20, 101),
        )
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


@styled()
def shares(panels: Sequence[Panel]) -> Figure | None:
    """For one participant: the share of each band and time, and of each electrode."""
    found = [
        (panel, entry, entry.details.shares)
        for panel in panels
        for entry in panel.members[0].decoding.headlines
        if entry.details.shares
    ]
    if not found:
        return None
    figure = figure_of(panels, 0.5 + 2.4 * len(found), 7.5)
    rows = figure.subplots(len(found), 2, squeeze=False)
    for (grid, head), (panel, entry, cells) in zip(rows, found, strict=True):
        percent = 100 * cells.values.sum(axis=2)
        start_s = panel.members[0].decoding.windows_s[-1][0]
        grid.imshow(
            percent, cmap="Blues", origin="lower", aspect="auto", vmin=0, interpolation="none"
        )
        for (row, column), value in np.ndenumerate(percent):
            colour = "white" if value > 0.6 * percent.max() else "black"
            text = f"{max(value, 0):.0f} %"
            grid.text(column, row, text, ha="center", va="center", color=colour, in_layout=False)
        grid.set_yticks(range(len(percent)), [f"{a:g}–{b:.3g} Hz" for a, b in cells.bands_hz])
        grid.set_xticks(
            range(percent.shape[1]),
            [f"{start_s + a:.1f}–{start_s + b:.1f} s" for a, b in cells.parts_s],
        )
        grid.set_title(f"{panel.condition}: {entry.decoder}")
        by_channel = dict(zip(entry.channels, 100 * cells.values.sum(axis=(0, 1)), strict=True))
        if any(map(on_head, by_channel)):
            scale = ScalarMappable(Normalize(0, max(by_channel.values())), "Blues")
            draw_head(head, by_channel, scale)
            figure.colorbar(scale, ax=head, label="Share (%)", shrink=0.85)
        head.set_axis_off()
    return figure
