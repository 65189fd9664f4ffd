"""Covariance matrices, for the decoders that work on them."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from mubeta.common.arrays import Floats


def covariances(windows: Floats) -> Floats:
    """Of band-passed signal: from (..., n_channels, n_samples) to (..., n_channels, n_channels)."""
    return np.asarray(windows @ windows.swapaxes(-1, -2) / windows.shape[-1])


def between(matrices: Floats, channels: Sequence[int]) -> Floats:
    return matrices[..., channels, :][..., channels]


class FullRank(TransformerMixin, BaseEstimator):
    """Leaves out the directions that hold no signal, such as the one the common average removes."""

    def fit(self, X: Floats, y: object = None) -> Self:
        values, vectors = np.linalg.eigh(X.reshape(-1, *X.shape[-2:]).mean(axis=0))
        self.basis_ = vectors[:, values > 1e-9 * values.max()]
        return self

    def transform(self, X: Floats) -> Floats:
        return np.asarray(self.basis_.T @ X @ self.basis_)
