"""A headset that is on LSL inside a `with` block."""

import json
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

from mubeta.acquisition.connection.processes import Process
from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.streams.discovery import is_block_running
from mubeta.common.children import stop_child
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, from_json, is_json_message
from mubeta.eeg.headsets.boards import BOARDS, CYTON

Event = dict[str, Any]
# Setting a board back in the middle of an impedance takes a few of its timeouts.
_STOP_S = 20.0
_RESTART_S = 1.0


class ConnectedHeadset:
    """What `mubeta.connect` returns.

    Attributes
    ----------
    name, source_id, channels : of its stream
    is_streaming : False while it waits for the headset to come back
    n_lost : the samples that were lost on the way from a board, outages aside
    impedances : the last that were measured, in kΩ by electrode
    """

    def __init__(self, settings: Settings, hear: Callable[[Event], object]) -> None:
        self._settings, self._hear = settings, hear
        self.name = self.source_id = ""
        self.channels: tuple[str, ...] = ()
        self.is_streaming, self.n_lost = False, 0
        self.impedances: dict[str, float | None] = {}
        self._changed, self._closing = threading.Condition(), threading.Event()
        self._worker: Process | None = None
        self._has_started = self._is_measuring = False
        self._error = self._why_unmeasured = ""

    def __enter__(self) -> Self:
        self._closing.clear()
        self._has_started, self._error = False, ""
        self._worker = self._start(self._settings)
        self._thread = threading.Thread(target=self._supervise, daemon=True)
        self._thread.start()
        try:
            self._wait_for(lambda: self._has_started)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with self._changed:
            self._closing.set()
            worker, self._worker, self.is_streaming = self._worker, None, False
        if worker:
            _stop(worker)
            self._thread.join()

    def measure_impedances(self) -> dict[str, float | None]:
        """A Cyton's, in kΩ by electrode, or None where one cannot be measured.

        The stream pauses meanwhile. From then on its header has them, and so has each recording.
        """
        if BOARDS.get(self._settings.headset) is not CYTON:
            raise MubetaError("mubeta measures the impedances of a Cyton alone.")
        if not (self._worker and self.is_streaming):
            raise MubetaError("The board is not connected, so nothing can be measured.")
        if is_block_running():
            raise MubetaError(
                "A block is running, and measuring would interrupt its EEG.",
                NextStep("Measure before the session."),
            )
        self._is_measuring, self._why_unmeasured = True, ""
        assert self._worker.popen.stdin is not None
        with suppress(OSError):
            self._worker.popen.stdin.write(b"impedance\n")
            self._worker.popen.stdin.flush()
        self._wait_for(lambda: not self._is_measuring)
        if self._why_unmeasured:
            raise MubetaError(self._why_unmeasured)
        return self.impedances

    def _wait_for(self, condition: Callable[[], bool]) -> None:
        with self._changed:
            while not (condition() or self._error):
                self._changed.wait(0.2)  # with no timeout, Windows would not deliver Ctrl-C
        if self._error:
            raise MubetaError(self._error)

    def _start(self, settings: Settings) -> Process:
        # -P, or a file in the current folder could take the place of a library.
        command = [sys.executable, "-P", "-m", "mubeta.acquisition.connection", settings.to_json()]
        return Process(command, is_piped=True)

    def _supervise(self) -> None:
        while worker := self._worker:
            assert worker.popen.stdout is not None
            with worker.popen.stdout as lines:
                for line in lines:
                    with suppress(ValueError):
                        self._note(json.loads(line, object_hook=_with_messages))
            if self._closing.is_set():
                return
            _stop(worker)
            cause = f"status {worker.popen.returncode}; {worker.last_line}".strip("; ")
            crash = f"The headset's driver has ended unexpectedly ({cause})."
            if not self._has_started:
                self._note({"kind": "error", "text": self._error or crash})
                return
            self._note({"kind": "waiting", "text": crash})
            self._closing.wait(_RESTART_S)
            with self._changed:
                if not self._closing.is_set():
                    again = replace(self._settings, is_restart=True, impedance=False)
                    self._worker = self._start(again)

    def _note(self, event: Event) -> None:
        kind = event["kind"]
        if kind == "error" and self._has_started:
            kind, event = "waiting", event | {"kind": "waiting"}
        if kind == "waiting":
            text = Message(event["text"], NextStep("mubeta keeps trying."))
            event = event | {"text": text}
        if kind != "error":
            with suppress(OSError):  # a terminal that has closed must not end the supervision
                self._hear(event)
        with self._changed:
            if kind == "streaming":
                self.name, self.source_id = event["name"], event["source_id"]
                self.channels = tuple(event["channels"])
            elif kind == "lost":
                self.n_lost = event["n_lost"]
            elif kind == "impedances":
                self.impedances = event["kiloohms"]
            elif kind == "error":
                self._error = event["text"]
            if kind in ("unmeasured", "waiting") and self._is_measuring:
                self._why_unmeasured = self._why_unmeasured or event["text"]
            if kind in ("streaming", "waiting"):
                self._has_started, self._is_measuring = True, False
                self.is_streaming = kind == "streaming"
            self._changed.notify_all()


def _with_messages(content: Event) -> Any:
    return from_json(content) if is_json_message(content) else content


def _stop(worker: Process) -> None:
    stop_child(worker.popen, _STOP_S)
    worker.end()
