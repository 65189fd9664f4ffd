"""From features to probabilities, about a centre that follows the drift."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from mubeta.common.arrays import Floats, median, quantiles
from mubeta.decoding.causal.features import FRAMES_PER_S, Windows
from mubeta.decoding.causal.recent import RecentFrames
from mubeta.eeg.quality.frame_states import NOT_AS_CALIBRATED, FrameState
from mubeta.eeg.quality.head_watch import N_UNTIL_USUAL

N_REMEMBERED = 120 * FRAMES_PER_S
_WARM_UP_S = 2
_PRIOR_S = 20.0
_LAG = FRAMES_PER_S // 2
_PLAINLY_ACTIVE = 3.5
_RECENT_S = 15


@dataclass(frozen=True)
class Weights:
    """What calibration fits. There is a score for each class, and a last one for any activity."""

    coefficients: Floats
    """Shape (n_features, n_scores)."""
    centre: Floats
    """Each score at rest during calibration."""
    spread: Floats
    offset: Floats
    gain: Floats
    """From a score, less the running centre and `offset`, to its log odds."""

    @property
    def class_spread(self) -> float:
        return float(np.sqrt(np.mean(self.spread[:-1] ** 2)))


def resting_centre(scores: Floats) -> Floats:
    """For the classes, the mean of the less active half: a run of one class hardly moves it."""
    activity = scores[:, -1]
    # Without what is plainly a command, or the centre would sink whenever the user is idle.
    most = quantiles(activity, (1 / 3,))[0] + _PLAINLY_ACTIVE * spread_of(activity)
    usual = median(activity[activity <= most])
    return np.append(scores[activity <= median(activity), :-1].mean(axis=0), usual)


def spread_of(scores: Floats) -> Floats:
    """About a standard deviation at rest. From changes, as the tasks add few of those."""
    changes = np.abs(scores[_LAG:] - scores[:-_LAG])
    return np.asarray(median(changes.T) / 0.7 + 1e-9)


class RunningCentre:
    """Takes no labels. It starts at the calibration's centre, and moves once a second.

    The score for activity is scaled too, or a noisier day would bring many more false commands.
    """

    def __init__(self, centre: Floats, spread: Floats) -> None:
        self._prior, self._spread = centre, spread
        self._centre, self._scale = np.full(len(centre), np.nan), np.ones(len(centre))
        self._history, self._n_frames = np.zeros((0, len(centre))), 0

    def subtract(self, scores: Floats) -> Floats:
        """NaN for the first seconds: a new person's scores can lie anywhere."""
        first = -self._n_frames % FRAMES_PER_S or FRAMES_PER_S
        centred = []
        for part in np.split(scores, range(first, len(scores), FRAMES_PER_S)):
            centred.append((part - self._centre) / self._scale)
            self._history = np.vstack([self._history, part])[-N_REMEMBERED:]
            self._n_frames += len(part)
            if self._n_frames % FRAMES_PER_S == 0 and self._n_frames >= _WARM_UP_S * FRAMES_PER_S:
                self._move()
        return np.vstack(centred)

    def for_weights(self, weights: Weights, features: NDArray[np.floating]) -> "RunningCentre":
        """As it would be, had those weights been in use. `features` end with the newest frame."""
        centre = RunningCentre(weights.centre, weights.spread)
        newest = features[len(features) - min(len(features), len(self._history)) :]
        centre._history = (newest @ weights.coefficients.astype(newest.dtype)).astype(np.float64)
        centre._n_frames = self._n_frames
        if len(newest) >= _WARM_UP_S * FRAMES_PER_S:
            centre._move()
        return centre

    def _move(self) -> None:
        seen, seen_s = resting_centre(self._history), self._n_frames / FRAMES_PER_S
        # The further today is from the calibration, the less the calibration counts.
        prior_s = _PRIOR_S / (1 + ((seen - self._prior) / self._spread) ** 4)
        self._centre = (prior_s * self._prior + seen_s * seen) / (prior_s + seen_s)
        # After a step, as when two electrodes touch, it would otherwise command for a minute.
        recent = self._history[-_RECENT_S * FRAMES_PER_S :, -1]
        if quantiles(recent, (1 / 4,))[0] > self._centre[-1]:
            self._centre[-1] = median(recent)
        spreads = self._spread[-1], spread_of(self._history[:, -1])
        self._scale[-1] = np.average(spreads, weights=(_PRIOR_S / 2, seen_s))


