import numpy as np
import pytest

from mubeta.decoding.significance import binomial_threshold, score


def test_the_thresholds_are_the_published_ones():
    assert round(100 * binomial_threshold(90)) == 59
    assert round(100 * binomial_threshold(45), 1) == 62.2


@pytest.mark.parametrize("n_trials", [8, 11, 45, 90])
def test_threshold_p_value_and_verdict_always_agree(n_trials):
    labels = np.tile([False, True], n_trials)
    for n_right in range(2 * n_trials + 1):
        result = score(labels, labels ^ (np.arange(2 * n_trials) >= n_right), n_trials, 0.05)
        assert (
            result.significant == (result.accuracy > result.threshold) == (result.p_binomial < 0.05)
        )
        assert result.kappa == pytest.approx(2 * result.accuracy - 1)
