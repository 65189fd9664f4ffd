"""Eye movements that follow the cue. In someone who blinks a lot, power alone misses them."""

import numpy as np
from scipy import stats

from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.headsets.regions import BESIDE_EYES, OVER_EYES, within
from mubeta.spectra.r2 import corrected_p, signed_r2

_STEP_S = 0.25
# The brain's own answer to a cue is smaller.
_EYE_ABOVE_UV = 20.0
_ALPHA = 0.01
_N_PERMUTATIONS = 1000


def gaze_shift(windows: Floats, sfreq: float, channels: tuple[str, ...], design: Design) -> str:
    """A clause on the clearest difference in the slow waveform around the eyes, or nothing."""
    n_steps = int(windows.shape[-1] / sfreq / _STEP_S)
    if n_steps < 2 or not (above := within(OVER_EYES, channels)):
        return ""
    traces = {"over the eyes": windows[:, above].mean(axis=1)}
    # Blinks cancel between the two sides, and a sideways look adds up.
    if pair := next((pair for pair in BESIDE_EYES if set(pair) <= set(channels)), None):
        left, right = (windows[:, channels.index(name)] for name in pair)
        traces["between {} and {}".format(*pair)] = left - right
    parts = np.array_split(np.stack(list(traces.values()), axis=1), n_steps, axis=-1)
    levels = np.stack([part.mean(axis=-1) for part in parts], axis=-1)
    trials = levels.reshape(-1, 1 + design.paired, *levels.shape[1:])
    levels = (trials - np.median(trials, axis=(1, 3), keepdims=True)).reshape(levels.shape)
    # Jumps too, whichever their way, as looks to the left and to the right would cancel.
    measures = np.concatenate([levels, np.abs(np.diff(levels))], axis=-1)
    ranks = stats.rankdata(measures, axis=0).astype(float)
    p = corrected_p(ranks, design.labels, design.permutations(_N_PERMUTATIONS))
    medians = [np.median(measures[design.labels == c], axis=0) for c in np.unique(design.labels)]
    size = np.ptp(medians, axis=0)
    clarity = np.abs(signed_r2(ranks, design.labels)) * ((p <= _ALPHA) & (size > _EYE_ABOVE_UV))
    if not clarity.any():
        return ""
    trace, step = np.unravel_index(clarity.argmax(), clarity.shape)
    time_s = _STEP_S * (step + 0.5 if step < n_steps else step - n_steps + 1)
    return (
        f"the slow wave {list(traces)[trace]} differs by {size[trace, step]:.0f} µV, "
        f"{time_s:.1f} s into the window"
    )
