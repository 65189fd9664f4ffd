"""The ridge classifier of `riemann`, and a quick way through its cross-validation."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import linalg
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import RidgeClassifier

from mubeta.common.arrays import Floats, Integers
from mubeta.eeg.spectra.r2 import signed_r2


class WeightedRidge(ClassifierMixin, BaseEstimator):
    """A ridge classifier that leans on the bands, times and places that tell in training.

    Each matrix's values are scaled to one size, and weighted by their own and their matrix's r².
    The penalty equals a window's mean squared length. With so few trials, fixed rules beat tuning.
    """

    def fit(self, X: Floats, y: NDArray[Any]) -> Self:
        self.weights_, penalty = r2_weights(np.abs(signed_r2(X, y)), X.var(axis=0))
        self.ridge_ = RidgeClassifier(penalty, class_weight="balanced").fit(self._weighted(X), y)
        self.classes_ = self.ridge_.classes_
        return self

    def predict(self, X: Floats) -> NDArray[Any]:
        return np.asarray(self.ridge_.predict(self._weighted(X)))

    def decision_function(self, X: Floats) -> Floats:
        return np.asarray(self.ridge_.decision_function(self._weighted(X)))

    def shares(self, X: Floats) -> Floats:
        """Each value's share of the output's variance: its coefficient times their covariance."""
        weighted = self._weighted(X - X.mean(axis=0))
        coefficients = np.atleast_2d(self.ridge_.coef_)
        parts = (coefficients * ((weighted @ coefficients.T).T @ weighted)).sum(axis=0)
        return np.asarray(parts / (parts.sum() or 1.0)).reshape(X.shape[1:])

    def _weighted(self, X: Floats) -> Floats:
        return np.asarray((X * self.weights_).reshape(len(X), -1))


class QuickRidge:
    """What a `WeightedRidge` predicts for one fold after another, without scikit-learn's checks."""

    def __init__(self, X: Floats) -> None:
        self._X, self._flat = X, X.reshape(len(X), -1)
        self._squares, self._weighted = self._flat**2, np.empty_like(self._flat)

    def __call__(self, labels: Integers, train: Integers, test: Integers) -> Integers:
        X, flat = self._X, self._flat
        members = np.zeros((labels.max() + 1, len(X)), flat.dtype)
        members[labels[train], train] = 1
        if not (sizes := members.sum(axis=1, keepdims=True)).all():
            return WeightedRidge().fit(X[train], labels[train]).predict(X[test])
        totals = (members @ flat).astype(float)
        mean = totals.sum(axis=0) / len(train)
        variance = np.maximum(members.sum(axis=0) @ self._squares / len(train) - mean**2, 0)
        between = np.maximum((totals**2 / sizes).sum(axis=0) / len(train) - mean**2, 0)
        r2 = np.divide(between, variance, np.zeros_like(variance), where=variance > 1e-24)
        weights, penalty = r2_weights(r2.reshape(X.shape[1:]), variance.reshape(X.shape[1:]))
        solve = _by_features if len(train) > flat.shape[1] else _by_kernel
        np.multiply(flat, weights.ravel().astype(flat.dtype), out=self._weighted)
        return solve(self._weighted, labels, train, test, penalty)


def r2_weights(r2: Floats, variance: Floats) -> tuple[Floats, float]:
    """Each value's weight, and a window's mean squared length once it is weighted."""
    size = variance.mean(axis=1, keepdims=True) + 1e-30
    weights = np.sqrt((r2 + r2.mean(axis=1, keepdims=True)) / size)
    return weights, float(np.sum(variance * weights**2)) + 1e-12


def _targets(labels: Integers) -> tuple[Floats, Floats]:
    """±1 for each class, and each window's share of the fit, which makes the classes equal."""
    sizes = np.bincount(labels)
    return 2 * np.eye(len(sizes))[labels] - 1, 1 / (len(sizes) * sizes[labels])


def _by_features(
    X: Floats, labels: Integers, train: Integers, test: Integers, penalty: float
) -> Integers:
    """Ridge regression with an intercept, for more windows than features."""
    targets, shares = _targets(labels[train])
    mean, root = shares.astype(X.dtype) @ X[train], np.sqrt(shares)[:, None]
    scaled = (X[train] - mean) * root.astype(X.dtype)
    system = scaled.T @ scaled + penalty / len(train) * np.eye(X.shape[1])
    _, weights, _ = linalg.lapack.dposv(system, scaled.T @ (targets * root).astype(X.dtype))
    return np.asarray(((X[test] - mean) @ weights + shares @ targets).argmax(axis=1))


def _by_kernel(
    X: Floats, labels: Integers, train: Integers, test: Integers, penalty: float
) -> Integers:
    """Its dual, for more features than windows."""
    targets, shares = _targets(labels[train])
    gram = (X @ X.T)[:, train].astype(float)
    to_mean = gram @ shares
    centred = gram - to_mean[:, None] - (to_mean[train] - shares @ to_mean[train])
    system = centred[train] + np.diag(penalty / (len(train) * shares))
    _, dual, _ = linalg.lapack.dposv(system, targets - shares @ targets)
    return np.asarray((centred[test] @ dual + shares @ targets).argmax(axis=1))
