"""A headset that is on LSL inside a `with` block."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Self

from mubeta.acquisition.connection.processes import Process
from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.streams.discovery import is_block_running
from mubeta.common import events
from mubeta.common.children import PYTHON, stop_child, tell_child
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep
from mubeta.common.pipe import read_events
from mubeta.eeg.headsets.boards import BOARDS, CYTON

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

    def __init__(self, settings: Settings, hear: Callable[[object], object]) -> None:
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
        tell_child(self._worker.popen, "impedance")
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
        command = [*PYTHON, "-m", "mubeta.acquisition.connection", settings.to_json()]
        return Process(command, is_piped=True)

    def _supervise(self) -> None:
        while worker := self._worker:
            assert worker.popen.stdout is not None
            with worker.popen.stdout as lines:
                for event in read_events(lines):
                    self._note(event)
            if self._closing.is_set():
                return
            _stop(worker)
            cause = f"status {worker.popen.returncode}; {worker.last_line}".strip("; ")
            crash = f"The headset's driver has ended unexpectedly ({cause})."
            if not self._has_started:
                self._note(events.Said(self._error or crash, "error"))
                return
            self._note(events.Waiting(crash))
            self._closing.wait(_RESTART_S)
            with self._changed:
                if not self._closing.is_set():
                    again = replace(self._settings, is_restart=True, impedance=False)
                    self._worker = self._start(again)

    def _note(self, event: object) -> None:
        match event:
            case events.Said(text, "error") if not self._has_started:
                with self._changed:
                    self._error = text
                    self._changed.notify_all()
                return
            case events.Said(text, "error") | events.Waiting(text):
                event = events.Waiting(Message(text, NextStep("mubeta keeps trying.")))
        with suppress(OSError):  # a terminal that has closed must not end the supervision
            self._hear(event)
        with self._changed:
            match event:
                case events.Streaming():
                    self.name, self.source_id = event.name, event.source_id
                    self.channels = tuple(event.channels)
                case events.SamplesLost():
                    self.n_lost = event.n_lost
                case events.ImpedancesRead():
                    self.impedances = event.kiloohms
                case events.Unmeasured(text) | events.Waiting(text) if self._is_measuring:
                    self._why_unmeasured = self._why_unmeasured or text
            if isinstance(event, events.Streaming | events.Waiting):
                self._has_started, self._is_measuring = True, False
                self.is_streaming = isinstance(event, events.Streaming)
            self._changed.notify_all()


def _stop(worker: Process) -> None:
    stop_child(worker.popen, _STOP_S)
    worker.end()
