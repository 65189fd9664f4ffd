"""A wave that is locked to the cue. Power misses it, and a decoder need not."""

from dataclasses import dataclass

import numpy as np

from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.headsets.regions import OVER_VISUAL, within
from mubeta.spectra.filters import bandpass
from mubeta.spectra.r2 import corrected_p, signed_r2

_BAND_HZ = (2.0, 25.0)
_UNTIL_S = 0.6
_STEP_S = 0.02
_ALPHA = 0.01
_N_PERMUTATIONS = 500


@dataclass(frozen=True)
class Evoked:
    channel: str
    time_s: float
    microvolts: float
    t: float

    def __str__(self) -> str:
        return (
            f"the wave at {self.channel} differs by {self.microvolts:.0f} µV (t = {self.t:.1f}), "
            f"{self.time_s:.2f} s after the cue"
        )


def evoked_response(
    windows: Floats, sfreq: float, channels: tuple[str, ...], design: Design, start_s: float
) -> Evoked | None:
    """The clearest difference between the classes' mean waves at the back of the head, if any."""
    n_samples = min(round((_UNTIL_S - start_s) * sfreq), windows.shape[-1])
    if not (back := within(OVER_VISUAL, channels)) or n_samples < 0.1 * sfreq or sfreq < 60:
        return None
    step, start = max(1, round(_STEP_S * sfreq)), windows[..., : n_samples + round(0.4 * sfreq)]
    # Against the other channels, which takes out what the reference adds to all.
    others = (
        np.delete(start, back, axis=1).mean(axis=1, keepdims=True)
        if len(channels) > len(back)
        else 0
    )
    waves = bandpass(start[:, back] - others, _BAND_HZ, sfreq)[..., :n_samples:step]
    if design.paired:
        pairs = waves.reshape(-1, 2, *waves.shape[1:])
        waves = (pairs - pairs.mean(axis=1, keepdims=True)).reshape(waves.shape)
    r2 = np.abs(signed_r2(waves, design.labels))
    row, column = np.unravel_index(r2.argmax(), r2.shape)
    if (
        corrected_p(waves, design.labels, design.permutations(_N_PERMUTATIONS))[row, column]
        > _ALPHA
    ):
        return None
    means = [
        waves[design.labels == label, row, column].mean() for label in np.unique(design.labels)
    ]
    t = np.sqrt(r2.max() * design.trial[-1] / max(1 - r2.max(), 1e-9))
    return Evoked(
        channels[back[row]], start_s + column * step / sfreq, float(np.ptp(means)), float(t)
    )
