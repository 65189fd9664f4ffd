import numpy as np
import pytest

from mubeta import R2SVM


def test_it_picks_each_bands_telling_bin_and_classifies_by_it():
    time = np.arange(384) / 128
    windows = np.random.default_rng(0).normal(size=(80, 2, 384))
    labels = np.tile(["rest", "task"], 40)
    windows[labels == "rest", 1] += np.sin(2 * np.pi * 11 * time) + np.sin(2 * np.pi * 23 * time)
    decoder = R2SVM(128.0).fit(windows[:60], labels[:60])
    best = decoder.model_[0]
    assert list(best.frequencies[best.bins_[1]]) == pytest.approx([11, 23], abs=1)
    assert decoder.score(windows[60:], labels[60:]) == 1


def test_a_flat_table_is_refused_with_the_shape_it_needs():
    with pytest.raises(ValueError, match="trials, channels, samples"):
        R2SVM(128.0).fit(np.zeros((4, 384)), [0, 1, 0, 1])
