"""Designs for arrays that come from no recording."""

import numpy as np

from mubeta.decoding.design import Design


def paired(n_trials, **options):
    one = np.zeros(2 * n_trials, int)
    return Design(np.tile([0, 1], n_trials), np.arange(n_trials).repeat(2), one, one, **options)


def single(labels, block=None, session=None, **options):
    one = np.zeros(len(labels), int)
    block, session = (one if group is None else group for group in (block, session))
    return Design(np.array(labels), np.arange(len(labels)), block, session, **options)
