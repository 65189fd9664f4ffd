"""What a decoder chose in its folds, for the report."""

from dataclasses import dataclass

from mubeta.common.arrays import Floats
from mubeta.eeg.spectra.areas import Area, Grid


@dataclass(frozen=True)
class AreaSearch:
    """A search over time and frequency."""

    grid: Grid
    scores: Floats
    """In the grid's shape: the mean over the folds' training trials."""
    areas: tuple[Area, ...]
    """The commonest choice: one, or one for each two-class problem."""
    kappas: Floats
    """On the test trials, with the window slid to each of the grid's starts."""
    criterion: str
    """What the scores are, such as the F-score."""


@dataclass(frozen=True)
class Shares:
    """Where a decoder looked: each cell's share of the variance of its output. They add up to 1."""

    bands_hz: tuple[tuple[float, float], ...]
    parts_s: tuple[tuple[float, float], ...]
    """From the start of the window."""
    values: Floats
    """Shape (n_bands, n_parts, n_channels)."""


@dataclass(frozen=True)
class Details:
    selected: str | None = None
    search: AreaSearch | None = None
    electrode_scores: Floats | None = None
    """Each channel's F-score on the training trials, over the largest."""
    shares: Shares | None = None

    @property
    def peak_kappa(self) -> float | None:
        return float(self.search.kappas.max()) if self.search else None
