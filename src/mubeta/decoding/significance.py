"""How good a set of predictions is, and whether chance could have done as well."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.design import Design

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Score:
    """Fractions, not percentages. `significant` starts as the threshold's answer."""

    n_trials: int
    accuracy: float
    """The mean of the classes' own accuracies, which unequal classes cannot flatter."""
    ci_low: float
    ci_high: float
    kappa: float
    threshold: float
    p_binomial: float
    significant: bool


def binomial_threshold(n_trials: int, alpha: float = 0.05, n_classes: int = 2) -> float:
    """The accuracy that guessing exceeds with a probability under `alpha`."""
    exceeded = special.bdtrc(np.arange(n_trials + 1), n_trials, 1 / n_classes)
    return int(np.argmax(exceeded <= alpha)) / n_trials


def confusion(labels: Integers, predicted: Integers) -> Integers:
    """Counts of the tested windows: a row for each true class, a column for each predicted one."""
    n_classes, tested = int(labels.max()) + 1, predicted >= 0
    cells = np.bincount(n_classes * labels[tested] + predicted[tested], minlength=n_classes**2)
    return cells.reshape(n_classes, n_classes)


def balanced_accuracy(counts: Integers) -> float:
    return float(np.mean(np.diag(counts) / counts.sum(axis=1)))


def accuracies(labels: Integers, predicted: Integers) -> Floats:
    """The balanced accuracy of each row of predictions."""
    right, tested = predicted == labels, predicted[0] >= 0
    recalls = [
        right[:, tested & (labels == label)].mean(axis=1) for label in np.unique(labels[tested])
    ]
    return np.asarray(np.mean(recalls, axis=0))


def kappa(counts: Integers) -> float:
    """Cohen's: the agreement beyond what the classes' and the predictions' shares would give."""
    expected = counts.sum(axis=0) @ counts.sum(axis=1) / counts.sum() ** 2
    return float((np.trace(counts) / counts.sum() - expected) / (1 - expected))


def score(counts: Integers, design: Design, alpha: float) -> Score:
    """Score the windows, but test with n = trials: a trial's windows are not independent."""
    n_classes, sizes = len(counts), counts.sum(axis=1)
    n_trials = len(np.unique(design.trial[design.tested]))
    n = effective_trials(sizes, n_trials)
    accuracy, threshold = balanced_accuracy(counts), binomial_threshold(n, alpha, n_classes)
    # Rounded up, so that p < alpha exactly when the threshold is exceeded.
    hits = math.ceil(round(accuracy * n, 6))
    low, high = wilson(accuracy, n)
    return Score(
        n_trials=n_trials,
        accuracy=accuracy,
        ci_low=low,
        ci_high=high,
        kappa=kappa(counts),
        threshold=threshold,
        p_binomial=float(special.bdtrc(hits - 1, n, 1 / n_classes)) if hits else 1.0,
        significant=hits > round(threshold * n),
    )


def effective_trials(sizes: Integers, n_trials: int) -> int:
    """A mean over unequal classes is only as certain as this many trials in equal ones would be."""
    return min(n_trials, math.floor(len(sizes) ** 2 / np.sum(1 / sizes) + 1e-9))


def holm(p_values: Floats) -> Floats:
    """p-values corrected for their number, whatever their dependence."""
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(p_values), 0, -1))
    return np.asarray(np.minimum(stepped, 1.0)[np.argsort(order)])


def wilson(share: float, n: int) -> tuple[float, float]:
    z = special.ndtri((1 + CONFIDENCE) / 2)
    centre = share + z**2 / (2 * n)
    half = z * math.sqrt(share * (1 - share) / n + z**2 / (4 * n**2))
    low, high = (np.array([centre - half, centre + half]) / (1 + z**2 / n)).clip(0, 1)
    return min(float(low), share), max(float(high), share)
