"""Find the trials with artifacts from eyes, muscle or a loose electrode.

A trial is rejected when it is large in absolute terms and also stands out among the participant's
own trials. Both windows are scored together and the class is never seen, so rejection cannot
favour one side of a contrast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, stats

from mubeta.common.arrays import Floats, Mask
from mubeta.eeg.headsets.places import positions
from mubeta.eeg.quality import limits
from mubeta.eeg.spectra.filters import zero_phase_gain

_MIN_CHANNELS_TO_COMPARE = 5


@dataclass(frozen=True)
class Artifact:
    """Why a trial is rejected. `cause` is `eye`, `muscle` or `swing`."""

    cause: str
    detail: str

    def __str__(self) -> str:
        return f"{self.cause}: {self.detail}"


def measure_trials(windows: Floats, sfreq: float) -> Floats:
    """What the rules below take, from one transform of the windows.

    Parameters
    ----------
    windows : shape (n_trials, n_windows, n_channels, n_samples), in µV, unfiltered

    Returns
    -------
    measures : shape (n_trials, n_channels, 3), in µV. The largest slow swing; the strongest half
        second of fast activity, or 0 at too low a rate; and the size above the blinks, in the
        quieter window so that no effect of the task counts.
    """
    cosines, n_samples = fft.dct(windows, norm="ortho"), windows.shape[-1]

    def within(band_hz: tuple[float, float]) -> Floats:
        return np.asarray(cosines * zero_phase_gain(band_hz, sfreq, n_samples, 4))

    slow = fft.idct(within(limits.SLOW_BAND_HZ), norm="ortho", overwrite_x=True)
    swing = np.ptp(slow, axis=3).max(axis=1)
    burst = np.zeros_like(swing)
    if sfreq > 2 * limits.MUSCLE_BAND_HZ[1]:
        fast = fft.idct(within(limits.MUSCLE_BAND_HZ), norm="ortho", overwrite_x=True) ** 2
        halves = np.array_split(fast, max(1, round(2 * n_samples / sfreq)), axis=3)
        burst = np.sqrt(np.max([half.mean(axis=3) for half in halves], axis=(0, 2)))
    rhythms = within((limits.SLOW_BAND_HZ[1], min(limits.MUSCLE_BAND_HZ[1], 0.45 * sfreq)))
    size = np.sqrt(np.mean(rhythms**2, axis=3)).min(axis=1)
    return np.stack([swing, burst, size], axis=-1)


def find_artifacts(measures: Floats, channels: Sequence[str], z: float) -> list[Artifact | None]:
    """For each trial. `z` is in robust standard deviations above the median trial."""
    swing, burst, _ = np.moveaxis(measures, -1, 0)
    times_usual = burst / np.maximum(np.median(burst, axis=0), 1e-12)
    names, frontal = np.array(channels), _is_frontal(channels)
    rules = [
        ("eye", "{:.0f} µV", swing, frontal, limits.EYE_ABOVE_UV),
        ("muscle", "{:.1f} times the usual", times_usual, names != "", limits.MUSCLE_ABOVE_USUAL),
        ("swing", "{:.0f} µV", swing, ~frontal, limits.SWING_ABOVE_UV),
    ]
    found: list[Artifact | None] = [None] * len(measures)
    for cause, wording, scores, at, floor in rules:
        if not at.any():
            continue
        worst, where = scores[:, at].max(axis=1), names[at][scores[:, at].argmax(axis=1)]
        for trial in np.flatnonzero((worst > floor) & _stands_out(worst, z)):
            detail = f"{wording.format(worst[trial])} at {where[trial]}"
            found[trial] = found[trial] or Artifact(cause, detail)
    return found


def has_blink(measures: Floats, channels: Sequence[str]) -> Mask:
    """Whether each trial holds a frontal wave of a blink's size, be it rejected or not."""
    return np.asarray((measures[:, _is_frontal(channels), 0] > limits.EYE_ABOVE_UV).any(axis=1))


def find_bad_channels(measures: Floats, channels: Sequence[str], z: float) -> dict[str, str]:
    """The channels that are unlike the others, and why."""
    if len(channels) < _MIN_CHANNELS_TO_COMPARE:
        return {}
    swing, _, sizes = np.moveaxis(measures, -1, 0)
    size = np.median(sizes, axis=0)
    ratio = size / max(float(np.median(size)), 1e-12)
    is_large = (ratio > limits.ODD_SIZE) & _stands_out(ratio, z)
    odd = np.flatnonzero(is_large | (ratio < limits.DEAD_SHARE))
    bad = {channels[i]: f"its signal is {ratio[i]:.2g} times the others'" for i in odd}

    # A loose electrode jumps alone. Eyes and movement take several with them.
    second, largest = np.sort(swing, axis=1)[:, -2:].T
    is_alone = (largest > limits.SWING_ABOVE_UV) & (largest > limits.ALONE_TIMES * second)
    share = np.bincount(swing.argmax(axis=1)[is_alone], minlength=len(channels)) / len(swing)
    for index in np.flatnonzero(share > limits.LOOSE_SHARE):
        bad.setdefault(channels[index], f"it jumps alone in {share[index]:.0%} of the trials")
    return bad


def _is_frontal(channels: Sequence[str]) -> Mask:
    return np.array([name in positions() and positions()[name][1] > 0.5 for name in channels])


def _stands_out(scores: Floats, z: float) -> Mask:
    """By so many robust standard deviations above the median, on a log scale."""
    logs = np.log(np.maximum(scores, 1e-12))
    spread = stats.median_abs_deviation(logs, scale="normal")
    return np.asarray(logs - np.median(logs) > z * spread)
