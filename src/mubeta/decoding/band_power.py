"""The decoder of Brodu, Lotte and Lécuyer (2011): log power in 1 Hz bands, and LDA."""

from collections import Counter
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.base import BuiltInDecoder, lda
from mubeta.decoding.design import Folds
from mubeta.decoding.details import Details
from mubeta.eeg.spectra.filters import prefiltered
from mubeta.eeg.spectra.power import ESTIMATORS, band_power, frequency_bins
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import Prefilter

_RANGE_HZ = (4.0, 30.0)
_INNER_FOLDS = 10
# With fewer windows than this for each feature, plain LDA is little better than a guess.
_WINDOWS_FOR_A_FEATURE = 3


class BandPower(BuiltInDecoder):
    """LDA on each channel's log power from 4 to 30 Hz.

    The estimator's own parameter is chosen by cross-validation within the training trials.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    power : the estimator, as for `band_power`
    prefilter : `raw`, `high-pass` or `band-pass`
    """

    scenarios = "electrodes"

    def __init__(self, sfreq: float, *, power: str = "welch", prefilter: Prefilter = "raw") -> None:
        self.sfreq = sfreq
        self.power = power
        self.prefilter = prefilter

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        return cls(sfreq, power=protocol.analysis.power, prefilter=protocol.analysis.prefilter)

    @property
    def is_quick(self) -> bool:
        return not ESTIMATORS[self.power].choices

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return _RANGE_HZ

    def features(self, X: Floats) -> Floats:
        data = prefiltered(X, self.sfreq, self.prefilter)
        bins = frequency_bins(*_RANGE_HZ, self.sfreq)
        spectra = [
            band_power(data, self.sfreq, bins, power=self.power, parameter=choice, log_power=True)
            for choice in ESTIMATORS[self.power].choices or [None]
        ]
        return np.stack(spectra, axis=-1)

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        _, sizes = np.unique(labels, return_counts=True)
        shrink = len(labels) < _WINDOWS_FOR_A_FEATURE * features[0, ..., 0].size
        steps = [
            ("spectrum", FunctionTransformer(_spectrum)),
            ("lda", lda(len(sizes), shrink=shrink)),
        ]
        if features.shape[-1] == 1:
            return Pipeline(steps).fit(features, labels)
        choices = {"spectrum__kw_args": [{"choice": i} for i in range(features.shape[-1])]}
        # Its folds are not shuffled, which keeps a trial's rest and task windows together.
        n_folds = int(min(_INNER_FOLDS, sizes.min()))
        search = GridSearchCV(Pipeline(steps), choices, scoring=_mean_recall, cv=n_folds)
        return search.fit(features, labels)

    def details(
        self, models: list[Any], features: Floats, labels: Integers, folds: Folds
    ) -> Details:
        estimator = ESTIMATORS[self.power]
        if not estimator.choices:
            return Details(estimator.wording)
        index, n_folds = Counter(model.best_index_ for model in models).most_common(1)[0]
        share = f" (in {n_folds} of {len(folds)} folds)" if len(folds) > 1 else ""
        return Details(estimator.wording.format(f"{estimator.choices[index]:g}") + share)

    def describe(self) -> str:
        estimator = ESTIMATORS[self.power]
        wording = estimator.wording.format("/".join(f"{c:g}" for c in estimator.choices))
        tuned = (
            ", as chosen by cross-validation within the training trials"
            if estimator.choices
            else ""
        )
        return (
            f"For band-power (Brodu et al. 2011), log power in 1 Hz bands from 4 to 30 Hz of the "
            f"{self.prefilter.replace('pass', 'passed')} signal, by {wording}{tuned}, was "
            f"classified by LDA, with shrinkage below {_WINDOWS_FOR_A_FEATURE} windows a feature."
        )


def _spectrum(features: Floats, choice: int = 0) -> Floats:
    return features[..., choice].reshape(len(features), -1)


def _mean_recall(model: Any, features: Floats, labels: NDArray[Any]) -> float:
    right = model.predict(features) == labels
    return float(np.mean([right[labels == name].mean() for name in np.unique(labels)]))
