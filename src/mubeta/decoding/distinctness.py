"""How distinct the classes are in the EEG, with no decoder (Lotte and Jeunet 2018)."""

import numpy as np
from pyriemann.classification import class_distinctiveness

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.covariance import covariances
from mubeta.eeg.spectra.filters import bandpass

_BAND_HZ = (8.0, 30.0)
_N_SHUFFLES = 20
_SHRINKAGE = 1e-4


def class_distinctness(windows: Floats, labels: Integers, sfreq: float) -> tuple[float, float]:
    """The distance between the classes' mean covariances, over the spread within the classes.

    With few trials that is far above 0 by chance, so the second number is its mean for shuffled
    labels.
    """
    matrices = covariances(bandpass(windows, (_BAND_HZ[0], min(_BAND_HZ[1], 0.45 * sfreq)), sfreq))
    usual = np.einsum("nii->", matrices) / np.prod(matrices.shape[:2])
    matrices += (_SHRINKAGE * usual + 1e-30) * np.eye(matrices.shape[-1])
    shuffled = np.random.default_rng(0).permuted(np.tile(labels, (_N_SHUFFLES, 1)), axis=1)
    real, *by_chance = (
        float(class_distinctiveness(matrices, row, metric="logeuclid"))
        for row in (labels, *shuffled)
    )
    return real, float(np.mean(by_chance))
