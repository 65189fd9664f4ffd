"""Common spatial patterns and LDA: the field's baseline."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from pyriemann import spatialfilters
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import make_pipeline

from mubeta.common.arrays import Floats
from mubeta.decoding.base import BuiltInDecoder, lda
from mubeta.decoding.covariance import between, covariances
from mubeta.eeg.spectra.filters import bandpass
from mubeta.protocol.model import Protocol


class FullRank(TransformerMixin, BaseEstimator):
    """Leaves out the directions that hold no signal, such as the one the common average removes."""

    def fit(self, X: Floats, y: object = None) -> Self:
        values, vectors = np.linalg.eigh(X.mean(axis=0))
        self.basis_ = vectors[:, values > 1e-9 * values.max()]
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(self.basis_.T @ X @ self.basis_)


class CSP(BuiltInDecoder):
    """LDA on the log variance behind pyRiemann's common spatial patterns.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    n_filters : at most; fewer where the channels span fewer dimensions
    """

    def __init__(
        self, sfreq: float, *, band_hz: tuple[float, float] = (8.0, 30.0), n_filters: int = 6
    ) -> None:
        self.sfreq = sfreq
        self.band_hz = band_hz
        self.n_filters = n_filters

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        return cls(sfreq)

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return self.band_hz[0], self.band_hz[1]

    def features(self, X: Floats) -> Floats:
        return covariances(bandpass(X, self.decoded_hz, self.sfreq))

    def of_channels(self, features: Floats, channels: Sequence[int]) -> Floats:
        return between(features, channels)

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        steps = FullRank(), spatialfilters.CSP(self.n_filters), lda(len(np.unique(labels)))
        return make_pipeline(*steps).fit(features, labels)

    def describe(self) -> str:
        return (
            f"For csp, the log variance in {self.band_hz[0]:g}–{self.band_hz[1]:g} Hz behind up to "
            f"{self.n_filters} common spatial patterns (Ramoser et al. 2000) was classified by LDA."
        )
