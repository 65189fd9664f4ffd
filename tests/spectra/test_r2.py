import numpy as np
from scipy import stats

from mubeta.spectra.r2 import signed_r2


def test_it_is_pearsons_r_squared_with_the_sign_of_the_change():
    is_task = np.arange(50) % 3 == 0
    power = np.random.default_rng(0).gamma(2, size=(50, 3, 4))
    power[is_task, 0] *= 0.2
    r = stats.pearsonr(power, np.where(is_task, 1, -1)[:, None, None], axis=0).statistic
    np.testing.assert_allclose(signed_r2(power, is_task), np.sign(r) * r**2)
    assert (signed_r2(power, is_task)[0] < 0).all()


def test_power_that_never_varies_explains_nothing():
    assert signed_r2(np.ones((4, 1)), np.array([True, False] * 2)) == 0
