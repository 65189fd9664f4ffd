"""Names for the types of arrays, and quick order statistics."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


def median(values: NDArray[np.floating]) -> Floats:
    """Along the last axis. On small arrays, `np.median` takes five times as long."""
    ordered, n = np.sort(values), values.shape[-1]
    return np.asarray((ordered[..., (n - 1) // 2] + ordered[..., n // 2]) / 2)


def quantiles(values: Floats, shares: tuple[float, ...]) -> Floats:
    """As `np.quantile` along the last axis, which takes ten times as long on a few values."""
    ordered = np.sort(values)
    places = np.array(shares) * (ordered.shape[-1] - 1)
    low, high = ordered[..., places.astype(int)], ordered[..., np.ceil(places).astype(int)]
    return np.moveaxis(low + (high - low) * (places % 1), -1, 0)
