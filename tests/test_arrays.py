import numpy as np
import pytest

from mubeta.common.arrays import median, quantiles


@pytest.mark.parametrize("shape", [(1,), (14,), (5, 15), (2, 7, 60)])
def test_the_quick_statistics_are_numpys(shape):
    values, shares = np.random.default_rng(0).normal(size=shape), (0, 0.1, 0.25, 0.5, 1)
    np.testing.assert_allclose(quantiles(values, shares), np.quantile(values, shares, axis=-1))
    np.testing.assert_allclose(median(values), np.median(values, axis=-1))
