"""The look that all figures share, and how they are saved."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure as Figure

from mubeta.files import write_atomically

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
KINDS = ("png", "pdf")


@contextmanager
def styled() -> Iterator[None]:
    """Draw and save inside this. It leaves the user's own matplotlib settings alone."""
    with mpl.rc_context(
        {
            "figure.autolayout": False,
            "figure.constrained_layout.use": False,
            "font.size": 9,
            "axes.titlesize": 10,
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

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)


def new_figure(height_in: float, *, simulated: bool, width_in: float = WIDTH_IN) -> Figure:
    """A figure outside pyplot, so that no display is needed."""
    figure = _StyledFigure(figsize=(width_in, height_in), layout="constrained")
    if simulated:
        figure.suptitle("SIMULATED DATA", x=0.005, ha="left", color=VERMILION, fontweight="bold")
    return figure


def save(figure: Figure, stem: Path) -> str:
    """Write the figure as PNG and PDF, and return the PNG as an address for a page."""
    png, pdf = io.BytesIO(), io.BytesIO()
    with styled():
        if layout := figure.get_layout_engine():
            layout.execute(figure)
        figure.set_layout_engine(None)  # or each file would be drawn twice
        figure.savefig(png, format="png", dpi=200)
        figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    write_atomically(stem.with_name(f"{stem.name}.png"), png.getvalue())
    write_atomically(stem.with_name(f"{stem.name}.pdf"), pdf.getvalue())
    return "data:image/png;base64," + base64.b64encode(png.getvalue()).decode()
