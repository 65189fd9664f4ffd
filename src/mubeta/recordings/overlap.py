"""Epochs that share samples, as several crops of one trial do."""

import numpy as np

from mubeta.arrays import Floats, Integers

_FEWEST_SHARED = 24
# Of the phases. Unrelated stretches stay near 0.
_AGREEMENT = 0.6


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
    """After whitening, so that mains hum or a slow wave alone does not make two epochs agree."""
    products = np.fft.rfft(first) * np.fft.rfft(second).conj()
    return bool(np.mean(products.real / (np.abs(products) + 1e-300)) > _AGREEMENT)
