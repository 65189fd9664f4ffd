"""What the decoder is fitted on: each trial's mean features, and those of the pauses."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.causal.commands import Goal
from mubeta.decoding.causal.features import FRAMES_PER_S
from mubeta.decoding.covariance import RHYTHMS_HZ
from mubeta.decoding.ridge import balanced_shares, fit_ridge, r2_weights

PAUSE = -1
"""The label of a stretch between two trials."""
PAUSE_FRAMES = 2 * FRAMES_PER_S
MOST_TRIALS, MOST_PAUSES = 640, 360
# Of the frames that should give no command. The rest are the pauses between trials.
IDLE_SHARE = 0.3
# Times `riemann`'s penalty, for the classes and for activity. A trial's mean is noisier here.
_PENALTIES = (3.0, 2.0)


@dataclass(frozen=True)
class Examples:
    """An entry for each example, from the oldest to the newest."""

    rows: NDArray[np.float16]
    """Mean features, less the mean of the two minutes around them."""
    labels: Integers
    weights: Floats
    """In trials."""

    @classmethod
    def of(cls, rows: "list[Floats] | Floats", labels: list[int], n_features: int) -> Self:
        values = np.reshape(rows, (len(labels), n_features)).astype(np.float16)
        return cls(values, np.array(labels, int), np.ones(len(labels)))

    def __add__(self, newer: "Examples") -> "Examples":
        return Examples(
            np.vstack([self.rows, newer.rows]),
            np.append(self.labels, newer.labels),
            np.append(self.weights, newer.weights),
        )

    def n_trials(self, label: int) -> int:
        return int(np.sum(self.labels == label))

    def weighing_at_most(self, n_trials: float) -> "Examples":
        total = self.weights[self.labels != PAUSE].sum()
        return replace(self, weights=self.weights * min(1.0, n_trials / max(total, 1e-9)))

    def within_size(self) -> "Examples":
        """Of too many, the lightest go, evenly over time. Their weight goes to their equals."""
        is_kept, weights = np.ones(len(self.labels), bool), self.weights.copy()
        for is_pause, most in ((False, MOST_TRIALS), (True, MOST_PAUSES)):
            own = np.flatnonzero((self.labels == PAUSE) == is_pause)
            if len(own) > most:
                # The golden ratio spreads ties evenly, with no need for a seed.
                ties = np.arange(len(own)) * (np.sqrt(5) - 1) / 2 % 1
                # Inherited weight does not rank, or a new trial would always be the lightest.
                ranks = np.minimum(weights[own], 1)
                dropped = np.lexsort((ties, ranks))[: len(own) - most]
                is_kept[own[dropped]] = False
                light = own[ranks <= ranks[dropped].max()]
                weights[light] *= weights[light].sum() / (weights[light[is_kept[light]]].sum() or 1)
        return Examples(self.rows[is_kept], self.labels[is_kept], weights[is_kept])


def fit_scores(examples: Examples, goal: Goal) -> tuple[Floats, Floats]:
    """One ridge tells the classes apart, and another tells any command from no command.

    Returns the coefficients, (n_features, n_classes + 1), and each score between the classes.
    """
    labels, weights, rows = examples.labels, examples.weights, examples.rows.astype(np.float32)
    coefficients = np.zeros((rows.shape[1], goal.n_classes + 1))
    middles = np.zeros(goal.n_classes + 1)
    is_trial = labels != PAUSE
    # Kish's effective number: many light trials are less noisy than a few of the same total weight.
    n_trials = max(1.0, weights[is_trial].sum() ** 2 / (np.sum(weights[is_trial] ** 2) or 1))
    present, compact = np.unique(labels[is_trial], return_inverse=True)
    if len(present) > 1:
        coefficients[:, present], middles[present] = _ridge(
            rows[is_trial], compact, weights[is_trial], _PENALTIES[0] / n_trials
        )
    is_active = np.isin(labels, goal.commands)
    if is_active.any() and not is_active.all():
        shares = weights.copy()
        for kind, share in ((is_trial & ~is_active, IDLE_SHARE), (~is_trial, 1 - IDLE_SHARE)):
            shares[kind] *= share / (weights[kind].sum() or 1)
        fitted, between = _ridge(rows, is_active.astype(int), shares, _PENALTIES[1] / n_trials)
        coefficients[:, -1], middles[-1] = fitted[:, 1], between[1]
    return coefficients, middles


def _ridge(
    rows: NDArray[np.float32], labels: Integers, weights: Floats, penalty: float
) -> tuple[Floats, Floats]:
    """As `riemann`'s, with a weight for each row. The classes count alike."""
    wanted = np.eye(labels.max() + 1)[labels]
    shares = balanced_shares(labels, weights)
    centred = rows - (shares @ rows).astype(rows.dtype)
    variance = shares @ centred**2
    between = ((wanted.T * shares) @ centred) ** 2 * wanted.shape[1]
    r2 = (between.sum(axis=0) / (variance + 1e-30)).reshape(len(RHYTHMS_HZ), -1)
    scale, trace = r2_weights(_steadied(r2), variance.reshape(r2.shape))
    scale = scale.ravel().astype(rows.dtype)
    coefficients, intercepts = fit_ridge(rows * scale, labels, shares, penalty * trace)
    return coefficients * scale[:, None], shares @ (2 * wanted - 1) - intercepts


def _steadied(r2: Floats) -> Floats:
    """A channel that matters in one pair is likely to in its others, and in the other bands."""
    n_channels = int(np.sqrt(2 * r2.shape[1]))
    first, second = np.triu_indices(n_channels)
    matrices = np.zeros((len(r2), n_channels, n_channels))
    matrices[:, first, second] = matrices[:, second, first] = r2
    own = matrices.mean(axis=-1)
    r2 = (r2 + own[:, first] * own[:, second] / (own.mean(axis=-1, keepdims=True) + 1e-30)) / 2
    return np.asarray((r2 + r2.mean(axis=0)) / 2)
