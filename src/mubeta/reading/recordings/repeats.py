"""Signal that is there twice, on which a decoder would be both trained and tested.

Stretches are compared by the phases of their spectra. Filtering and scaling leave those alone, and
each frequency counts alike, so mains hum or a slow wave cannot make two stretches agree.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal, sparse

from mubeta.common.arrays import Floats, Integers

N_COMPARED = 5
"""The first channels are enough."""
_BAND_HZ = (8.0, 30.0)
# Unrelated trials agree by under 0.3, and a copy that is a sample late by over 0.6.
_AGREEMENT = 0.6
_MIN_PHASES = 60
_FEWEST_SHARED = 24
_BATCH = 500
# At its best lag, a crop agrees by nearly the share of samples that it has in common.
_CROP_AGREEMENT = 0.45
_CROP_SIGMAS = 6.0
_MOST_CROPS = 1500

_Phases = NDArray[np.complex128]


def is_same_signal(a: Floats, b: Floats) -> bool:
    """Whether two channels are one, in any unit and within what rounding to 16 bits changes."""
    a, b = (np.nan_to_num(own - np.nanmean(own)) for own in (a, b))
    if not (a.any() and b.any()):
        return bool(a.any() == b.any())
    return bool(np.std(a - b * (a @ b) / (b @ b)) < 0.02 * np.std(np.diff(a)) + 3e-7)


def find_copies(trials: Floats, sfreq: float, file: Integers) -> dict[int, int]:
    """Each trial that repeats one of an earlier file, and which."""
    if len(set(file)) < 2:
        return {}
    phases = _band_phases(trials, sfreq, signal.windows.hann(trials.shape[-1]))
    if (n_phases := phases[0].size) < _MIN_PHASES:
        return {}
    # As real numbers, the product of two rows is half the work.
    rows, copies = np.ascontiguousarray(phases.reshape(len(trials), -1)).view(np.float64), {}
    for start in range(0, len(rows), _BATCH):
        batch = slice(start, start + _BATCH)
        agreement = rows[batch] @ rows.T / n_phases * (file[batch, None] > file)
        for row in np.flatnonzero(agreement.max(axis=1) > _AGREEMENT):
            copies[start + int(row)] = int(agreement[row].argmax())
    return copies


def find_crops(trials: Floats, sfreq: float) -> list[int]:
    """The trials that are an earlier one shifted in time, though each was filtered on its own."""
    if not 1 < len(trials) <= _MOST_CROPS:
        return []
    taper = signal.windows.tukey(trials.shape[-1], 0.2)
    phases = _band_phases(trials, sfreq, taper).astype(np.complex64)
    if (n_phases := phases[0].size) < _MIN_PHASES:
        return []
    threshold = n_phases * max(_CROP_AGREEMENT, _CROP_SIGMAS / np.sqrt(n_phases))
    n_lags, agree = fft.next_fast_len(2 * phases.shape[-1]), np.eye(len(trials), dtype=bool)
    for row in range(1, len(trials)):
        by_lag = fft.fft((phases[:row] * phases[row].conj()).sum(axis=1), n_lags)
        agree[row, :row] = np.abs(by_lag).max(axis=1) > threshold
    group = sparse.csgraph.connected_components(agree, directed=False)[1]
    return sorted(set(range(len(trials))) - set(np.unique(group, return_index=True)[1].tolist()))


def find_origins(epochs: Floats, positions: Integers) -> Floats | None:
    """Each epoch's first sample on a common axis, with unrelated ones far apart. None if all are.

    `epochs` has shape (n_epochs, n_channels, n_samples). Their stored `positions` are often made
    up, so those only suggest an overlap, which the samples have to confirm.
    """
    steps = np.nan_to_num(np.diff(epochs))  # a baseline does not change these
    n_epochs, _, length = steps.shape
    if length < 2 * _FEWEST_SHARED:
        return None
    origins, group = np.zeros(n_epochs), np.arange(n_epochs)
    for first, second, lag in [*_by_samples(steps), *_by_position(positions, length)]:
        if group[first] != group[second] and _agree(
            steps[first, :, lag:], steps[second, :, : length - lag]
        ):
            moved = group == group[second]
            origins[moved] += origins[first] + lag - origins[second]
            group[moved] = group[first]
    if len(set(group)) == n_epochs:
        return None
    return np.asarray(origins + group * (np.ptp(origins) + 10 * length))


def _by_position(positions: Integers, length: int) -> list[tuple[int, int, int]]:
    order = np.argsort(positions)
    lags = np.diff(positions[order])
    return [
        (order[i], order[i + 1], lags[i]) for i in np.flatnonzero(lags <= length - _FEWEST_SHARED)
    ]


def _by_samples(steps: Floats) -> list[tuple[int, int, int]]:
    """Where an epoch's first few steps occur in another."""
    mixed = np.tensordot(steps, np.sqrt(np.arange(2, 2 + steps.shape[1])), (1, 0))
    width = mixed.shape[1] - _FEWEST_SHARED
    keys = sum(np.sqrt(k + 5) * mixed[:, k : k + width] for k in range(6)).ravel()  # type: ignore[union-attr]
    order = np.argsort(keys)
    ordered, found = keys[order], []
    for second, place in enumerate(np.searchsorted(ordered, keys[::width])):
        near = order[max(0, place - 20) : place + 20]
        close = near[np.abs(keys[near] - keys[second * width]) < 1e-4 * ordered[-len(keys) // 4]]
        found += [
            (int(at // width), second, int(at % width)) for at in close if at // width != second
        ]
    return found


def _agree(first: Floats, second: Floats) -> bool:
    return bool(np.mean((_phases(first) * _phases(second).conj()).real) > _AGREEMENT)


def _band_phases(trials: Floats, sfreq: float, taper: Floats) -> _Phases:
    """Of differences of the first channels, which are the same under any reference."""
    few = trials[:, :N_COMPARED]
    few = np.diff(few, axis=1) if few.shape[1] > 1 else few
    hz = fft.rfftfreq(trials.shape[-1], 1 / sfreq)
    return _phases(few * taper)[..., (hz >= _BAND_HZ[0]) & (hz <= _BAND_HZ[1])]


def _phases(samples: Floats) -> _Phases:
    spectra = fft.rfft(samples)
    return np.asarray(spectra / (np.abs(spectra) + 1e-300), np.complex128)
