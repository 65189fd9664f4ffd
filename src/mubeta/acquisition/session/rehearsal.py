"""A few seconds through the recorder and back, before any of the participant's time is spent."""

import tempfile
import time
from dataclasses import replace
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile
from mubeta.acquisition.session.storage import nearest_existing
from mubeta.acquisition.streams.monitor import Monitor
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, joined
from mubeta.eeg.headsets.layouts import Layout
from mubeta.protocol.schedule import Block
from mubeta.reading.formats import read_recording

_MARKER = "test"
_LEAD_S = 0.5


class _TestFile(BlockFile):
    def _layout(self, markers: Layout) -> Layout:
        """Not a marker stream by name or type, so that no other program takes it for a block's."""
        return replace(markers, name="test recording", type="Test")


def rehearse(block: Block, monitor: Monitor, data: Path) -> None:
    """Record, read back, and find a marker among the samples. No file is left."""
    with tempfile.TemporaryDirectory(prefix=".mubeta-", dir=nearest_existing(data)) as folder:
        try:
            with _TestFile(block, monitor, Path(folder)) as file:
                _await_samples(monitor, clock() + _LEAD_S)
                file.mark(_MARKER)
                _await_samples(monitor, clock())
            recording = read_recording(file.path)
        except MubetaError as error:
            raise MubetaError(
                "Not recording: a short test recording failed. ", error.message
            ) from error
    if _MARKER not in [name for _, name in recording.markers]:
        kinds = ("no-overlap", "clock", "rate")
        causes = [problem.message for problem in recording.problems if problem.kind in kinds]
        what = "is not among the EEG's samples" if recording.unplaced else "was not saved"
        raise MubetaError(
            joined(" ", [f"Not recording: in a short test recording, the marker {what}.", *causes]),
            NextStep("Restart the headset's bridge, and try again."),
        )


def _await_samples(monitor: Monitor, after: float) -> None:
    while monitor.last_arrival <= after and not monitor.stopped:
        time.sleep(0.02)
