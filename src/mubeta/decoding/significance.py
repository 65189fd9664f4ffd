"""How good a set of predictions is, and whether chance could have done as well."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.metrics import cohen_kappa_score


@dataclass(frozen=True)
class Score:
    """Fractions, not percentages. An accuracy is significant when it is above the threshold."""

    n_trials: int
    accuracy: float
    kappa: float
    threshold: float
    p_binomial: float
    significant: bool


def binomial_threshold(n_trials: int, alpha: float = 0.05) -> float:
    """The accuracy that guessing between two classes exceeds with a probability under `alpha`."""
    return float(stats.binom.ppf(1 - alpha, n_trials, 0.5)) / n_trials


def score(labels: NDArray[Any], predicted: NDArray[Any], n_trials: int, alpha: float) -> Score:
    """Score the windows, but test with n = trials: a trial's windows are not independent."""
    accuracy = float(np.mean(labels == predicted))
    # Rounded up from half a trial, so that p < alpha exactly when the threshold is exceeded.
    hits = math.ceil(round(accuracy * n_trials, 6))
    threshold = binomial_threshold(n_trials, alpha)
    return Score(
        n_trials=n_trials,
        accuracy=accuracy,
        kappa=float(cohen_kappa_score(labels, predicted)),
        threshold=threshold,
        p_binomial=float(stats.binom.sf(hits - 1, n_trials, 0.5)),
        significant=hits > round(threshold * n_trials),
    )
