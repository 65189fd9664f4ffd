"""The participant's window."""

import warnings
from collections.abc import Callable
from enum import Enum
from typing import Self

from mubeta.errors import MubetaError
from mubeta.stimulus.display import has_display
from mubeta.stimulus.shapes import SHAPES, outline

BACKGROUND, INK, FAINT = "#303030", "#e0e0e0", "#a8a8a8"


class Key(Enum):
    """What the keyboard can ask for."""

    CONTINUE = "space"
    STOP = "escape"


class Window:
    """A PsychoPy window, open inside a `with` block."""

    def __init__(self, *, windowed: bool = False) -> None:
        if not has_display():
            raise MubetaError(
                "There is no display to show the cues on. Run this on the participant's "
                "computer, or for a dry run on a server, under xvfb-run."
            )
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # Not at the top: importing psychopy.visual already needs the display.
                from psychopy import event, logging, visual
                from pyglet import gl

                logging.console.setLevel(logging.ERROR)
                self._window = visual.Window(
                    size=(1120, 630),
                    fullscr=not windowed,
                    allowGUI=windowed,
                    color=BACKGROUND,
                    units="height",
                    checkTiming=False,
                    title="mubeta",
                )
        except Exception as error:  # pyglet and OpenGL raise many kinds
            raise MubetaError(
                f"The window did not open ({error!r}). PsychoPy needs a display with OpenGL: "
                "check the graphics driver, and on Linux the packages libgl1 and libglu1-mesa."
            ) from error
        self._event, self._gl = event, gl
        self._window.mouseVisible = windowed
        self._shapes = {
            name: visual.ShapeStim(
                self._window, vertices=outline(name), fillColor=INK, lineColor=None
            )
            for name in SHAPES
        }
        width = min(1.25, 0.9 * self._window.size[0] / self._window.size[1])
        self._heading, self._body, self._footer = (
            visual.TextStim(self._window, pos=(0, y), height=height, color=colour, wrapWidth=width)
            for y, height, colour in ((0.36, 0.055, INK), (0, 0.04, INK), (-0.4, 0.032, FAINT))
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._window.close()

    def prepare(self, shape: str) -> None:
        """Draw the next screen out of sight, so that `flip` has nothing left to do."""
        self._shapes[shape].draw()
        self._gl.glFinish()

    def flip(self, on_flip: Callable[[], object]) -> None:
        """Show what was prepared, and call `on_flip` as it appears."""
        self._window.callOnFlip(on_flip)
        self._window.flip()

    def say(self, heading: str = "", body: str = "", footer: str = "") -> None:
        """Show a screen of text."""
        self._window.clearBuffer()
        for stimulus, text in (
            (self._heading, heading),
            (self._body, body),
            (self._footer, footer),
        ):
            if text:
                if stimulus.text != text:
                    stimulus.text = text
                stimulus.draw()
        self._window.flip()

    def keys(self) -> set[Key]:
        """The keys pressed since the last call. Closing the window counts as stop."""
        # Not psychopy.hardware.keyboard, which hears nothing under Xvfb.
        pressed = set(self._event.getKeys())
        keys = {key for key in Key if key.value in pressed}
        return keys | {Key.STOP} if self._window.winHandle.has_exit else keys
