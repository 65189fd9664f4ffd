"""Power spectra in 1 Hz bins."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import interpolate, signal

Floats = NDArray[np.float64]

_BATCH_ROWS = 2048


def frequency_bins(low_hz: float, high_hz: float, sfreq: float) -> Floats:
    """The whole frequencies from `low_hz` to `high_hz` that this rate can hold."""
    return np.arange(np.ceil(low_hz), np.floor(min(high_hz, sfreq / 2 - 1)) + 1)


def welch(data: Floats, sfreq: float, frequencies: Floats) -> Floats:
    """Welch's estimate: Hamming windows of 1 s that overlap by half.

    Parameters
    ----------
    data : shape (..., n_samples), in µV

    Returns
    -------
    power : shape (..., n_frequencies), in µV²/Hz
    """
    second = round(sfreq)
    length = min(second, data.shape[-1])
    grid, power = signal.welch(data, sfreq, "hamming", length, length // 2, nfft=second)
    # At a whole-number rate the grid is the whole frequencies, and this only picks them.
    return np.asarray(interpolate.make_interp_spline(grid, power, k=1, axis=-1)(frequencies))


ESTIMATORS: dict[str, Callable[[Floats, float, Floats], Floats]] = {"welch": welch}


def band_power(
    data: Floats, sfreq: float, frequencies: Floats, *, estimator: str = "welch", log: bool = False
) -> Floats:
    """Power in µV²/Hz, or its logarithm, with shape (..., n_frequencies)."""
    # In batches, as an estimator takes several times the memory of its input.
    rows = data.reshape(-1, data.shape[-1])
    batches = np.split(rows, range(_BATCH_ROWS, len(rows), _BATCH_ROWS))
    power = np.vstack([ESTIMATORS[estimator](batch, sfreq, frequencies) for batch in batches])
    power = power.reshape(*data.shape[:-1], len(frequencies))
    return np.log10(np.maximum(power, np.finfo(float).tiny)) if log else power
