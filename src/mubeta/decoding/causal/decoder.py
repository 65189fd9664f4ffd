"""The one path from samples to commands, for live signals and for recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import MubetaError
from mubeta.decoding.causal.commands import NO_COMMAND, Commander, Goal
from mubeta.decoding.causal.examples import Examples
from mubeta.decoding.causal.features import FrontEnd, Windows
from mubeta.decoding.causal.readout import Readings, Readout, Weights
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.decoding.causal.scoring import Played, TaskPeriod
from mubeta.decoding.causal.threshold import CommandCounts
from mubeta.eeg.quality.frame_states import FrameState

_MOST_HOPS = 1024


@dataclass(frozen=True)
class Memory:
    """What further learning needs."""

    examples: Examples
    counts: CommandCounts
    visit: str = ""
    """The participant and session that it last learnt from. Empty after a calibration."""


@dataclass(frozen=True)
class Fitted:
    """What calibration or learning gives."""

    weights: Weights
    threshold: float
    cursor_gain: float
    """How far apart the targets' probabilities usually are in a task. A push is divided by it."""
    memory: Memory | None
    """None for the decoder of model format 1, which neither whitens nor learns."""


@dataclass(frozen=True)
class Frames(Readings):
    samples: Integers
    """The newest sample that was used, counted from 0 over all that were pushed."""
    commands: Integers
    """The class that is commanded, or -1."""

    def __getitem__(self, frames: slice) -> "Frames":
        return Frames(*(values[frames] for values in vars(self).values()))

    def played(self, times_s: Floats, tasks: Sequence[TaskPeriod]) -> Played:
        return Played(times_s, self.probabilities, self.commands, self.states, tasks)


def joined_frames(parts: Sequence[Frames]) -> Frames:
    by_field = zip(*(vars(part).values() for part in parts), strict=True)
    return Frames(*map(np.concatenate, by_field))


class Decider:
    """All that follows the front end. Calibration plays its held-out windows through this."""

    def __init__(self, fitted: Fitted, goal: Goal, recent: RecentFrames | None = None) -> None:
        self.readout = Readout(fitted.weights, goal.commands, recent)
        self._commander = Commander(np.array([fitted.threshold]), goal)
        self._classes = np.array([*goal.commands, NO_COMMAND])

    def push(self, windows: Windows, samples: Integers, n_stale: int = 0) -> Frames:
        readings = self.readout.push(windows)
        if n_stale:
            readings.command_probabilities[:n_stale] = np.nan
            readings.states[:n_stale] = FrameState.STALE
            self._commander.forget()
        commands = self._classes[self._commander.push(readings.command_probabilities)[:, 0]]
        return Frames(**vars(readings), samples=samples, commands=commands)


class CausalDecoder:
    """Gives the same frames however its samples are split into chunks.

    `recent` is given each frame, for a `Learner`.
    """

    def __init__(
        self, sfreq: float, spatial: Floats, fitted: Fitted, goal: Goal, recent: RecentFrames | None
    ) -> None:
        self._front = FrontEnd(sfreq, spatial, whitens=fitted.memory is not None)
        self.guard = self._front.guard
        """It knows which channels are dead, touching or loose now."""
        self._decider = Decider(fitted, goal, recent)
        self._n_channels, self._n_frames = spatial.shape[1], 0

    def adopt(self, fitted: Fitted) -> None:
        """From the next frame on. The threshold stays as it is."""
        self._decider.readout.adopt(fitted.weights)

    def push(self, samples: ArrayLike, *, stale_before: int = 0) -> Frames:
        """The frames that these samples complete.

        Parameters
        ----------
        samples : shape (n_channels, n_samples), in µV, in the model's order; NaN where lost
        stale_before : frames that end before this sample are too old to act on
        """
        chunk = np.asarray(samples, dtype=np.float64)
        if chunk.ndim != 2 or len(chunk) != self._n_channels:
            raise MubetaError(
                f"The samples have the shape {chunk.shape}. The model needs a row for each of its "
                f"{self._n_channels} channels, and a column for each sample."
            )
        size = _MOST_HOPS * self._front.hop  # a long recording's features would fill the memory
        parts = [
            self._push(part, stale_before)
            for part in np.split(chunk, range(size, chunk.shape[1], size), axis=1)
        ]
        return joined_frames(parts)

    def _push(self, chunk: Floats, stale_before: int) -> Frames:
        windows = self._front.push(chunk)
        ends = (self._n_frames + 1 + np.arange(len(windows.states))) * self._front.hop - 1
        self._n_frames += len(ends)
        return self._decider.push(windows, ends, int(np.sum(ends < stale_before)))
