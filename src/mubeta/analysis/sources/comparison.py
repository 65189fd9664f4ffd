"""The windows that the sources are tested on, and the permutation test that they share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.analysis.contrasts import LATE_FROM_S, Contrast
from mubeta.analysis.results.evidence import Change
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.eeg.spectra.fourier import Spectra, density_of, in_bins, segment_spectra
from mubeta.eeg.spectra.power import frequency_bins, log_of
from mubeta.eeg.spectra.r2 import corrected_p, signed_r2
from mubeta.reading.trials.scalp import Derivation, Measure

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

    def clearest(self, allowed: Mask | bool = True) -> tuple[tuple[int, ...], float]:
        """The cell with the least p among those allowed, and that p. It is 1 if none is allowed."""
        p = np.where(allowed, self.p, 1.0)
        index = np.lexsort((-self.r2.ravel(), p.ravel()))[0]
        return tuple(map(int, np.unravel_index(index, p.shape))), float(p.flat[index])

    def in_power(
        self, names: Sequence[str], bands: Sequence[Band], allowed: Mask | bool = True
    ) -> Change:
        """The clearest cell, where the cells are channels by bands."""
        cell, p = self.clearest(allowed)
        r2, size = float(self.r2[cell]), float(self.size[cell])
        return Change(p, r2, names[cell[0]], bands[cell[1]], size, "dB")


class Comparison:
    """Every usable channel, chosen or not, unfiltered and in the recording's own reference.

    They are transformed once. `whole` has the spectra of the windows, and `late` those of the part
    of each that comes after the response to the cue, or is None if they are too short. Both have
    shape (n_windows, n_channels, n_seconds, n_frequencies), and take a reference as samples do.
    """

    def __init__(self, contrast: Contrast) -> None:
        self._contrast, self.design, self.classes = contrast, contrast.design, contrast.classes
        self.sfreq, self.channels = contrast.trials.sfreq, contrast.trials.scalp.channels
        self.start_s, stop_s = contrast.windows_s[-1]
        # Of a task that is over within two seconds, the second half has to do.
        self._late_s = contrast.narrowed(max(self.start_s, min(LATE_FROM_S, stop_s / 2)), stop_s)
        self.n_samples = contrast.n_samples
        every = range(len(self.channels))
        self.whole: Spectra = self.measure(self._spectra, every)
        self.late = self.measure(self._spectra, every, late=True) if self._late_s else None

    def measure(self, measure: Measure, rows: Iterable[int], *, late: bool = False) -> NDArray[Any]:
        """For what spectra do not show. `measure` is given the samples of these channels."""
        names = [self.channels[row] for row in rows]
        derivation = Derivation.as_recorded(names, is_filtered=False)
        return self._contrast.measure(measure, derivation, self._late_s if late else None)

    def power(self, spectra: Spectra, bands: Sequence[Band]) -> Floats:
        """In dB, with shape (n_windows, n_channels, n_bands)."""
        hz = frequency_bins(np.min(bands), np.max(bands), self.sfreq)
        inside = np.array([(hz >= low) & (hz <= high) for low, high in bands]).T
        means = inside / np.maximum(inside.sum(axis=0), 1)
        power = in_bins(density_of(spectra), self.sfreq / round(self.sfreq), hz, 1.0)
        return 10 * log_of(power @ means)

    def holds(
        self, band: Band, beside: Band, spectra: Spectra, within_db: float = _FILTERED_OUT_DB
    ) -> bool:
        """Whether the rate, and any filter before the file was written, have left this band."""
        if not len(frequency_bins(*band, self.sfreq)):
            return False
        own, other = np.median(self.power(spectra[:20], [band, beside]), axis=(0, 1))
        return bool(own > other - within_db)

    def _spectra(self, windows: Floats) -> Spectra:
        # Single precision takes half the time, and a level in dB needs no more.
        spectra = segment_spectra(
            windows.astype(np.float32), self.sfreq, round(self.sfreq), "hamming"
        )
        return spectra[..., : round(FAST[1]) + 2]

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


def average(signal: NDArray[Any], rows: Integers) -> NDArray[Any]:
    """Of some channels' samples or spectra, as a reference. Of none, it is 0."""
    return np.asarray(signal[:, rows].sum(axis=1, keepdims=True) / max(len(rows), 1))
