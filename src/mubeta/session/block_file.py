"""One file's marker stream and recorder."""

import itertools
import time
import uuid
from pathlib import Path
from typing import Self

from mubeta.headsets.layouts import Layout, marker_layout
from mubeta.protocol.schedule import Block
from mubeta.recordings.file_names import recording_path
from mubeta.session.storage import FileWatch
from mubeta.streams.discovery import LiveStream, companions, list_streams
from mubeta.streams.outlets import Outlet, clock
from mubeta.streams.recorder import Recorder

# LabRecorder drops its last half second when it stops.
TAIL_S = 1.0


class BlockMarkers:
    """Inside a `with` block, a marker stream that says which block this is."""

    def __init__(self, block: Block, eeg: LiveStream, first_trial: int = 1) -> None:
        self.block, self.eeg, self.first_trial = block, eeg, first_trial
        self.sent: list[tuple[float, str]] = []

    def __enter__(self) -> Self:
        header = self.block.header(
            simulated=self.eeg.layout.simulated, first_trial=self.first_trial
        )
        self.outlet = Outlet(marker_layout(header, f"mubeta-{uuid.uuid4().hex}"))
        return self

    def __exit__(self, *_: object) -> None:
        try:
            time.sleep(TAIL_S)
        finally:
            self._close()

    def mark(self, marker: str) -> None:
        """Send a marker, stamped now. Give it to PsychoPy's `callOnFlip`."""
        now = clock()
        self.outlet.push([marker], now)
        self.sent.append((now, marker))

    def _close(self) -> None:
        self.outlet.close()


class BlockFile(BlockMarkers):
    """Inside a `with` block, the headset's streams and the markers go to a new file at `path`."""

    def __init__(
        self, block: Block, eeg: LiveStream, data: Path, first_trial: int = 1, sfreq: float = 0
    ) -> None:
        super().__init__(block, eeg, first_trial)
        names = (
            recording_path(data, block.subject, block.session, block.condition, run)
            for run in itertools.count(1)
        )
        self.path = next(path for path in names if not path.exists())
        self.recorder = Recorder()
        self.watch = FileWatch(self.path, bytes_per_s(eeg.layout, sfreq) / 2)

    def __enter__(self) -> Self:
        super().__enter__()
        try:
            streams = [self.eeg, *companions(self.eeg, list_streams())]
            self.recorder.begin(self.path, [self.outlet.uid, *(stream.uid for stream in streams)])
        except BaseException:
            self.outlet.close()
            raise
        self.watch.start()
        return self

    def _close(self) -> None:
        self.recorder.end()
        self.watch.close()
        super()._close()


def bytes_per_s(layout: Layout, sfreq: float = 0) -> float:
    """How fast a stream fills an XDF file."""
    value_bytes = 8 if layout.channel_format.endswith("64") else 4
    return (sfreq or layout.declared_sfreq) * (9 + value_bytes * layout.n_channels)
