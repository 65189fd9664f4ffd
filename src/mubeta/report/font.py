"""The figures' font: matplotlib's own, cut down to the letters that they nearly always use.

A PDF embeds the letters that it needs. Picking them from the whole font, with its 6,000 letters and
their tables, takes a third of a report's drawing time.
"""

import io
from functools import cache
from pathlib import Path

import matplotlib as mpl
from matplotlib import font_manager

from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically

_WHOLE, _CUT_DOWN = "DejaVu Sans", "mubeta Sans"
_LETTERS = [*range(0x20, 0x7F), *range(0xA0, 0x100), *map(ord, "–−↳")]


@cache
def font_families() -> list[str]:
    """Any other letter comes from the whole font, as all do if the small one cannot be kept."""
    path = Path(mpl.get_cachedir(), f"mubeta-sans-1-{mpl.__version__}.ttf")
    try:
        if not path.exists():
            write_atomically(path, _cut_down())
        font_manager.get_font(path)
    except (MubetaError, OSError, RuntimeError):
        return [_WHOLE]
    font_manager.fontManager.ttflist.append(font_manager.FontEntry(str(path), name=_CUT_DOWN))
    return [_CUT_DOWN, _WHOLE]


def _cut_down() -> bytes:
    from fontTools import subset

    options = subset.Options(
        glyph_names=True, notdef_outline=True, name_IDs=["*"], legacy_kern=True
    )
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    whole, content = Path(mpl.get_data_path(), "fonts/ttf/DejaVuSans.ttf"), io.BytesIO()
    with subset.load_font(whole, options) as font:
        subsetter = subset.Subsetter(options)
        subsetter.populate(unicodes=_LETTERS)
        subsetter.subset(font)
        font.save(content)
    return content.getvalue()
