"""The unit of a signal, by what is declared and by the size of its numbers."""

import numpy as np
from numpy.typing import NDArray

from mubeta.eeg.headsets.channels import microvolts_in


def microvolts_per_unit(unit: str, data: NDArray[np.floating]) -> tuple[float, str | None]:
    """The factor to µV for `data` (channels, samples), and the unit if it had to be assumed."""
    n_parts = max(1, data.shape[1] // 128)
    parts = data[:, : data.shape[1] // n_parts * n_parts].reshape(len(data), n_parts, -1)
    sizes = np.std(parts[:, :: max(1, n_parts // 16)], axis=2, dtype=np.float64)
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    declared = microvolts_in(unit)
    size = float(np.median(sizes)) if sizes.size else 10 / (declared or 1.0)
    # EEG varies by 1 to 1000 µV, so its size tells the unit. That also exposes a program that
    # declares one unit and writes another.
    if declared is not None and 5e-3 < size * declared < 2e5:
        return declared, None
    if size < 1.5e-3:
        return 1e6, "volts"
    return (1e3, "millivolts") if size < 0.15 else (1.0, "microvolts")
