"""Trials that are there twice, as when a folder holds a recording and a filtered copy of it."""

import numpy as np
from scipy import fft, signal

from mubeta.arrays import Floats, Integers

_BAND_HZ = (8.0, 30.0)
N_COMPARED = 5
"""The first channels are enough."""
# Unrelated trials agree by under 0.3, and a copy that is a sample late by over 0.6.
_AGREEMENT = 0.6
_MIN_PHASES = 60
_BATCH = 500


def find_copies(trials: Floats, sfreq: float, file: Integers) -> dict[int, int]:
    """Each trial that repeats one of an earlier file, and which. It would be tested on itself.

    Trials, (n_trials, n_channels, n_samples), are compared by their spectra's phases, which
    filtering and scaling leave alone.
    """
    hz = fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    inside, few = (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1]), trials[:, :N_COMPARED]
    if few.shape[1] > 1:
        few = np.diff(few, axis=1)  # the same under any reference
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
