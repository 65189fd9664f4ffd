"""Permutation tests: of a fixed size and shared among processes, or with an early stop."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.base import Decoder, Picks, Predictions, Refit
from mubeta.decoding.design import Design, Folds
from mubeta.decoding.significance import accuracies
from mubeta.eeg.spectra.r2 import tail_share

OnShare = Callable[[float], None]
"""Is told the share of the relabellings that is done."""

# A test stops once so many relabellings have done as well as the real labels. It is exact with any
# number, and with more its p-values are finer.
FINE, COARSE = 5, 2
_ROUNDING = 1e-12
_N_REPORTS = 10


class Tested(NamedTuple):
    """For each set of channels."""

    real: Predictions
    p: Floats
    p_corrected: Floats
    """Over the sets, by the maximum statistic."""


def most_permutations(alpha: float, enough: int = FINE) -> int:
    """Of `stopping_early`: as many as leave a test that has stopped above `alpha`."""
    return math.ceil(round(enough / alpha, 6)) - 1


def fixed(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    n_permutations: int,
    helpers: Sequence[Executor],
    on_share: OnShare = lambda _: None,
) -> Tested:
    own_share, *shares = np.array_split(design.permutations(n_permutations), 1 + len(helpers))
    started = [
        helper.submit(_null_elsewhere, decoder, features, design, picks, share)
        for helper, share in zip(helpers, shares, strict=True)
        if len(share)
    ]
    real = decoder.cross_predict(features, design, picks)
    rows = _null(real, design, own_share, on_share)
    null = np.array(rows + [row for future in started for row in future.result()])
    observed = accuracies(design.labels, real.classes)
    p = np.array([tail_share(*pair) for pair in zip(null.T, observed, strict=True)])
    return Tested(real, p, tail_share(null.max(axis=1), observed))


def stopping_early(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    alpha: float,
    enough: int = FINE,
    on_share: OnShare = lambda _: None,
) -> Tested:
    """Besag and Clifford's (1991) sequential test, which is exact."""
    real = decoder.cross_predict(features, design, picks)
    observed = accuracies(design.labels, real.classes) - _ROUNDING
    permuted = design.permutations(most_permutations(alpha))[: most_permutations(alpha, enough)]
    # For each relabelling and set: whether that set did as well, and whether any did.
    own, any_set = np.zeros((2, len(permuted), len(picks)), bool)
    for index, labels in enumerate(permuted):
        is_open, is_open_corrected = own.sum(axis=0) < enough, any_set.sum(axis=0) < enough
        if not is_open.any():
            break
        lowest = observed[is_open_corrected].min(initial=np.inf)
        needed = np.minimum(np.where(is_open, observed, np.inf), lowest)
        null = _accuracies_from(needed, real.refit, labels, design.folds(labels))
        own[index], any_set[index] = null >= observed, null.max() >= observed
        _report(on_share, index, len(permuted))
    p, corrected = (
        np.array([_sequential_p(column, enough) for column in m.T]) for m in (own, any_set)
    )
    return Tested(real, p, np.maximum(p, corrected))


def _sequential_p(did_as_well: NDArray[np.bool_], enough: int) -> float:
    rounds = np.flatnonzero(did_as_well) + 1
    if len(rounds) >= enough:
        return enough / float(rounds[enough - 1])
    return (len(rounds) + 1) / (len(did_as_well) + 1)


def _accuracies_from(needed: Floats, refit: Refit, labels: Integers, folds: Folds) -> Floats:
    """Each set's balanced accuracy, or 0 if it is below what is `needed` of that set.

    A test asks only whether a relabelling does as well as the real labels. So a set gets no more
    folds once it has made too many errors for that, and no p-value changes.
    """
    sizes = np.bincount(labels[np.concatenate([test for _, test in folds])])
    at_best = np.ones(len(needed))
    for train, test in folds:
        rows = np.flatnonzero(at_best >= needed)
        if not len(rows):
            break
        costs = 1 / (np.count_nonzero(sizes) * sizes[labels[test]])
        at_best[rows] -= (refit(labels, train, test, rows) != labels[test]) @ costs
    return np.where(at_best >= needed, at_best, 0.0)


def _null(real: Predictions, design: Design, permuted: Integers, on_share: OnShare) -> list[Floats]:
    rows, needed = [], np.full(len(real.classes), -np.inf)
    for index, labels in enumerate(permuted):
        rows.append(_accuracies_from(needed, real.refit, labels, design.folds(labels)))
        _report(on_share, index, len(permuted))
    return rows


def _null_elsewhere(
    decoder: Decoder, features: Floats, design: Design, picks: Picks, permuted: Integers
) -> list[Floats]:
    return _null(decoder.cross_predict(features, design, picks), design, permuted, lambda _: None)


def _report(on_share: OnShare, index: int, total: int) -> None:
    if (index + 1) % math.ceil(total / _N_REPORTS) == 0:
        on_share((index + 1) / total)
