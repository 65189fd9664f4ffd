"""The decoder of Ojeda, Pabon and Antelis (2014): the best mu and beta bins, and an RBF SVM."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mubeta.decoding.base import Decoder, Floats
from mubeta.protocol.settings import Analysis
from mubeta.spectra.power import band_power, frequency_bins
from mubeta.spectra.r2 import signed_r2

Bands = Sequence[tuple[float, float]]


class BestBins(TransformerMixin, BaseEstimator):
    """For each channel and band, the power in the bin with the highest r².

    Takes (n_windows, n_channels, n_frequencies) to (n_windows, n_channels * n_bands).
    """

    def __init__(self, frequencies: Floats, bands_hz: Bands) -> None:
        self.frequencies = frequencies
        self.bands_hz = bands_hz

    def fit(self, X: Floats, y: ArrayLike) -> Self:
        classes = np.unique(np.asarray(y))
        if len(classes) != 2:
            raise ValueError(f"r² compares two classes, and y has {len(classes)}.")
        r2 = np.abs(signed_r2(X, np.asarray(y) == classes[1]))
        inside = [(self.frequencies >= a) & (self.frequencies <= b) for a, b in self.bands_hz]
        if not all(band.any() for band in inside):
            raise ValueError(f"The rate is too low for one of the bands {self.bands_hz}.")
        self.bins_ = np.stack([np.where(band, r2, -1).argmax(axis=1) for band in inside], axis=1)
        return self

    def transform(self, X: Floats) -> Floats:
        return np.take_along_axis(X, self.bins_[None], axis=2).reshape(len(X), -1)


class R2SVM(Decoder):
    """Tell two classes apart by each channel's most telling bin in each band, z-scored.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    bands_hz : each gives one feature for each channel
    C, gamma : as in `sklearn.svm.SVC`; `auto` is 1 / number of features
    """

    def __init__(
        self,
        sfreq: float,
        *,
        bands_hz: Bands = ((8.0, 14.0), (15.0, 30.0)),
        power: str = "welch",
        log_power: bool = False,
        C: float = 1.0,
        gamma: float | Literal["auto"] = "auto",
    ) -> None:
        self.sfreq = sfreq
        self.bands_hz = bands_hz
        self.power = power
        self.log_power = log_power
        self.C = C
        self.gamma = gamma

    @classmethod
    def from_settings(cls, settings: Analysis, sfreq: float) -> Self:
        return cls(
            sfreq,
            bands_hz=settings.feature_bands_hz,
            power=settings.power,
            log_power=settings.log_power,
            C=settings.svm_c,
            gamma=settings.svm_gamma,
        )

    def features(self, X: Floats) -> Floats:
        return band_power(X, self.sfreq, self._bins(), estimator=self.power, log=self.log_power)

    def model(self) -> Any:
        return make_pipeline(
            BestBins(self._bins(), self.bands_hz), StandardScaler(), SVC(C=self.C, gamma=self.gamma)
        )

    def _bins(self) -> Floats:
        return frequency_bins(np.min(self.bands_hz), np.max(self.bands_hz), self.sfreq)
