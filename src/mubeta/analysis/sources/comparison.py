"""The windows that the sources are tested on, and the permutation test that they share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from mubeta.analysis.results.evidence import Change
from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.design import Design
from mubeta.eeg.spectra.power import band_power, frequency_bins, log_of
from mubeta.eeg.spectra.r2 import corrected_p, signed_r2

Band = tuple[float, float]

SLOW, FAST = (1.0, 4.0), (33.0, 45.0)
LOW_MU, HIGH_MU, BETA = RHYTHMS = (8.0, 10.0), (11.0, 13.0), (15.0, 30.0)
CONFIRMED_T = 2.0
"""Where a cell has been chosen already, its own t has to reach this."""
_N_PERMUTATIONS = 1999
# EEG is never this much weaker in a band than in the next, unless a filter has taken the band out.
_FILTERED_OUT_DB = 20.0


@dataclass(frozen=True)
class Differences:
    """Between the classes, in each of many cells. See `Change` for the fields."""

    p: Floats
    r2: Floats
    size: Floats
    t: Floats
    """Of each cell alone, with the sign of `size`."""

    def clearest(self, allowed: NDArray[np.bool_] | bool = True) -> tuple[tuple[int, ...], float]:
        """The cell with the least p among those allowed, and that p. It is 1 if none is allowed."""
        p = np.where(allowed, self.p, 1.0)
        index = np.lexsort((-self.r2.ravel(), p.ravel()))[0]
        return tuple(map(int, np.unravel_index(index, p.shape))), float(p.flat[index])

    def in_power(
        self, names: Sequence[str], bands: Sequence[Band], allowed: NDArray[np.bool_] | bool = True
    ) -> Change:
        """The clearest cell, where the cells are channels by bands."""
        cell, p = self.clearest(allowed)
        r2, size = float(self.r2[cell]), float(self.size[cell])
        return Change(p, r2, names[cell[0]], bands[cell[1]], size, "dB")


@dataclass(frozen=True)
class Comparison:
    """Every usable channel, chosen or not, unfiltered and in the recording's own reference.

    Parameters
    ----------
    windows : shape (n_windows, n_channels, n_samples), in µV
    late : the part of each that comes after the response to the cue; None if they are too short
    start_s : when the task window starts, from the cue
    """

    windows: Floats
    late: Floats | None
    sfreq: float
    start_s: float
    channels: tuple[str, ...]
    classes: tuple[str, ...]
    design: Design

    def power(self, windows: Floats, bands: Sequence[Band]) -> Floats:
        """In dB, with the bands in place of the samples."""
        hz = frequency_bins(np.min(bands), np.max(bands), self.sfreq)
        inside = np.array([(hz >= low) & (hz <= high) for low, high in bands]).T
        means = inside / np.maximum(inside.sum(axis=0), 1)
        return 10 * log_of(band_power(windows, self.sfreq, hz) @ means)

    def holds(
        self, band: Band, beside: Band, windows: Floats, within_db: float = _FILTERED_OUT_DB
    ) -> bool:
        """Whether the rate, and any filter before the file was written, have left this band."""
        if not len(frequency_bins(*band, self.sfreq)):
            return False
        own, other = np.median(self.power(windows[:20], [band, beside]), axis=(0, 1))
        return bool(own > other - within_db)

    def differences(
        self, values: Floats, *, second: Sequence[str] = (), falls_only: bool = False
    ) -> Differences:
        """Test `values`, of shape (n_windows, ...), by the maximum statistic over their cells.

        With `second`, those classes are pooled and compared with all others.
        """
        labels, permuted = self.design.labels, self._permuted
        if second:
            pooled = np.isin(self.classes, second).astype(int)
            labels, permuted = pooled[labels], pooled[permuted]
        values = self._centred(values)
        signed = signed_r2(values, labels)
        r2 = np.abs(signed)
        means = np.array([values[labels == label].mean(axis=0) for label in np.unique(labels)])
        return Differences(
            corrected_p(values, labels, permuted, falls_only=falls_only),
            r2,
            means[1] - means[0] if len(means) == 2 else np.ptp(means, axis=0),
            np.sign(signed) * np.sqrt(r2 * self.design.trial[-1] / np.maximum(1 - r2, 1e-9)),
        )

    @cached_property
    def _permuted(self) -> Integers:
        return self.design.permutations(_N_PERMUTATIONS)

    def _centred(self, values: Floats) -> Floats:
        """What a trial's two windows share, or a block's trials, says nothing about the task."""
        if self.design.paired:
            pairs = values.reshape(-1, 2, *values.shape[1:])
            return np.asarray(pairs - pairs.mean(axis=1, keepdims=True)).reshape(values.shape)
        centred = values.copy()
        for group in np.unique(self.design.groups):
            rows = self.design.groups == group
            centred[rows] -= values[rows].mean(axis=0)
        return centred


def either(*changes: Change | None) -> Change | None:
    """The clearer of a source's tests, with Bonferroni's correction for their number."""
    if not (tested := [change for change in changes if change]):
        return None
    best = min(tested, key=lambda change: (change.p_value, -change.r2))
    return replace(best, p_value=min(1.0, len(tested) * best.p_value))


def regressed_out(signal: Floats, others: Floats) -> Floats:
    """What is left of each channel once the `others` have predicted it. No class is looked at."""
    if not others.size:
        return signal
    shared = (others @ signal.swapaxes(1, 2)).sum(axis=0)
    weights = np.linalg.lstsq((others @ others.swapaxes(1, 2)).sum(axis=0), shared)[0]
    return np.asarray(signal - weights.T @ others)
