"""Learning between trials. A trial counts only once it has ended, and only if it was clean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mubeta.common.arrays import Floats
from mubeta.decoding.causal.commands import Goal
from mubeta.decoding.causal.decoder import Fitted, Memory
from mubeta.decoding.causal.examples import PAUSE, PAUSE_FRAMES, Examples, fit_scores
from mubeta.decoding.causal.features import FRAMES_PER_S
from mubeta.decoding.causal.readout import N_REMEMBERED, Weights, resting_centre, spread_of
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.decoding.causal.scoring import TaskPeriod
from mubeta.decoding.causal.threshold import THRESHOLD_WITHOUT_REST, CommandCounts, try_thresholds

TRIALS_TO_STEER = 5
"""Of each target."""
# What all earlier visits and other people weigh together, in trials and in idle minutes.
_EARLIER_TRIALS, _EARLIER_IDLE_MIN = 40, 3
_LEAST_CLEAN_SHARE = 0.5
# How fast the gains follow new trials.
_RATE = 1 / 20
# In units of the scores' spread. A decoder that found nothing still points the right way.
_FIRST_SEPARATION, _LEAST_SEPARATION = 1.0, 0.2


@dataclass(frozen=True)
class Lesson:
    """A finished trial, by the numbers of its frames."""

    label: int
    start: int
    stop: int
    """The first frame after it."""
    is_cued: bool = True

    def as_task(self, frame_s: float) -> TaskPeriod:
        return TaskPeriod(self.start * frame_s, (self.stop - 1) * frame_s, self.label, self.is_cued)


def blank(n_features: int, goal: Goal) -> Fitted:
    """It has learnt nothing, so its probabilities are all equal."""
    zeros, ones = np.zeros(goal.n_classes + 1), np.ones(goal.n_classes + 1)
    weights = Weights(np.zeros((n_features, len(ones))), zeros, ones, zeros, ones)
    weights = _with_separation(weights, _FIRST_SEPARATION)
    memory = Memory(Examples.of([], [], n_features), CommandCounts())
    return Fitted(
        weights, THRESHOLD_WITHOUT_REST, _expected_cursor_gain(_FIRST_SEPARATION, goal), memory
    )


def can_steer(fitted: Fitted, goal: Goal) -> bool:
    return fitted.memory is None or bool(fitted.weights.coefficients[:, goal.targets].any())


def for_visit(fitted: Fitted, visit: str, goal: Goal) -> Fitted:
    """At a new visit, what was learnt before makes room, so that today comes to outweigh it."""
    memory = fitted.memory
    assert memory is not None
    if memory.visit == visit:
        return fitted
    examples = memory.examples.weighing_at_most(_EARLIER_TRIALS)
    counts = memory.counts.weighing_at_most(_EARLIER_IDLE_MIN * 60 / goal.frame_s)
    return replace(fitted, memory=Memory(examples, counts, visit))


class Learner:
    """Follows one recording. Its results depend on the frames and the lessons alone.

    `may_teach` marks the features that new trials may teach. The others count as unchanged.
    """

    def __init__(
        self, fitted: Fitted, goal: Goal, recent: RecentFrames, may_teach: NDArray[np.bool_]
    ) -> None:
        self.fitted, self._goal, self._recent, self._may_teach = fitted, goal, recent, may_teach
        self._free_from = 0
        self.n_learnt = 0

    def learn(self, lesson: Lesson) -> Fitted:
        """The model after this trial."""
        goal, recent, memory = self._goal, self._recent, self.fitted.memory
        assert memory is not None
        answer = lesson.as_task(goal.frame_s).frames(np.arange(lesson.stop) * goal.frame_s)
        task = answer.start, answer.stop
        pause_start = max(lesson.start - PAUSE_FRAMES, self._free_from)
        pause = (pause_start, lesson.start) if lesson.is_cued else (0, 0)
        if lesson.is_cued:  # a window reaches a second back
            self._free_from = lesson.stop + FRAMES_PER_S
        history = recent.features(lesson.stop - N_REMEMBERED, lesson.stop)
        during, before = recent.features(*task), recent.features(*pause)
        was_clean = len(during) > _LEAST_CLEAN_SHARE * (answer.stop - answer.start)
        if not was_clean or len(history) < 2 * FRAMES_PER_S:
            return self.fitted
        parts = {lesson.label: during} | ({PAUSE: before} if len(before) else {})
        usual = history.mean(axis=0)
        rows = [(part.mean(axis=0) - usual) * self._may_teach for part in parts.values()]
        examples = (memory.examples + Examples.of(rows, list(parts), len(usual))).within_size()
        fitted = replace(self.fitted, memory=replace(memory, examples=examples))
        self.n_learnt += lesson.is_cued
        if min(map(examples.n_trials, goal.targets)) >= TRIALS_TO_STEER:
            if can_steer(fitted, goal):
                fitted = _with_gains_updated(
                    fitted, lesson.label, recent.margins(*task), recent.margins(*pause), goal
                )
            fitted = replace(fitted, weights=_refitted(fitted.weights, examples, history, goal))
        self.fitted = fitted
        return fitted

    def finish(
        self, command_probabilities: Floats, times_s: Floats, tasks: Sequence[TaskPeriod]
    ) -> Fitted:
        """With its threshold set anew, on frames that it gave before it knew their trials."""
        goal, memory = self._goal, self.fitted.memory
        assert memory is not None
        counts = memory.counts + try_thresholds(command_probabilities, times_s, tasks, goal)
        threshold = counts.threshold(goal)
        if counts.n_idle_frames * goal.frame_s < 60:
            threshold = max(threshold, THRESHOLD_WITHOUT_REST)
        return replace(self.fitted, threshold=threshold, memory=replace(memory, counts=counts))


def _refitted(
    old: Weights, examples: Examples, history: NDArray[np.float32], goal: Goal
) -> Weights:
    """New coefficients, which are believed as much as the old ones were."""
    coefficients, middles = fit_scores(examples, goal)
    scores = (history @ coefficients.astype(np.float32)).astype(np.float64)
    centre = resting_centre(scores)
    # The examples are about the mean, and the decoder is about its resting centre.
    offset = np.append((middles + scores.mean(axis=0) - centre)[:-1], old.offset[-1])
    weights = Weights(coefficients, centre, spread_of(scores), offset, old.gain)
    return _with_separation(weights, _separation(old))


def _with_gains_updated(
    fitted: Fitted, label: int, during: Floats, before: Floats, goal: Goal
) -> Fitted:
    """Moves the gains towards how well the model did on a trial that it had not seen."""
    weights, old = fitted.weights, _separation(fitted.weights)
    new = old
    if label in goal.targets and len(during):
        wanted = (np.array(goal.targets) == label) - 1 / len(goal.targets)
        seen = during.mean(axis=0)[goal.targets] @ wanted / (wanted @ wanted)
        new = max(old + _RATE * (seen - old), _LEAST_SEPARATION)
    # The usual score for activity, with and without a command.
    levels = weights.offset[-1] + np.array([-0.5, 0.5]) * weights.gain[-1]
    for margins, is_active in ((before, False), (during, label in goal.commands)):
        if len(margins):
            levels[int(is_active)] += _RATE * (margins[:, -1].mean() - levels[int(is_active)])
    weights = replace(
        weights,
        offset=np.append(weights.offset[:-1], levels.mean()),
        gain=np.append(weights.gain[:-1], max(levels[1] - levels[0], _LEAST_SEPARATION)),
    )
    # Surer probabilities must not make the ball faster.
    growth = _expected_cursor_gain(new, goal) / _expected_cursor_gain(old, goal)
    weights = _with_separation(weights, new)
    return replace(fitted, weights=weights, cursor_gain=growth * fitted.cursor_gain)


def _separation(weights: Weights) -> float:
    """How far a class's score rises in its own trials, in units of the scores' spread."""
    return max(float(weights.gain[0]) / _gain_for_one(weights), _LEAST_SEPARATION)


def _with_separation(weights: Weights, separation: float) -> Weights:
    gain = np.full(len(weights.gain) - 1, separation * _gain_for_one(weights))
    return replace(weights, gain=np.append(gain, weights.gain[-1]))


def _gain_for_one(weights: Weights) -> float:
    """From a score to its log odds, for classes that are normal with a separation of one."""
    n_classes = len(weights.gain) - 1
    return (n_classes - 1) / n_classes / weights.class_spread


def _expected_cursor_gain(separation: float, goal: Goal) -> float:
    n_targets = len(goal.targets)
    noise = np.random.default_rng(0).normal(size=(2000, n_targets))
    noise = (noise - noise.mean(axis=1, keepdims=True)) * np.sqrt(n_targets / (n_targets - 1))
    scores = noise + separation * np.eye(n_targets)[0]
    probabilities = special.softmax(scores * separation * (n_targets - 1) / n_targets, axis=1)
    return float(np.sqrt(np.mean(np.ptp(probabilities, axis=1) ** 2)))
