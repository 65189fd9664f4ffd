"""Yang's F-score, to choose a time-frequency area and a participant's electrodes."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier
from sklearn.pipeline import make_pipeline

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.area_search import AreaDecoder, BestArea, searchable
from mubeta.decoding.design import Folds
from mubeta.decoding.details import Details
from mubeta.eeg.spectra.areas import Grid
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import Multiclass


def f_score(first: Floats, second: Floats) -> Floats:
    """The squared distance between the classes' mean log variances, over their total spread.

    The channels are on the second axis. Yang prints the distance unsquared, which would make the
    score depend on the unit.
    """
    a, b = np.log(first), np.log(second)
    spread = (a.var(axis=0, ddof=1) + b.var(axis=0, ddof=1)).sum(axis=0)
    return np.asarray(((a.mean(axis=0) - b.mean(axis=0)) ** 2).sum(axis=0) / (spread + 1e-30))


class BestElectrodes(TransformerMixin, BaseEstimator):
    """Keeps the channels whose own best area has the highest F-score, and flattens them."""

    def __init__(self, n_electrodes: int | None, multiclass: Multiclass, grid: Grid) -> None:
        self.n_electrodes = n_electrodes
        self.multiclass = multiclass
        self.grid = grid

    def fit(self, X: Floats, y: NDArray[Any]) -> Self:
        variances = X.reshape(*X.shape[:2], -1)
        each_alone = variances[:, None][..., searchable(variances, self.grid)]
        members = [y == name for name in np.unique(y)]
        sides = list(combinations(members, 2))
        if len(members) > 2 and self.multiclass == "one-versus-rest":
            sides = [(in_class, ~in_class) for in_class in members]
        best = [f_score(each_alone[a], each_alone[b]).max(axis=1) for a, b in sides]
        self.scores_ = np.mean(best, axis=0)
        self.kept_ = np.sort(np.argsort(-self.scores_)[: self.n_electrodes])
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(X[:, self.kept_].reshape(len(X), -1))


class FScore(AreaDecoder):
    """LDA on log variance in the time-frequency area of highest F-score.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    start_s : when the trials' first sample is, from the cue
    multiclass : how more than two classes are split; each part gets its own area
    n_electrodes : keep only this many channels, those of highest F-score

    Attributes
    ----------
    areas_ : the area of each two-class problem, with `band_hz` and `window_s`
    """

    criterion_name = "F-score"

    def __init__(
        self,
        sfreq: float,
        *,
        start_s: float = 0.0,
        multiclass: Multiclass = "one-versus-rest",
        n_electrodes: int | None = None,
    ) -> None:
        self.sfreq = sfreq
        self.start_s = start_s
        self.multiclass = multiclass
        self.n_electrodes = n_electrodes

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        return cls(
            sfreq, start_s=protocol.windows_s[-1][0], multiclass=protocol.analysis.multiclass
        )

    def choosing_electrodes(self, n_electrodes: int) -> "FScore":
        copy: FScore = clone(self).set_params(n_electrodes=n_electrodes)
        return copy

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        grid = self.grid(features)
        split = OneVsOneClassifier if self.multiclass == "pairwise" else OneVsRestClassifier
        electrodes = BestElectrodes(self.n_electrodes, self.multiclass, grid)
        return make_pipeline(electrodes, split(BestArea(f_score, grid))).fit(features, labels)

    def searches(self, model: Any) -> Sequence[BestArea]:
        return list(model[-1].estimators_)

    def details(
        self, models: list[Any], features: Floats, labels: Integers, folds: Folds
    ) -> Details:
        scores = np.mean([model[0].scores_ for model in models], axis=0)
        found = super().details(models, features, labels, folds)
        return replace(found, electrode_scores=scores / scores.max())

    def describe(self) -> str:
        return (
            f"For f-score, {self._describe_search()} More than two classes are split "
            f"{self.multiclass}."
        )
