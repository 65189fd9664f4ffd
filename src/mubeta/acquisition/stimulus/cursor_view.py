"""The cursor task's screen."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from mubeta.acquisition.stimulus.style import BAD, FAINT, GOOD, INK

# In screen heights. A small field keeps the eyes' movements small.
_REACH, _BALL, _BAR = 0.25, 0.025, 0.035
_EDGE = _REACH + _BALL


@dataclass(frozen=True)
class Scene:
    """Places run from -1 to 1, to the right and upwards."""

    target: tuple[float, float]
    cursor: tuple[float, float] = (0.0, 0.0)
    is_moving: bool = False
    is_hit: bool | None = None
    """None until the trial ends."""
    word: str = ""
    score: str = ""


class CursorView:
    """`words` are laid out now, as that takes longer than a frame."""

    def __init__(self, window: Any, visual: Any, words: Iterable[str]) -> None:
        self._field = visual.Rect(window, size=2 * _EDGE, fillColor=None, lineColor="#585858")
        self._bar = visual.Rect(window, size=1, lineColor=None)
        self._ball = visual.Circle(window, radius=_BALL, edges=48, lineColor=None)
        self._ring = visual.Circle(
            window, radius=_BALL, edges=48, fillColor=None, lineColor=INK, lineWidth=3
        )
        self._score = visual.TextStim(window, "", pos=(0, 0.4), height=0.04, color=FAINT)
        self._words = {
            word: visual.TextStim(window, word, pos=(0, -0.4), height=0.045, color=INK)
            for word in words
        }

    def draw(self, scene: Scene) -> None:
        self._field.draw()
        x, y = scene.target
        self._bar.pos = (x * (_EDGE + _BAR / 2), y * (_EDGE + _BAR / 2))
        self._bar.size = (_BAR, 2 * _EDGE) if x else (2 * _EDGE, _BAR)
        self._bar.fillColor = GOOD if scene.is_hit else INK
        self._bar.draw()
        self._ball.fillColor = {None: INK, True: GOOD, False: BAD}[scene.is_hit]
        ball = self._ball if scene.is_moving or scene.is_hit is not None else self._ring
        ball.pos = (_REACH * scene.cursor[0], _REACH * scene.cursor[1])
        ball.draw()
        if scene.word:
            self._words[scene.word].draw()
        if scene.score:
            if self._score.text != scene.score:
                self._score.text = scene.score
            self._score.draw()
