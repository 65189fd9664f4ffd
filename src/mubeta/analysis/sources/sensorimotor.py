"""A motor rhythm: a fall of mu or beta over the motor cortex, after the response to the cue."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from mubeta.analysis.results.evidence import Change
from mubeta.analysis.sources.comparison import (
    BETA,
    CONFIRMED_T,
    FAST,
    RHYTHMS,
    Comparison,
    Differences,
    average,
)
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.eeg.headsets.regions import (
    BEHIND_MOTOR,
    OVER_EYES,
    OVER_JAW,
    OVER_VISUAL,
    motor_electrodes,
    opposite_pairs,
    within,
)
from mubeta.eeg.spectra.filters import zero_phase_gain
from mubeta.eeg.spectra.fourier import Spectra
from mubeta.eeg.spectra.power import log_of
from mubeta.protocol.markers import IDLE
from mubeta.reading.trials.reference import MIN_TO_AVERAGE

# The most power per Hz that muscle has in each of the rhythms, as a multiple of that at 33-45 Hz.
_MUSCLE_AT_MOST = np.array([0.5, 1.25, 2.5])
# Below the motor rhythms, and yet near enough to share an artifact with them.
_THETA = (4.0, 6.0)
# With 33-45 Hz this far below beta, a filter may have hidden the muscle there.
_WEAKENED_DB = 10.0


@dataclass(frozen=True)
class _Test:
    """What is asked of the power at the motor electrodes."""

    comparison: Comparison
    lower: Sequence[str]
    """The classes in which it has to fall. Empty if any of them may have the lower power."""
    pairs: Sequence[tuple[int, int]]
    """If there are any, it is each left electrode's power over the right one's."""

    def __call__(self, decibels: Floats) -> Differences:
        if self.pairs:
            decibels = np.stack([decibels[:, a] - decibels[:, b] for a, b in self.pairs], axis=1)
        return self.comparison.differences(decibels, second=self.lower, falls_only=bool(self.lower))

    def in_microvolts(self, decibels: Floats, found: Differences) -> Floats:
        """Each cell's change in µV²/Hz, but for a constant: that in dB, times its usual power."""
        means = decibels.mean(axis=0)
        if self.pairs:
            means = means[np.array(self.pairs)].mean(axis=1)
        return np.asarray(found.size * 10 ** (means / 10))


def sensorimotor(comparison: Comparison) -> tuple[Change, Change] | None:
    """The clearest change, and the clearest that is by more dB than that of the slower waves.

    None with no electrode near the motor cortex, or too short a window. Between left and right,
    the rhythm has to be lower opposite the hand.
    """
    channels, classes, late = comparison.channels, comparison.classes, comparison.late
    rows = motor_electrodes(channels)
    names = [channels[row] for row in rows]
    if set(classes) == {"left", "right"}:
        test = _Test(comparison, ["right"], opposite_pairs(names))
        names = [f"{names[left]}/{names[right]}" for left, right in test.pairs]
    else:
        moving = [name for name in classes if name not in ("rest", IDLE)]
        test = _Test(comparison, moving if len(moving) < len(classes) else [], [])
    if late is None or not names:
        return None
    # A reference with the back of the head in it would bring the alpha of seeing to every channel.
    front = np.delete(np.arange(len(channels)), within(BEHIND_MOTOR, channels))
    front = front if len(front) >= MIN_TO_AVERAGE else front[:0]
    central = late[:, rows] - average(late, front)
    decibels = comparison.power(central, RHYTHMS)
    found = test(decibels)
    change = test.in_microvolts(decibels, found)
    # These only ever rule a cell out, so the test holds its level.
    explained = _is_muscle(test, central, change)
    if not comparison.holds(FAST, BETA, central, _WEAKENED_DB):
        explained[:, RHYTHMS.index(BETA)] |= _may_be_muscle(test, late, central, change)
    back = OVER_VISUAL if within(OVER_VISUAL, channels) else BEHIND_MOTOR
    for region in (back, OVER_EYES):
        rim = within(region, channels)
        if rim and (is_outdone := _is_outdone(test, late[:, rim], change)).any():
            outlasts = _without(test, rows, rim, front).t * np.sign(change) > CONFIRMED_T
            explained |= is_outdone & ~outlasts
    theta = test(comparison.power(central, [_THETA]))
    is_larger = theta.size * np.sign(found.size) > np.abs(found.size)
    is_slow = is_larger & (np.abs(theta.t) > CONFIRMED_T)
    return (
        found.in_power(names, RHYTHMS, ~explained),
        found.in_power(names, RHYTHMS, ~explained & ~is_slow),
    )


def _is_outdone(test: _Test, rim: Spectra, change: Floats) -> Mask:
    """Alpha and blinks spread to the centre, but change the power more where they come from."""
    each = replace(test, pairs=())
    decibels = test.comparison.power(rim, RHYTHMS)
    found = each(decibels)
    larger = np.where(np.abs(found.t) > CONFIRMED_T, each.in_microvolts(decibels, found), 0)
    larger = -larger if test.lower and not test.pairs else np.abs(larger)
    return np.asarray(larger.max(axis=0) > np.abs(change))


def _without(test: _Test, central: list[int], rim: list[int], front: Integers) -> Differences:
    """The same test, on what is left once the rim's channels have been regressed out."""
    comparison, sfreq = test.comparison, test.comparison.sfreq
    bands = [(min(low - 0.5, 0.45 * sfreq), min(high + 0.5, 0.49 * sfreq)) for low, high in RHYTHMS]

    def products(windows: Floats) -> Floats:
        """Of each two channels in each band. The cosine transform keeps sums of products."""
        cosines = fft.dct(windows[:, central + rim] - average(windows, front), norm="ortho")
        gains = [zero_phase_gain(band, sfreq, windows.shape[-1], 4) ** 2 for band in bands]
        sums = [(cosines * gain) @ cosines.swapaxes(1, 2) for gain in gains]
        return np.asarray(np.stack(sums, axis=1) / windows.shape[-1])

    covariances = comparison.measure(products, range(len(comparison.channels)), late=True)
    n, decibels = len(central), []
    for in_band in covariances.swapaxes(0, 1):
        total = in_band.sum(axis=0)
        rest = np.vstack([np.eye(n), -np.linalg.lstsq(total[n:, n:], total[n:, :n])[0]])
        decibels.append(10 * log_of((in_band @ rest * rest).sum(axis=1)))
    return test(np.stack(decibels, axis=-1))


def _may_be_muscle(test: _Test, late: Spectra, central: Spectra, change: Floats) -> Mask:
    """For beta, where a filter or the rate has taken away what lies above it."""
    jaw = late[:, within(OVER_JAW, test.comparison.channels)]
    if jaw.size:
        return np.asarray(_is_outdone(test, jaw, change)[:, RHYTHMS.index(BETA)])
    return np.full(len(change), not test.comparison.holds(FAST, BETA, central))


def _is_muscle(test: _Test, central: Spectra, change: Floats) -> Mask:
    """A muscle that relaxes lowers beta too, but lowers the power above it about as much."""
    if not test.comparison.holds(FAST, BETA, central):
        return np.zeros(change.shape, bool)
    decibels = test.comparison.power(central, [FAST])
    fast = test(decibels)
    of_muscle = _MUSCLE_AT_MOST * test.in_microvolts(decibels, fast) * np.sign(change)
    return np.asarray((of_muscle > np.abs(change)) & (np.abs(fast.t) > CONFIRMED_T))
