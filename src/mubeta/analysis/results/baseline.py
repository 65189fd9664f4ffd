"""What a baseline shows."""

from dataclasses import dataclass

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem
from mubeta.common.findings import as_rows


@dataclass(frozen=True)
class Baseline:
    """What `mubeta.baseline` returns. A value that could not be measured is None."""

    file: str
    simulated: bool
    lines: list[Problem]
    complete: bool
    """Whether all four parts were recorded."""
    blinks_at_front: bool | None
    alpha_at_back: bool | None
    seems_swapped: bool
    """Whether the labels of the front and the back seem to be the wrong way round."""
    alpha_hz: float | None
    alpha_rise_db: float | None
    """At the back, from open to closed eyes."""
    mu_db: float | None
    """The resting mu rhythm's height over the background."""
    blink_uv: dict[str, float]
    rise_db: dict[str, float]
    hz: Floats
    spectra_db: dict[str, Floats]
    """By what each curve is of."""

    @property
    def good(self) -> bool:
        return all(line.is_fine for line in self.lines)

    @property
    def text(self) -> str:
        outcome = "GOOD" if self.good else "CHECK THIS"
        return as_rows(f"Baseline {self.file}: {outcome}", self.lines)
