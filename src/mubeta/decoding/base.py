"""What all decoders share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted

from mubeta.decoding.design import Folds, Integers
from mubeta.protocol.settings import Analysis

Floats = NDArray[np.float64]
Picks = Sequence[Sequence[int]]


class Decoder(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of windows with shape (n_windows, n_channels, n_samples).

    It has two stages. `features` looks at each window and channel alone and learns nothing, so
    that cross-validation can run it once. Everything that is fitted or selected is in `model`.
    """

    scenarios: ClassVar[Literal["channels", "groups", "electrodes"]] = "groups"
    """What it is scored on: each channel and each group, groups alone, or its few electrodes."""

    @classmethod
    @abstractmethod
    def from_settings(cls, settings: Analysis, sfreq: float) -> Self: ...

    @abstractmethod
    def features(self, X: Floats) -> Floats:
        """Shape (n_windows, n_channels, ...)."""

    @abstractmethod
    def model(self) -> Any:
        """An unfitted scikit-learn classifier over the features."""

    @abstractmethod
    def describe(self) -> str:
        """A sentence or two for a methods paragraph."""

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.model_ = self.model().fit(self.features(_windows(X)), np.asarray(y))
        self.classes_ = self.model_.classes_
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        check_is_fitted(self)
        return np.asarray(self.model_.predict(self.features(_windows(X))))

    def decision_function(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        return np.asarray(self.model_.decision_function(self.features(_windows(X))))

    def cross_predict(
        self, features: Floats, labels: Integers, folds: Folds, picks: Picks
    ) -> Integers:
        """For each set of channels, each window's class by the model fitted without its fold.

        The shape is (n_sets, n_windows), with -1 for a window that no fold tests.
        """
        predicted = np.full((len(picks), len(labels)), -1)
        for row, channels in zip(predicted, picks, strict=True):
            chosen = self.of_channels(features, channels)
            for train, test in folds:
                row[test] = self.model().fit(chosen[train], labels[train]).predict(chosen[test])
        return predicted

    def of_channels(self, features: Floats, channels: Sequence[int]) -> Floats:
        return features[:, channels]

    def details(
        self, X: Floats, features: Floats, labels: Integers, folds: Folds
    ) -> Mapping[str, Any]:
        """What else there is to show about a cross-validation, such as what was selected."""
        return {}


def _windows(X: ArrayLike) -> Floats:
    windows = np.asarray(X, dtype=np.float64)
    if windows.ndim != 3:
        raise ValueError(f"X has shape {windows.shape}, not (trials, channels, samples).")
    return windows
