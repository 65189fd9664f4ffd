"""What is checked before any of the participant's time is spent."""

import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from mubeta.acquisition.session.block_file import BlockFile, bytes_per_s
from mubeta.acquisition.session.headset import Headset, report
from mubeta.acquisition.session.impedance_owner import Visit
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.options import SessionOptions
from mubeta.acquisition.session.stage import Stage
from mubeta.acquisition.session.storage import check_folder, nearest_existing
from mubeta.acquisition.stimulus.awake import kept_awake
from mubeta.acquisition.stimulus.window import Key
from mubeta.acquisition.streams.monitor import Monitor
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, joined
from mubeta.eeg.headsets.layouts import Layout
from mubeta.protocol.schedule import Block, Trial
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.labels import parse_labels

_MARKER = "test"
_LEAD_S = 0.5


@contextmanager
def open_headset(block: Block, options: SessionOptions, operator: Operator) -> Iterator[Headset]:
    """For the visit that this block is of. The computer is kept awake meanwhile."""
    labels = None if options.labels is None else parse_labels(options.labels)
    if options.recording_folder:
        check_folder(options.recording_folder)
    visit = Visit(Path(options.data), block.subject, block.session)
    with kept_awake(), Headset(options.stream, operator, labels, visit) as headset:
        yield headset


def check_rig(
    headset: Headset, data: Path | None, trials: Sequence[Trial], operator: Operator
) -> None:
    """Refuse a signal that is no EEG, and a folder that will not take these trials."""
    check = headset.check()
    if check.refusal:
        raise MubetaError("Not recording. ", check.refusal)
    report(check, operator)
    if data is not None:
        duration_s = sum(trial.duration_s for trial in trials)
        rates = [bytes_per_s(stream.layout) for stream in headset.companions]
        needed = duration_s * (bytes_per_s(check.layout, check.sfreq) + sum(rates))
        check_folder(data, 1.5 * needed)  # with room for pauses and repeats
        if headset.companions:
            operator.tell(f"Also recording {', '.join(map(str, headset.companions))}.")


def let_operator_decide(stage: Stage, headset: Headset) -> None:
    """The live check stays up, so that a poor electrode can be watched while it is fixed."""
    if stage.unattended:
        return
    stage.operator.tell(
        "In the participant's window, the space bar continues with this signal, and Escape quits."
    )

    def draw() -> None:
        check = stage.meanwhile(headset.reconnect) if headset.monitor.stopped else headset.check()
        footer = stage.texts.quit_key if check.refusal else stage.texts.keys
        stage.window.show_signal(check, footer, stage.texts.language)

    stage.hold(draw, lambda keys: Key.CONTINUE in keys and not headset.check().refusal)
    if change := headset.accept_identity():
        stage.operator.warn(change)
    if not stage.window.has_been_on_top:
        stage.operator.warn(
            "Something seems to lie over the participant's window. Look at their screen."
        )


class _TestFile(BlockFile):
    def _layout(self, markers: Layout) -> Layout:
        """Not a marker stream by name or type, so that no other program takes it for a block's."""
        return replace(markers, name="test recording", type="Test")


def rehearse(block: Block, monitor: Monitor, data: Path) -> None:
    """Record, read back, and find a marker among the samples. No file is left."""
    with tempfile.TemporaryDirectory(prefix=".mubeta-", dir=nearest_existing(data)) as folder:
        try:
            with _TestFile(block, monitor, Path(folder, "test.xdf")) as file:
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
