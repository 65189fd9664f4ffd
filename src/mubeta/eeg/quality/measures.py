"""What the rules measure. A signal is transformed once, into `Transformed`, for all of them."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, bridge_holes
from mubeta.eeg.spectra.fourier import Spectra, density_of, segment_spectra

TINY = 1e-30
# No amplifier gives a kilovolt.
_MOST_UV = 1e9


class Transformed:
    """Unfiltered windows of shape (n_windows, n_channels, n_samples), in µV, and their spectra."""

    def __init__(self, microvolts: Floats, sfreq: float) -> None:
        self.sfreq = sfreq
        self.known = np.ones(microvolts.shape[:2])
        """The share of each row's samples that are numbers. The others are interpolated."""
        if not -_MOST_UV < microvolts.min() <= microvolts.max() < _MOST_UV:
            is_known = np.abs(microvolts) < _MOST_UV
            self.known = is_known.mean(axis=-1)
            microvolts = np.where(is_known, microvolts, np.nan)
            bridge_holes(microvolts)
        # Without its offset, single precision loses nothing, and takes half the time.
        self.samples: NDArray[np.float32] = np.empty(microvolts.shape, np.float32)
        np.subtract(microvolts, microvolts[..., :1], out=self.samples)

    @property
    def has_spectra(self) -> bool:
        return bool(self.samples.shape[-1] >= self.sfreq >= 32)

    @cached_property
    def spectra(self) -> Spectra:
        """Shape (n_windows, n_channels, n_seconds, n_frequencies)."""
        return segment_spectra(self.samples, self.sfreq, round(self.sfreq), "hann", detrend=True)

    @cached_property
    def hz(self) -> Floats:
        return np.asarray(np.fft.rfftfreq(round(self.sfreq), 1 / self.sfreq), float)

    @cached_property
    def density(self) -> Floats:
        return density_of(self.spectra)

    @cached_property
    def extremes(self) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        return self.samples.min(axis=-1), self.samples.max(axis=-1)


def correlations(covariances: Floats) -> Floats:
    """Between different channels, so the diagonal is 0. The channels are the last two axes."""
    sizes = np.sqrt(np.diagonal(covariances, 0, -2, -1) + TINY)
    is_other = ~np.eye(sizes.shape[-1], dtype=bool)
    return np.asarray(covariances / (sizes[..., :, None] * sizes[..., None, :]) * is_other)


def differences(covariances: Floats) -> tuple[Floats, Floats]:
    """The power of each two channels' difference, and that as a share of their mean power."""
    power = np.diagonal(covariances, 0, -2, -1)
    both = power[..., :, None] + power[..., None, :]
    apart = np.maximum(both - 2 * covariances, TINY)
    return apart, 2 * apart / (both + TINY)
