"""The r² of BCI2000's maps, with a sign."""

import numpy as np
from numpy.typing import NDArray


def signed_r2(power: NDArray[np.float64], is_task: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Pearson's r between power and the label, times its own size: negative where power falls.

    Parameters
    ----------
    power : shape (n_windows, ...)
    is_task : shape (n_windows,)

    Returns
    -------
    signed_r2 : the shape of one window; 0 where power never varies
    """
    label = is_task - is_task.mean()
    centred = power - power.mean(axis=0)
    covariance = np.tensordot(label, centred, axes=1)
    variances = (label @ label) * np.square(centred).sum(axis=0)
    squared = covariance * np.abs(covariance)
    return np.asarray(np.divide(squared, variances, np.zeros_like(squared), where=variances > 0))
