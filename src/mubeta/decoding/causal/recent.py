"""The last minutes' frames, for a decoder that learns."""

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers

# Twice what the running centre remembers, so that a refit may come late.
_N_KEPT = 4096


class RecentFrames:
    """Frames are numbered from 0. One thread may add while another reads those added before."""

    def __init__(self, n_features: int, n_scores: int) -> None:
        self._features = np.zeros((_N_KEPT, n_features), np.float32)
        self._margins = np.zeros((_N_KEPT, n_scores))
        self._is_clean = np.zeros(_N_KEPT, bool)
        self.n_frames = 0

    def add(
        self, features: NDArray[np.floating], is_clean: NDArray[np.bool_], margins: Floats
    ) -> None:
        """`margins` are the scores of the model that was in use, in units of their spread."""
        slots = (self.n_frames + np.arange(len(features))) % _N_KEPT
        self._features[slots], self._margins[slots] = features, margins
        self._is_clean[slots] = is_clean
        self.n_frames += len(features)

    def features(self, start: int, stop: int) -> NDArray[np.float32]:
        """Of the clean frames in that range."""
        return self._features[self._clean_slots(start, stop)]

    def margins(self, start: int, stop: int) -> Floats:
        margins = self._margins[self._clean_slots(start, stop)]
        return np.asarray(margins[~np.isnan(margins[:, 0])])

    def _clean_slots(self, start: int, stop: int) -> Integers:
        oldest = max(self.n_frames - _N_KEPT, 0)
        slots = np.arange(max(start, oldest), min(stop, self.n_frames)) % _N_KEPT
        return np.asarray(slots[self._is_clean[slots]])
