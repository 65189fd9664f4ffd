"""Keeping one board on LSL, through unplugging and flat batteries."""

import socket
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from datetime import datetime
from typing import Any

import numpy as np

from mubeta.acquisition.connection import cyton, ports
from mubeta.acquisition.connection.damaged_rows import RowSifter
from mubeta.acquisition.connection.driver import Driver, streaming
from mubeta.acquisition.connection.sample_clock import SampleClock
from mubeta.acquisition.connection.settings import Settings
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.common import events
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.common.pipe import Pipe
from mubeta.eeg.headsets.boards import BOARDS, CYTON, Board, variants
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import board_layout
from mubeta.reading.recordings.columns import SKIP

_POLL_S = 0.004
_FIRST_SAMPLE_S, _SILENCE_S = 6.0, 3.0
_RETRY_S = 1.0
_TELL_LOSSES_EVERY_S = 2.0
_LATENCY_JUDGED_S, _SLOW_PORT_S = 4.0, 0.1


class _StoppedError(Exception):
    """The parent has gone."""


class BoardWorker:
    def __init__(self, settings: Settings, pipe: Pipe) -> None:
        self._settings, self._pipe = settings, pipe
        self._port = settings.port
        self._outlet: Outlet | None = None
        self._impedances: Impedances | None = None
        self._wants_impedances, self._last_fault = settings.impedance, ""
        self._n_lost, self._has_told_of_latency = 0, False

    def run(self) -> None:
        """Until the parent goes. Raises `MubetaError` only if the board has never streamed."""
        while not self._pipe.is_gone:
            try:
                with self._connected() as (board, driver):
                    self._stream(board, driver)
            except _StoppedError:
                return
            except MubetaError as error:
                if self._is_first_try:
                    raise
                if error.message != self._last_fault:
                    self._last_fault = error.message
                    self._pipe.send(events.Waiting(error.message))
                time.sleep(_RETRY_S)

    @property
    def _is_first_try(self) -> bool:
        return not (self._outlet or self._settings.is_restart)

    @contextmanager
    def _connected(self) -> Iterator[tuple[Board, Driver]]:
        settings, board = self._settings, BOARDS[self._settings.headset]
        with ExitStack() as stack:
            if self._port:
                self._port = ports.find_port_again(self._port)
                # Windows lets no second handle open the port. Elsewhere, this one keeps the lock.
                with ExitStack() if sys.platform == "win32" else nullcontext(stack) as holder:
                    line = holder.enter_context(ports.opened(self._port))
                    board = self._prepare_cyton(line) if board is CYTON else board
            self._labels(board)  # wrong wiring is refused before the driver starts
            path = self._port.path if self._port else ""
            with streaming(board, path, settings.device, settings.playback) as driver:
                yield board, driver

    def _prepare_cyton(self, line: Any) -> Board:
        try:
            board = cyton.identify(line)
            if self._wants_impedances:
                self._measure(line, board, self._labels(board))
        except OSError as error:
            raise MubetaError(
                f"The dongle's port has failed ({error}).", NextStep("Plug the dongle in again.")
            ) from error
        return board

    def _labels(self, board: Board) -> dict[int, str]:
        """By pin, for the pins that are used."""
        labels = self._settings.labels or (() if board.is_wired_by_user else board.montage)
        if len(labels) != len(board.montage):
            if self._is_first_try:
                self._pipe.send(events.WiringNeeded(len(board.montage)))
            raise _wrong_wiring(board, len(labels))
        return {pin: label for pin, label in enumerate(labels) if label != SKIP}

    def _measure(self, line: Any, board: Board, labels: dict[int, str]) -> None:
        def on_pin(pin: int) -> None:
            if self._pipe.is_gone:
                raise _StoppedError
            done = list(labels).index(pin)
            self._pipe.send(events.Measuring(labels[pin], done, len(labels)))

        self._wants_impedances = False
        try:
            values = cyton.measure_impedances(line, board, list(labels), on_pin)
        except (MubetaError, OSError) as error:
            cause = error.message if isinstance(error, MubetaError) else "The port has failed."
            self._pipe.send(events.Unmeasured(Message("No impedances were measured. ", cause)))
            return
        kiloohms = dict(zip(labels.values(), values, strict=True))
        self._impedances = Impedances(kiloohms, datetime.now().astimezone())
        self._pipe.send(events.ImpedancesRead(kiloohms, str(self._impedances)))

    def _stream(self, board: Board, driver: Driver) -> None:
        """Until the parent goes, or asks for the impedances."""
        pins, sample_clock = list(self._labels(board)), SampleClock(board.sfreq, board.counter)
        sifter = RowSifter(board.counter) if board in variants(CYTON) else None
        outlet, n_lost_before, arrivals = None, self._n_lost, list[float]()
        silent_at, tell_losses_at = clock() + _FIRST_SAMPLE_S, 0.0
        while not (self._pipe.is_gone or self._is_asked_to_measure()):
            time.sleep(_POLL_S)
            if rows := driver.read():
                silent_at = clock() + _SILENCE_S
                self._judge_latency(arrivals, rows[0].arrival)
            elif clock() > silent_at:
                raise MubetaError(
                    f"The {board.name} sends no samples.",
                    NextStep("Check its battery and its dongle."),
                )
            if stamped := sample_clock.stamp(sifter.sound(rows) if sifter else rows):
                outlet = outlet or self._announce(board)
                samples = np.array([row.microvolts[pins] for _, row in stamped], np.float32)
                outlet.push_chunk(samples, [stamp for stamp, _ in stamped])
            n_lost = n_lost_before + sample_clock.n_lost
            if n_lost != self._n_lost and clock() > tell_losses_at:
                self._n_lost, tell_losses_at = n_lost, clock() + _TELL_LOSSES_EVERY_S
                text = f"{counted(n_lost, 'sample')} lost on the way from the board so far."
                self._pipe.send(events.SamplesLost(n_lost, text))

    def _is_asked_to_measure(self) -> bool:
        self._wants_impedances |= "impedance" in self._pipe.requests()
        return self._wants_impedances

    def _announce(self, board: Board) -> Outlet:
        """The stream outlasts an outage. It is made anew only if its header has to change."""
        settings, labels = self._settings, list(self._labels(board).values())
        identity = self._port.identity if self._port else settings.device or socket.gethostname()
        layout = board_layout(
            board, labels, identity, self._impedances, simulated=bool(settings.playback)
        )
        if not (self._outlet and self._outlet.layout == layout):
            if self._outlet:
                self._outlet.close()
            self._outlet = Outlet(layout)
        self._last_fault = ""
        self._pipe.send(events.Streaming(layout.name, layout.source_id, labels))
        return self._outlet

    def _judge_latency(self, arrivals: list[float], arrival: float) -> None:
        """Once, by the first seconds."""
        if self._has_told_of_latency or not self._port:
            return
        arrivals.append(arrival)
        if arrival - arrivals[0] < _LATENCY_JUDGED_S:
            return
        self._has_told_of_latency, waits = True, np.diff(arrivals)
        long = waits[waits > _SLOW_PORT_S]
        if long.sum() > 0.75 * waits.sum() and len(long) > 3:
            text = Message(
                f"The port's latency is high: samples come in bursts, {np.median(long):.1f} s "
                "apart. Recordings are timed rightly all the same, but feedback will lag.",
                NextStep(ports.how_to_lower_latency(self._port, sys.platform)),
            )
            self._pipe.send(events.Said(text, "warning"))


def _wrong_wiring(board: Board, n_named: int) -> MubetaError:
    given = f"{n_named} are named" if n_named else "mubeta never assumes where they are"
    pins = ", ".join(f"{pin} {name}" for pin, name in enumerate(board.montage, start=1))
    return MubetaError(
        f"The {board.name} has {len(board.montage)} electrodes, and {given}.",
        NextStep("Name them in the order of the pins, with - for one that is not used."),
        f"\nA montage for motor studies is: {pins}.",
        NextStep("If yours is wired so, use ", Option("labels", ",".join(board.montage)), "."),
    )