@dataclass(frozen=True)
class Readings:
    """An entry for each frame."""

    probabilities: Floats
    """Shape (n_frames, n_classes)."""
    command_probabilities: Floats
    """That each command is meant now: (n_frames, n_commands). NaN during a short hold."""
    states: NDArray[np.str_]


class Readout:
    """`commands` are the classes that ask for something. `recent` is given each frame."""

    def __init__(
        self, weights: Weights, commands: list[int], recent: RecentFrames | None = None
    ) -> None:
        self._weights, self._commands, self._recent = weights, commands, recent
        self._centre = RunningCentre(weights.centre, weights.spread)
        self._n_unlike = 0
        n_classes = len(weights.centre) - 1
        self._last = self._neutral = np.full(n_classes, 1 / n_classes)

    def push(self, windows: Windows) -> Readings:
        centred = self.centred(windows)
        if self._recent:
            # The score for activity is in units of its spread already.
            margins = centred.copy()
            margins[:, :-1] = (centred - self._weights.offset)[:, :-1] / self._weights.class_spread
            self._recent.add(windows.features, windows.clean, margins)
        return self.read(centred, windows)

    def adopt(self, weights: Weights) -> None:
        """Go on with other weights, with no new start."""
        assert self._recent is not None
        n_frames = self._recent.n_frames
        features = self._recent.features(n_frames - 3 * N_REMEMBERED // 2, n_frames)
        self._weights, self._centre = weights, self._centre.for_weights(weights, features)

    def centred(self, windows: Windows) -> Floats:
        """Each frame's scores, or NaN."""
        clean = windows.clean
        centred = np.full((len(clean), len(self._weights.centre)), np.nan)
        scores = windows.features @ self._weights.coefficients.astype(windows.features.dtype)
        parts = np.split(np.arange(len(clean)), self._fresh_starts(windows.states))
        for number, frames in enumerate(parts):
            if number:
                self._centre = RunningCentre(self._weights.centre, self._weights.spread)
            rows = frames[clean[frames]]
            centred[rows] = self._centre.subtract(scores[rows])
        return centred

    def _fresh_starts(self, states: NDArray[np.str_]) -> list[int]:
        """The frames from which on the signal has nothing to do with what came before."""
        starts = []
        is_unlike = np.isin(states, NOT_AS_CALIBRATED)
        for frame in range(len(states)) if is_unlike.any() else ():
            self._n_unlike = self._n_unlike + 1 if is_unlike[frame] else 0
            if states[frame] == FrameState.OFF_HEAD or self._n_unlike == N_UNTIL_USUAL:
                starts.append(frame)
        if len(states) and not is_unlike[-1]:
            self._n_unlike = 0
        return starts

    def read(self, centred: Floats, windows: Windows) -> Readings:
        held = np.isnan(centred[:, 0])
        odds = (centred - self._weights.offset) * self._weights.gain
        probabilities = special.softmax(odds[:, :-1], axis=1)
        command_probabilities = special.softmax(odds[:, self._commands], axis=1)
        if self._weights.gain[-1]:  # there is no score for activity without idle time to learn from
            command_probabilities *= special.expit(odds[:, -1:])
        for frame in np.flatnonzero(held):
            before = probabilities[frame - 1] if frame else self._last
            probabilities[frame] = self._neutral if windows.forgotten[frame] else before
        command_probabilities[windows.forgotten] = 0.0
        self._last = probabilities[-1] if len(held) else self._last
        states = np.where(held & windows.clean, FrameState.SETTLING, windows.states)
        return Readings(probabilities, command_probabilities, states)
