"""The font of a report's files: matplotlib's own, cut down to the letters that they mostly use.

A PDF embeds the letters that it needs. Picking them from the whole font, with its 6,000 letters and
their tables, takes longer than drawing the figure.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager

from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.report.style import FONT

_NAME = "mubeta Sans"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "–−↳")]


@cache
def small_font() -> str:
    """Any other letter comes from the whole font, as all do if the small one cannot be kept."""
    path = Path(mpl.get_cachedir(), f"mubeta-sans-2-{mpl.__version__}.ttf")
    try:
        if not path.exists():
            write_atomically(path, _cut_down())
        font_manager.get_font(path)
    except (MubetaError, OSError, RuntimeError):
        return FONT
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(str(path), name=_NAME))
    return _NAME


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
