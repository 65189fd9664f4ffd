"""What all decoders share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold
from sklearn.utils.validation import check_is_fitted

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import MubetaError
from mubeta.decoding.design import Design, Folds
from mubeta.decoding.details import Details, Shares
from mubeta.protocol.model import Protocol

Picks = Sequence[Sequence[int]]
Refit = Callable[[Integers, Integers, Integers, Integers], Integers]
"""From labels, training windows, test windows and the indices of some of the sets of channels, to
what each of those sets predicts: (n_sets, n_test)."""
# Units differ by a thousand or more, and no two recordings do.
_OTHER_UNIT = 100


class UnsuitableError(MubetaError, ValueError):
    """This decoder cannot work on these trials, though another may."""


class DecoderFailedError(UnsuitableError):
    """A researcher's own classifier raised an error, or gave something else than classes."""


class Predictions(NamedTuple):
    """One cross-validation, with an entry for each set of channels."""

    classes: Integers
    """Each window's class by the model fitted without its fold, or -1 if no fold tests it."""
    details: list[Details]
    refit: Refit
    """The same procedure for one fold of other labels."""


class Decoder(ClassifierMixin, BaseEstimator, ABC):
    """A classifier of windows with shape (n_windows, n_channels, n_samples).

    It has two stages. `features` looks at each window alone and learns nothing, so that
    cross-validation can run it once. Everything that is fitted or selected is in `model`.
    """

    scenarios: ClassVar[Literal["channels", "groups", "electrodes"]] = "groups"
    """What it is scored on: each channel and each group, groups alone, or its few electrodes."""
    compares_hemispheres: ClassVar[bool] = False
    """Then it takes no electrode on the midline, and suits left against right alone."""

    @property
    @abstractmethod
    def decoded_hz(self) -> tuple[float, float]:
        """The lowest and the highest frequency that it can use. The audit allows for them."""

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

    def measure_cost(self, features: Floats, design: Design) -> None:
        """Called before `is_quick` is asked, for a decoder that cannot know it in advance."""

    @property
    def has_all_controls(self) -> bool:
        """Whether it is also scored on groups of channels, and in each half second."""
        return self.is_quick

    @property
    def selected_on(self) -> str:
        """`training`, or `all` if cross-validation lets test trials choose its features."""
        return "training"

    @property
    def is_recentred(self) -> bool:
        """Whether cross-validation centres it with the test trials, though without their labels."""
        return False

    @property
    def remarks(self) -> Sequence[str]:
        """What a reader should know of how it has run so far."""
        return ()

    def choosing_electrodes(self, n_electrodes: int) -> "Decoder | None":
        """A copy that picks so many electrodes in each fold, if this decoder can."""
        return None

    def shares(self, features: Floats, design: Design, n_samples: int) -> Shares | None:
        """Where it looked, if it can say."""
        return None

    def classify(self, model: Any, features: Floats) -> NDArray[Any]:
        return np.asarray(model.predict(features))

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
        features = self.features(windows)
        self.model_ = self.model(features, labels)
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
        targets = np.eye(len(sizes))[codes] * (1 - doubt) + doubt / len(sizes)
        targets /= sizes[codes, None]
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
        windows = _windows(X)
        if windows.shape[1:] != self.shape_:
            raise ValueError(
                f"X has (channels, samples) = {windows.shape[1:]}, and the fit had {self.shape_}."
            )
        amplitude = _amplitude(windows)
        ratio = amplitude / self.amplitude_ if amplitude and self.amplitude_ else 1.0
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            raise ValueError(
                f"X varies by about {amplitude:.3g}, and the fit's data by {self.amplitude_:.3g}. "
                "Give both in one unit, such as µV."
            )
        return self.features(windows)

    def cross_predict(self, features: Floats, design: Design, picks: Picks) -> Predictions:
        """Cross-validate each set of channels."""
        subsets = [self.of_channels(features, channels) for channels in picks]
        labels, folds = design.labels, design.folds()

        def predict(model: Any, windows: Floats) -> NDArray[Any]:
            return _checked(self.classify(model, windows), len(windows), labels)

        def refit(other: Integers, train: Integers, test: Integers, rows: Integers) -> Integers:
            chosen = (subsets[row] for row in rows)
            return np.array([predict(self.model(s[train], other[train]), s[test]) for s in chosen])

        result = Predictions(np.full((len(picks), len(labels)), -1), [], refit)
        for row, subset in zip(result.classes, subsets, strict=True):
            models = [self.model(subset[train], labels[train]) for train, _ in folds]
            for model, (_, test) in zip(models, folds, strict=True):
                row[test] = predict(model, subset[test])
            result.details.append(self.details(models, subset, labels, folds))
        return result


class BuiltInDecoder(Decoder):
    """One that a protocol can name and set."""

    @classmethod
    @abstractmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self: ...


def predictions_by(refit: Refit, design: Design, n_sets: int) -> Predictions:
    """For a decoder with a quicker way through a fold than `model`, and no details."""
    classes = np.full((n_sets, len(design.labels)), -1)
    for train, test in design.folds():
        classes[:, test] = refit(design.labels, train, test, np.arange(n_sets))
    return Predictions(classes, [Details()] * n_sets, refit)


def _checked(predicted: NDArray[Any], n_windows: int, labels: Integers) -> NDArray[Any]:
    """Stored among whole numbers, a probability would pass for the first class."""
    if (
        predicted.shape not in ((n_windows,), (n_windows, 1))
        or not np.isin(predicted, labels).all()
    ):
        raise DecoderFailedError(
            f"For {n_windows} windows, its `predict` gave {predicted.ravel()[:3].tolist()} and so "
            f"on, in the shape {predicted.shape}. It has to give one of the labels "
            f"{np.unique(labels).tolist()} for each."
        )
    return predicted.ravel()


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
