"""Which windows belong together, and what follows for folds and permutations."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from mubeta.common.arrays import Integers

Folds = list[tuple[Integers, Integers]]

_N_SHUFFLES = 2000
_MOST_KEPT = 101
_RARE, _RARE_ORDER = 0.001, 0.01
_UNEVEN = 0.01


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
    stretch: Integers | None = None
    """Classes are exchangeable within these alone. None is within blocks."""

    @property
    def paired(self) -> bool:
        return len(self.trial) > 1 and bool(self.trial[0] == self.trial[1])

    @property
    def tested(self) -> NDArray[np.bool_]:
        return np.ones(len(self.labels), bool) if self.held_out is None else self.held_out >= 0

    @property
    def groups(self) -> Integers:
        return self.block if self.stretch is None else self.stretch

    @property
    def is_confounded(self) -> bool:
        """Whether no relabelling differs from the real one, as when each block has one class."""
        pairs = set(zip(self.groups[self.tested], self.labels[self.tested], strict=True))
        return len(pairs) == len(set(self.groups[self.tested]))

    @property
    def is_shuffled(self) -> bool:
        """Whether neither its block nor its place in it gives a trial's class away."""
        counts = stats.contingency.crosstab(self.block, self.labels).count
        return bool(
            self.stretch is None
            and not self.is_confounded
            and stats.chi2_contingency(counts).pvalue > _UNEVEN
        )

    @property
    def is_fair(self) -> bool:
        """Whether slow changes of the EEG cannot help, as they cannot in a block that is new."""
        return (
            self.paired or self.is_shuffled or (self.held_out is not None and self.stretch is None)
        )

    def balanced(self) -> Integers:
        """The windows to keep, so that each block or stretch has as many of every class."""
        rng, kept = np.random.default_rng(self.seed), []
        for group in np.unique(self.groups):
            by_class = [
                np.flatnonzero((self.groups == group) & (self.labels == label))
                for label in np.unique(self.labels)
            ]
            kept += [rng.permutation(own)[: min(map(len, by_class))] for own in by_class]
        return np.sort(np.concatenate(kept))

    def folds(self, labels: Integers | None = None) -> Folds:
        """Training and test windows, for the real labels or permuted ones."""
        if labels is None or self.paired or self.held_out is not None:
            labels = self.labels
        key = labels.tobytes()
        if key in self._known_folds:
            return self._known_folds[key]
        folds = self._split(labels)
        if len(self._known_folds) < _MOST_KEPT:
            self._known_folds[key] = folds
        return folds

    @cached_property
    def _known_folds(self) -> dict[bytes, Folds]:
        """Every decoder and control meets the same relabellings."""
        return {}

    def _split(self, labels: Integers) -> Folds:
        # It is slow to import, and neither the live decoder nor a stored result needs it.
        from sklearn.model_selection import KFold, StratifiedKFold

        if self.held_out is not None:
            tests = [self.held_out == value for value in np.unique(self.held_out[self.tested])]
        elif self.paired:
            trials = self.trial[::2]
            splitter = KFold(min(self.n_folds, len(trials)), shuffle=True, random_state=self.seed)
            tests = [np.isin(self.trial, trials[test]) for _, test in splitter.split(trials)]
        else:
            n_folds = min(self.n_folds, np.bincount(labels).min())
            splitter = StratifiedKFold(n_folds, shuffle=True, random_state=self.seed)
            return list(splitter.split(labels, labels))
        return [(np.flatnonzero(~test), np.flatnonzero(test)) for test in tests]

    def permutations(self, n_permutations: int) -> Integers:
        """Relabellings, one in each row: swapped within a trial, or shuffled within a block."""
        rng = np.random.default_rng(self.seed)
        if self.paired:
            swap = rng.random((n_permutations, len(self.labels) // 2)) < 0.5
            return np.asarray(self.labels ^ swap.repeat(2, axis=1))
        permuted = np.tile(self.labels, (n_permutations, 1))
        for group in (self.groups == group for group in np.unique(self.groups)):
            permuted[:, group] = rng.permuted(permuted[:, group], axis=1)
        return permuted


def find_stretches(labels: Integers, block: Integers) -> Integers | None:
    """Number each run of one class, in the blocks whose order is far from shuffled. Else None.

    Slow changes of the EEG tell such stretches apart, whatever the participant does in them.
    """
    rng = np.random.default_rng(0)
    blocks = [np.flatnonzero(block == value) for value in np.unique(block)]
    changes = np.array([np.count_nonzero(np.diff(labels[rows])) for rows in blocks])
    shuffled = [rng.permuted(np.tile(labels[rows], (_N_SHUFFLES, 1)), axis=1) for rows in blocks]
    by_chance = np.array([np.count_nonzero(np.diff(orders), axis=1) for orders in shuffled])

    def are_too_few(count: int, null: Integers) -> bool:
        return bool(count < 0.7 * null.mean() and np.mean(null <= count) < _RARE)

    if are_too_few(changes.sum(), by_chance.sum(axis=0)) or _is_class_by_class(labels, blocks):
        ordered = changes < 0.8 * by_chance.mean(axis=1)
    else:  # one block among several has to be clearer
        ordered = np.array(
            [are_too_few(2 * n, null) for n, null in zip(changes, by_chance, strict=True)]
        )
    if not ordered.any():
        return None
    stretch = block.copy()
    for rows in (rows for rows, is_ordered in zip(blocks, ordered, strict=True) if is_ordered):
        stretch[rows] = stretch.max() + np.cumsum(np.diff(labels[rows], prepend=-1) != 0)
    return stretch


def _is_class_by_class(labels: Integers, blocks: list[Integers]) -> bool:
    """Whether each class comes in one run in every block. How rare that is, is known exactly."""
    log_chance = 0.0
    for rows in blocks:
        counts = np.unique(labels[rows], return_counts=True)[1]
        if np.count_nonzero(np.diff(labels[rows])) >= len(counts):
            return False
        log_chance += sum(math.lgamma(n + 1) for n in (*counts, len(counts)))
        log_chance -= math.lgamma(len(rows) + 1)
    return log_chance < math.log(_RARE_ORDER)
