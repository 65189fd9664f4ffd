"""Event-related desynchronisation and synchronisation (Pfurtscheller and Lopes da Silva 1999)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal, special

from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.eeg.spectra.filters import bandpass
from mubeta.eeg.spectra.power import log_of
from mubeta.eeg.spectra.r2 import tail_share

_CENTRES_HZ = np.arange(7.0, 32.0)
_STEP_S = 0.2
_EDGE_S = 0.4
_LOWPASS_HZ = 40.0
_LOWPASS_S = 0.2
_N_PERMUTATIONS = 500
_CELL_ALPHA = 0.05


@dataclass(frozen=True)
class ErdMap:
    """`percent` and `significant` have shape (n_channels, n_frequencies, n_times)."""

    frequencies_hz: Floats
    times_s: Floats
    percent: Floats
    """Below 0 is desynchronisation."""
    significant: Mask


def erd_map(
    trials: Floats,
    sfreq: float,
    start_s: float,
    reference_s: tuple[float, float],
    *,
    alpha: float = 0.05,
    seed: int = 0,
) -> ErdMap:
    """The change in power from a reference, in 2 Hz bands from 6 to 32 Hz and steps of 0.2 s.

    A cluster-based permutation test over the whole map, all channels included, says which patches
    are significant (Maris and Oostenveld 2007).

    Parameters
    ----------
    trials : shape (n_trials, n_channels, n_samples)
    start_s : the time of the first sample
    reference_s : its start and end; the first and last 0.4 s of the trials are left out of it
    """
    n_trials, _, n_samples = trials.shape
    first, last = (round((time - start_s) * sfreq) for time in reference_s)
    if not 0 <= first < last <= n_samples + 1 or n_trials < 2:
        raise ValueError(f"Two trials or more have to hold the reference, {reference_s} s.")
    reference = _samples_of(reference_s, start_s, n_samples, sfreq)
    edges = _edges(n_samples, sfreq)
    frequencies = np.asarray(_CENTRES_HZ[sfreq / 2 > _CENTRES_HZ + 1], dtype=float)
    # The reference goes in steps as long as the cells, or the mean of a logarithm would differ.
    n_steps = max(1, round((reference.stop - reference.start) / round(_STEP_S * sfreq)))
    percent, changes, trials = [], [], _without_hum(trials, sfreq)
    for centre in frequencies:
        power = bandpass(trials, (centre - 1, centre + 1), sfreq, order=3) ** 2
        cells = np.add.reduceat(power[..., : edges[-1]], edges[:-1], -1) / np.diff(edges)
        usual = power[..., reference].mean(axis=(0, 2))[:, None]
        percent.append(100 * (cells.mean(axis=0) - usual) / np.maximum(usual, 1e-30))
        parts = np.array_split(power[..., reference], n_steps, axis=-1)
        baseline = np.mean([log_of(part.mean(axis=-1)) for part in parts], axis=0)
        changes.append(log_of(cells) - baseline[..., None])
    times = start_s + (edges[:-1] + edges[1:]) / 2 / sfreq
    significant = in_clusters(np.stack(changes, axis=2) * away_from_the_edges(times), alpha, seed)
    return ErdMap(frequencies, times, np.stack(percent, axis=1), significant)


def away_from_the_edges(times_s: Floats) -> Mask:
    """A mirrored edge changes the power there, in every trial alike."""
    from_the_edge = np.minimum(times_s - times_s[0], times_s[-1] - times_s) + _STEP_S / 2
    return np.asarray(from_the_edge > _EDGE_S)


def _samples_of(
    reference_s: tuple[float, float], start_s: float, n_samples: int, sfreq: float
) -> slice:
    """Clear of a trial's edges, whose distortion would run along the whole map as stripes."""
    first, last = (round((time - start_s) * sfreq) for time in reference_s)
    edge, step = round(_EDGE_S * sfreq), round(_STEP_S * sfreq)
    if n_samples < 2 * edge + step:  # nothing of such a map is drawn
        return slice(first, min(last, n_samples))
    first = min(max(first, edge), n_samples - edge - step)
    return slice(first, max(min(last, n_samples - edge), first + step))


