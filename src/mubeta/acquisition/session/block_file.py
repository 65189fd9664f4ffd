"""One file's marker stream and recorder."""

import itertools
import time
import uuid
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Self

from mubeta.acquisition.session.presenter import Task
from mubeta.acquisition.session.storage import FileWatch
from mubeta.acquisition.streams import scope
from mubeta.acquisition.streams.bridge_clock import clock_layout
from mubeta.acquisition.streams.discovery import companions, list_streams
from mubeta.acquisition.streams.monitor import Monitor
from mubeta.acquisition.streams.outlets import Outlet, clock, is_exposed
from mubeta.acquisition.streams.recorder import Recorder
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep
from mubeta.eeg.headsets.layouts import Layout, marker_layout
from mubeta.protocol.schedule import Block
from mubeta.reading.recordings.file_names import recording_path

# LabRecorder drops its last half second when it stops.
TAIL_S = 1.0


class BlockMarkers:
    """Inside a `with` block, a marker stream that says which block this is.

    Beside a bridge with a clock of its own, a second stream follows that clock.
    """

    def __init__(
        self, block: Block, monitor: Monitor, first_trial: int = 1, task: Task | None = None
    ) -> None:
        self._task = task or Task()
        self.block, self.eeg, self.first_trial = block, monitor.stream, first_trial
        self.sent: list[tuple[float, str]] = []
        self.outlets: list[Outlet] = []
        """The markers' first."""
        self._bridge_clock = monitor.bridge_clock
        self._first_delay_s = self._last_delay_s = 0.0

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._open(stack)
            self._opened = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        with self._opened:
            time.sleep(TAIL_S)
            self._last_delay_s = self._bridge_clock.delay_s

    def _open(self, stack: ExitStack) -> None:
        has_own_clock, anonymous = self._bridge_clock.is_its_own, is_exposed()
        header = replace(
            self.block.header(simulated=self.eeg.layout.simulated, first_trial=self.first_trial),
            labels=self.eeg.labels,
            clock_offset_s=self._bridge_clock.offset_s if has_own_clock else None,
            subject="" if anonymous else self.block.subject,
            foreign_impedances=self.eeg.has_foreign_impedances,
        )
        header = self._task.header(header, anonymous=anonymous)
        self.outlets = [Outlet(self._layout(marker_layout(header, f"mubeta-{uuid.uuid4().hex}")))]
        stack.callback(self.outlets[0].close)
        if not (anonymous or self.outlets[0].is_private or scope.uses_network()):
            raise MubetaError(
                "The markers' stream could not be closed to other computers.",
                NextStep("Start mubeta again."),
            )
        if has_own_clock:
            self._bridge_clock.outlet = Outlet(clock_layout(f"mubeta-{uuid.uuid4().hex}"))
            self.outlets.append(self._bridge_clock.outlet)
            stack.callback(self._bridge_clock.outlet.close)
        self._first_delay_s = self._last_delay_s = self._bridge_clock.delay_s

    def mark(self, marker: str) -> None:
        """Send a marker, stamped now. Give it to PsychoPy's `callOnFlip`."""
        now = clock()
        self.outlets[0].push([marker], now)
        self.sent.append((now, marker))

    @property
    def recorded(self) -> list[Outlet]:
        """All of mubeta's streams that belong in the file."""
        return [*self.outlets, *self._task.outlets]

    @property
    def unrecorded_drift_s(self) -> float:
        """How far the EEG's stamps moved against LSL's clock, if no stream followed them."""
        return 0.0 if len(self.outlets) > 1 else self._last_delay_s - self._first_delay_s

    def _layout(self, markers: Layout) -> Layout:
        return markers


class BlockFile(BlockMarkers):
    """Inside a `with` block, the headset's streams and the markers go to a new file at `path`."""

    def __init__(
        self,
        block: Block,
        monitor: Monitor,
        path: Path,
        first_trial: int = 1,
        task: Task | None = None,
    ) -> None:
        super().__init__(block, monitor, first_trial, task)
        self.path, self.recorder = path, Recorder()
        self.watch = FileWatch(self.path, bytes_per_s(self.eeg.layout, monitor.check().sfreq) / 2)

    def _open(self, stack: ExitStack) -> None:
        super()._open(stack)
        streams = [self.eeg, *companions(self.eeg, list_streams())]
        uids = [outlet.uid for outlet in self.recorded] + [stream.uid for stream in streams]
        self.recorder.begin(self.path, uids)
        stack.enter_context(self.watch)
        stack.callback(self.recorder.end)


def free_path(path_of_run: Callable[[int], Path]) -> Path:
    return next(path for path in map(path_of_run, itertools.count(1)) if not path.exists())


def next_recording_path(data: Path, block: Block) -> Path:
    return free_path(partial(recording_path, data, block.subject, block.session, block.condition))


def bytes_per_s(layout: Layout, sfreq: float = 0) -> float:
    """How fast a stream fills an XDF file."""
    value_bytes = 8 if layout.channel_format.endswith("64") else 4
    return (sfreq or layout.declared_sfreq) * (9 + value_bytes * layout.n_channels)
