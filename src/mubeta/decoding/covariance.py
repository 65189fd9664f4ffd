"""Covariance matrices, for the offline decoders and the live one. They are in the last two axes."""

from collections.abc import Callable, Sequence

import numpy as np

from mubeta.common.arrays import Floats

# Low and high mu, and three betas. They overlap, so that nobody's peak falls between two.
# A saved model's weights mean nothing with other bands or shrinkage, so both belong to its format.
RHYTHMS_HZ = ((7.0, 11.0), (10.0, 14.0), (13.0, 20.0), (18.0, 26.0), (24.0, 35.0))
SHRINKAGE = 0.02


def covariances(windows: Floats) -> Floats:
    """Of band-passed signal: from (..., n_channels, n_samples) to (..., n_channels, n_channels)."""
    return np.asarray(windows @ windows.swapaxes(-1, -2) / windows.shape[-1])


def between(matrices: Floats, channels: Sequence[int]) -> Floats:
    return matrices[..., channels, :][..., channels]


def shrunk(matrices: Floats, share: float = SHRINKAGE) -> Floats:
    """Towards the identity, which also restores the rank that the common average removes."""
    n_channels = matrices.shape[-1]
    mean_variance = np.einsum("...ii->...", matrices)[..., None, None] / n_channels
    return np.asarray(matrices + (share * mean_variance + 1e-30) * np.eye(n_channels))


def matrix_function(function: Callable[[Floats], Floats], matrices: Floats) -> Floats:
    """Such as the logarithm, which is the function of each eigenvalue."""
    values, vectors = np.linalg.eigh(matrices)
    return np.asarray((vectors * function(values)[..., None, :]) @ vectors.swapaxes(-1, -2))


def as_vectors(matrices: Floats) -> Floats:
    """Each upper triangle, weighted so that it is as long as its whole matrix."""
    rows, columns = np.triu_indices(matrices.shape[-1])
    return np.asarray(matrices[..., rows, columns] * np.where(rows == columns, 1, np.sqrt(2)))
