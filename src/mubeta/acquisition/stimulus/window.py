"""The participant's window."""

import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from typing import Any, Self

from mubeta.acquisition.stimulus.cursor_view import CursorView, Scene
from mubeta.acquisition.stimulus.display import require_display
from mubeta.acquisition.stimulus.instruction_view import lay_out
from mubeta.acquisition.stimulus.signal_view import SignalView
from mubeta.acquisition.stimulus.style import BACKGROUND, FAINT, INK
from mubeta.acquisition.stimulus.visibility import WINDOW, what_covers
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.quality.check import SignalCheck
from mubeta.protocol.instructions import Line, lines_of
from mubeta.protocol.shapes import SHAPES, outline

PHOTODIODE_PX = 80
_X_DESTROY_NOTIFY = 17
_PER_MONITOR_DPI = 2
_LOOK_EVERY_S = 0.08


class Key(Enum):
    """What the keyboard can ask for."""

    CONTINUE = "space"
    PAUSE = "p"
    STOP = "escape"


class Window:
    """A PsychoPy window, open inside a `with` block. Screens are counted from 1."""

    def __init__(
        self, *, windowed: bool = False, screen: int = 1, photodiode: bool = False
    ) -> None:
        require_display()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                # Not at the top: importing psychopy.visual already needs the display.
                from psychopy import prefs

                # Read on import. Without it, Windows stretches the window on a scaled screen.
                prefs.hardware["highDPI"] = _PER_MONITOR_DPI
                import pyglet
                from psychopy import event, logging, visual

                logging.console.setLevel(logging.ERROR)
                _check_screen(screen, pyglet.canvas)
                self._window = visual.Window(
                    size=(1120, 630),
                    screen=screen - 1,
                    fullscr=not windowed,
                    allowGUI=windowed,
                    color=BACKGROUND,
                    units="height",
                    checkTiming=False,
                    title="mubeta",
                )
        except MubetaError:
            raise
        except Exception as error:  # pyglet and OpenGL raise many kinds
            raise MubetaError(
                f"The window did not open ({error!r}). PsychoPy needs a display with OpenGL: "
                "check the graphics driver, and on Linux the packages libgl1 and libglu1-mesa."
            ) from error
        self._event, self._gl, self._visual = event, pyglet.gl, visual
        self._window.mouseVisible = windowed
        self._shapes = {
            name: visual.ShapeStim(
                self._window, vertices=outline(name), fillColor=INK, lineColor=None
            )
            for name in SHAPES
        }
        width = min(1.3, 0.9 * self._window.size[0] / self._window.size[1])
        self._texts = [
            visual.TextStim(self._window, pos=(0, y), height=height, color=colour, wrapWidth=width)
            for y, height, colour in ((0.36, 0.055, INK), (0, 0.04, INK), (-0.4, 0.03, FAINT))
        ]
        self._patches = [self._photodiode_patches(place) for place in range(2 * photodiode)]
        self._signal_view: SignalView | None = None
        self._instructions: dict[tuple[Line, ...], list[Any]] = {}
        self._destroyed = False
        self.heading = ""
        """Of the last screen of text."""
        self.hidden = False
        """Whether the window was minimised when `keys` was last called."""
        self._follow_visibility()
        self._covered_by, self._looked_at = "", 0.0
        self.has_been_on_top = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._drawing():
            self._window.close()

    def prepare(self, shape: str, *, lit: bool = False) -> None:
        """Draw the next screen out of sight, so that `flip` has nothing left to do."""
        with self._drawing():
            self._window.clearBuffer()
            self._shapes[shape].draw()
            self._draw_patch(lit)
            self._gl.glFinish()

    def prepare_text(self, text: str) -> None:
        """As `prepare`, for a sentence in the middle."""
        with self._drawing():
            self._window.clearBuffer()
            self._texts[1].text = text
            self._texts[1].draw()
            self._gl.glFinish()

    def cursor_view(self, words: Iterable[str]) -> CursorView:
        return CursorView(self._window, self._visual, words)

    def prepare_scene(self, view: CursorView, scene: Scene, *, tick: bool = False) -> None:
        """As `prepare`. A second patch for the photodiode shows `tick`."""
        with self._drawing():
            self._window.clearBuffer()
            view.draw(scene)
            self._draw_patch(scene.is_hit is None)
            self._draw_patch(tick, place=1)
            self._gl.glFinish()

    def flip(self, on_flip: Callable[[], object]) -> None:
        """Show what was prepared, and call `on_flip` as it appears."""
        with self._drawing():
            if not self.hidden:  # or the marker would be for a screen that nobody saw
                self._window.callOnFlip(on_flip)
            # Clearing would come between the screen's change and the call.
            self._flip(clear=False)

    def say(
        self,
        heading: str = "",
        body: str = "",
        footer: str = "",
        cues: Mapping[str, str] | None = None,
    ) -> None:
        """Show a screen of text. With `cues`, a line that is about a shape shows it."""
        self.heading, lines = heading, tuple(lines_of(body, cues) if cues else ())
        with self._drawing():
            self._window.winHandle.dispatch_events()  # it may just have been minimised
            self._window.clearBuffer()
            if any(line.shapes for line in lines):
                body = ""
                for stimulus in self._laid_out(lines):
                    stimulus.draw()
            for stimulus, text in zip(self._texts, (heading, body, footer), strict=True):
                if text:
                    if stimulus.text != text:
                        stimulus.text = text
                    stimulus.draw()
            self._draw_patch(False)
            self._flip()

    def show_signal(self, check: SignalCheck, footer: str, language: str = "en") -> None:
        """Show the traces, the head, and what to do."""
        self._signal_view = self._signal_view or SignalView(self._window, self._visual)
        with self._drawing():
            self._window.winHandle.dispatch_events()
            self._window.clearBuffer()
            self._signal_view.draw(check, footer, language)
            self._draw_patch(False)
            self._flip()

    def keys(self) -> set[Key]:
        """The keys pressed since the last call. Closing the window counts as stop."""
        # Not psychopy.hardware.keyboard, which hears nothing under Xvfb.
        pressed = set(self._event.getKeys())
        if self._signal_view:
            self._signal_view.change_gain(("up" in pressed) - ("down" in pressed))
        keys = {key for key in Key if key.value in pressed}
        return keys | {Key.STOP} if self._destroyed or self._window.winHandle.has_exit else keys

    def why_unseen(self) -> str:
        """Why the participant cannot see the cues, if they cannot."""
        if self.hidden:
            return "The window is minimised"
        if not self._destroyed and time.monotonic() - self._looked_at > _LOOK_EVERY_S:
            self._covered_by = what_covers(self._window.winHandle)
            self._looked_at = time.monotonic()
            self.has_been_on_top |= not self._covered_by
        # A desktop with an invisible window over everything must not make sessions impossible.
        return "" if self._covered_by == WINDOW and not self.has_been_on_top else self._covered_by

    def come_forward(self) -> None:
        """A click in the operator's app may have put that over this window."""
        if (self._window.allowGUI or self._covered_by) and not (self.hidden or self._destroyed):
            self._looked_at = 0.0
            handle = self._window.winHandle
            handle.activate()
            if sys.platform == "linux":  # where that only takes the keyboard
                from pyglet.libs.x11 import xlib

                xlib.XRaiseWindow(handle._x_display, handle._window)

    def _laid_out(self, lines: tuple[Line, ...]) -> list[Any]:
        if lines not in self._instructions:
            width = self._texts[1].wrapWidth
            self._instructions[lines] = lay_out(self._window, self._visual, lines, width)
        return self._instructions[lines]

    def _flip(self, *, clear: bool = True) -> None:
        # On macOS, a flip waits for a refresh that a minimised window never gets.
        if not self.hidden:
            self._window.flip(clearBuffer=clear)

    def _follow_visibility(self) -> None:
        """Drawing to a window that nobody can see goes on without an error."""
        handle = self._window.winHandle
        handle.push_handlers(
            on_hide=lambda: setattr(self, "hidden", True),
            on_show=lambda: setattr(self, "hidden", False),
        )
        if sys.platform == "linux":  # pyglet has no event of its own for this
            handle._event_handlers[_X_DESTROY_NOTIFY] = lambda _: setattr(self, "_destroyed", True)

    @contextmanager
    def _drawing(self) -> Iterator[None]:
        """A window that was destroyed from outside counts as closed, and is no crash."""
        try:
            yield
        except self._gl.GLException:
            self._destroyed = True
            self._window._toCall.clear()  # or a later flip would send the unseen screen's marker

    def _photodiode_patches(self, place: int) -> dict[bool, Any]:
        # In the window's own units, which stay true on a high-density screen.
        width, height = (2 * PHOTODIODE_PX / side for side in self._window.clientSize)
        centre = ((0.5 + 2 * place) * width - 1, 1 - height / 2)
        shape = {"size": (width, height), "pos": centre, "units": "norm"}
        return {
            lit: self._visual.Rect(self._window, fillColor=colour, lineColor=None, **shape)
            for lit, colour in ((True, "white"), (False, "black"))
        }

    def _draw_patch(self, lit: bool, place: int = 0) -> None:
        if self._patches:
            self._patches[place][lit].draw()


def _check_screen(screen: int, canvas: Any) -> None:
    """PsychoPy would fall back to the first screen, and show the cues to the operator."""
    n_screens = len(canvas.get_display().get_screens())
    if not 1 <= screen <= n_screens:
        raise MubetaError(
            Option("screen"),
            f" is {screen}, and this computer has {counted(n_screens, 'screen')}, counted from 1.",
            NextStep("For a second one, set the displays to extend the desktop, not to mirror it."),
        )
