"""The look that all figures share."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure as Figure
from matplotlib.font_manager import fontManager

from mubeta.analysis.results.panels import Panel, title_of

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, VERMILION, SKY, PINK = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
)
GREY = "#B8BEC6"
CLASS_COLOURS = ("#566170", VERMILION, BLUE, GREEN, PINK, ORANGE)
LINE_STYLES = ("-", "--", ":", "-.")
SIGNED = "RdBu_r"
WIDTH_IN = 9.0
FIRST_SCREEN_WIDTH_IN = 4.4
FONT = "DejaVu Sans"
# That font has no Chinese, Japanese or Korean. These come with Windows, macOS and Linux.
_OTHER_FONTS = (
    "Microsoft YaHei",
    "Malgun Gothic",
    "Arial Unicode MS",
    "Noto Sans CJK JP",
    "WenQuanYi Micro Hei",
)


def _fonts_for_other_scripts() -> list[str]:
    """matplotlib complains of each one that is not installed."""
    installed = fontManager.get_font_names()
    return [name for name in _OTHER_FONTS if name in installed]


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It leaves the user's own matplotlib settings alone."""
    with mpl.rc_context(
        {
            "figure.autolayout": False,
            "figure.constrained_layout.use": False,
            "font.family": ["sans-serif", FONT, *_fonts_for_other_scripts()],
            "font.sans-serif": [FONT],
            "font.size": 9,
            "axes.titlesize": 10,
            "axes.titley": 1.0,  # or every pass would search for the title's place
            "axes.spines.top": False,
            "axes.spines.right": False,
            "legend.frameon": False,
            "pdf.fonttype": 42,  # journals refuse the default, Type 3
            "text.parse_math": False,  # a $ in a name is a $
        }
    ):
        yield


class _StyledFigure(Figure):
    """Keeps the style when a user's own script saves it."""

    @styled()
    def savefig(self, *arguments: Any, **options: Any) -> None:
        super().savefig(*arguments, **options)


def new_figure(
    height_in: float, *, simulated: bool, width_in: float = WIDTH_IN, title: str = ""
) -> Figure:
    """A figure outside pyplot, so that no display is needed."""
    figure = _StyledFigure(figsize=(width_in, height_in), layout="constrained")
    if text := ": ".join(filter(None, ["SIMULATED DATA" if simulated else "", title])):
        colour = VERMILION if simulated else "black"
        figure.suptitle(text, x=0.005, ha="left", color=colour, fontsize=10.5, wrap=True)
    return figure


def figure_of(panels: Sequence[Panel], height_in: float, width_in: float = WIDTH_IN) -> Figure:
    """With their contrast as its title."""
    simulated = any(panel.simulated for panel in panels)
    return new_figure(height_in, simulated=simulated, width_in=width_in, title=title_of(panels))


def grid_shape(n_panels: int, most_columns: int = 2) -> tuple[int, int]:
    """The rows and columns that they fill."""
    n_columns = min(n_panels, most_columns)
    return math.ceil(n_panels / n_columns), n_columns
