"""Names for the types of arrays, and small tools for them."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

# So many doubles, and a few copies of them, fit in the processor's cache.
_BATCH_VALUES = 150_000


def in_batches(indices: Integers, n_values_each: int) -> list[Integers]:
    """For work that takes several times the memory of its input. No batch is empty."""
    size = max(1, _BATCH_VALUES // max(1, n_values_each))
    return [indices[start : start + size] for start in range(0, len(indices), size)]


def bridge_holes(values: Floats) -> None:
    """Interpolate over NaN along the last axis, in place. A row of nothing else becomes 0."""
    for index in np.argwhere(np.isnan(values.sum(axis=-1))):
        row = values[tuple(index)]
        holes, known = np.flatnonzero(np.isnan(row)), np.flatnonzero(~np.isnan(row))
        row[holes] = np.interp(holes, known, row[known]) if len(known) else 0.0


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
