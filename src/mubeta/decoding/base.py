"""What all decoders share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.validation import check_is_fitted

from mubeta.arrays import Floats, Integers
from mubeta.decoding.design import Design, Folds
from mubeta.decoding.details import Details
from mubeta.errors import MubetaError
from mubeta.protocol.model import Protocol

Picks = Sequence[Sequence[int]]


class UnsuitableError(MubetaError, ValueError):
    """This decoder cannot work on these trials, though another may."""


class Predictions(NamedTuple):
    """One cross-validation, with an entry for each set of channels."""

    classes: Integers
    """Each window's class by the model fitted without its fold, or -1 if no fold tests it."""
    details: list[Details]


class Decoder(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of windows with shape (n_windows, n_channels, n_samples).

    It has two stages. `features` looks at each window alone and learns nothing, so that
    cross-validation can run it once. Everything that is fitted or selected is in `model`.
    """

    scenarios: ClassVar[Literal["channels", "groups", "electrodes"]] = "groups"
    """What it is scored on: each channel and each group, groups alone, or its few electrodes."""

    @classmethod
    @abstractmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self: ...

    @abstractmethod
    def features(self, X: Floats) -> Floats:
        """Shape (n_windows, n_channels, ...), unless `of_channels` knows better."""

    @abstractmethod
    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        """A scikit-learn classifier, fitted on these."""

    @abstractmethod
    def describe(self) -> str:
        """A sentence or two for a methods paragraph."""

    def of_channels(self, features: Floats, channels: Sequence[int]) -> Floats:
        return features[:, channels]

    def details(
        self, models: list[Any], features: Floats, labels: Integers, folds: Folds
    ) -> Details:
        """What the folds' models chose."""
        return Details()

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        windows, labels = _windows(X), np.asarray(y)
        if labels.shape != windows.shape[:1] or len(np.unique(labels)) < 2:
            raise ValueError("y needs a label for each trial, and two classes or more.")
        self.model_ = self.model(self.features(windows), labels)
        self.classes_, self.shape_ = np.unique(labels), windows.shape[1:]
        return self

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        features = self._features_as_fitted(X)
        return np.asarray(self.model_.predict(features))

    def decision_function(self, X: ArrayLike) -> Floats:
        features = self._features_as_fitted(X)
        return np.asarray(self.model_.decision_function(features))

    def _features_as_fitted(self, X: ArrayLike) -> Floats:
        check_is_fitted(self)
        if (windows := _windows(X)).shape[1:] != self.shape_:
            raise ValueError(
                f"X has (channels, samples) = {windows.shape[1:]}, and the fit had {self.shape_}."
            )
        return self.features(windows)

    def cross_predict(
        self, features: Floats, design: Design, picks: Picks, permuted: Iterable[Integers] = ()
    ) -> Iterator[Predictions]:
        """Cross-validate on the real labels, and then on each of the `permuted` ones."""
        subsets = [self.of_channels(features, channels) for channels in picks]
        for labels, folds in design.rounds(permuted):
            result = Predictions(np.full((len(picks), len(labels)), -1), [])
            for row, subset in zip(result.classes, subsets, strict=True):
                models = [self.model(subset[train], labels[train]) for train, _ in folds]
                for model, (_, test) in zip(models, folds, strict=True):
                    row[test] = model.predict(subset[test])
                if labels is design.labels:
                    result.details.append(self.details(models, subset, labels, folds))
            yield result


def lda(n_classes: int, *, shrink: bool = False) -> Any:
    """With equal priors, as accuracy counts each class the same."""
    options = {"solver": "lsqr", "shrinkage": "auto"} if shrink else {}
    return LinearDiscriminantAnalysis(priors=np.full(n_classes, 1 / n_classes), **options)


def _windows(X: ArrayLike) -> Floats:
    windows = np.asarray(X, dtype=np.float64)
    if windows.ndim != 3:
        raise ValueError(f"X has shape {windows.shape}, not (trials, channels, samples).")
    return windows
