"""The r² of BCI2000's maps, with a sign and a test."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats

_BATCH = 200


def signed_r2(power: Floats, labels: NDArray[Any]) -> Floats:
    """The share of each feature's variance that the class explains.

    For two classes that is Pearson's r², and it is negative where the second class (the task, or
    True) has less power. For more classes it has no sign.

    Parameters
    ----------
    power : shape (n_windows, ...)
    labels : shape (n_windows,)

    Returns
    -------
    signed_r2 : the shape of one window; 0 where power never varies
    """
    centred = (power - power.mean(axis=0)).reshape(len(power), -1)
    explained, total = _r2(centred, labels[None])[0], np.einsum("ij,ij->j", centred, centred)
    shares = np.divide(explained, total, np.zeros_like(explained), where=total > 0)
    return np.asarray(shares.reshape(power.shape[1:]))


def corrected_p(
    power: Floats, labels: NDArray[Any], permuted: NDArray[Any], *, falls_only: bool = False
) -> Floats:
    """Each feature's p-value, corrected over all of them by the maximum statistic.

    It is the share of relabellings (`permuted`, one in each row) whose largest r² anywhere reaches
    this feature's. See Nichols and Holmes (2002). With `falls_only`, of two classes, a feature
    counts only where the second has less power.
    """
    scores, strength = _standardised(power), np.negative if falls_only else np.abs
    batches = np.split(permuted, range(_BATCH, len(permuted), _BATCH))
    largest = np.concatenate([strength(_r2(scores, batch)).max(axis=1) for batch in batches])
    return tail_share(largest, strength(_r2(scores, labels[None])[0])).reshape(power.shape[1:])


def tail_share(null: Floats, observed: Floats) -> Floats:
    """A permutation p-value. The real labels count as one of the permutations, so it is never 0."""
    n_below = np.searchsorted(np.sort(null), observed - 1e-12)
    return np.asarray((1 + len(null) - n_below) / (1 + len(null)))


def _standardised(power: Floats) -> Floats:
    centred = (power - power.mean(axis=0)).reshape(len(power), -1)
    length = np.sqrt(np.einsum("ij,ij->j", centred, centred))
    return np.asarray(np.divide(centred, length, np.zeros_like(centred), where=length > 0))


def _r2(scores: Floats, labellings: NDArray[Any]) -> Floats:
    """Shape (n_labellings, n_features). Every labelling has the same class sizes."""
    classes, sizes = np.unique(labellings[0], return_counts=True)
    if len(classes) == 2:
        total = (labellings == classes[1]).astype(float) @ scores
        return np.asarray(total * np.abs(total) * (1 / sizes).sum())
    totals = ((labellings == name).astype(float) @ scores for name in classes)
    return np.asarray(sum(total**2 / size for total, size in zip(totals, sizes, strict=True)))
