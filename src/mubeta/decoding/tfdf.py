"""The time-frequency discrimination factor of Yang, Chevallier, Wiart and Bloch (2012)."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import counted
from mubeta.common.messages import NextStep, Option
from mubeta.decoding.area_search import AreaDecoder, BestArea
from mubeta.decoding.base import UnsuitableError
from mubeta.protocol.model import Protocol


def tfdf(first: Floats, second: Floats) -> Floats:
    """Equations 2 to 10: how oppositely two channels differ between classes, less how alike."""
    one, other = np.log(np.median(first, axis=0) / np.median(second, axis=0))
    return np.asarray(np.abs(one - other) - np.abs(one + other))


class TFDF(AreaDecoder):
    """Left against right from two channels, one over each hemisphere, in the area of highest TFDF.

    Parameters
    ----------
    sfreq : the sampling rate in Hz
    start_s : when the trials' first sample is, from the cue

    Attributes
    ----------
    areas_ : the chosen area, in a list of one, with `band_hz` and `window_s`
    """

    criterion_name = "TFDF"
    compares_hemispheres = True

    def __init__(self, sfreq: float, *, start_s: float = 0.0) -> None:
        self.sfreq = sfreq
        self.start_s = start_s

    @classmethod
    def from_protocol(cls, protocol: Protocol, sfreq: float) -> Self:
        return cls(sfreq, start_s=protocol.windows_s[-1][0])

    def model(self, features: Floats, labels: NDArray[Any]) -> Any:
        n_classes, n_electrodes = len(np.unique(labels)), features.shape[1]
        if (n_classes, n_electrodes) != (2, 2):
            raise UnsuitableError(
                f"It takes two classes and two electrodes, and got {n_classes} classes on "
                f"{counted(n_electrodes, 'electrode')}.",
                NextStep(
                    "Set ", Option("classes"), " and ", Option("electrodes"), ", or use f-score."
                ),
            )
        return BestArea(tfdf, self.grid(features)).fit(features, labels)

    def searches(self, model: Any) -> Sequence[BestArea]:
        return [model]

    def describe(self) -> str:
        return f"For tfdf (Yang et al. 2012), {self._describe_search()}"
