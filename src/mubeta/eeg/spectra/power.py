"""Power spectra, by any of the estimators."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import warn_no_effect
from mubeta.eeg.spectra import autoregressive, filters, fourier

_BATCH_ROWS = 64


@dataclass(frozen=True)
class Estimator:
    """`function` takes rows of samples, the rate, the bins' centres and width, and a parameter."""

    function: Callable[[Floats, float, Floats, float, float], Floats]
    wording: str
    """For a methods paragraph, with `{}` for the parameter."""
    default: float
    choices: tuple[float, ...] = ()
    """What cross-validation picks the parameter from."""


_SECONDS = (0.25, 0.5, 1.0, 2.0)

ESTIMATORS = {
    "welch": Estimator(
        fourier.welch, "Welch's method ({} s Hamming windows, half overlap)", 1.0, (1.0, 2.0)
    ),
    "periodogram": Estimator(fourier.periodogram, "the periodogram", 0),
    "spectrogram": Estimator(
        fourier.spectrogram, "a spectrogram ({} s Hann windows)", 1.0, _SECONDS
    ),
    "wigner-ville": Estimator(
        fourier.wigner_ville,
        "the pseudo Wigner-Ville distribution (lags up to {} s)",
        1.0,
        _SECONDS,
    ),
    "morlet": Estimator(filters.morlet, "Morlet wavelets of {} cycles", 7, (3, 5, 7, 10, 14, 20)),
    "butterworth": Estimator(
        filters.butterworth, "Butterworth filters of order {}", 4, (1, 2, 3, 4)
    ),
    "yule-walker": Estimator(
        autoregressive.yule_walker, "a Yule-Walker model of order {}", 32, (8, 16, 24, 32, 48, 64)
    ),
    "burg": Estimator(
        autoregressive.burg, "Burg's method as in BCI2000 (333 ms windows in steps of 166 ms)", 0
    ),
}


def frequency_bins(low_hz: float, high_hz: float, sfreq: float, width_hz: float = 1.0) -> Floats:
    """The multiples of `width_hz` from `low_hz` to `high_hz` that this rate can hold."""
    top = min(high_hz, sfreq / 2 - width_hz)
    return np.asarray(
        np.arange(np.ceil(low_hz / width_hz), np.floor(top / width_hz) + 1) * width_hz
    )


def band_power(
    data: Floats,
    sfreq: float,
    frequencies_hz: Floats,
    *,
    bin_width_hz: float = 1.0,
    power: str = "welch",
    parameter: float | None = None,
    log_power: bool = False,
) -> Floats:
    """Power in each bin, in µV²/Hz, or its logarithm.

    Parameters
    ----------
    data : shape (..., n_samples), in µV
    frequencies_hz : the bins' centres
    power : the estimator, by one of the names that the setting `power` takes
    parameter : the estimator's window length, order or cycles, if not its usual one

    Returns
    -------
    spectra : shape (..., n_frequencies)
    """
    if power not in ESTIMATORS:
        raise ValueError(f'There is no estimator "{power}". Allowed: {", ".join(ESTIMATORS)}.')
    method, frequencies = ESTIMATORS[power], np.asarray(frequencies_hz, dtype=float)
    if ((frequencies < 0) | (frequencies >= sfreq / 2)).any():
        raise ValueError(f"At this rate, frequencies have to be from 0 to under {sfreq / 2:g} Hz.")
    if parameter is not None and method.function is fourier.periodogram:
        warn_no_effect("parameter", f"{power} has none")
    parameter = method.default if parameter is None else parameter
    # An estimator takes several times the memory of its input. A batch fits the processor's cache.
    rows = np.asarray(data, dtype=float).reshape(-1, data.shape[-1])
    batches = np.split(rows, range(_BATCH_ROWS, len(rows), _BATCH_ROWS))
    spectra = np.vstack(
        [method.function(b, sfreq, frequencies, bin_width_hz, parameter) for b in batches]
    )
    spectra = spectra.reshape(*data.shape[:-1], len(frequencies))
    return log_of(spectra) if log_power else spectra


def log_of(power: Floats) -> Floats:
    return np.asarray(np.log10(np.maximum(power, 1e-30)))
