"""Which commands there are, and gathering evidence until it is enough for one."""

from dataclasses import dataclass

import numpy as np

from mubeta.common.arrays import Floats, Integers
from mubeta.protocol.model import Commands

NO_COMMAND = -1


@dataclass(frozen=True)
class Goal:
    """What a decoder is fitted for."""

    n_classes: int
    commands: list[int]
    """The classes that ask for something."""
    pacing: Commands
    frame_s: float

    @property
    def targets(self) -> list[int]:
        """The classes that a cursor follows. Beside two commands, idle only slows it."""
        return self.commands if len(self.commands) > 1 else list(range(self.n_classes))


class Commander:
    """Follows several thresholds at once, so that calibration tries them on the live code."""

    def __init__(self, thresholds: Floats, goal: Goal) -> None:
        self._thresholds, self._rest = thresholds, round(goal.pacing.rest_s / goal.frame_s)
        self._share = 1 - np.exp(-goal.frame_s / goal.pacing.gather_s)
        self.evidence = np.zeros((len(thresholds), len(goal.commands)))
        self._resting_until = np.zeros(len(thresholds), int)
        self._n_frames = 0

    def push(self, command_probabilities: Floats) -> Integers:
        """For each frame and threshold, the command that is sent. A row of NaN changes nothing."""
        sent = np.full((len(command_probabilities), len(self._thresholds)), NO_COMMAND)
        for row in np.flatnonzero(~np.isnan(command_probabilities[:, 0])):
            frame = self._n_frames + row
            share = self._share * (frame >= self._resting_until)
            self.evidence += share[:, None] * (command_probabilities[row] - self.evidence)
            enough = self.evidence.max(axis=1) >= self._thresholds
            if enough.any():
                sent[row, enough] = self.evidence[enough].argmax(axis=1)
                self.evidence[enough] = 0.0
                self._resting_until[enough] = frame + 1 + self._rest
        self._n_frames += len(command_probabilities)
        return sent

    def forget(self) -> None:
        self.evidence[:] = 0.0
