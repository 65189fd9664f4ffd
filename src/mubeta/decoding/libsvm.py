"""Many small SVMs, without the checks around each that take most of `SVC`'s time."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import numpy as np
from sklearn import svm

from mubeta.common.arrays import Floats, Integers

# A kernel of so many windows takes 200 MB.
_MOST_FOR_A_KERNEL = 5000


def fit_predict(
    train: Floats,
    labels: Integers,
    test: Floats,
    columns: Sequence[Integers],
    *,
    C: float,
    gamma: float | Literal["auto"],
) -> Integers:
    """What `SVC(class_weight="balanced")` predicts from each set of columns: (n_sets, n_test)."""
    classes, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    targets, weights = codes.astype(np.float64), len(labels) / (len(classes) * sizes)
    solve = _direct if _direct_works() else _through_svc
    predicted = []
    for own in columns:
        own_gamma = 1 / len(own) if gamma == "auto" else gamma
        own_train, own_test = train.take(own, axis=1), test.take(own, axis=1)
        predicted.append(solve(own_train, targets, own_test, weights, C, own_gamma))
    return np.asarray(classes[np.array(predicted, dtype=int)])


def _direct(
    train: Floats, targets: Floats, test: Floats, weights: Floats, C: float, gamma: float
) -> Any:
    binding = svm._libsvm
    binding.set_verbosity_wrap(0)
    if len(weights) == 2 and len(train) <= _MOST_FOR_A_KERNEL:
        # NumPy computes the kernel up to three times as fast as LIBSVM does.
        kernel = _rbf_kernel(np.concatenate([train, test]), len(train), gamma)
        support, _, _, dual, intercept, *_ = binding.fit(
            kernel[: len(train)], targets, kernel="precomputed", C=C, class_weight=weights
        )
        return kernel[len(train) :].take(support, 1) @ dual[0] + intercept[0] <= 0
    fitted = binding.fit(train, targets, C=C, gamma=gamma, class_weight=weights, cache_size=200.0)
    return binding.predict(test, *fitted[:7], gamma=gamma)


def _rbf_kernel(points: Floats, n_train: int, gamma: float) -> Floats:
    """Of all points with the first `n_train`. Two more columns make -|a - b|² one product."""
    left = np.ones((len(points), points.shape[1] + 2))
    left[:, 2:], left[:, 0] = points, -0.5 * np.einsum("ij,ij->i", points, points)
    right = 2 * gamma * left[:n_train]
    right[:, 1], right[:, 0] = right[:, 0], 2 * gamma
    kernel = left @ right.T
    return np.asarray(np.exp(kernel, out=kernel))


def _through_svc(
    train: Floats, targets: Floats, test: Floats, weights: Floats, C: float, gamma: float
) -> Any:
    return svm.SVC(C=C, gamma=gamma, class_weight="balanced").fit(train, targets).predict(test)


@cache
def _direct_works() -> bool:
    """The binding is private to scikit-learn, so it has to prove itself in each version."""
    points = np.random.default_rng(0).normal(size=(60, 2))
    problems = [
        (points[:30], targets, points[30:], 30 / (len(sizes) * sizes), 2.0, 0.7)
        for sizes in (np.array([20, 10]), np.array([12, 12, 6]))
        for targets in [np.arange(len(sizes), dtype=float).repeat(sizes)]
    ]
    try:
        return all(np.array_equal(_direct(*given), _through_svc(*given)) for given in problems)
    except (AttributeError, TypeError, ValueError):
        return False
