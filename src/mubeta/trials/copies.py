"""Trials that are there twice, as when a folder holds a recording and a filtered copy of it."""

import numpy as np
from scipy import fft, signal, sparse

from mubeta.arrays import Floats, Integers

_BAND_HZ = (8.0, 30.0)
N_COMPARED = 5
"""The first channels are enough."""
# Unrelated trials agree by under 0.3, and a copy that is a sample late by over 0.6.
_AGREEMENT = 0.6
_MIN_PHASES = 60
_BATCH = 500
# At its best lag, a crop agrees by nearly the share of samples that it has in common.
_CROP_AGREEMENT = 0.45
_CROP_SIGMAS = 6.0
_MOST_CROPS = 1500


def find_copies(trials: Floats, sfreq: float, file: Integers) -> dict[int, int]:
    """Each trial that repeats one of an earlier file, and which. It would be tested on itself.

    Trials, (n_trials, n_channels, n_samples), are compared by their spectra's phases, which
    filtering and scaling leave alone.
    """
    hz = fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    inside, few = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1]), _pairs(trials)
    if len(set(file)) < 2 or inside.sum() * few.shape[1] < _MIN_PHASES:
        return {}
    spectra = fft.rfft(few * signal.windows.hann(few.shape[-1]))[..., inside].reshape(len(few), -1)
    phases = np.hstack([spectra.real, spectra.imag]) / np.tile(np.abs(spectra) + 1e-30, 2)
    copies = {}
    for start in range(0, len(phases), _BATCH):
        batch = slice(start, start + _BATCH)
        agreement = phases[batch] @ phases.T / spectra.shape[1] * (file[batch, None] > file)
        for row in np.flatnonzero(agreement.max(axis=1) > _AGREEMENT):
            copies[start + int(row)] = int(agreement[row].argmax())
    return copies


def find_crops(trials: Floats, sfreq: float) -> list[int]:
    """The trials that are an earlier one shifted in time, though each was filtered on its own."""
    few, length = _pairs(trials), trials.shape[-1]
    hz = fft.rfftfreq(length, 1 / sfreq)
    inside = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])
    if (
        not 1 < len(trials) <= _MOST_CROPS
        or (n_phases := inside.sum() * few.shape[1]) < _MIN_PHASES
    ):
        return []
    spectra = fft.rfft(few * signal.windows.tukey(length, 0.2))[..., inside]
    phases = (spectra / (np.abs(spectra) + 1e-30)).astype(np.complex64)
    threshold = n_phases * max(_CROP_AGREEMENT, _CROP_SIGMAS / np.sqrt(n_phases))
    n_lags, agree = fft.next_fast_len(2 * int(inside.sum())), np.eye(len(trials), dtype=bool)
    for row in range(1, len(trials)):
        by_lag = fft.fft((phases[:row] * phases[row].conj()).sum(axis=1), n_lags)
        agree[row, :row] = np.abs(by_lag).max(axis=1) > threshold
    group = sparse.csgraph.connected_components(agree, directed=False)[1]
    return sorted(set(range(len(trials))) - set(np.unique(group, return_index=True)[1].tolist()))


def _pairs(trials: Floats) -> Floats:
    """Differences of the first channels, which are the same under any reference."""
    few = trials[:, :N_COMPARED]
    return np.diff(few, axis=1) if few.shape[1] > 1 else few
