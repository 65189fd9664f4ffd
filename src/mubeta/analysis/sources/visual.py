"""Seeing the cue: a change of alpha or beta at the back of the head, or a wave that it evokes.

The recorded reference can carry any source to the back, and a new reference brings the sources of
its own channels. So a change is tested under one, and has to show under the other too.
"""

import numpy as np

from mubeta.analysis.results.evidence import Change
from mubeta.analysis.sources.comparison import (
    BETA,
    CONFIRMED_T,
    FAST,
    RHYTHMS,
    Comparison,
    Differences,
    average,
    either,
)
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.eeg.headsets.regions import BEHIND_MOTOR, OVER_VISUAL, motor_electrodes, within
from mubeta.eeg.spectra.filters import bandpass
from mubeta.eeg.spectra.fourier import Spectra

_EVOKED_HZ = (2.0, 25.0)
_EVOKED_UNTIL_S = 0.6
_STEP_S = 0.02
# As recorded, a wave is so much noisier that only its direction can be asked for.
_SAME_WAY_T = 1.0


def visual(comparison: Comparison) -> Change | None:
    """None with no electrode at the back."""
    channels = comparison.channels
    if not (back := within(OVER_VISUAL, channels)):
        return None
    front = np.delete(np.arange(len(channels)), within(BEHIND_MOTOR, channels))
    return either(_rhythms(comparison, front), _evoked(comparison, back, front))


def _rhythms(comparison: Comparison, front: Integers) -> Change:
    """Alpha at the very back counts as it is. Beta and the parietal row can have other causes."""
    channels, spectra = comparison.channels, comparison.whole
    rows = within(BEHIND_MOTOR, channels)
    names, back = [channels[row] for row in rows], spectra[:, rows]
    found, change = _changes(comparison, back)
    confirming, _ = _changes(comparison, back - average(spectra, front))
    explained = np.zeros(change.shape, bool)
    if motor := motor_electrodes(channels):
        # A motor rhythm spreads backwards, but changes the power more where it comes from.
        central, at_centre = _changes(comparison, spectra[:, motor])
        at_centre = np.where(np.abs(central.t) > CONFIRMED_T, at_centre, 0)
        explained = (at_centre[:, None] * np.sign(change)).max(axis=0) > np.abs(change)
    explained[within(OVER_VISUAL, names), : RHYTHMS.index(BETA)] = False
    explained[:, RHYTHMS.index(BETA)] |= _may_be_muscle(comparison, back, change)
    return found.in_power(names, RHYTHMS, (np.abs(confirming.t) > CONFIRMED_T) & ~explained)


def _changes(comparison: Comparison, signal: Spectra) -> tuple[Differences, Floats]:
    """Also in µV²/Hz, but for a constant: each cell's change in dB, times its usual power."""
    decibels = comparison.power(signal, RHYTHMS)
    found = comparison.differences(decibels)
    return found, found.size * 10 ** (decibels.mean(axis=0) / 10)


def _may_be_muscle(comparison: Comparison, back: Spectra, change: Floats) -> Mask:
    """For beta at each channel: the power above it changes the same way, or was filtered out."""
    if not comparison.holds(FAST, BETA, back):
        return np.ones(len(change), bool)
    fast = comparison.differences(comparison.power(back, [FAST]))
    return np.asarray(fast.t[:, 0] * np.sign(change[:, RHYTHMS.index(BETA)]) > CONFIRMED_T)


def _evoked(comparison: Comparison, back: list[int], front: Integers) -> Change | None:
    """Power misses a wave that is locked to the cue, and a decoder need not."""
    sfreq, start_s = comparison.sfreq, comparison.start_s
    n_samples = min(round((_EVOKED_UNTIL_S - start_s) * sfreq), comparison.n_samples)
    if n_samples < 0.2 * sfreq:
        return None
    step, padded = max(1, round(_STEP_S * sfreq)), n_samples + round(0.4 * sfreq)
    band = (_EVOKED_HZ[0], min(_EVOKED_HZ[1], 0.4 * sfreq))
    waves = comparison.measure(
        lambda windows: bandpass(windows[..., :padded], band, sfreq)[..., :n_samples:step],
        [*back, *front],
    )
    own, others = np.split(waves, [len(back)], axis=1)
    found, recorded = map(comparison.differences, (_regressed_out(own, others), own))
    cell, p = found.clearest(recorded.t * np.sign(found.t) > _SAME_WAY_T)
    r2, size, time_s = found.r2[cell], recorded.size[cell], start_s + cell[1] * step / sfreq
    return Change(p, float(r2), comparison.channels[back[cell[0]]], band, float(size), "µV", time_s)


def _regressed_out(signal: Floats, others: Floats) -> Floats:
    """What is left of each channel once the `others` have predicted it. No class is looked at."""
    if not others.size:
        return signal
    shared = (others @ signal.swapaxes(1, 2)).sum(axis=0)
    weights = np.linalg.lstsq((others @ others.swapaxes(1, 2)).sum(axis=0), shared)[0]
    return np.asarray(signal - weights.T @ others)
