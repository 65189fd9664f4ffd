"""Gathering evidence until it is enough for a command."""

from dataclasses import dataclass

import numpy as np

from mubeta.common.arrays import Floats, Integers

NO_COMMAND = -1


@dataclass(frozen=True)
class Pace:
    """In frames."""

    gather: float
    """The time constant of the evidence."""
    rest: int
    """After a command, nothing is gathered for this long."""


class Commander:
    """Follows several thresholds at once, so that calibration tries them on the live code."""

    def __init__(self, thresholds: Floats, n_commands: int, pace: Pace) -> None:
        self._thresholds, self._rest = thresholds, pace.rest
        self._share = 1 - np.exp(-1 / pace.gather)
        self.evidence = np.zeros((len(thresholds), n_commands))
        self._resting_until = np.zeros(len(thresholds), int)
        self._n_frames = 0

    def push(self, meant: Floats) -> Integers:
        """For each frame and threshold, the command that is sent. A row of NaN changes nothing."""
        sent = np.full((len(meant), len(self._thresholds)), NO_COMMAND)
        for row in np.flatnonzero(~np.isnan(meant[:, 0])):
            frame = self._n_frames + row
            share = self._share * (frame >= self._resting_until)
            self.evidence += share[:, None] * (meant[row] - self.evidence)
            if (enough := self.evidence.max(axis=1) >= self._thresholds).any():
                sent[row, enough] = self.evidence[enough].argmax(axis=1)
                self.evidence[enough] = 0.0
                self._resting_until[enough] = frame + 1 + self._rest
        self._n_frames += len(meant)
        return sent

    def forget(self) -> None:
        self.evidence[:] = 0.0
