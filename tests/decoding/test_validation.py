import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mubeta.decoding.validation import cross_predict, trial_folds
from sklearn.model_selection import cross_val_predict

from mubeta import R2SVM


def noise(seed, n_trials=40):
    windows = np.random.default_rng(seed).normal(size=(2 * n_trials, 14, 128))
    return windows, np.tile([False, True], n_trials), np.repeat(np.arange(n_trials), 2)


@given(st.integers(2, 60), st.integers(0, 99))
def test_a_trial_is_tested_once_and_never_split(n_trials, seed):
    trial = np.repeat(np.arange(n_trials), 2)
    folds = trial_folds(trial, 10, seed)
    assert len(folds) == min(10, n_trials)
    assert sorted(np.concatenate([test for _, test in folds])) == list(range(2 * n_trials))
    assert all(not set(trial[train]) & set(trial[test]) for train, test in folds)


def test_it_predicts_as_scikit_learn_does_with_the_whole_decoder():
    windows, labels, trial = noise(0)
    decoder, folds = R2SVM(128.0), trial_folds(trial, 10, 0)
    ours = cross_predict(decoder.model(), decoder.features(windows), labels, folds)
    np.testing.assert_array_equal(ours, cross_val_predict(decoder, windows, labels, cv=folds))


def test_noise_scores_at_chance_unless_test_trials_choose_the_bins():
    def accuracy(seed, select_on_all):
        windows, labels, trial = noise(seed)
        decoder, folds = R2SVM(128.0), trial_folds(trial, 10, 0)
        features = decoder.features(windows)
        predicted = cross_predict(
            decoder.model(), features, labels, folds, select_on_all=select_on_all
        )
        return np.mean(predicted == labels)

    assert np.mean([accuracy(seed, False) for seed in range(10)]) == pytest.approx(0.5, abs=0.05)
    assert np.mean([accuracy(seed, True) for seed in range(10)]) > 0.7
