"""One block's marker stream and recorder, writing one file."""

import itertools
import time
import uuid
from pathlib import Path
from typing import Self

from mubeta.formats.names import recording_path
from mubeta.headsets.layouts import marker_layout
from mubeta.protocol.schedule import Block
from mubeta.streams.discovery import LiveStream
from mubeta.streams.outlets import Outlet
from mubeta.streams.recorder import Recorder

# LabRecorder drops its last half second when it stops.
_TAIL_S = 1.0


class BlockFile:
    """Inside a `with` block, the EEG and what `mark` is given go to a new file at `path`."""

    def __init__(self, block: Block, eeg: LiveStream, data: Path) -> None:
        self._block, self._eeg = block, eeg
        names = (
            recording_path(data, block.subject, block.session, block.condition, run)
            for run in itertools.count(1)
        )
        self.path = next(path for path in names if not path.exists())
        self._recorder = Recorder()

    def __enter__(self) -> Self:
        header = self._block.header(simulated=self._eeg.layout.simulated)
        self._markers = Outlet(marker_layout(header, f"mubeta-{uuid.uuid4().hex}"))
        try:
            self._recorder.begin(self.path, [self._eeg.uid, self._markers.uid])
        except BaseException:
            self._markers.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            time.sleep(_TAIL_S)
        finally:
            self._recorder.end()
            self._markers.close()

    def mark(self, marker: str) -> None:
        """Send a marker, stamped now. Give it to PsychoPy's `callOnFlip`."""
        self._markers.push([marker])
