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


@pytest.mark.parametrize(("sfreq", "mains_hz"), [(125.0, 50), (160.0, 60), (500.0, 49.9)])
def test_steady_mains_hum_changes_nothing_at_the_edges(sfreq, mains_hz):
    rng, time = np.random.default_rng(0), np.arange(6 * sfreq) / sfreq
    hum = 20 * np.sin(2 * np.pi * (mains_hz * time + rng.random((80, 2, 1))))
    found = mubeta.erd_map(rng.normal(size=hum.shape) + hum, sfreq, -3.0, (-1.0, 0.0))
    # The outermost steps are half mirror image, and are never tested or coloured.
    assert found.percent.mean(axis=(0, 1))[1:-1] == pytest.approx(0, abs=12)
    assert not found.significant.any()


@pytest.mark.parametrize("reference_s", [(0.0, 1.0), (0.0, 0.3), (3.2, 4.2)])
def test_a_reference_at_the_edge_of_the_trials_gives_no_stripes(reference_s):
    noise = np.random.default_rng(0).normal(size=(360, 1, 525))
    found = mubeta.erd_map(noise, 125, 0.0, reference_s)
    assert not found.significant.any()
