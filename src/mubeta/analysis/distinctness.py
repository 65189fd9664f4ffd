"""How distinct the classes are in each block: the person's learning, apart from the machine's."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

import numpy as np

from mubeta.analysis.contrasts import LATE_FROM_S, Contrast
from mubeta.eeg.headsets.regions import NEAR_MOTOR, within
from mubeta.reading.trials.scalp import Derivation

_Part = TypeVar("_Part", bound=Hashable)
_FEWEST_OF_A_CLASS = 3


def distinctness(contrast: Contrast, parts: Sequence[_Part]) -> dict[_Part, tuple[float, float]]:
    """Late in the trial, near the motor cortex. `parts` has an entry for each of the trials."""
    from mubeta.decoding.distinctness import class_distinctness  # pyRiemann is slow to import

    trials, (start_s, stop_s) = contrast.trials, contrast.windows_s[-1]
    if not (rows := within(NEAR_MOTOR, trials.scalp.channels)):
        return {}
    late_s = contrast.narrowed(max(start_s, LATE_FROM_S), stop_s)
    near = Derivation.as_recorded([trials.scalp.channels[row] for row in rows], is_filtered=False)
    windows = contrast.measure(np.asarray, near, late_s)
    of_window, found = [parts[row] for row in contrast.rows[contrast.design.trial]], {}
    for part in dict.fromkeys(of_window):
        own = np.array([name == part for name in of_window])
        labels = contrast.design.labels[own]
        if np.bincount(labels, minlength=len(contrast.classes)).min() >= _FEWEST_OF_A_CLASS:
            found[part] = class_distinctness(windows[own], labels, trials.sfreq)
    return found
