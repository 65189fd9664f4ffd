"""What TFDF and the F-score share: the best area of Yang's grid, LDA, and a sliding window."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin

from mubeta.common.arrays import Floats, Integers
from mubeta.common.messages import NextStep, Option
from mubeta.decoding.base import BuiltInDecoder, UnsuitableError, lda
from mubeta.decoding.design import Folds
from mubeta.decoding.details import AreaSearch, Details
from mubeta.decoding.significance import confusion, kappa
from mubeta.eeg.spectra.areas import BANDS_HZ, FIRST_S, LENGTHS_S, Area, Grid, area_variances

Criterion = Callable[[Floats, Floats], Floats]
"""From each class's variances, (n_trials, n_channels, n_areas), to a score for each area."""


def searchable(variances: Floats, grid: Grid) -> NDArray[np.bool_]:
    """Which areas of (n_trials, n_channels, n_areas) are the paper's, and fit the trials."""
    return np.asarray(np.resize(grid.searched, variances.shape[-1]) & np.isfinite(variances[0, 0]))


class BestArea(ClassifierMixin, BaseEstimator):
    """Two classes, by LDA on the log variance in the area that scores highest.

    It takes each trial's variances in any shape, as long as the grid's areas come last.
    """

    def __init__(self, criterion: Criterion, grid: Grid) -> None:
        self.criterion = criterion
        self.grid = grid

    def fit(self, X: Floats, y: NDArray[Any]) -> Self:
        self.classes_ = np.unique(y)
        searched = searchable(self._by_area(X), self.grid)
        variances = self._by_area(X)[..., searched]
        self.scores_ = np.full(len(searched), np.nan)
        self.scores_[searched] = self.criterion(*(variances[y == c] for c in self.classes_))
        self.index_ = int(np.nanargmax(self.scores_))
        self.lda_ = lda(2).fit(self._selected(X), y)
        return self

    @property
    def area(self) -> Area:
        return self.grid.area(self.index_)

    def predict(self, X: Floats) -> NDArray[Any]:
        return np.asarray(self.lda_.predict(self._selected(X)))

    def decision_function(self, X: Floats) -> Floats:
        return np.asarray(self.lda_.decision_function(self._selected(X)))

    def _by_area(self, X: Floats) -> Floats:
        return X.reshape(len(X), -1, int(np.prod(self.grid.shape)))

    def _selected(self, X: Floats) -> Floats:
        return np.log(self._by_area(X)[..., self.index_])


class AreaDecoder(BuiltInDecoder):
    """Its features are the variances over the whole grid."""

    scenarios = "electrodes"
    criterion_name: ClassVar[str]
    sfreq: float
    start_s: float

    @property
    def decoded_hz(self) -> tuple[float, float]:
        return float(np.min(BANDS_HZ)), float(np.max(BANDS_HZ))

    @abstractmethod
    def searches(self, model: Any) -> Sequence[BestArea]:
        """The two-class searches within a fitted model."""

    def features(self, X: Floats) -> Floats:
        variances = area_variances(X, self.sfreq, self.start_s)
        if not self.grid(variances).searched.any():
            raise UnsuitableError(
                f"Its shortest window lasts {LENGTHS_S[0]:g} s and starts {FIRST_S:g} s after the "
                "cue or later, and none fits these trials.",
                NextStep("Lengthen ", Option("task_window_s"), ", or choose another decoder."),
            )
        return variances

    @property
    def is_quick(self) -> bool:
        return False

    def grid(self, features: Floats) -> Grid:
        return Grid(self.start_s, features.shape[-1])

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        super().fit(X, y)
        self.areas_ = [search.area for search in self.searches(self.model_)]
        return self

    def details(
        self, models: list[Any], features: Floats, labels: Integers, folds: Folds
    ) -> Details:
        grid, searches = self.grid(features), [self.searches(model) for model in models]
        chosen = Counter(tuple(search.area for search in fold) for fold in searches)
        areas, n_folds = chosen.most_common(1)[0]
        selected = "; ".join(map(str, areas))
        if len(folds) > 1:
            selected += f" (in {n_folds} of {len(folds)} folds)"
        # A longer window stays at its last place while a shorter one of another fold slides on.
        last = np.isfinite(features[0, 0, 0]).sum(axis=1) - 1
        lengths = {np.unravel_index(s.index_, grid.shape)[1] for fold in searches for s in fold}
        kappas = []
        for start in range(last[min(lengths)] + 1):
            slid = features[..., range(len(last)), np.minimum(start, last), None]
            predicted = np.full(len(labels), -1)
            for model, (_, test) in zip(models, folds, strict=True):
                predicted[test] = model.predict(slid[test].repeat(grid.n_starts, axis=-1))
            kappas.append(kappa(confusion(labels, predicted)))
        scores = np.mean([s.scores_ for fold in searches for s in fold], axis=0).reshape(grid.shape)
        return Details(
            selected, AreaSearch(grid, scores, areas, np.array(kappas), self.criterion_name)
        )

    def _describe_search(self) -> str:
        return (
            f"the area with the highest {self.criterion_name} was chosen on the training trials, "
            "from 34 bands in 8–30 Hz (zero-phase fifth-order Butterworth) and those of 39 windows "
            "that fit, and its log variance was classified by LDA."
        )
