"""The threshold for commands, from frames that the decoder had not been fitted on."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.decoding.causal.commands import NO_COMMAND, Commander, Goal
from mubeta.decoding.causal.scoring import UNSCORED, TaskPeriod, answer_frames, idle_frames

N_THRESHOLDS = 150
# With too little rest to set it on, as in epochs. ROS-Neuro and NeuroDecode use about this.
THRESHOLD_WITHOUT_REST = 0.7
# In right commands less wrong ones, as a share of those asked for.
_WORTH_WAITING, _AS_GOOD = 0.25, 0.02


@dataclass(frozen=True)
class CommandCounts:
    """What each of many thresholds would have sent."""

    n_false: Floats = field(default_factory=lambda: np.zeros(N_THRESHOLDS))
    right_less_wrong: Floats = field(default_factory=lambda: np.zeros(N_THRESHOLDS))
    n_idle_frames: float = 0.0
    n_asked: float = 0.0

    def __add__(self, other: "CommandCounts") -> "CommandCounts":
        return CommandCounts(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )

    def weighing_at_most(self, n_idle_frames: float) -> "CommandCounts":
        share = min(1.0, n_idle_frames / max(self.n_idle_frames, 1))
        return CommandCounts(*(share * value for value in vars(self).values()))

    def threshold(self, goal: Goal) -> float:
        """The lowest that keeps false commands within their rate, and spares wrong ones."""
        idle_min = self.n_idle_frames * goal.frame_s / 60
        too_low = np.flatnonzero(self.n_false[:-1] > goal.pacing.false_per_min * idle_min)
        lowest = too_low[-1] + 1 if len(too_low) else 0
        if self.n_asked and len(goal.commands) > 1:
            gains = self.right_less_wrong[lowest:] / self.n_asked
            # With no gain to be had, the best is to send nothing, which the user did not ask for.
            if gains.max() > _WORTH_WAITING:
                lowest += np.argmax(gains >= gains.max() - _AS_GOOD)
        return float(_thresholds(goal)[lowest])


def try_thresholds(
    command_probabilities: Floats,
    times_s: Floats,
    tasks: Sequence[TaskPeriod],
    goal: Goal,
    nearby: Sequence[TaskPeriod] = (),
) -> CommandCounts:
    """`nearby` has further tasks that may reach into these frames."""
    idle = idle_frames(times_s, nearby or tasks, goal.commands)
    sent = Commander(_thresholds(goal), goal).push(command_probabilities)
    right_less_wrong, n_asked = np.zeros(N_THRESHOLDS), 0
    for task, frames in answer_frames(times_s, tasks, goal.commands).items():
        own = sent[frames]
        if task.label != UNSCORED and len(own):
            first = own[(own != NO_COMMAND).argmax(axis=0), np.arange(N_THRESHOLDS)]
            right_less_wrong += 2 * (first == goal.commands.index(task.label)) - (first >= 0)
            n_asked += 1
    n_false = (sent[idle] != NO_COMMAND).sum(axis=0).astype(float)
    return CommandCounts(n_false, right_less_wrong, float(idle.sum()), n_asked)


def _thresholds(goal: Goal) -> Floats:
    """Below the first, a decoder that knows nothing would command. The last is never reached."""
    return np.linspace(0.5 / len(goal.commands), 1.0, N_THRESHOLDS + 1)[1:]
