"""Accuracies under permuted labels, on several threads."""

import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import numpy as np

from mubeta.decoding.base import Decoder, Floats, Picks, Predictions
from mubeta.decoding.design import Design, Integers
from mubeta.decoding.significance import balanced_accuracy, confusion


def real_and_null(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    n_permutations: int,
    threads: int,
) -> tuple[Predictions, Floats]:
    """The real labels' predictions, and the accuracies (n_permutations, n_sets) of the others."""
    stop = threading.Event()

    def run(share: Integers) -> tuple[Predictions, list[list[float]]]:
        rounds = decoder.cross_predict(
            features, design, picks, takewhile(lambda _: not stop.is_set(), share)
        )
        return next(rounds), [
            [balanced_accuracy(confusion(labels, row)) for row in result.classes]
            for labels, result in zip(share, rounds, strict=True)
        ]

    own, *others = np.array_split(
        design.permutations(n_permutations), max(1, min(threads, n_permutations // 10))
    )
    # LIBSVM and BLAS let go of the interpreter, so threads do, and they start at once.
    with ThreadPoolExecutor(threads) as pool:
        try:
            started = pool.map(run, others)
            real, null = run(own)
            return real, np.array(null + [row for _, rows in started for row in rows])
        finally:
            stop.set()  # or Ctrl-C would wait for them
