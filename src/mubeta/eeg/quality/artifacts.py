"""Find the trials with artifacts from eyes, muscle or a loose electrode.

A trial is rejected when it is large in absolute terms and also stands out among the participant's
own trials. Both windows are scored together and the class is never seen, so rejection cannot
favour one side of a contrast.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.places import positions
from mubeta.eeg.spectra.filters import bandpass

SLOW_BAND_HZ = (1.0, 8.0)
MUSCLE_BAND_HZ = (30.0, 45.0)  # above the beta rhythm, below the mains
EYE_ABOVE_UV = 100.0
SWING_ABOVE_UV = 200.0
MUSCLE_ABOVE_USUAL = 2.5
ODD_SIZE = 4.0
LOOSE_SHARE = 0.2
_MIN_CHANNELS_TO_COMPARE = 5
_BATCH_VALUES = 100_000


@dataclass(frozen=True)
class Artifacts:
    """For each trial: why it is rejected (or nothing), and whether it holds a blink-sized wave."""

    reasons: list[str]
    blinks: NDArray[np.bool_]


def find_artifacts(windows: Floats, sfreq: float, channels: Sequence[str], z: float) -> Artifacts:
    """Judge each trial.

    Parameters
    ----------
    windows : shape (n_trials, n_windows, n_channels, n_samples), in µV, unfiltered
    z : robust standard deviations above the median trial, on a log scale
    """
    names = np.array(channels)
    frontal = np.array([name in positions() and positions()[name][1] > 0.5 for name in channels])
    # In batches, as filtering takes several times the memory of its input.
    batches = np.array_split(windows, -(-windows.size // _BATCH_VALUES))
    batches = [batch for batch in batches if len(batch)]
    swing = np.vstack(
        [np.ptp(bandpass(b, SLOW_BAND_HZ, sfreq), axis=3).max(axis=1) for b in batches]
    )
    detectors = [
        ("eye: {:.0f} µV at {}", swing[:, frontal], names[frontal], EYE_ABOVE_UV),
        ("swing: {:.0f} µV at {}", swing[:, ~frontal], names[~frontal], SWING_ABOVE_UV),
    ]
    if sfreq > 2 * MUSCLE_BAND_HZ[1]:
        strongest = np.vstack([_strongest_burst(batch, sfreq) for batch in batches])
        burst = strongest / np.maximum(np.median(strongest, axis=0), 1e-12)
        detectors.insert(
            1, ("muscle: {:.1f} times the usual at {}", burst, names, MUSCLE_ABOVE_USUAL)
        )
    reasons = [""] * len(windows)
    for wording, scores, at, floor in detectors:
        if not len(at):
            continue
        worst = scores.max(axis=1)
        for trial in np.flatnonzero((worst > floor) & _stands_out(worst, z)):
            reason = wording.format(worst[trial], at[scores[trial].argmax()])
            reasons[trial] = reasons[trial] or reason
    return Artifacts(reasons, np.asarray((swing[:, frontal] > EYE_ABOVE_UV).any(axis=1)))


def find_bad_channels(
    windows: Floats, sfreq: float, channels: Sequence[str], z: float
) -> dict[str, str]:
    """The channels that are unlike the others, and why. Arguments as for `find_artifacts`."""
    if len(channels) < _MIN_CHANNELS_TO_COMPARE:
        return {}
    windows = windows[:: max(1, len(windows) // 200)]
    # Above the blinks, and in each trial's quieter window, so that no task effect counts.
    band = (8.0, min(MUSCLE_BAND_HZ[1], 0.45 * sfreq))
    size = np.median(bandpass(windows, band, sfreq).std(axis=3).min(axis=1), axis=0)
    ratio = size / max(float(np.median(size)), 1e-12)
    odd = (ratio > ODD_SIZE) & _stands_out(ratio, z) | (ratio < 1 / ODD_SIZE**2)
    bad = {
        channels[i]: f"its signal is {ratio[i]:.2g} times the others'" for i in np.flatnonzero(odd)
    }
    # A loose electrode jumps alone. Eyes and movement take several with them.
    swing = np.ptp(bandpass(windows, SLOW_BAND_HZ, sfreq), axis=3).max(axis=1)
    ordered = np.sort(swing, axis=1)
    alone = (ordered[:, -1] > SWING_ABOVE_UV) & (ordered[:, -1] > 3 * ordered[:, -2])
    share = np.bincount(swing.argmax(axis=1)[alone], minlength=len(channels)) / len(windows)
    for index in np.flatnonzero(share > LOOSE_SHARE):
        bad.setdefault(channels[index], f"it jumps alone in {share[index]:.0%} of the trials")
    return bad


def _strongest_burst(windows: Floats, sfreq: float) -> Floats:
    """The root mean square of fast activity in each trial's and channel's worst half second."""
    fast = bandpass(windows, MUSCLE_BAND_HZ, sfreq) ** 2
    n_parts = max(1, round(2 * windows.shape[3] / sfreq))
    parts = [part.mean(axis=3) for part in np.array_split(fast, n_parts, axis=3)]
    return np.asarray(np.sqrt(np.max(parts, axis=(0, 2))))


def _stands_out(scores: Floats, z: float) -> NDArray[np.bool_]:
    logs = np.log(np.maximum(scores, 1e-12))
    above = logs - np.median(logs)
    return np.asarray(above > z * 1.4826 * np.median(np.abs(above)))
