"""Many small SVMs, without the checks around each that take most of `SVC`'s time."""

from collections.abc import Sequence
from functools import cache
from typing import Any, Literal

import numpy as np
from sklearn import svm

from mubeta.arrays import Floats, Integers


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
    predicted = [
        solve(
            train.take(c, 1),
            targets,
            test.take(c, 1),
            weights,
            C,
            1 / len(c) if gamma == "auto" else gamma,
        )
        for c in columns
    ]
    return np.asarray(classes[np.array(predicted, dtype=int)])


def _direct(
    train: Floats, targets: Floats, test: Floats, weights: Floats, C: float, gamma: float
) -> Any:
    binding = svm._libsvm
    binding.set_verbosity_wrap(0)
    fitted = binding.fit(train, targets, C=C, gamma=gamma, class_weight=weights, cache_size=200.0)
    return binding.predict(test, *fitted[:7], gamma=gamma)


def _through_svc(
    train: Floats, targets: Floats, test: Floats, weights: Floats, C: float, gamma: float
) -> Any:
    return svm.SVC(C=C, gamma=gamma, class_weight="balanced").fit(train, targets).predict(test)


@cache
def _direct_works() -> bool:
    """The binding is private to scikit-learn, so it has to prove itself in each version."""
    points = np.random.default_rng(0).normal(size=(60, 2))
    problem = (points[:30], np.arange(30.0) // 20, points[30:], np.array([0.75, 1.5]), 2.0, 0.7)
    try:
        return np.array_equal(_direct(*problem), _through_svc(*problem))
    except (AttributeError, TypeError, ValueError):
        return False
