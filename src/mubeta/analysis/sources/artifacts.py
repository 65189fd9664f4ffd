"""Eye movement and muscle that follow the cue. They show below and above the rhythms."""

import numpy as np
from scipy import stats

from mubeta.analysis.results.evidence import Change
from mubeta.analysis.sources.comparison import BETA, FAST, LOW_MU, SLOW, Comparison, either
from mubeta.eeg.headsets.regions import BESIDE_EYES, OVER_EYES, OVER_JAW, OVER_VISUAL, within

_STEP_S = 0.25
# The brain's own answer to a cue is smaller.
_EYE_ABOVE_UV = 20.0


def eyes(comparison: Comparison) -> Change | None:
    """None with no electrode near the eyes, or with the slow waves filtered out."""
    above = within(OVER_EYES, comparison.channels)
    signal = comparison.whole[:, above]
    if not above or not comparison.holds(SLOW, LOW_MU, signal):
        return None
    found = comparison.differences(comparison.power(signal, [SLOW]))
    names = [comparison.channels[row] for row in above]
    return either(found.in_power(names, [SLOW]), _gaze(comparison, above))


def muscle(comparison: Comparison) -> Change | None:
    """Over the jaw and the neck, or failing those the brow. None with none of them."""
    channels = comparison.channels
    rim = [*within(OVER_JAW, channels), *within(OVER_VISUAL, channels)]
    rim = rim or within(OVER_EYES, channels)
    signal = comparison.whole[:, rim]
    if not rim or not comparison.holds(FAST, BETA, signal):
        return None
    found = comparison.differences(comparison.power(signal, [FAST]))
    return found.in_power([channels[row] for row in rim], [FAST])


def _gaze(comparison: Comparison, above: list[int]) -> Change | None:
    """The slow wave around the eyes. In someone who blinks a lot, power alone misses a look."""
    channels, design = [comparison.channels[row] for row in above], comparison.design
    traces = {"+".join(channels): np.full(len(channels), 1 / len(channels))}
    # Blinks cancel between the two sides, and a sideways look adds up.
    for left, right in BESIDE_EYES:
        if left in channels and right in channels:
            traces[f"{left}-{right}"] = 1.0 * np.isin(channels, left) - np.isin(channels, right)
            break
    waves = comparison.measure(lambda windows: np.array(list(traces.values())) @ windows, above)
    n_steps = int(waves.shape[-1] / comparison.sfreq / _STEP_S)
    if n_steps < 2:
        return None
    levels = np.stack([part.mean(axis=-1) for part in np.array_split(waves, n_steps, -1)], axis=-1)
    trials = levels.reshape(-1, 1 + design.paired, *levels.shape[1:])
    levels = (trials - np.median(trials, axis=(1, 3), keepdims=True)).reshape(levels.shape)
    # Jumps too, whichever their way, as looks to the left and to the right would cancel.
    measures = np.concatenate([levels, np.abs(np.diff(levels))], axis=-1)
    found = comparison.differences(stats.rankdata(measures, axis=0).astype(float))
    medians = [np.median(measures[design.labels == c], axis=0) for c in np.unique(design.labels)]
    size = medians[1] - medians[0] if len(medians) == 2 else np.ptp(medians, axis=0)
    cell, p = found.clearest(np.abs(size) > _EYE_ABOVE_UV)
    trace, step = cell
    time_s = comparison.start_s + _STEP_S * (step + 0.5 if step < n_steps else step - n_steps + 1)
    band = (0.0, 0.5 / _STEP_S)
    return Change(
        p, float(found.r2[cell]), list(traces)[trace], band, float(size[cell]), "µV", time_s
    )
