"""The one path from samples to commands, for live signals and for recordings."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import MubetaError
from mubeta.decoding.causal.commands import NO_COMMAND, Commander, Pace
from mubeta.decoding.causal.features import FrontEnd, Windows, hop_of
from mubeta.decoding.causal.fitted import Fitted
from mubeta.decoding.causal.readout import Readout
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.protocol.closed_loop import Commands

_MOST_HOPS = 1024


@dataclass(frozen=True)
class Frames:
    """Each array has an entry for each frame."""

    samples: Integers
    """The newest sample that was used, counted from 0 over all that were pushed."""
    probabilities: Floats
    """Shape (n_frames, n_classes)."""
    states: NDArray[np.str_]
    commands: Integers
    """The class that is commanded, or -1."""
    meant: Floats
    """How likely each command is meant: (n_frames, n_commands). NaN while it holds still."""


def joined_frames(parts: Sequence[Frames]) -> Frames:
    return Frames(
        *(np.concatenate([vars(part)[name] for part in parts]) for name in vars(parts[0]))
    )


def pace_of(settings: Commands, sfreq: float) -> Pace:
    frame_s = hop_of(sfreq) / sfreq
    return Pace(settings.gather_s / frame_s, round(settings.rest_s / frame_s))


class Decider:
    """All that follows the front end. Calibration plays its held-out windows through this."""

    def __init__(
        self, fitted: Fitted, commands: list[int], pace: Pace, recent: RecentFrames | None = None
    ) -> None:
        self.readout = Readout(fitted.weights, commands, recent)
        self._commander = Commander(np.array([fitted.threshold]), len(commands), pace)
        self._classes = np.array([*commands, NO_COMMAND])

    def push(self, windows: Windows, samples: Integers, n_stale: int = 0) -> Frames:
        opinions = self.readout.push(windows)
        if n_stale:
            opinions.meant[:n_stale], opinions.states[:n_stale] = np.nan, FrameState.STALE
            self._commander.forget()
        commands = self._classes[self._commander.push(opinions.meant)[:, 0]]
        return Frames(samples, opinions.probabilities, opinions.states, commands, opinions.meant)


class CausalDecoder:
    """Gives the same frames however its samples are split into chunks.

    With `learns`, it keeps its last minutes in `recent` for a `Learner`.
    """

    def __init__(
        self,
        sfreq: float,
        spatial: Floats,
        fitted: Fitted,
        commands: list[int],
        pace: Pace,
        *,
        learns: bool = False,
    ) -> None:
        self.recent = RecentFrames(*fitted.weights.coefficients.shape) if learns else None
        self._front = FrontEnd(sfreq, spatial, whitens=fitted.memory is not None)
        self._decider = Decider(fitted, commands, pace, self.recent)
        self._n_channels, self._n_frames = spatial.shape[1], 0

    def adopt(self, fitted: Fitted) -> None:
        """From the next frame on. The threshold stays as it is."""
        self._decider.readout.adopt(fitted.weights)

    @property
    def dead(self) -> Integers:
        """The channels that have no signal now."""
        return np.flatnonzero(self._front.guard.dead)

    @property
    def touching(self) -> tuple[int, ...]:
        """The two channels that touch now, if any do."""
        return self._front.guard.head.touching

    @property
    def loose(self) -> tuple[int, ...]:
        """The channels that have just stopped following their neighbours."""
        return self._front.guard.head.loose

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
