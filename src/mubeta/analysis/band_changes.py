"""How power differs between the classes, in four bands at each channel."""

from dataclasses import dataclass

import numpy as np

from mubeta.arrays import Floats
from mubeta.decoding.design import Design
from mubeta.spectra.r2 import corrected_p, signed_r2

SLOW, MU, BETA, FAST = range(4)
BANDS_HZ = ((1.0, 4.0), (8.0, 13.0), (15.0, 30.0), (33.0, 45.0))
_N_PERMUTATIONS = 1000
# Stricter than the usual 5 %: naming a source where there is none is the worse mistake.
_ALPHA = 0.02


@dataclass(frozen=True)
class Change:
    """The difference between the classes in one band at one channel."""

    channel: str
    band: int
    t: float
    decibels: float
    significant: bool


class BandChanges:
    """Every channel's change in every band, under one reference."""

    def __init__(self, power: Floats, channels: tuple[str, ...], design: Design) -> None:
        self.channels, labels = channels, design.labels
        if design.paired:  # what a trial's two windows share says nothing about the task
            pairs = power.reshape(-1, 2, *power.shape[1:])
            power = (pairs - pairs.mean(axis=1, keepdims=True)).reshape(power.shape)
        r2 = signed_r2(power, labels)
        n_trials = design.trial[-1] + 1
        self.t = np.sign(r2) * np.sqrt(
            np.abs(r2) * (n_trials - 1) / np.maximum(1 - np.abs(r2), 1e-9)
        )
        means = np.array([power[labels == label].mean(axis=0) for label in np.unique(labels)])
        self.decibels = 10 * (means[1] - means[0] if len(means) == 2 else np.ptp(means, axis=0))
        self.p = corrected_p(power, labels, design.permutations(_N_PERMUTATIONS))

    def at(self, row: int, band: int) -> Change:
        t, decibels = float(self.t[row, band]), float(self.decibels[row, band])
        return Change(self.channels[row], band, t, decibels, bool(self.p[row, band] <= _ALPHA))

    def strongest(self, rows: list[int] | None, *bands: int, sign: float = 0) -> Change | None:
        """Among some channels, or all with None; in one direction, or either with 0."""
        rows = list(range(len(self.channels))) if rows is None else rows
        cells = [self.at(row, band) for row in rows for band in bands if band < self.t.shape[1]]
        return max((c for c in cells if c.t * sign >= 0), key=lambda c: abs(c.t), default=None)


def clearest(changes: list[Change | None]) -> Change | None:
    """The significant one with the largest t, if any is significant."""
    return max((c for c in changes if c and c.significant), key=lambda c: abs(c.t), default=None)
