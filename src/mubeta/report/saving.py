"""From a figure to its files. It is laid out once, and drawn once."""

import io
import threading
from functools import cache
from pathlib import Path

import matplotlib as mpl
import pypdfium2
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator

from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.report.style import FONT, Figure, styled

DPI = 200
_POINTS_PER_INCH = 72
_SMALL_FONT = "mubeta Sans"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "–−↳")]
# Neither PDFium nor matplotlib's settings can be shared among threads.
_ONE_AT_A_TIME = threading.Lock()


def as_files(figure: Figure) -> dict[str, bytes]:
    """The content by its suffix. The figure can no longer be resized afterwards."""
    with _ONE_AT_A_TIME, styled(), mpl.rc_context({"font.sans-serif": [_small_font()]}):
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


@cache
def _small_font() -> str:
    """matplotlib's own, cut down to the letters that the figures mostly use.

    A PDF embeds the letters that it needs, and picking them from all 6,000 takes longer than
    drawing. Any other letter comes from the whole font, as all do if this one cannot be kept.
    """
    path = Path(mpl.get_cachedir(), f"mubeta-sans-2-{mpl.__version__}.ttf")
    try:
        if not path.exists():
            write_atomically(path, _cut_down())
        font_manager.get_font(path)
    except (MubetaError, OSError, RuntimeError):
        return FONT
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(str(path), name=_SMALL_FONT))
    return _SMALL_FONT


def _cut_down() -> bytes:
    from fontTools import subset

    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True, hinting=False)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    whole, content = Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), io.BytesIO()
    with subset.load_font(whole, options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=_LETTERS)
        subsetter.subset(font)
        font.save(content)
    return content.getvalue()
