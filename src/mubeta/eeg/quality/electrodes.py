"""Each electrode's state, from a few seconds of a stream or from a whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mubeta.common.arrays import Floats, Mask, in_batches, median
from mubeta.eeg.quality import limits
from mubeta.eeg.quality.head_signs import Signs, find_signs, low_spectra
from mubeta.eeg.quality.measures import Transformed
from mubeta.eeg.quality.states import RULES, State
from mubeta.eeg.spectra.fourier import Spectra

_LAPSES = (State.FLAT, State.RAILING)
"""These need no spectrum, and so are found in a window of any length."""


@dataclass(frozen=True)
class Survey:
    """A signal in consecutive windows. Arrays begin with the axes (n_windows, n_channels)."""

    length: int
    """Of a window, in samples."""
    known: Floats
    faults: dict[State, Mask]
    spectra: Spectra | None
    """For the signs of a head. None if the windows are too short for them, or the rate too low."""
    hz: Floats

    @property
    def alone(self) -> list[State]:
        """Each channel's usual state, without regard to the others."""
        # Windows with holes count only for a channel that has no others.
        is_whole = self.known == 1
        counts = np.where(is_whole.any(axis=0), is_whole, self.known > 0)
        applies = {State.MISSING: self.known.mean(axis=0) < 0.5}
        for state, found in self.faults.items():
            applies[state] = 2 * (found & counts).sum(axis=0) >= counts.sum(axis=0)
        return [
            next((state for state in State if state in applies and applies[state][row]), State.GOOD)
            for row in range(self.known.shape[1])
        ]

    def lapsing(self, rows: Sequence[int]) -> list[int]:
        """Those of these channels that lose the EEG for a while, as when a sensor comes off."""
        is_lost = np.any([self.faults[state] for state in _LAPSES], axis=0)
        lapses = (is_lost & (self.known == 1))[:, rows]
        # What all channels lack at once is a drop-out, and no fault of an electrode.
        n_own = lapses[~lapses.all(axis=1)].sum(axis=0)
        enough = max(limits.FEWEST_LAPSES, limits.LAPSE_SHARE * len(lapses))
        return [row for row, n in zip(rows, n_own, strict=True) if n >= enough]

    def signs(self, rows: Sequence[int]) -> dict[int, Signs]:
        """Among these channels, for each window that can be judged, by its first sample."""
        if self.spectra is None or not rows:
            return {}
        judged = np.flatnonzero(self.known[:, rows].min(axis=1) >= 0.9)
        found: list[Signs] = []
        for batch in in_batches(judged, 2 * self.spectra[0].size):
            found += find_signs(self.spectra[batch[:, None], rows], self.hz)
        return dict(zip((judged * self.length).tolist(), found, strict=True))


def survey(data: Floats, sfreq: float, microvolts_per_unit: float = 1.0) -> Survey:
    """`data` has shape (n_channels, n_samples), and is unfiltered."""
    length = min(data.shape[1], max(8, round(limits.WINDOW_S * sfreq)))
    n_windows = data.shape[1] // length
    stacked = data[:, : n_windows * length].reshape(len(data), n_windows, length).swapaxes(0, 1)
    has_signs = length >= limits.LEAST_S * sfreq and sfreq >= limits.LEAST_SFREQ
    known, faults, spectra, hz = [], [], [], np.zeros(0)
    for batch in in_batches(np.arange(n_windows), stacked[0].size):
        microvolts = np.multiply(stacked[batch[0] : batch[-1] + 1], microvolts_per_unit, order="C")
        windows = Transformed(microvolts, sfreq)
        states = tuple(RULES) if windows.has_spectra else _LAPSES
        known.append(windows.known)
        faults.append([RULES[state](windows) for state in states])
        if has_signs:
            low, hz = low_spectra(windows)
            spectra.append(low)
    by_state = dict(zip(states, np.concatenate(faults, axis=1), strict=True))
    return Survey(
        length, np.concatenate(known), by_state, np.concatenate(spectra) if spectra else None, hz
    )


def working(states: Sequence[State]) -> list[int]:
    return [row for row, state in enumerate(states) if state.holds_eeg]


def with_signs(states: Sequence[State], windows: Sequence[Signs]) -> list[State]:
    """The states from `Survey.alone`, with the doubts that most of these windows raise."""
    doubted = list(states)
    if not windows:
        return doubted
    is_head = np.mean([signs.is_head for signs in windows]) >= 0.5
    is_one_signal = np.mean([signs.is_one_signal for signs in windows]) >= 0.5
    is_noise = np.mean([signs.is_noise for signs in windows], axis=0) > 0.5
    nearest = np.median([signs.nearest for signs in windows], axis=0)
    for row, channel in enumerate(working(states)):
        if not is_head:
            doubted[channel] = State.ONE_SIGNAL if is_one_signal else State.UNLIKE_EEG
        elif nearest[row] < limits.TOUCHING:
            doubted[channel] = State.TOUCHING
        elif is_noise[row]:
            doubted[channel] = State.UNLIKE_EEG
    return doubted


def is_interleaved(data: Floats) -> bool:
    """Whether in most channels a sample is far more like the next but one than like the next."""
    start = data[:, :5000]
    if start.shape[1] < 32:
        return False
    near, far = (median(np.abs(start[:, n::3] - start[:, :-n:3])) for n in (1, 2))
    # Hum at 60 Hz, sampled at 125 Hz, comes to a factor of 8.
    return bool(np.mean(near > 20 * far) > 0.5 and far.any())
