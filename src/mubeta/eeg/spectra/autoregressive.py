"""Spectra of autoregressive models."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, linalg

from mubeta.common.arrays import Floats

_EVALUATIONS_IN_A_BIN = 10


def burg(data: Floats, sfreq: float, frequencies: Floats, width_hz: float, order: float) -> Floats:
    """BCI2000's spectrum: Burg's method on 333 ms windows in steps of 166 ms, averaged.

    An `order` of 0 is BCI2000's own, 18 + round(sfreq / 100).
    """
    length = min(round(0.333 * sfreq), data.shape[-1])
    windows = sliding_window_view(data, length, axis=-1)[:, :: round(0.166 * sfreq)]
    n_lags = min(int(order) or 18 + round(sfreq / 100), length - 2)
    coefficients, variance = _burg(windows.reshape(-1, length), n_lags)
    power = _spectrum(coefficients, variance, sfreq, frequencies, width_hz)
    return np.asarray(power.reshape(len(data), -1, len(frequencies)).mean(axis=1))


def yule_walker(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, order: float
) -> Floats:
    """One model of the whole window, from its autocorrelation."""
    n_samples = data.shape[-1]
    n_fft = fft.next_fast_len(2 * n_samples)
    spectrum = fft.rfft(data - data.mean(axis=-1, keepdims=True), n_fft)
    lags = fft.irfft(np.abs(spectrum) ** 2, n_fft)[:, : min(int(order) + 1, n_samples)] / n_samples
    lags[:, 0] += 1e-12 * lags[:, 0] + 1e-30  # a flat or filtered window would be singular
    coefficients = np.array([[1, *-linalg.solve_toeplitz(row[:-1], row[1:])] for row in lags])
    return _spectrum(coefficients, _dot(coefficients, lags), sfreq, frequencies, width_hz)


def _burg(rows: Floats, order: int) -> tuple[Floats, Floats]:
    forward, backward = rows, rows
    coefficients, variance = np.ones((len(rows), 1)), np.mean(rows**2, axis=1)
    for _ in range(order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        energy = _dot(forward, forward) + _dot(backward, backward)
        reflection = -2 * _dot(forward, backward) / np.maximum(energy, 1e-300)
        k = reflection[:, None]
        forward, backward = forward + k * backward, backward + k * forward
        coefficients, variance = _step_up(coefficients, variance, reflection)
    return coefficients, variance


def _step_up(coefficients: Floats, variance: Floats, reflection: Floats) -> tuple[Floats, Floats]:
    """Levinson's step to the model of the next order."""
    longer = np.pad(coefficients, ((0, 0), (0, 1)))
    return longer + reflection[:, None] * longer[:, ::-1], variance * (1 - reflection**2)


def _spectrum(
    coefficients: Floats, variance: Floats, sfreq: float, frequencies: Floats, width_hz: float
) -> Floats:
    """The model's one-sided density, averaged over each bin."""
    within = (np.arange(_EVALUATIONS_IN_A_BIN) + 0.5) / _EVALUATIONS_IN_A_BIN - 0.5
    angles = 2 * np.pi / sfreq * (frequencies[:, None] + width_hz * within).ravel()
    phases = np.arange(coefficients.shape[1])[:, None] * angles
    response = (coefficients @ np.cos(phases)) ** 2 + (coefficients @ np.sin(phases)) ** 2
    density = 2 * variance[:, None] / sfreq / np.maximum(response, 1e-300)
    return np.asarray(density.reshape(len(variance), len(frequencies), -1).mean(axis=2))


def _dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", a, b))
