import numpy as np
from scipy import stats
from support.designs import paired

from mubeta.eeg.spectra.r2 import corrected_p, signed_r2


def test_it_is_pearsons_r_squared_with_the_sign_of_the_change():
    is_task = np.arange(50) % 3 == 0
    power = np.random.default_rng(0).gamma(2, size=(50, 3, 4))
    power[is_task, 0] *= 0.2
    r = stats.pearsonr(power, np.where(is_task, 1, -1)[:, None, None], axis=0).statistic
    np.testing.assert_allclose(signed_r2(power, is_task), np.sign(r) * r**2)
    assert (signed_r2(power, is_task)[0] < 0).all()


def test_power_that_never_varies_explains_nothing():
    assert signed_r2(np.ones((4, 1)), np.array([True, False] * 2)) == 0


def test_for_more_classes_it_is_the_analysis_of_variances_share():
    power, labels = np.random.default_rng(0).normal(size=(30, 4)), np.arange(30) % 3
    f = stats.f_oneway(*(power[labels == label] for label in range(3))).statistic
    np.testing.assert_allclose(signed_r2(power, labels), 2 * f / (2 * f + 27))


def test_the_maps_test_finds_a_real_cell_and_holds_its_level_over_all_the_others():
    design, rng = paired(40), np.random.default_rng(0)
    permuted, alarms = design.permutations(200), 0
    for _ in range(200):
        power = rng.gamma(5, size=(80, 100))
        power[1::2, 0] *= 0.4
        p = corrected_p(power, design.labels, permuted)
        assert p[0] <= 0.05
        alarms += (p[1:] <= 0.05).any()
    assert 2 <= alarms <= 18
