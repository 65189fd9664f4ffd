"""From a figure to its files. It is laid out once, and drawn once."""

import io
import threading

import matplotlib as mpl
import pypdfium2
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator

from mubeta.report.font import small_font
from mubeta.report.style import Figure, styled

DPI = 200
_POINTS_PER_INCH = 72
# Neither PDFium nor matplotlib's settings can be shared among threads.
_ONE_AT_A_TIME = threading.Lock()


def as_files(figure: Figure) -> dict[str, bytes]:
    """The content by its suffix. The figure can no longer be resized afterwards."""
    with _ONE_AT_A_TIME, styled(), mpl.rc_context({"font.sans-serif": [small_font()]}):
        _lay_out(figure)
        pdf = io.BytesIO()
        figure.canvas.print_figure(pdf, format="pdf", dpi=DPI, metadata={"CreationDate": None})
        return {"png": _as_png(pdf.getvalue()), "pdf": pdf.getvalue()}


def _as_png(pdf: bytes) -> bytes:
    """In a sixth of the time that matplotlib takes to draw the figure again."""
    png = io.BytesIO()
    with pypdfium2.PdfDocument(pdf) as document:
        picture = document[0].render(scale=DPI / _POINTS_PER_INCH, rev_byteorder=True).to_pil()
        picture.save(png, "png", compress_level=1, dpi=(DPI, DPI))
    return png.getvalue()


def _lay_out(figure: Figure) -> None:
    for axes in figure.axes:
        for spine in axes.spines.values():
            spine.set_in_layout(False)  # its axis takes the same room
        for axis in (axes.xaxis, axes.yaxis):
            if not axis.get_label_text():
                axis.set_label_coords(0.5, 0.5)  # or a place would be sought for it
            if axes.axison and axis.get_visible():
                _settle_ticks(axis)
    if layout := figure.get_layout_engine():
        layout.execute(figure)
    figure.set_layout_engine(None)  # or saving would begin with a rehearsal


def _settle_ticks(axis: Axis) -> None:
    """Or matplotlib would choose the ticks, and measure each label, some ten times over."""
    if not isinstance(axis.get_major_locator(), FixedLocator):
        low, high = sorted(axis.get_view_interval())
        margin = 1e-9 * (high - low)
        places = [x for x in axis.get_majorticklocs() if low - margin <= x <= high + margin]
        axis.set_major_locator(FixedLocator(places))
    # The room that the labels need is that of the first, the last and the longest.
    inner = sorted(axis.get_majorticklabels()[1:-1], key=lambda label: _size(label.get_text()))
    for label in inner[:-1]:
        label.set_in_layout(False)


def _size(text: str) -> tuple[int, int]:
    return text.count("\n"), len(text)
