"""Which windows belong together, and what follows for folds and permutations."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.model_selection import KFold, StratifiedKFold

from mubeta.arrays import Integers

Folds = list[tuple[Integers, Integers]]


@dataclass(frozen=True)
class Design:
    """Each array has an entry for each window. Labels count from 0.

    A trial has one window, or two in a row: rest and then the task. Those two share its slow
    drifts, so that split over folds, each would give the other away.
    """

    labels: Integers
    trial: Integers
    block: Integers
    session: Integers
    n_folds: int = 10
    seed: int = 0
    held_out: Integers | None = None
    """A fold for each value from 0 up, with -1 never tested. None draws folds of trials."""

    @property
    def paired(self) -> bool:
        return len(self.trial) > 1 and bool(self.trial[0] == self.trial[1])

    @property
    def tested(self) -> NDArray[np.bool_]:
        return np.ones(len(self.labels), bool) if self.held_out is None else self.held_out >= 0

    def folds(self, labels: Integers | None = None) -> Folds:
        """Training and test windows, for the real labels or permuted ones."""
        labels = self.labels if labels is None else labels
        if self.held_out is not None:
            tests = [self.held_out == value for value in np.unique(self.held_out[self.tested])]
        elif self.paired:
            trials = self.trial[::2]
            splitter = KFold(min(self.n_folds, len(trials)), shuffle=True, random_state=self.seed)
            tests = [np.isin(self.trial, trials[test]) for _, test in splitter.split(trials)]
        else:
            n_folds = min(self.n_folds, np.bincount(labels).min())
            splitter = StratifiedKFold(n_folds, shuffle=True, random_state=self.seed)
            tests = [np.isin(self.trial, self.trial[t]) for _, t in splitter.split(labels, labels)]
        return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]

    def rounds(self, permuted: Iterable[Integers]) -> Iterator[tuple[Integers, Folds]]:
        """The real labels with their folds, and then each permutation with its own."""
        yield self.labels, (folds := self.folds())
        for labels in permuted:
            yield labels, folds if self.paired or self.held_out is not None else self.folds(labels)

    def permutations(self, n_permutations: int) -> Integers:
        """Relabellings, one in each row: swapped within a trial, or shuffled within a block."""
        rng = np.random.default_rng(self.seed)
        if self.paired:
            swap = rng.random((n_permutations, len(self.labels) // 2)) < 0.5
            return np.asarray(self.labels ^ swap.repeat(2, axis=1))
        permuted = np.tile(self.labels, (n_permutations, 1))
        for group in (self.block == block for block in np.unique(self.block)):
            permuted[:, group] = rng.permuted(permuted[:, group], axis=1)
        return permuted
