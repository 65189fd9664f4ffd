"""The mu and beta rhythms' covariance in tangent space, band by band and part by part."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.pipeline import make_pipeline

from mubeta.common.arrays import Floats, Integers, in_batches
from mubeta.decoding.base import BuiltInDecoder, Picks, Predictions, Refit, predictions_by
from mubeta.decoding.covariance import (
    RHYTHMS_HZ,
    as_vectors,
    between,
    covariances,
    matrix_function,
    shrunk,
)
from mubeta.decoding.design import Design
from mubeta.decoding.details import Shares
from mubeta.decoding.ridge import QuickRidge
from mubeta.eeg.spectra.filters import bandpass
from mubeta.protocol.model import Protocol

_BEYOND_HZ = ((0.1, 4.0), (4.0, 7.0), (35.0, np.inf))
# The cue's evoked response, the onset of ERD, and the sustained ERD.
_PARTS_FROM_S = (0.0, 0.5, 1.5)
_MIN_TO_RECENTRE = 10


class Tangents(TransformerMixin, BaseEstimator):
    """From (n_windows, n_matrices, n_channels, n_channels) to (n_windows, n_matrices, n_values).

    Each matrix is shrunk, and mapped to the tangent space at its own log-Euclidean mean. The live
    decoder takes the same steps, about a running mean.
    """

    def fit(self, X: Floats, y: object = None) -> Self:
        mean_logarithms = matrix_function(np.log, shrunk(X)).mean(axis=0)
        self.inverse_roots_ = matrix_function(np.exp, -mean_logarithms / 2)
        return self

    def transform(self, X: Floats) -> Floats:
        whitened = self.inverse_roots_ @ shrunk(X) @ self.inverse_roots_
        return as_vectors(matrix_function(np.log, whitened))


class WeightedRidge(ClassifierMixin, BaseEstimator):
    """One fit of a `QuickRidge`, as a scikit-learn classifier."""

    def fit(self, X: Floats, y: NDArray[Any]) -> Self:
        self.classes_, labels = np.unique(y, return_inverse=True)
        self.coefficients_, self.intercepts_ = QuickRidge(X).fit(labels, np.arange(len(X)))
        return self

    def predict(self, X: Floats) -> NDArray[Any]:
        return np.asarray(self.classes_[self._scores(X).argmax(axis=1)])

    def decision_function(self, X: Floats) -> Floats:
        return self._scores(X)[:, 1] if len(self.classes_) == 2 else self._scores(X)

    def shares(self, X: Floats) -> Floats:
        """Each value's share of the output's variance: its coefficient times their covariance."""
        centred = (X - X.mean(axis=0)).reshape(len(X), -1)
        parts = (self.coefficients_ * (centred.T @ (centred @ self.coefficients_))).sum(axis=1)
        return np.asarray(parts / (parts.sum() or 1.0)).reshape(X.shape[1:])

    def _scores(self, X: Floats) -> Floats:
        return np.asarray(X.reshape(len(X), -1) @ self.coefficients_ + self.intercepts_)


class Riemann(BuiltInDecoder):
    """Covariances of five bands in three parts of the window, in tangent space, and a ridge.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    riemann_band_hz : nothing outside it is used
    recentre : in mubeta's own cross-validation, map each session about its own mean, which takes
        its test windows but no labels. `fit` and `predict` never do.
    """

    def __init__(
        self,
        sfreq: float,
        *,
        riemann_band_hz: tuple[float, float] = (7.0, 35.0),
        recentre: bool = True,
    ) -> None:
        self.sfreq = sfreq
        self.riemann_band_hz = riemann_band_hz
        self.recentre = recentre

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        settings = protocol.analysis
        return cls(sfreq, riemann_band_hz=settings.riemann_band_hz, recentre=settings.recentre)

    def features(self, X: Floats) -> Floats:
        """Shape (n_windows, n_bands * n_parts, n_channels, n_channels)."""
        edges = self._edges(X.shape[-1])
        batches = in_batches(np.arange(len(X)), X[0].size)
        return np.concatenate([self._covariances(X[rows], edges) for rows in batches])

    @property
    def is_quick(self) -> bool:
        return self.recentre

    @property
    def is_recentred(self) -> bool:
        return self.recentre

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return self.riemann_band_hz[0], self.riemann_band_hz[1]

    def _edges(self, n_samples: int) -> list[int]:
        # A window under three seconds is split in the same proportions.
        return [*(round(s * min(self.sfreq, n_samples / 3)) for s in _PARTS_FROM_S), n_samples]

    def _covariances(self, epochs: Floats, edges: list[int]) -> Floats:
        filtered = (bandpass(epochs, band, self.sfreq) for band in self._bands())
        matrices = [
            covariances(signal[..., start:stop])
            for signal in filtered
            for start, stop in pairwise(edges)
        ]
        return np.stack(matrices, axis=1)

    def of_channels(self, features: Floats, channels: Sequence[int]) -> Floats:
        return between(features, channels)

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        return make_pipeline(Tangents(), WeightedRidge()).fit(features, labels)

    def cross_predict(self, features: Floats, design: Design, picks: Picks) -> Predictions:
        if not self.recentre:
            return super().cross_predict(features, design, picks)
        sessions = _sessions(design)
        vectors = [
            _by_session(self.of_channels(features, channels), sessions) for channels in picks
        ]
        return predictions_by(_refit(vectors, sessions), design, len(picks))

    def shares(self, features: Floats, design: Design, n_samples: int) -> Shares:
        """Of a model of all windows, which describes them and scores nothing."""
        vectors = _by_session(
            features, _sessions(design) if self.recentre else [design.labels >= 0]
        )
        values = WeightedRidge().fit(vectors, design.labels).shares(vectors)
        # A covariance counts half for each of its two channels.
        one_hot = np.eye(features.shape[-1])
        by_channel = values @ sum(one_hot[side] for side in np.triu_indices(len(one_hot))) / 2
        parts = tuple(pairwise(edge / self.sfreq for edge in self._edges(n_samples)))
        bands = tuple(self._bands())
        return Shares(bands, parts, by_channel.reshape(len(bands), len(parts), -1))

    def describe(self) -> str:
        bands = ", ".join(f"{low:g}–{high:.3g}" for low, high in self._bands())
        centre = "The tangent space was fitted on the training trials alone."
        if self.recentre:
            centre = (
                "Each session was re-centred on its own mean covariance, which uses the unlabelled "
                "test trials too."
            )
        return (
            f"For riemann, shrunk covariances in {bands} Hz, for the early, middle and late part "
            "of the window, were mapped to tangent space (Barachant et al. 2012), weighted by "
            f"their r² on the training trials, and classified by ridge regression. {centre}"
        )

    def _bands(self) -> list[tuple[float, float]]:
        low = max(self.riemann_band_hz[0], 0.1)
        high = min(self.riemann_band_hz[1], 0.475 * self.sfreq)
        clipped = [(max(a, low), min(b, high)) for a, b in sorted(RHYTHMS_HZ + _BEYOND_HZ)]
        return [(a, b) for a, b in dict.fromkeys(clipped) if b - a >= 1] or [(low, high)]


def _sessions(design: Design) -> list[NDArray[np.bool_]]:
    sessions = [design.session == session for session in np.unique(design.session)]
    is_short = min(session.sum() for session in sessions) < _MIN_TO_RECENTRE
    return [np.ones(len(design.session), bool)] if is_short else sessions


def _refit(vectors: list[Floats], sessions: list[NDArray[np.bool_]]) -> Refit:
    # Single precision halves the time, and rounds far below the noise of any EEG.
    vectors = [tangents.astype(np.float32) for tangents in vectors]
    ridges = [QuickRidge(tangents) for tangents in vectors]

    def ridge(row: int, train: Integers) -> QuickRidge:
        if len(sessions) == 1:  # the classifier's intercept centres it
            return ridges[row]
        return QuickRidge(_centred(vectors[row], sessions, train))

    def refit(labels: Integers, train: Integers, test: Integers, rows: Integers) -> Integers:
        return np.array([ridge(row, train).predict(labels, train, test) for row in rows])

    return refit


def _by_session(matrices: Floats, sessions: list[NDArray[np.bool_]]) -> Floats:
    n_channels = matrices.shape[-1]
    vectors = np.empty((*matrices.shape[:2], n_channels * (n_channels + 1) // 2))
    for session in sessions:
        for index in range(matrices.shape[1]):  # all at once would take several times the memory
            vectors[session, index] = Tangents().fit_transform(matrices[session, index])
    return vectors


def _centred(vectors: Floats, sessions: list[NDArray[np.bool_]], train: Integers) -> Floats:
    """Each session less the mean of its training windows, or of all if it has none.

    Centred on all its windows, a session would sum to zero. Its training windows would then give
    away the test ones, and where the classes are balanced, their labels too.
    """
    centred, is_training = vectors.copy(), np.isin(np.arange(len(vectors)), train)
    for session in sessions:
        training = session & is_training
        centred[session] -= vectors[training if training.any() else session].mean(axis=0)
    return centred
