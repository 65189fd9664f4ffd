"""Instructions show each shape, as its name differs from country to country."""

from collections.abc import Mapping
from dataclasses import dataclass

from mubeta.protocol.shapes import SHAPES

SHAPE_NAMES = {
    "cross": "cross",
    "circle": "circle",
    "arrow-left": "left arrow",
    "arrow-right": "right arrow",
    "arrow-up": "up arrow",
    "arrow-down": "down arrow",
    "square": "square",
    "diamond": "diamond",
    "triangle": "triangle",
    "bowtie": "bow tie",
}
_ANY_ARROW = ("arrow", "arrows", "flecha", "flechas")
_BY_NAME = {
    **{shape: shape for shape in SHAPES},
    **{name: shape for shape, name in SHAPE_NAMES.items()},
    "cruz": "cross",
    "círculo": "circle",
    "flecha a la izquierda": "arrow-left",
    "flecha a la derecha": "arrow-right",
    "flecha hacia arriba": "arrow-up",
    "flecha hacia abajo": "arrow-down",
    "cuadrado": "square",
    "rombo": "diamond",
    "triángulo": "triangle",
    "pajarita": "bowtie",
}


@dataclass(frozen=True)
class Line:
    text: str
    shapes: tuple[str, ...] = ()
    """Drawn beside it."""


def lines_of(text: str, cues: Mapping[str, str]) -> list[Line]:
    """A line that starts with a shape's name and a colon gets the shape in place of the name."""
    arrows = tuple(shape for shape in cues.values() if shape.startswith("arrow"))
    by_name = {name: (shape,) for name, shape in _BY_NAME.items()} | dict.fromkeys(
        _ANY_ARROW, arrows
    )
    lines = []
    for line in text.split("\n"):
        start, colon, rest = line.partition(":")
        name = start.strip().casefold()
        shapes = by_name.get(name, ())
        rest = rest.strip()
        lines.append(Line(rest[:1].upper() + rest[1:], shapes) if colon and shapes else Line(line))
    return lines
