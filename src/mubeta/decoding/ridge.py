"""The ridge of `riemann` and of the live decoder, and a quick way through its cross-validation."""

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from mubeta.common.arrays import Floats, Integers


def r2_weights(r2: Floats, variance: Floats) -> tuple[Floats, float]:
    """Each value's weight, and a window's mean squared length once it is weighted.

    Both arguments have a row for each covariance matrix. Its values are scaled to one size, and
    weighted by their own and their matrix's r².
    """
    size = variance.mean(axis=1, keepdims=True) + 1e-30
    weights = np.sqrt((r2 + r2.mean(axis=1, keepdims=True)) / size)
    return weights, float(np.sum(variance * weights**2)) + 1e-12


def balanced_shares(labels: Integers, weights: Floats | None = None) -> Floats:
    """Each row's share of a fit in which the classes count alike."""
    sizes = np.bincount(labels, weights)
    own = 1 if weights is None else weights
    return np.asarray(own / (np.count_nonzero(sizes) * sizes[labels]))


def fit_ridge(
    X: NDArray[np.floating], labels: Integers, shares: Floats, penalty: float
) -> tuple[Floats, Floats]:
    """Regression on ±1 for each class: coefficients (n_features, n_classes), and intercepts.

    `shares` add up to 1. The large products keep to the precision of `X`.
    """
    targets = 2 * np.eye(labels.max() + 1)[labels] - 1
    mean, mean_target = shares.astype(X.dtype) @ X, shares @ targets
    n_rows, n_features = X.shape
    if n_rows > n_features:
        roots = np.sqrt(shares)[:, None]
        scaled = (X - mean) * roots.astype(X.dtype)
        system = scaled.T @ scaled + penalty * np.eye(n_features)
        _, coefficients, _ = linalg.lapack.dposv(system, scaled.T @ (targets * roots))
    else:  # the dual form gives the same from a smaller system
        products = (X @ X.T).astype(float)
        to_mean = products @ shares
        centred = products - to_mean[:, None] - (to_mean - shares @ to_mean)
        _, dual, _ = linalg.lapack.dposv(centred + np.diag(penalty / shares), targets - mean_target)
        coefficients = (dual.T.astype(X.dtype) @ X).T.astype(float)
    return coefficients, mean_target - mean @ coefficients


class QuickRidge:
    """Fits one set of windows, (n_windows, n_matrices, n_values), for fold after fold.

    It leans on the bands, times and places that tell in training. The penalty equals a window's
    mean squared length. With so few trials, fixed rules beat tuning.
    """

    def __init__(self, X: Floats) -> None:
        self._shape, self._flat = X.shape[1:], X.reshape(len(X), -1)
        self._squares = self._flat**2

    def fit(self, labels: Integers, train: Integers) -> tuple[Floats, Floats]:
        """As `fit_ridge`, with a column for each class that is among the training windows."""
        flat, n_train = self._flat, len(train)
        codes = np.searchsorted(_present(labels[train]), labels[train])
        sizes = np.bincount(codes)
        members = np.zeros((len(sizes), len(flat)), flat.dtype)
        members[codes, train] = 1
        totals = (members @ flat).astype(float)
        mean = totals.sum(axis=0) / n_train
        variance = np.maximum(members.sum(axis=0) @ self._squares / n_train - mean**2, 0)
        between = np.maximum((1 / sizes) @ totals**2 / n_train - mean**2, 0)
        r2 = np.divide(between, variance, np.zeros_like(variance), where=variance > 1e-24)
        weights, length = r2_weights(r2.reshape(self._shape), variance.reshape(self._shape))
        weighted = flat[train]
        weighted *= weights.ravel().astype(flat.dtype)
        coefficients, intercepts = fit_ridge(
            weighted, codes, balanced_shares(codes), length / n_train
        )
        return coefficients * weights.reshape(-1, 1), intercepts

    def predict(self, labels: Integers, train: Integers, test: Integers) -> Integers:
        coefficients, intercepts = self.fit(labels, train)
        scores = self._flat[test] @ coefficients + intercepts
        return np.asarray(_present(labels[train])[scores.argmax(axis=1)])


def _present(labels: Integers) -> Integers:
    """As `np.unique`, which takes ten times as long."""
    return np.flatnonzero(np.bincount(labels))
