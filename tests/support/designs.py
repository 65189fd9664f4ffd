"""Designs and trials that come from no recording."""

import numpy as np

from mubeta.decoding.design import Design


def rhythms(labels, n_channels=2, seed=0, sfreq=128, seconds=3):
    """Noise and a mu rhythm, which each class halves at a channel of its own."""
    rng, shape = np.random.default_rng(seed), (len(labels), n_channels, round(seconds * sfreq))
    size = rng.uniform(0.9, 1.1, shape[:2])
    size[np.arange(len(labels)), np.unique(labels, return_inverse=True)[1]] /= 2
    hz = 12 - np.arange(n_channels)[:, None] % 4  # apart, or mixed channels would interfere
    phase = 2 * np.pi * (hz * np.arange(shape[2]) / sfreq + rng.random((*shape[:2], 1)))
    return rng.normal(size=shape) + 2 * size[..., None] * np.sin(phase)


def paired(n_trials, **options):
    one = np.zeros(2 * n_trials, int)
    return Design(np.tile([0, 1], n_trials), np.arange(n_trials).repeat(2), one, one, **options)


def single(labels, block=None, session=None, **options):
    one = np.zeros(len(labels), int)
    block, session = (one if group is None else group for group in (block, session))
    return Design(np.array(labels), np.arange(len(labels)), block, session, **options)
