"""Waiting in front of the participant: for a deadline, a key, or work in the background."""

import gc
import signal
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from mubeta.acquisition.session.operator import Operator, Relay
from mubeta.acquisition.session.options import SessionOptions
from mubeta.acquisition.session.texts import TEXTS, Texts
from mubeta.acquisition.stimulus.window import Key, Window
from mubeta.acquisition.streams.outlets import clock

T = TypeVar("T")

# With nobody there to fix the rig, or to stop the run.
UNATTENDED_PATIENCE_S = 120.0
_POLL_S = 0.004
_REDRAW_S = 0.25
_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


class StopRequestedError(Exception):
    """Escape, a closed window or Ctrl-C."""


class Stage:
    """The window and its keys. Every wait raises `StopRequestedError` when asked to stop."""

    def __init__(
        self, window: Window, texts: Texts, operator: Operator, *, unattended: bool
    ) -> None:
        self.window, self.texts, self.unattended = window, texts, unattended
        self.operator = operator
        self.interrupted = False
        self._pending: set[Key] = set()

    def keys(self) -> set[Key]:
        keys, self._pending = self._pending | self._pressed(), set()
        if Key.STOP in keys or self.interrupted:
            raise StopRequestedError
        return keys

    def stop_if_alone(self) -> None:
        if self.operator.is_gone:
            raise StopRequestedError

    def _pressed(self) -> set[Key]:
        keys, requested = self.window.keys(), {Key[n.upper()] for n in self.operator.requests()}
        self.window.why_unseen()  # keeps its knowledge fresh
        if Key.CONTINUE in requested:
            self.window.come_forward()
        return keys | requested

    def wait_until(self, deadline: float, watch: Callable[[set[Key]], None]) -> None:
        """`watch` is given the keys all the while, and may raise."""
        self.operator.phase("running")
        watch(self.keys())
        while deadline - clock() > 2.5 * _POLL_S:
            time.sleep(_POLL_S)
            watch(self.keys())
        # A sleep can overshoot by milliseconds.
        while clock() < deadline:
            pass

    def hold(
        self,
        draw: Callable[[], None],
        done: Callable[[set[Key]], bool],
        *,
        needs_operator: bool = True,
    ) -> set[Key]:
        """Keep a screen up until `done`, and return the last keys. Earlier ones do not count."""
        self.keys()
        drawn = -_REDRAW_S
        while True:
            if clock() - drawn >= _REDRAW_S:
                draw()
                drawn = clock()
                self.operator.phase("waiting", self.window.heading)
            if needs_operator:
                self.stop_if_alone()
            keys = self.keys()
            if done(keys):
                self.operator.phase("busy")
                return keys
            time.sleep(_POLL_S)

    def ask(self, heading: str, body: str, cues: Mapping[str, str] | None = None) -> None:
        """Wait for the space bar, if anyone is there to press it."""
        if not self.unattended:
            self.hold(
                lambda: self.window.say(heading, body, self.texts.ready, cues),
                lambda keys: Key.CONTINUE in keys,
            )

    def meanwhile(self, work: Callable[[], T]) -> T:
        """Finish slow work while the window stays alive. A request to stop is kept for later."""
        self.operator.phase("busy")
        with ThreadPoolExecutor(1) as worker:
            future = worker.submit(work)
            while not future.done():
                self._pending |= self._pressed() & {Key.STOP, Key.PAUSE}
                time.sleep(5 * _POLL_S)
            return future.result()


@contextmanager
def open_stage(options: SessionOptions, language: str, operator: Operator) -> Iterator[Stage]:
    """Until it ends, say everything to its own `operator`. Ctrl-C is raised only then."""
    window = Window(windowed=options.windowed, screen=options.screen, photodiode=options.photodiode)
    relay = Relay(operator)
    stage = Stage(window, TEXTS[language], relay, unattended=options.unattended)
    # A full collection over the libraries' objects takes longer than a frame.
    gc.freeze()
    try:
        with window, _catching_signals(stage), relay:
            yield stage
    finally:
        gc.unfreeze()
    if stage.interrupted:
        raise KeyboardInterrupt


@contextmanager
def _catching_signals(stage: Stage) -> Iterator[None]:
    """Ctrl-C becomes a request, so that it cannot land in the middle of saving."""

    def request_stop(*_: object) -> None:
        stage.interrupted = True

    in_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _SIGNALS if in_main and hasattr(signal, name)]
    before = {number: signal.signal(number, request_stop) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
