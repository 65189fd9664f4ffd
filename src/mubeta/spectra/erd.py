"""Event-related desynchronisation and synchronisation (Pfurtscheller and Lopes da Silva 1999)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.arrays import Floats
from mubeta.spectra.filters import bandpass

_CENTRES_HZ = np.arange(7.0, 32.0)
_STEP_S = 0.2
_N_RESAMPLES = 1000


@dataclass(frozen=True)
class ErdMap:
    """`percent` and `significant` have shape (n_channels, n_frequencies, n_times)."""

    frequencies_hz: Floats
    times_s: Floats
    percent: Floats
    """Below 0 is desynchronisation."""
    significant: NDArray[np.bool_]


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

    Each cell is tested on its own, by a t-percentile bootstrap of the trials' changes from their
    own reference.

    Parameters
    ----------
    trials : shape (n_trials, n_channels, n_samples)
    start_s : the time of the first sample
    """
    n_trials, _, n_samples = trials.shape
    first, last = (round((time - start_s) * sfreq) for time in reference_s)
    if not 0 <= first < last <= n_samples + 1 or n_trials < 2:
        raise ValueError(f"Two trials or more have to hold the reference, {reference_s} s.")
    edges = np.round(np.arange(0, n_samples + 0.5, _STEP_S * sfreq)).astype(int).clip(max=n_samples)
    frequencies = np.asarray(_CENTRES_HZ[sfreq / 2 > _CENTRES_HZ + 1], dtype=float)
    rng = np.random.default_rng(seed)
    weights = rng.multinomial(n_trials, np.full(n_trials, 1 / n_trials), _N_RESAMPLES) / n_trials
    percent, significant = [], []
    for centre in frequencies:
        power = bandpass(trials, (centre - 1, centre + 1), sfreq, order=3) ** 2
        reference = power[..., first:last].mean(axis=-1, keepdims=True)
        change = (
            np.add.reduceat(power[..., : edges[-1]], edges[:-1], -1) / np.diff(edges) - reference
        )
        percent.append(100 * change.mean(axis=0) / np.maximum(reference.mean(axis=0), 1e-30))
        significant.append(_differs_from_zero(change, weights, alpha))
    times = start_s + (edges[:-1] + edges[1:]) / 2 / sfreq
    return ErdMap(frequencies, times, np.stack(percent, axis=1), np.stack(significant, axis=1))


def _differs_from_zero(values: Floats, weights: Floats, alpha: float) -> NDArray[np.bool_]:
    mean, spread = values.mean(axis=0), values.std(axis=0)
    centred = (values - mean).reshape(len(values), -1)
    shift = weights @ centred
    resampled_t = shift / np.sqrt(np.maximum(weights @ centred**2 - shift**2, 1e-60))
    low, high = np.quantile(resampled_t, [alpha / 2, 1 - alpha / 2], axis=0).reshape(2, *mean.shape)
    return np.asarray((mean - high * spread > 0) | (mean - low * spread < 0))
