import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from support.designs import paired, single

from mubeta.decoding.significance import binomial_threshold, confusion, holm, score


def scored(design, predicted):
    return score(confusion(design.labels, np.asarray(predicted)), design, 0.05)


def test_the_thresholds_are_the_published_ones():
    assert round(100 * binomial_threshold(90)) == 59
    assert round(100 * binomial_threshold(45), 1) == 62.2


@pytest.mark.parametrize("n_trials", [8, 11, 45, 90])
def test_threshold_p_value_and_verdict_always_agree(n_trials):
    design = paired(n_trials)
    for n_right in range(2 * n_trials + 1):
        result = scored(design, design.labels ^ (np.arange(2 * n_trials) >= n_right))
        assert result.significant == (result.accuracy > result.threshold + 1e-9)
        assert result.significant == (result.p_binomial < 0.05)
        assert result.kappa == pytest.approx(2 * result.accuracy - 1)


def test_the_measures_are_scipys_and_scikit_learns():
    design = single([0, 1, 2] * 20)
    predicted = np.where(np.random.default_rng(0).random(60) < 0.4, design.labels, 1)
    result, test = (
        scored(design, predicted),
        stats.binomtest((predicted == design.labels).sum(), 60),
    )
    assert result.kappa == pytest.approx(metrics.cohen_kappa_score(design.labels, predicted))
    assert (result.ci_low, result.ci_high) == pytest.approx(test.proportion_ci(method="wilson"))
    assert result.p_binomial == pytest.approx(stats.binom.sf(test.k - 1, 60, 1 / 3))


def test_unequal_classes_flatter_neither_the_accuracy_nor_its_test():
    design = single([0] * 90 + [1] * 10)
    assert scored(design, [0] * 100).accuracy == 0.5
    guesses = np.random.default_rng(0).integers(2, size=(2000, 100))
    assert np.mean([scored(design, guess).significant for guess in guesses]) < 0.06


def test_holms_correction():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])
