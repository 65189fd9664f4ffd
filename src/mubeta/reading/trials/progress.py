"""How far a session has come, from its files alone."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.quality.check import SILENCE_S
from mubeta.protocol.markers import Header
from mubeta.protocol.schedule import Block, schedule
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.notes import is_set_aside
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.trials.cues import INTERRUPTED, find_cues


def finished_trials(blocks: Sequence[Block], files: dict[Path, Header]) -> dict[int, int]:
    """For each block's number, how many of its trials are safely on disk."""
    finished = dict.fromkeys((block.number for block in blocks), 0)
    for path, header in files.items():
        _check_schedule(path, header, blocks)
        if header.block in finished and not is_set_aside(path):
            finished[header.block] = max(finished[header.block], trials_reached(path, header))
    return finished


def trials_reached(path: Path, header: Header) -> int:
    """How many of its block's trials are done by the end of this file. 0 if it cannot be read."""
    with suppress(MubetaError):
        return header.first_trial - 1 + count_finished(read_recording(path))
    return 0


def count_finished(recording: Recording) -> int:
    """The trials that ran to the end of their cue, less those that a last outage broke."""
    if recording.header is None:
        return 0
    protocol = recording.header.protocol
    onsets = [cue.onset_s for cue in find_cues(recording, protocol) if cue.fault != INTERRUPTED]
    start_s, stop_s = protocol.reach_s
    outages = [(a, b) for a, b, _ in recording.bad_spans if b - a > 0.9 * SILENCE_S]
    while onsets and any(a < onsets[-1] + stop_s and b > onsets[-1] + start_s for a, b in outages):
        onsets.pop()
    return len(onsets)


def _check_schedule(path: Path, header: Header, blocks: Sequence[Block]) -> None:
    then = schedule(header.protocol, header.subject, header.session)
    if any(
        (old.condition, old.trials) != (new.condition, new.trials)
        for old, new in zip(then, blocks, strict=False)
    ):
        raise MubetaError(
            f"{path.name} was recorded with another schedule, which this one cannot continue.",
            NextStep(
                "Give ",
                Option("resume", True),
                " without ",
                Option("protocol"),
                ", ",
                Option("blocks"),
                " and ",
                Option("trials"),
                ".",
            ),
            NextStep(
                "Or start another session with ", Option("session", blocks[0].session + 1), "."
            ),
        )
