"""From samples to the logarithm of each band's covariance over the last clean second.

Nothing here sees a label, so calibration runs it once for each recording.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from mubeta.common.arrays import Floats
from mubeta.decoding.causal.whitening import Whitener
from mubeta.decoding.covariance import RHYTHMS_HZ, as_vectors, matrix_function, shrunk
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.guard import Guard
from mubeta.eeg.spectra.filters import RunningFilter

FRAMES_PER_S = 16
LEAST_SFREQ = 62.0
_UNWHITENED_SHRINKAGE = 0.005
_N_AFTER_ARTIFACT = 2
_N_HELD = 2 * FRAMES_PER_S
_BATCH_HOPS = 256


def hop_of(sfreq: float) -> int:
    """The samples from one frame to the next."""
    return round(sfreq / FRAMES_PER_S)


def n_features(n_channels: int) -> int:
    return len(RHYTHMS_HZ) * n_channels * (n_channels + 1) // 2


def features_within(channels: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which features are of the marked channels alone."""
    rows, columns = np.triu_indices(len(channels))
    return np.tile(channels[rows] & channels[columns], len(RHYTHMS_HZ))


@dataclass(frozen=True)
class Windows:
    """An entry for each frame."""

    features: NDArray[np.floating]
    """Zero where the state is not `ok`."""
    states: NDArray[np.str_]
    forgotten: NDArray[np.bool_]
    """Whether the last clean window is too long ago to go by."""

    @property
    def clean(self) -> NDArray[np.bool_]:
        return np.asarray(self.states == FrameState.OK)

    def __getitem__(self, frames: slice) -> "Windows":
        return Windows(self.features[frames], self.states[frames], self.forgotten[frames])


class FrontEnd:
    """`spatial` is the matrix from the recorded channels to the decoded ones.

    Only the decoder of model format 1 goes without `whitens`. Its features are not blind to the
    gain either, so it holds still when that changes.
    """

    def __init__(self, sfreq: float, spatial: Floats, *, whitens: bool = True) -> None:
        self._whitener = Whitener() if whitens else None
        self.hop, self._spatial = hop_of(sfreq), spatial
        self.guard = Guard(sfreq, self.hop, watches_gain=not whitens)
        self._filters = [RunningFilter(_band(band, sfreq)) for band in RHYTHMS_HZ]
        n_recorded = spatial.shape[1]
        self._pending = np.zeros((n_recorded, 0))
        self._last, self._level = np.full((n_recorded, 1), np.nan), np.zeros((n_recorded, 1))
        self._window: deque[Floats] = deque(maxlen=FRAMES_PER_S + 1)
        self._state, self._n_since_artifact, self._n_held = FrameState.SETTLING, 0, _N_HELD

    def push(self, samples: Floats, dtype: type[np.floating] = np.float64) -> Windows:
        """`samples` has shape (n_recorded, n_samples), in µV. Each whole hop gives a frame."""
        samples = np.hstack([self._pending, samples])
        n_hops = samples.shape[1] // self.hop
        self._pending = samples[:, n_hops * self.hop :].copy()
        features = np.zeros((n_hops, n_features(len(self._spatial))), dtype)
        windows = Windows(features, np.zeros(n_hops, "U8"), np.zeros(n_hops, bool))
        for start in range(0, n_hops, _BATCH_HOPS):
            stop = min(start + _BATCH_HOPS, n_hops)
            self._fill(windows[start:stop], samples[:, start * self.hop : stop * self.hop])
        return windows

    def _fill(self, windows: Windows, samples: Floats) -> None:
        # Summed differences: neither an electrode's offset nor a gap sets the filters ringing.
        samples = np.where(np.abs(samples) < 1e9, samples, np.nan)
        steps = np.diff(samples, prepend=self._last)
        levels = np.cumsum(np.hstack([self._level, np.nan_to_num(steps)]), axis=1)[:, 1:]
        self._last, self._level = samples[:, -1:], levels[:, -1:]
        derived = self._spatial @ levels
        hops = np.stack([band(derived) for band in self._filters])
        hops = np.moveaxis(hops.reshape(*hops.shape[:2], -1, self.hop), 2, 0)
        products, covariances = hops @ hops.swapaxes(-1, -2), []
        for frame, judged in enumerate(self.guard.judge(levels, steps)):
            windows.states[frame] = state = self._admit(products[frame], judged)
            windows.forgotten[frame] = self._n_held > _N_HELD
            if state is FrameState.OK:
                covariances.append(self._covariance())
        if covariances:
            to_logarithms = _gain_blind if self._whitener else _unwhitened
            vectors = as_vectors(to_logarithms(np.array(covariances)))
            windows.features[windows.clean] = vectors.reshape(len(vectors), -1)

    def _covariance(self) -> Floats:
        total = np.sum(list(self._window)[-FRAMES_PER_S:], axis=0)
        if self._whitener:
            return np.asarray(self._whitener.matrices @ total @ self._whitener.matrices)
        return np.asarray(total / (FRAMES_PER_S * self.hop))

    def _admit(self, product: Floats, judged: FrameState) -> FrameState:
        """An artifact's hops stay out of the window, with the one before and the two after."""
        if judged is FrameState.OFF_HEAD:  # it is noticed late, so the window is noise already
            self._n_held = max(self._n_held, _N_HELD)
            self._whitener = self._whitener and Whitener()
            self._window.clear()
        if judged is not FrameState.OK:
            if self._n_since_artifact > _N_AFTER_ARTIFACT and self._window:
                self._window.pop()
            self._state, self._n_since_artifact = judged, 0
        else:
            self._n_since_artifact += 1
        if self._n_since_artifact > _N_AFTER_ARTIFACT:
            self._window.append(product)
            if self._whitener:
                self._whitener.add(product)
            is_full = len(self._window) >= FRAMES_PER_S
            self._state = FrameState.OK if is_full else FrameState.SETTLING
        elif self._n_held >= _N_HELD:
            self._window.clear()
        self._n_held = 0 if self._state is FrameState.OK else self._n_held + 1
        return self._state


def _band(band_hz: tuple[float, float], sfreq: float) -> Floats:
    low, high = band_hz[0], min(band_hz[1], 0.475 * sfreq)
    # A low order answers sooner, and a high one keeps the mains' hum out of the upper bands.
    return signal.butter(2 if high <= 20 else 4, (low, high), "bandpass", fs=sfreq, output="sos")


def _unwhitened(covariances: Floats) -> Floats:
    return matrix_function(np.log, shrunk(covariances, _UNWHITENED_SHRINKAGE))


def _gain_blind(covariances: Floats) -> Floats:
    """A gain on all channels adds the same to every diagonal, so their mean is taken away."""
    logarithms = matrix_function(np.log, shrunk(covariances))
    level = np.einsum("nbii->n", logarithms) / np.prod(logarithms.shape[1:3])
    return np.asarray(logarithms - level[:, None, None, None] * np.eye(logarithms.shape[-1]))
