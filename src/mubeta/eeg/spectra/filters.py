"""Filters, and spectra from the power that passes a bank of them."""

from functools import lru_cache

import mne
import numpy as np
from scipy import fft, ndimage, signal

from mubeta.common.arrays import Floats

_PREFILTER_S = 0.5
_PREFILTER_TOP_HZ = 40.0


def bandpass(data: Floats, band_hz: tuple[float, float], sfreq: float, order: int = 4) -> Floats:
    """A Butterworth filter, forwards and backwards along the last axis, with mirrored edges."""
    gain = zero_phase_gain(band_hz, sfreq, data.shape[-1], order)
    return np.asarray(fft.idct(fft.dct(data) * gain, overwrite_x=True))


@lru_cache(maxsize=256)
def zero_phase_gain(
    band_hz: tuple[float, float], sfreq: float, n_samples: int, order: int
) -> Floats:
    """What `bandpass` does to each coefficient of the cosine transform.

    That transform sees a window as mirrored for ever, so the product is `sosfiltfilt` with ample
    padding, and several times quicker.
    """
    sos = signal.butter(order, band_hz, "bandpass", fs=sfreq, output="sos")
    _, response = signal.freqz_sos(sos, np.pi * np.arange(n_samples) / n_samples)
    return np.asarray(np.abs(response) ** 2)


def prefiltered(data: Floats, sfreq: float, kind: str) -> Floats:
    """Brodu's linear-phase filters: nothing left at 0 Hz, nor from 50 Hz up with `band-pass`."""
    if kind == "raw":
        return data
    n_taps = 2 * round(_PREFILTER_S * sfreq / 2) + 1
    taps = -signal.windows.hann(n_taps) / signal.windows.hann(n_taps).sum()
    taps[n_taps // 2] += 1
    if kind == "band-pass" and sfreq > 2 * _PREFILTER_TOP_HZ:
        taps = np.convolve(taps, signal.firwin(n_taps, _PREFILTER_TOP_HZ, fs=sfreq))
    return ndimage.convolve1d(data, taps, mode="mirror")


def butterworth(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, order: float
) -> Floats:
    """The energy that leaves a band-pass filter for each bin."""
    # A narrow filter answers late, so it is given time to ring out.
    tail = round((1 + order / 2) * sfreq / width_hz)
    padded = np.pad(data - data.mean(axis=-1, keepdims=True), ((0, 0), (0, tail)))
    energy = []
    for centre in frequencies:
        band = (max(centre - width_hz / 2, width_hz / 10), centre + width_hz / 2)
        sos = signal.butter(int(order), band, "bandpass", fs=sfreq, output="sos")
        passed = signal.sosfilt(sos, padded)
        energy.append(np.einsum("ij,ij->i", passed, passed))
    noise_width_hz = width_hz / np.sinc(1 / (2 * order))
    return np.asarray(np.column_stack(energy) / data.shape[-1] / noise_width_hz)


def morlet(
    data: Floats, sfreq: float, frequencies: Floats, width_hz: float, n_cycles: float
) -> Floats:
    """The scalogram of MNE's Morlet wavelets, summed over time by Parseval's theorem."""
    centres = np.maximum(frequencies, width_hz / 2)
    wavelets = mne.time_frequency.morlet(sfreq, centres, n_cycles, zero_mean=True)
    n_fft = fft.next_fast_len(data.shape[-1] + max(map(len, wavelets)))
    gains = np.column_stack([np.abs(fft.fft(wavelet, n_fft)) ** 2 for wavelet in wavelets])
    energy = np.abs(fft.fft(data - data.mean(axis=-1, keepdims=True), n_fft)) ** 2
    return np.asarray(energy @ (gains / gains.sum(axis=0)) * (2 / sfreq / data.shape[-1]))


class RunningFilter:
    """Forwards only, going on from one chunk of shape (n_channels, n_samples) to the next."""

    def __init__(self, sos: Floats) -> None:
        self._sos = sos
        self._state: Floats | None = None

    def __call__(self, samples: Floats) -> Floats:
        if self._state is None:
            self._state = np.zeros((len(self._sos), len(samples), 2))
        filtered, self._state = signal.sosfilt(self._sos, samples, zi=self._state)
        return np.asarray(filtered)
