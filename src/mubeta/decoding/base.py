"""What all decoders share."""

from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

Floats = NDArray[np.float64]


class Decoder(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of windows with shape (n_windows, n_channels, n_samples).

    It has two stages. `features` looks at each window alone and learns nothing, so that
    cross-validation can run it once. Everything that is fitted or selected is in `model`.
    """

    @abstractmethod
    def features(self, X: Floats) -> Floats:
        """Shape (n_windows, n_channels, ...)."""

    @abstractmethod
    def model(self) -> Any:
        """An unfitted scikit-learn pipeline over the features."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.model_ = self.model().fit(self.features(_windows(X)), y)
        self.classes_ = self.model_.classes_
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        check_is_fitted(self)
        return np.asarray(self.model_.predict(self.features(_windows(X))))

    def decision_function(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return np.asarray(self.model_.decision_function(self.features(_windows(X))))


def _windows(X: ArrayLike) -> Floats:
    windows = np.asarray(X, dtype=np.float64)
    if windows.ndim != 3:
        raise ValueError(f"X has shape {windows.shape}, not (trials, channels, samples).")
    return windows
