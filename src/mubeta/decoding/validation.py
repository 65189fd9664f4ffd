"""Cross-validation that keeps a trial's windows together."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone
from sklearn.model_selection import KFold

Indices = NDArray[np.int64]
Folds = list[tuple[Indices, Indices]]


def trial_folds(trial_of_window: Indices, n_folds: int, seed: int) -> Folds:
    """Training and test windows for each fold; fewer folds if there are fewer trials.

    Two windows of one trial share its slow drifts. Split apart, each would give the other away.
    """
    trials = np.unique(trial_of_window)
    splitter = KFold(min(n_folds, len(trials)), shuffle=True, random_state=seed)
    held_out = (np.isin(trial_of_window, trials[test]) for _, test in splitter.split(trials))
    return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in held_out]


def cross_predict(
    model: Any,
    features: NDArray[np.float64],
    labels: NDArray[Any],
    folds: Folds,
    *,
    select_on_all: bool = False,
) -> NDArray[Any]:
    """Each window's prediction by the pipeline that was fitted without its fold.

    `select_on_all` fits all steps but the last on every window, test windows included. That
    inflates the accuracy, and is there only to compare with studies that did so.
    """
    if select_on_all:
        features, model = clone(model[:-1]).fit_transform(features, labels), model[-1]
    predicted = np.empty_like(labels)
    for train, test in folds:
        predicted[test] = clone(model).fit(features[train], labels[train]).predict(features[test])
    return predicted
