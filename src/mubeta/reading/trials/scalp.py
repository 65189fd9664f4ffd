"""The trials of several recordings, which are measured a few at a time and never copied whole."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers, in_batches
from mubeta.reading.trials.windows import Epochs, Interval, window_slices

Measure = Callable[[Floats], NDArray[Any]]
"""From windows to anything that has a row for each of theirs."""


@dataclass(frozen=True)
class Derivation:
    """Channels as sums of the recorded ones. With no `matrix`, they are the `inputs` themselves."""

    channels: tuple[str, ...]
    inputs: tuple[str, ...]
    matrix: Floats | None = None
    is_filtered: bool = True

    @classmethod
    def as_recorded(cls, channels: Sequence[str], *, is_filtered: bool) -> Self:
        return cls(tuple(channels), tuple(channels), None, is_filtered)

    @classmethod
    def under_own_average(cls, channels: Sequence[str]) -> Self:
        """A wider reference would bring the other channels back in."""
        return cls(tuple(channels), tuple(channels), np.eye(len(channels)) - 1 / len(channels))

    def only(self, channels: Sequence[str]) -> Self:
        if self.matrix is None:
            return replace(self, channels=tuple(channels), inputs=tuple(channels))
        rows = [self.channels.index(name) for name in channels]
        return replace(self, channels=tuple(channels), matrix=self.matrix[rows])


class Scalp:
    """Every usable channel, chosen or not. Each is filtered when it is first needed, and kept."""

    def __init__(
        self, files: Sequence[Epochs], channels: Sequence[str], sfreq: float, span_s: Interval
    ) -> None:
        self.channels = tuple(channels)
        self._files, self._sfreq, self._span_s = files, sfreq, span_s
        self._firsts = np.cumsum([0, *map(len, files)])
        self._filtered: dict[str, Floats] = {}

    def measure(
        self,
        measure: Measure,
        derivation: Derivation,
        trials: Integers,
        windows_s: Sequence[Interval],
    ) -> NDArray[Any]:
        """Each of these trials' measures, which must depend on no other trial.

        `measure` is given arrays of shape (n_trials, n_windows, n_channels, n_samples), in µV.
        `trials` rise, and are not empty.
        """
        slices = window_slices(self._span_s, windows_s, self._sfreq)
        n_values = len(derivation.inputs) * sum(own.stop - own.start for own in slices)
        measured, n_done = np.zeros(0), 0
        for batch in in_batches(trials, n_values):
            windows = self._windows(derivation, batch, slices)
            part = measure(windows if derivation.matrix is None else derivation.matrix @ windows)
            if not n_done:
                n_rows = len(part) // len(batch) * len(trials)
                measured = np.empty((n_rows, *part.shape[1:]), part.dtype)
            measured[n_done : n_done + len(part)] = part
            n_done += len(part)
        return measured

    def _windows(self, derivation: Derivation, trials: Integers, slices: list[slice]) -> Floats:
        if derivation.is_filtered:
            self._filter(derivation.inputs)
            length = slices[0].stop - slices[0].start
            windows = np.empty((len(trials), len(slices), len(derivation.inputs), length))
            for row, name in enumerate(derivation.inputs):
                for number, own in enumerate(slices):
                    windows[:, number, row] = self._filtered[name][trials, own]
            return windows
        by_file = np.split(trials, np.searchsorted(trials, self._firsts[1:-1]))
        parts = [
            file.unfiltered(derivation.inputs, own - first)
            for file, own, first in zip(self._files, by_file, self._firsts, strict=False)
            if len(own)
        ]
        epochs = parts[0] if len(parts) == 1 else np.concatenate(parts)
        return np.stack([epochs[..., own] for own in slices], axis=1)

    def _filter(self, channels: Sequence[str]) -> None:
        new = [name for name in channels if name not in self._filtered]
        # Several at once, as setting a filter up takes as long as a short channel does.
        n_values = max(len(file) * file.n_samples for file in self._files) // 8
        for batch in in_batches(np.arange(len(new)), n_values):
            names = [new[index] for index in batch]
            epochs = np.concatenate([file.filtered(names) for file in self._files if len(file)])
            self._filtered.update(zip(names, epochs.swapaxes(0, 1), strict=True))