def erd_courses(
    trials: Floats,
    sfreq: float,
    start_s: float,
    reference_s: tuple[float, float],
    bands_hz: Sequence[tuple[float, float]],
) -> tuple[Floats, Floats]:
    """The change in each band's power in %, at the times of `erd_map`, and its spread over trials.

    Both have shape (n_channels, n_bands, n_times). The spread is the delta method's, for a ratio
    of means.
    """
    samples = _samples_of(reference_s, start_s, trials.shape[-1], sfreq)
    edges, trials = _edges(trials.shape[-1], sfreq), _without_hum(trials, sfreq)
    percent, spread = [], []
    for low, high in bands_hz:
        power = bandpass(trials, (max(low, 0.1), min(high, 0.49 * sfreq)), sfreq) ** 2
        cells = np.add.reduceat(power[..., : edges[-1]], edges[:-1], -1) / np.diff(edges)
        reference = power[..., samples].mean(axis=-1, keepdims=True)
        scale = np.maximum(reference.mean(axis=0), 1e-30)
        ratio = cells.mean(axis=0) / scale
        percent.append(100 * (ratio - 1))
        spread.append(100 * (cells - ratio * reference).std(axis=0, ddof=1) / scale)
    return np.stack(percent, axis=1), np.stack(spread, axis=1)


def _edges(n_samples: int, sfreq: float) -> Integers:
    return np.round(np.arange(0, n_samples + 0.5, _STEP_S * sfreq)).astype(int).clip(max=n_samples)


def _without_hum(trials: Floats, sfreq: float) -> Floats:
    """Mirrored at an edge, mains hum has a kink that rings in every band. So it goes first."""
    half = round(_LOWPASS_S * sfreq / 2)
    if sfreq <= 2 * _LOWPASS_HZ or trials.shape[-1] < 4 * half:
        return trials
    taps = signal.firwin(2 * half + 1, _LOWPASS_HZ, fs=sfreq)
    inside = ndimage.convolve1d(np.asarray(trials, float), taps)[..., half:-half]
    return np.pad(inside, ((0, 0), (0, 0), (half, half)), "reflect")


def in_clusters(changes: Floats, alpha: float, seed: int) -> Mask:
    """By flipping the signs of `changes`: (n_trials, n_channels, n_frequencies, n_times)."""
    if len(changes) < 2:
        return np.zeros(changes.shape[1:], bool)
    n_trials, flat = len(changes), changes.reshape(len(changes), -1)
    signs = np.random.default_rng(seed).choice([-1.0, 1.0], (_N_PERMUTATIONS + 1, n_trials))
    signs[0] = 1
    means = signs @ flat / n_trials
    variances = np.maximum((flat**2).mean(axis=0) - means**2, 1e-30)
    t = (means * np.sqrt((n_trials - 1) / variances)).reshape(-1, *changes.shape[1:])
    # Neighbours in frequency and time, and not across channels or permutations.
    neighbours = np.zeros((3, 3, 3, 3), bool)
    neighbours[1, 1] = ndimage.generate_binary_structure(2, 1)
    threshold, masses = special.stdtrit(n_trials - 1, 1 - _CELL_ALPHA / 2), np.zeros(t.shape)
    for side in (t, -t):
        clusters = ndimage.label(side > threshold, neighbours)[0]
        masses += np.where(clusters, np.bincount(clusters.ravel(), side.ravel())[clusters], 0)
    largest = masses[1:].reshape(_N_PERMUTATIONS, -1).max(axis=1)
    return np.asarray((masses[0] > 0) & (tail_share(largest, masses[0]) <= alpha))
