"""Yang's grid of time-frequency areas, and the variance in each."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from mubeta.common.arrays import Floats, Mask
from mubeta.eeg.spectra.filters import zero_phase_gain

BANDS_HZ = tuple((float(low), float(low + w)) for w in (4, 8) for low in range(8, 31 - w))
LENGTHS_S = (2.0, 2.5, 3.0)
FIRST_S, LAST_S, STEP_S = 0.5, 2.9, 0.2
ORDER = 5
_BATCH_ROWS = 128


@dataclass(frozen=True)
class Area:
    band_hz: tuple[float, float]
    window_s: tuple[float, float]

    def __str__(self) -> str:
        return "{:g}–{:g} Hz, {:g}–{:g} s".format(*self.band_hz, *self.window_s)


@dataclass(frozen=True)
class Grid:
    """Bands, by the windows' lengths, by their starts."""

    start_s: float
    """When a trial's first sample is, from the cue."""
    n_starts: int

    @property
    def starts_s(self) -> Floats:
        """Every place of the sliding window, also those that the search leaves out."""
        first = np.ceil((self.start_s - FIRST_S) / STEP_S - 0.05)
        return np.asarray(np.round(FIRST_S + STEP_S * (first + np.arange(self.n_starts)), 6))

    @property
    def searched(self) -> Mask:
        """Which starts are among the paper's 13."""
        return np.asarray((self.starts_s >= FIRST_S) & (self.starts_s <= LAST_S))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(BANDS_HZ), len(LENGTHS_S), self.n_starts

    def area(self, index: int) -> Area:
        band, length, start = np.unravel_index(index, self.shape)
        start_s = float(self.starts_s[start])
        return Area(BANDS_HZ[band], (start_s, round(start_s + LENGTHS_S[length], 6)))


def area_variances(trials: Floats, sfreq: float, start_s: float) -> Floats:
    """From (..., n_samples) to (..., *Grid.shape), with NaN for a window that does not fit.

    Each band is filtered once, and the windows are put together from the stretches between their
    edges.
    """
    rows, n_samples = trials.reshape(-1, trials.shape[-1]), trials.shape[-1]
    lengths = np.round(np.array(LENGTHS_S) * sfreq).astype(int)
    places = Grid(start_s, int(n_samples / sfreq / STEP_S)).starts_s
    first = np.round((places - start_s) * sfreq).astype(int).clip(min=0)
    first = first[first + lengths[0] <= n_samples + 1]
    starts, stops = np.tile(first, len(lengths)), (first + lengths[:, None]).ravel()
    edges = np.unique([0, *starts, *stops[stops < n_samples]])
    holds = ((edges[:, None] >= starts) & (edges[:, None] < stops)).astype(float)
    n = np.where(stops <= n_samples + 1, np.minimum(stops, n_samples) - starts, np.nan)
    gains = [zero_phase_gain(band, sfreq, n_samples, ORDER) for band in BANDS_HZ]
    variance = np.empty((len(rows), len(BANDS_HZ), len(starts)))
    # In batches that stay in the processor's cache.
    for at in range(0, len(rows), _BATCH_ROWS):
        cosines = fft.dct(rows[at : at + _BATCH_ROWS])
        for band, gain in enumerate(gains):
            passed = fft.idct(cosines * gain, overwrite_x=True)
            total = np.add.reduceat(passed, edges, axis=1) @ holds
            squares = np.add.reduceat(np.square(passed, out=passed), edges, axis=1) @ holds
            variance[at : at + _BATCH_ROWS, band] = (squares - total**2 / n) / (n - 1)
    return np.maximum(variance, 1e-30).reshape(*trials.shape[:-1], *Grid(start_s, len(first)).shape)
