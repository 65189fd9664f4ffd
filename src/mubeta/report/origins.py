"""Figures on where an accuracy comes from: when in the trial, and which bands and places."""

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from mubeta.headsets.channels import on_head
from mubeta.report.heads import draw_head
from mubeta.report.r2_maps import Scored
from mubeta.report.style import COLOURS, LINE_STYLES, Figure, new_figure, styled
from mubeta.results.wording import TITLES


def over_time(scored: Scored) -> Figure | None:
    """A panel for each condition and contrast, and a line for each decoder."""
    panels = [(r, d) for r, analysed in scored for d in analysed.decodings if d.over_time]
    if not panels:
        return None
    n_columns = min(len(panels), 2)
    n_rows = -(-len(panels) // n_columns)
    with styled():
        figure = new_figure(
            0.6 + 2.2 * n_rows, simulated=panels[0][0].simulated, width_in=0.5 + 4.2 * n_columns
        )
        for index, (result, decoding) in enumerate(panels, start=1):
            axes = figure.add_subplot(n_rows, n_columns, index)
            for number, course in enumerate(decoding.over_time):
                axes.plot(
                    course.times_s,
                    100 * course.accuracy,
                    f"o{LINE_STYLES[number % 4]}",
                    ms=3.5,
                    color=COLOURS[number % 6],
                    label=course.decoder,
                )
            axes.axhline(
                chance := 100 / len(decoding.classes), color="black", linestyle=":", linewidth=0.8
            )
            axes.axvline(0, color="black", linewidth=0.8)
            title = f"{result.condition}: {TITLES[decoding.contrast].lower()}"
            axes.set(
                title=title,
                xlabel="Time from the cue (s)",
                ylabel="Accuracy (%)",
                ylim=(chance - 20, 101),
            )
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def shares(scored: Scored) -> Figure | None:
    """For each condition, the share of each band and time, and of each electrode."""
    found = [
        (r, a, e, e.details.shares) for r, a in scored for e in a.lead.headlines if e.details.shares
    ]
    if not found:
        return None
    with styled():
        figure = new_figure(0.3 + 2.4 * len(found), simulated=found[0][0].simulated, width_in=7.5)
        panels = figure.subplots(len(found), 2, squeeze=False)
        for (grid, head), (result, analysed, entry, cells) in zip(panels, found, strict=True):
            percent, start_s = 100 * cells.values.sum(axis=2), analysed.lead.windows_s[-1][0]
            grid.imshow(percent, cmap="Blues", origin="lower", aspect="auto", vmin=0)
            for (row, column), value in np.ndenumerate(percent):
                colour = "white" if value > 0.6 * percent.max() else "black"
                grid.text(
                    column, row, f"{max(value, 0):.0f} %", ha="center", va="center", color=colour
                )
            grid.set_yticks(range(len(percent)), [f"{a:g}–{b:.3g} Hz" for a, b in cells.bands_hz])
            grid.set_xticks(
                range(percent.shape[1]),
                [f"{start_s + a:.1f}–{start_s + b:.1f} s" for a, b in cells.parts_s],
            )
            grid.set_title(f"{result.condition}: {entry.decoder}")
            by_channel = dict(zip(entry.channels, 100 * cells.values.sum(axis=(0, 1)), strict=True))
            if any(map(on_head, by_channel)):
                scale = ScalarMappable(Normalize(0, max(by_channel.values())), "Blues")
                draw_head(head, by_channel, scale)
                figure.colorbar(scale, ax=head, label="Share (%)", shrink=0.85)
            head.set_axis_off()
    return figure
