"""Accuracies under permuted labels, shared with any helping processes."""

from collections.abc import Sequence
from concurrent.futures import Executor

import numpy as np

from mubeta.arrays import Floats, Integers
from mubeta.decoding.base import Decoder, Picks, Predictions
from mubeta.decoding.design import Design
from mubeta.decoding.significance import balanced_accuracy, confusion


def real_and_null(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    n_permutations: int,
    helpers: Sequence[Executor],
) -> tuple[Predictions, Floats]:
    """The real labels' predictions, and the accuracies (n_permutations, n_sets) of the others."""
    first_share, *shares = np.array_split(design.permutations(n_permutations), 1 + len(helpers))
    started = [
        helper.submit(_run, decoder, features, design, picks, share)
        for helper, share in zip(helpers, shares, strict=True)
        if len(share)
    ]
    real, null = _run(decoder, features, design, picks, first_share)
    return real, np.array(null + [row for future in started for row in future.result()[1]])


def _run(
    decoder: Decoder, features: Floats, design: Design, picks: Picks, permuted: Integers
) -> tuple[Predictions, list[list[float]]]:
    rounds = decoder.cross_predict(features, design, picks, permuted)
    return next(rounds), [
        [balanced_accuracy(confusion(labels, row)) for row in result.classes]
        for labels, result in zip(permuted, rounds, strict=True)
    ]
