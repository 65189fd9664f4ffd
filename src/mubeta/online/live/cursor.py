"""What moves the cursor: the participant's own frames, or an earlier run's."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, about
from mubeta.common.messages import Command, NextStep, Option
from mubeta.online.directions import SIDES
from mubeta.protocol import markers
from mubeta.reading.formats.xdf.reader import read_cursor_trials, read_streams
from mubeta.reading.recordings.xdf_header import peek_header

# Times the usual speed. So no trial ends on one wild frame.
MOST_SPEED = 1.5


class Cursor:
    """It starts in the middle. The sides are at 1, and only `sides` can be reached."""

    def __init__(self, sides: Collection[str], cursor_gain: float, travel_s: float) -> None:
        self._sides, self._cursor_gain, self._travel_s = sides, cursor_gain, travel_s
        self.position = np.zeros(2)

    def move(self, push: Floats, seconds: float) -> None:
        speed = push / self._cursor_gain
        speed /= max(1.0, float(np.abs(speed).max()) / MOST_SPEED)
        self.position = np.clip(self.position + speed * seconds / self._travel_s, -1, 1)

    @property
    def side(self) -> str | None:
        """The one that it has reached."""
        return next((side for side in self._sides if self.position @ SIDES[side] >= 1), None)


@dataclass(frozen=True)
class Track:
    """One trial's cursor, without the times in which it was held."""

    times_s: Floats
    positions: Floats


class ShamCursor(Cursor):
    """Follows a track. Like a real one, it waits whenever the participant blinks."""

    def __init__(self, sides: Collection[str], track: Track) -> None:
        super().__init__(sides, 1.0, 1.0)
        self._track, self._elapsed_s = track, 0.0

    def move(self, push: Floats, seconds: float) -> None:
        self._elapsed_s += seconds
        times_s, positions = self._track.times_s, self._track.positions
        self.position = np.array([np.interp(self._elapsed_s, times_s, a) for a in positions.T])


def read_tracks(path: Path, cues: Mapping[str, str]) -> dict[str, list[Track]]:
    """Each target's finished trials in a recording of the cursor task, in order."""
    if not path.is_file():
        raise MubetaError(
            Option("sham"), f" is {path}, which is no file. Give one block's .xdf file."
        )
    header = peek_header(path)
    if not (header and header.feedback):
        raise MubetaError(
            Option("sham"),
            f" is {path.name}, which is no recording of the cursor task.",
            NextStep("Give a file that ", Command("feedback"), " wrote."),
        )
    if dict(header.protocol.cues) != dict(cues):
        raise MubetaError(
            f"{path.name} has other targets ({_listed(header.protocol.cues)}) than this model "
            f"({_listed(cues)}).",
            NextStep("Give ", Option("sham"), " a run with the same."),
        )
    with about(path):
        cursor = read_streams(path, [markers.CURSOR_STREAM_NAME]).get(markers.CURSOR_STREAM_NAME)
        trials = read_cursor_trials(path)
    tracks: dict[str, list[Track]] = {name: [] for name in cues}
    for trial in trials:
        if cursor and (track := _track(*cursor, trial)):
            tracks[trial.target].append(track)
    if missing := [name for name in cues if not tracks[name]]:
        raise MubetaError(
            f"{path.name} has no whole trial with a moving cursor for {' or '.join(missing)}.",
            NextStep("Give ", Option("sham"), " a whole block."),
        )
    return tracks


def _track(stamps: Floats, values: Sequence[Floats], trial: markers.CursorTrial) -> Track | None:
    own = (stamps >= trial.start_s) & (stamps <= trial.end_s)
    rows = np.asarray(values, dtype=np.float64)[own]
    if not rows[:, :2].any():  # a ball that never moves would give the sham away
        return None
    steps_s = np.diff(stamps[own], prepend=trial.start_s) * (rows[:, 2] == 0)
    return Track(np.append(0, np.cumsum(steps_s)), np.vstack([np.zeros(2), rows[:, :2]]))


def _listed(cues: Mapping[str, str]) -> str:
    return ", ".join(f"{name}: {shape.removeprefix('arrow-')}" for name, shape in cues.items())
