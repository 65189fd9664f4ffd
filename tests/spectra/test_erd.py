import numpy as np
import pytest

import mubeta


def test_half_the_amplitude_is_a_fall_of_three_quarters_and_noise_stays_blank():
    rng, time = np.random.default_rng(0), np.arange(-256, 512) / 128
    trials = rng.normal(size=(60, 4, len(time)))
    rhythm = np.sin(2 * np.pi * (12 * time + rng.random((60, 1))))
    trials[:, 0] += 10 * np.where(time > 1, 0.5, 1) * rhythm
    found = mubeta.erd_map(trials, 128.0, -2.0, (-1.0, 0.0))
    assert list(found.frequencies_hz[[0, -1]]) == [7, 31]
    late = (found.times_s > 2) & (found.times_s < 3)
    assert found.percent[0, 5, late] == pytest.approx(-75, abs=2)
    assert found.significant[0, 5, late].all()
    assert not found.significant[1:].any()
