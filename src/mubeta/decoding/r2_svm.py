"""The decoder of Ojeda, Pabon and Antelis (2014): the best mu and beta bins, and an RBF SVM."""

from collections.abc import Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import warn_no_effect
from mubeta.decoding.base import BuiltInDecoder, Picks, Predictions, predictions_by
from mubeta.decoding.design import Design
from mubeta.decoding.libsvm import fit_predict
from mubeta.eeg.spectra.power import band_power, frequency_bins
from mubeta.eeg.spectra.r2 import signed_r2
from mubeta.protocol.model import Protocol

Bands = Sequence[tuple[float, float]]


class BestBins(TransformerMixin, BaseEstimator):
    """For each channel and band, the power in the bin with the highest r².

    Takes (n_windows, n_channels, n_frequencies) to (n_windows, n_channels * n_bands).
    """

    def __init__(self, frequencies: Floats, bands_hz: Bands) -> None:
        self.frequencies = frequencies
        self.bands_hz = bands_hz

    def fit(self, X: Floats, y: ArrayLike) -> Self:
        r2 = np.abs(signed_r2(X, np.asarray(y)))
        low, high = np.transpose(self.bands_hz)[..., None]
        inside = (self.frequencies >= low) & (self.frequencies <= high)
        if not inside.any(axis=1).all():
            raise ValueError(f"At this rate, one of the bands {self.bands_hz} has no bin.")
        self.bins_ = np.where(inside, r2[:, None], -1).argmax(axis=2)
        return self

    def transform(self, X: Floats) -> Floats:
        return X[:, np.arange(X.shape[1])[:, None], self.bins_].reshape(len(X), -1)


class R2SVM(BuiltInDecoder):
    """Classify by each channel's most telling bin in each band, z-scored.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    feature_bands_hz : each gives one feature for each channel
    svm_c, svm_gamma : `C` and `gamma` of `sklearn.svm.SVC`; `auto` is 1 / number of features
    select_on : `all` lets mubeta's own cross-validation choose bins on the test trials too. That
        inflates the accuracy, and is there only to compare with studies that did so.
    """

    scenarios = "channels"

    def __init__(
        self,
        sfreq: float,
        *,
        feature_bands_hz: Bands = ((8.0, 14.0), (15.0, 30.0)),
        power: str = "welch",
        bin_width_hz: float = 1.0,
        log_power: bool = False,
        svm_c: float = 1.0,
        svm_gamma: float | Literal["auto"] = "auto",
        select_on: Literal["training", "all"] = "training",
    ) -> None:
        self.sfreq = sfreq
        self.feature_bands_hz = feature_bands_hz
        self.power = power
        self.bin_width_hz = bin_width_hz
        self.log_power = log_power
        self.svm_c = svm_c
        self.svm_gamma = svm_gamma
        self.select_on = select_on

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        settings = protocol.analysis
        return cls(
            sfreq,
            feature_bands_hz=settings.feature_bands_hz,
            power=settings.power,
            bin_width_hz=settings.bin_width_hz,
            log_power=settings.log_power,
            svm_c=settings.svm_c,
            svm_gamma=settings.svm_gamma,
            select_on=settings.select_on,
        )

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return float(np.min(self.feature_bands_hz)), float(np.max(self.feature_bands_hz))

    @property
    def selected_on(self) -> str:
        return self.select_on

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        if self.select_on != "training":
            warn_no_effect("select_on", "`fit` sees the trials that it is given, and no others")
        return super().fit(X, y)

    def features(self, X: Floats) -> Floats:
        return band_power(
            X,
            self.sfreq,
            self._bins(),
            bin_width_hz=self.bin_width_hz,
            power=self.power,
            log_power=self.log_power,
        )

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        svm = SVC(C=self.svm_c, gamma=self.svm_gamma, class_weight="balanced")
        steps = BestBins(self._bins(), self.feature_bands_hz), StandardScaler(), svm
        return make_pipeline(*steps).fit(features, labels)

    def describe(self) -> str:
        bands = " and ".join(f"{low:g}–{high:g} Hz" for low, high in self.feature_bands_hz)
        gamma = "1 / number of features" if self.svm_gamma == "auto" else f"{self.svm_gamma:g}"
        fitted = "the training trials alone"
        if self.select_on == "all":
            fitted = "all trials, which makes the accuracy optimistic"
        return (
            f"For r2-svm (after Ojeda et al. 2014), each channel's bin with the highest r² in "
            f"each of {bands} was z-scored and given to a support vector machine (Chang and Lin "
            f"2011; RBF kernel, C = {self.svm_c:g}, "
            f"gamma = {gamma}). Bins and z-scores were fitted on {fitted}."
        )

    def cross_predict(self, features: Floats, design: Design, picks: Picks) -> Predictions:
        """As `model` would, but each fold's bins and z-scores serve all sets of channels."""
        best, n_bands = BestBins(self._bins(), self.feature_bands_hz), len(self.feature_bands_hz)
        columns = [(n_bands * np.array(p)[:, None] + np.arange(n_bands)).ravel() for p in picks]

        def refit(labels: Integers, train: Integers, test: Integers, rows: Integers) -> Integers:
            seen = slice(None) if self.select_on == "all" else train
            scores = best.fit(features[seen], labels[seen]).transform(features)
            scores -= scores[seen].mean(axis=0)
            spread = np.sqrt(np.mean(scores[seen] ** 2, axis=0))
            scores /= np.where(spread > 0, spread, 1.0)
            chosen = [columns[row] for row in rows]
            return fit_predict(
                scores[train],
                labels[train],
                scores[test],
                chosen,
                C=self.svm_c,
                gamma=self.svm_gamma,
            )

        return predictions_by(refit, design, len(picks))

    def _bins(self) -> Floats:
        return frequency_bins(*self.decoded_hz, self.sfreq, self.bin_width_hz)
