"""What all decoders share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold
from sklearn.utils.validation import check_is_fitted

from mubeta.arrays import Floats, Integers
from mubeta.decoding.design import Design, Folds
from mubeta.decoding.details import Details
from mubeta.errors import MubetaError
from mubeta.protocol.model import Protocol

Picks = Sequence[Sequence[int]]
# Units differ by a thousand or more, and no two recordings do.
_OTHER_UNIT = 100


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

    @property
    def is_quick(self) -> bool:
        """Whether a hundred cross-validations take seconds, so that it can be permuted unasked."""
        return True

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
        self.model_ = self.model(features := self.features(windows), labels)
        self.classes_, self.shape_ = np.unique(labels), windows.shape[1:]
        self.amplitude_ = _amplitude(windows)
        self.temperature_ = (
            None if hasattr(self.model_, "predict_proba") else self._temperature(features, labels)
        )
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Shape (n_trials, n_classes). The likeliest class is the one that `predict` gives."""
        features = self._features_as_fitted(X)
        if self.temperature_ is None:
            return np.asarray(self.model_.predict_proba(features))
        return np.asarray(
            special.softmax(_logits(self.model_, features) / self.temperature_, axis=1)
        )

    def _temperature(self, features: Floats, labels: NDArray[Any]) -> float:
        """What turns the model's scores into probabilities, on trials that it was not fitted on."""
        _, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)
        if sizes.min() < 4:
            return 1.0
        logits = np.empty((len(labels), len(sizes)))
        for train, test in StratifiedKFold(4).split(codes, codes):
            logits[test] = _logits(self.model(features[train], labels[train]), features[test])
        # As in Platt's method, a few trials are never taken for certainty.
        doubt = 1 / (sizes[codes, None] + 2)
        targets = (np.eye(len(sizes))[codes] * (1 - doubt) + doubt / len(sizes)) / sizes[
            codes, None
        ]
        candidates = (np.ptp(logits) or 1.0) * np.geomspace(1e-3, 1e2, 101)
        fits = [np.sum(targets * special.log_softmax(logits / t, axis=1)) for t in candidates]
        return float(candidates[np.argmax(fits)])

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
        if (amplitude := _amplitude(windows)) and not 1 / _OTHER_UNIT < amplitude / (
            self.amplitude_ or amplitude
        ) < _OTHER_UNIT:
            raise ValueError(
                f"X varies by about {amplitude:.3g}, and the fit's data by {self.amplitude_:.3g}. "
                "Give both in one unit, such as µV."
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


def _logits(model: Any, features: Floats) -> Floats:
    scores = np.asarray(model.decision_function(features))
    if scores.ndim == 1:
        return np.asarray(np.column_stack([-scores, scores]) / 2)
    # An SVM of several classes breaks a tie of its votes in another way.
    predicted = np.searchsorted(model.classes_, model.predict(features))
    scores[np.arange(len(scores)), predicted] = scores.max(axis=1) + 1e-9
    return np.asarray(scores)


def _amplitude(windows: Floats) -> float:
    """From sample to sample, so that drift and offset do not count."""
    return float(np.median(np.diff(windows[:200]).std(axis=-1)))


def _windows(X: ArrayLike) -> Floats:
    windows = np.asarray(X, dtype=np.float64)
    if windows.ndim != 3:
        raise ValueError(f"X has shape {windows.shape}, not (trials, channels, samples).")
    return windows
