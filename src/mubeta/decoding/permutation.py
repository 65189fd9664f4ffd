"""Permutation tests: of a fixed size and shared among processes, or with an early stop."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mubeta.arrays import Floats, Integers
from mubeta.decoding.base import Decoder, Picks, Predictions
from mubeta.decoding.design import Design
from mubeta.decoding.significance import accuracies
from mubeta.spectra.r2 import tail_share

# A test stops once so many relabellings have done as well as the real labels.
_ENOUGH = 5


class Tested(NamedTuple):
    """For each set of channels."""

    real: Predictions
    p: Floats
    p_corrected: Floats
    """Over the sets, by the maximum statistic."""


def most_permutations(alpha: float) -> int:
    """Of `stopping_early`: as many as leave a test that has stopped above `alpha`."""
    return math.ceil(round(_ENOUGH / alpha, 6)) - 1


def fixed(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    n_permutations: int,
    helpers: Sequence[Executor],
) -> Tested:
    first_share, *shares = np.array_split(design.permutations(n_permutations), 1 + len(helpers))
    started = [
        helper.submit(_run, decoder, features, design, picks, share)
        for helper, share in zip(helpers, shares, strict=True)
        if len(share)
    ]
    real, rows = _run(decoder, features, design, picks, first_share)
    null = np.array(rows + [row for future in started for row in future.result()[1]])
    observed = accuracies(design.labels, real.classes)
    p = np.array([tail_share(*pair) for pair in zip(null.T, observed, strict=True)])
    return Tested(real, p, tail_share(null.max(axis=1), observed))


def stopping_early(
    decoder: Decoder, features: Floats, design: Design, picks: Picks, alpha: float
) -> Tested:
    """Besag and Clifford's (1991) sequential test, which is exact."""
    permuted = design.permutations(most_permutations(alpha))
    real, rounds = _rounds(decoder, features, design, picks, permuted)
    observed = accuracies(design.labels, real.classes) - 1e-12
    null, largest = np.full((len(permuted), len(picks)), -1.0), []
    for index, row in enumerate(rounds):
        null[index] = row
        largest.append(row.max())
        if np.sum(np.array(largest) >= observed.max()) >= _ENOUGH:
            break
    # No set can be significant once corrected. Some may still be on their own.
    undecided = np.flatnonzero((null >= observed).sum(axis=0) < _ENOUGH)
    if len(undecided) and (left := len(permuted) - len(largest)):
        some = [picks[index] for index in undecided]
        _, rounds = _rounds(decoder, features, design, some, permuted[-left:])
        for index, row in enumerate(rounds, start=len(largest)):
            null[index, undecided] = row
            if ((null >= observed).sum(axis=0) >= _ENOUGH).all():
                break
    p = np.array([_sequential_p(column) for column in (null >= observed).T])
    corrected = np.array([_sequential_p(np.array(largest) >= value) for value in observed])
    return Tested(real, p, np.maximum(p, corrected))


def _sequential_p(did_as_well: NDArray[np.bool_]) -> float:
    rounds = np.flatnonzero(did_as_well) + 1
    if len(rounds) >= _ENOUGH:
        return _ENOUGH / float(rounds[_ENOUGH - 1])
    return (len(rounds) + 1) / (len(did_as_well) + 1)


def _rounds(
    decoder: Decoder, features: Floats, design: Design, picks: Picks, permuted: Integers
) -> tuple[Predictions, Iterator[Floats]]:
    """The real labels' predictions, and then each permutation's accuracies when asked for."""
    rounds = decoder.cross_predict(features, design, picks, permuted)
    real = next(rounds)
    return real, (
        accuracies(labels, result.classes) for labels, result in zip(permuted, rounds, strict=True)
    )


def _run(
    decoder: Decoder, features: Floats, design: Design, picks: Picks, permuted: Integers
) -> tuple[Predictions, list[Floats]]:
    real, rounds = _rounds(decoder, features, design, picks, permuted)
    return real, list(rounds)
