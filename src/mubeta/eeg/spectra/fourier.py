"""Spectra from Fourier transforms."""

from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal

from mubeta.common.arrays import Floats

Taper = Literal["hamming", "hann"]
Spectra = NDArray[np.complexfloating]


def welch(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, seconds: float
) -> Floats:
    """Welch's estimate: Hamming windows that overlap by half, each less its mean."""
    n_fft = round(seconds * sfreq)
    return in_bins(
        welch_density(data, sfreq, n_fft, "hamming"), sfreq / n_fft, frequencies, width_hz
    )


def welch_density(rows: Floats, sfreq: float, n_fft: int, window: Taper) -> Floats:
    """As `scipy.signal.welch`, which a test holds it to, in a third of the time."""
    return density_of(segment_spectra(rows, sfreq, n_fft, window))


def segment_spectra(
    rows: NDArray[np.floating], sfreq: float, n_fft: int, window: Taper, *, detrend: bool = False
) -> Spectra:
    """Welch's segments before they are squared: shape (..., n_segments, n_frequencies).

    The transform is linear, so a new reference can be taken of these without transforming again.
    """
    length = min(n_fft, rows.shape[-1])
    segments = sliding_window_view(rows, length, axis=-1)[..., :: length - length // 2, :].copy()
    flat = segments.reshape(-1, length)
    trends = _trends(length)[: 1 + detrend].astype(rows.dtype)
    flat -= (flat @ trends.T) @ trends
    taper = _taper(window, length)
    flat *= (taper * np.sqrt(2 / (sfreq * (taper @ taper)))).astype(rows.dtype)
    spectra = fft.rfft(segments, n_fft)
    # The spectrum is one-sided, and these two frequencies have no mirror image.
    spectra[..., [0] if n_fft % 2 else [0, -1]] /= np.sqrt(2)
    return np.asarray(spectra)


def density_of(spectra: Spectra) -> Floats:
    """From `segment_spectra` to power in each Hz, without the axis of the segments."""
    parts = np.ascontiguousarray(spectra).view(spectra.real.dtype)
    squares = np.einsum("...jk,...jk->...k", parts, parts)
    return np.asarray((squares[..., ::2] + squares[..., 1::2]) / spectra.shape[-2])


@lru_cache(maxsize=16)
def _trends(length: int) -> Floats:
    """A level and a slope, each of unit length."""
    trends = np.array([np.ones(length), np.linspace(-1, 1, length)])
    return np.asarray(trends / np.linalg.norm(trends, axis=1, keepdims=True))


@lru_cache(maxsize=16)
def _taper(window: Taper, length: int) -> Floats:
    return np.asarray(signal.get_window(window, length))


def periodogram(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, _: float
) -> Floats:
    """One transform of the whole window, with no taper."""
    grid, density = signal.periodogram(data, sfreq)
    return in_bins(density, grid[1], frequencies, width_hz)


def spectrogram(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, seconds: float
) -> Floats:
    """Hann windows that overlap by three quarters, averaged over time."""
    length = min(round(seconds * sfreq), data.shape[-1])
    n_fft = max(length, round(sfreq / width_hz))
    grid, _, density = signal.spectrogram(data, sfreq, "hann", length, 3 * length // 4, n_fft)
    return in_bins(density.mean(axis=-1), grid[1], frequencies, width_hz)


def wigner_ville(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, seconds: float
) -> Floats:
    """The pseudo Wigner-Ville distribution of the analytic signal z, averaged over time.

    Its kernel z(t + τ) z*(t − τ), summed over t, is z's autocorrelation at 2τ. The lag window is
    Parzen's, `seconds` long each way, which keeps the result from going below zero.
    """
    n_samples = data.shape[-1]
    analytic = signal.hilbert(data - data.mean(axis=-1, keepdims=True))
    lags = np.arange(0, min(round(seconds * sfreq), n_samples), 2)
    spectrum = fft.fft(analytic, fft.next_fast_len(2 * n_samples))
    kernel = fft.ifft(np.abs(spectrum) ** 2)[:, lags] / n_samples
    taper = signal.windows.parzen(2 * len(lags) - 1)[len(lags) - 1 :]
    # Negative lags mirror the positive ones, and the sinc averages over a bin.
    weights = np.where(lags, 2, 1) * taper * np.sinc(width_hz * lags / sfreq)
    waves = np.exp(-2j * np.pi * lags[:, None] * frequencies / sfreq)
    return np.asarray(((kernel * weights) @ waves).real / sfreq)


def in_bins(density: Floats, step_hz: float, frequencies: Floats, width_hz: float) -> Floats:
    """Each bin's mean of a density on a grid from 0 Hz, each point weighted by its overlap."""
    return np.asarray(density @ _overlaps(density.shape[-1], step_hz, tuple(frequencies), width_hz))


@lru_cache(maxsize=32)
def _overlaps(n_points: int, step_hz: float, centres: tuple[float, ...], width_hz: float) -> Floats:
    grid, frequencies = np.arange(n_points)[:, None] * step_hz, np.array(centres)
    upper = np.minimum(grid + step_hz / 2, frequencies + width_hz / 2)
    lower = np.maximum(grid - step_hz / 2, frequencies - width_hz / 2)
    weights = np.maximum(upper - lower, 0)
    return np.asarray(weights / weights.sum(axis=0))
