"""Instructions on the screen, each with its shapes beside it."""

from collections.abc import Sequence
from typing import Any

from mubeta.acquisition.stimulus.style import INK
from mubeta.protocol.instructions import Line
from mubeta.protocol.shapes import outline

_LETTER, _ROOM = 0.04, 0.64
# A shape's size, and its place with a margin, in letter heights.
_SHAPE, _SLOT = 1.4, 2.0


def lay_out(window: Any, visual: Any, lines: Sequence[Line], width: float) -> list[Any]:
    """The stimuli, in screen heights about the centre. A long text gets smaller letters."""
    for letter in (_LETTER * 0.88**n for n in range(8)):
        indent = _SLOT * letter * (max(len(line.shapes) for line in lines) + 0.2)
        texts = [
            visual.TextStim(
                window,
                line.text or " ",
                height=letter,
                color=INK,
                wrapWidth=width - (indent if line.shapes else 0),
                alignText="left",
                anchorHoriz="left",
            )
            for line in lines
        ]
        heights = [
            text.boundingBox[1] / window.size[1] + (0.7 * letter if line.shapes else 0)
            for text, line in zip(texts, lines, strict=True)
        ]
        if sum(heights) <= _ROOM:
            break
    shapes, top = [], sum(heights) / 2
    for line, text, height in zip(lines, texts, heights, strict=True):
        y, top = top - height / 2, top - height
        text.pos = (-width / 2 + (indent if line.shapes else 0), y)
        for place, shape in enumerate(line.shapes):
            corners = outline(shape) * _SHAPE * letter / (2 * abs(outline("arrow-left")).max())
            at = (-width / 2 + (place + 0.5) * _SLOT * letter, y)
            shapes.append(
                visual.ShapeStim(window, vertices=corners, pos=at, fillColor=INK, lineColor=None)
            )
    return [*texts, *shapes]
