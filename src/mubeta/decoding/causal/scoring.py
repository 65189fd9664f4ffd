"""How a decoder's frames and commands compare with the cues."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.causal.commands import NO_COMMAND, Goal
from mubeta.decoding.significance import effective_trials, wilson
from mubeta.eeg.quality.frame_states import FrameState

# By then a window is past the response to seeing the cue.
_FROM_S = 1.5
_WINDOW_S = 1.0
_HIT_WITHIN_S = 5.0
UNSCORED = -1


@dataclass(frozen=True)
class TaskPeriod:
    """A stretch in which one class was asked for."""

    start_s: float
    stop_s: float
    label: int
    """`UNSCORED` for a broken trial, or a class that the model lacks."""
    is_cued: bool = True
    """False for the rest before a cue."""

    def frames(self, times_s: Floats) -> slice:
        """Those that answer it."""
        start_s = self.start_s + min(_FROM_S, (self.stop_s - self.start_s) / 2)
        return _between(times_s, start_s, self.stop_s)

    def touched(self, times_s: Floats) -> slice:
        """Those whose windows reach into it."""
        return _between(times_s, self.start_s, self.stop_s + _WINDOW_S)


def _between(times_s: Floats, start_s: float, stop_s: float) -> slice:
    return slice(np.searchsorted(times_s, start_s), np.searchsorted(times_s, stop_s, "right"))


@dataclass(frozen=True)
class Played:
    """A recording, or a part of one, after the decoder."""

    times_s: Floats
    probabilities: Floats
    sent: Integers
    """Each frame's command, as a class, or `NO_COMMAND`."""
    states: NDArray[np.str_]
    tasks: Sequence[TaskPeriod]

    @property
    def clean(self) -> NDArray[np.bool_]:
        return np.asarray(self.states == FrameState.OK)


@dataclass(frozen=True)
class Answer:
    """What became of one task."""

    task: TaskPeriod
    predicted: int
    """`NO_COMMAND` if the decoder held still throughout."""
    command: int
    """The first that was sent in time."""
    time_s: float


@dataclass(frozen=True)
class Performance:
    """Shares are fractions, and NaN where there is nothing to count."""

    n_trials: int
    trials_right: float
    """The mean of the classes' own shares, which unequal classes cannot flatter."""
    ci_low: float
    ci_high: float
    chance: float
    n_asked: int
    """The trials that asked for a command."""
    commands_hit: float
    commands_wrong: float
    decision_s: float
    """The median time from the cue to a right command."""
    idle_min: float
    false_per_min: float
    held: float
    """The share of frames in which the decoder held still."""


def answer_frames(
    times_s: Floats, tasks: Sequence[TaskPeriod], commands: Sequence[int]
) -> dict[TaskPeriod, slice]:
    """For each task that is not idle, the frames in which a command answers it."""
    cues = np.array([*sorted(task.start_s for task in tasks if task.is_cued), np.inf])
    frames = {}
    for task in tasks:
        if task.label == UNSCORED or task.label in commands:
            latest_s = max(task.start_s + _HIT_WITHIN_S, task.stop_s + _WINDOW_S)
            next_cue_s = cues[cues > task.start_s][0]
            frames[task] = _between(times_s, task.start_s, min(latest_s, next_cue_s - 1e-6))
    return frames


def idle_frames(
    times_s: Floats, tasks: Sequence[TaskPeriod], commands: Sequence[int]
) -> NDArray[np.bool_]:
    """Those in which any command is false."""
    idle = np.ones(len(times_s), bool)
    for frames in answer_frames(times_s, tasks, commands).values():
        idle[frames] = False
    return idle


def answers(played: Played, commands: Sequence[int]) -> list[Answer]:
    found, open_for = [], answer_frames(played.times_s, played.tasks, commands)
    for task in played.tasks:
        probabilities = played.probabilities[task.frames(played.times_s)]
        if task.label == UNSCORED or not len(probabilities):
            continue
        frames = open_for.get(task, slice(0))
        sent = np.flatnonzero(played.sent[frames] != NO_COMMAND)
        command = int(played.sent[frames][sent[0]]) if len(sent) else NO_COMMAND
        time_s = played.times_s[frames][sent[0]] - task.start_s if len(sent) else np.nan
        means = probabilities.mean(axis=0)
        predicted = int(means.argmax()) if np.ptp(means) > 1e-12 else NO_COMMAND
        found.append(Answer(task, predicted, command, time_s))
    return found


def performance(played: Sequence[Played], goal: Goal, *, worth: float = 1.0) -> Performance:
    """`worth` is how many independent trials each one counts for, in the interval."""
    commands, frame_s = goal.commands, goal.frame_s
    found = [answer for part in played for answer in answers(part, commands)]
    labels = np.array([answer.task.label for answer in found], int)
    right = labels == [answer.predicted for answer in found]
    present, sizes = np.unique(labels, return_counts=True)
    # One class alone is all right for a decoder that never says anything else.
    accuracy = _mean([right[labels == label].mean() for label in present if len(present) > 1])
    n_trials = sum(answer.task.is_cued for answer in found)
    n = max(1, round(worth * effective_trials(sizes, n_trials))) if n_trials else 1
    low, high = (np.nan, np.nan) if np.isnan(accuracy) else wilson(accuracy, n)
    asked = [answer for answer in found if answer.task.label in commands]
    hit_after = [answer.time_s for answer in asked if answer.command == answer.task.label]
    in_idle = [sent for p in played for sent in p.sent[idle_frames(p.times_s, p.tasks, commands)]]
    return Performance(
        n_trials=n_trials,
        trials_right=accuracy,
        ci_low=low,
        ci_high=high,
        chance=1 / len(present) if len(present) > 1 else np.nan,
        n_asked=len(asked),
        commands_hit=_mean([answer.command == answer.task.label for answer in asked]),
        commands_wrong=_mean([a.command not in (a.task.label, NO_COMMAND) for a in asked]),
        decision_s=float(np.median(hit_after)) if hit_after else np.nan,
        idle_min=len(in_idle) * frame_s / 60,
        false_per_min=_mean(np.not_equal(in_idle, NO_COMMAND)) * 60 / frame_s,
        held=1 - _mean([is_clean for part in played for is_clean in part.clean]),
    )


def _mean(values: "Sequence[float] | NDArray[np.bool_]") -> float:
    return float(np.mean(values)) if len(values) else np.nan
