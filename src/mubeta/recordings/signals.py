"""What a reader finds in a file, before anything is made of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from mubeta.arrays import Floats
from mubeta.errors import MubetaError, Problem
from mubeta.protocol.markers import Header


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file, where the file does not."""

    labels: tuple[str, ...] | None = None
    stream: str | None = None
    marker_stream: str | None = None
    sfreq: float | None = None
    unit: str | None = None


@dataclass(frozen=True)
class MarkerSource:
    """One marker stream, trigger column or event table."""

    name: str
    times: Floats
    """On the clock of `Signals.stamps`, or without those, in seconds from the first sample."""
    names: Sequence[str]
    durations_s: Floats | None = None
    likely: bool = True
    """False for what is only used when asked for, or when there is nothing else."""


@dataclass
class Signals:
    """A file's columns, EEG or not."""

    labels: list[str]
    values: NDArray[Any]
    """Shape (n_columns, n_samples), in the file's own unit."""
    declared_sfreq: float
    """0 if the file declares none."""
    unit: str = ""
    calibrated: bool = False
    """Whether the reader has applied the file's own unit, so that the user's does not count."""
    types: Sequence[str] = ()
    stamps: Floats | None = None
    exact_rates: Sequence[float] = ()
    """Rates that the device is known to have, which win over stamps that nearly agree."""
    markers: list[MarkerSource] = field(default_factory=list)
    text_triggers: dict[str, NDArray[Any]] = field(default_factory=dict)
    """Trigger columns that hold text, by label."""
    use_triggers: bool = True
    spans: list[tuple[float, float, str]] = field(default_factory=list)
    """Start, duration and name of breaks and bad stretches, in seconds."""
    bad_columns: Sequence[int] = ()
    problems: list[Problem] = field(default_factory=list)
    header: Header | None = None
    simulated: bool = False


class NoEEGError(MubetaError):
    """The file could be opened, but gives no EEG. It carries what there is to say about it."""

    def __init__(
        self,
        message: str,
        kind: str = "no-eeg",
        markers: Sequence[MarkerSource] = (),
        problems: Sequence[Problem] = (),
    ) -> None:
        super().__init__(message)
        self.marker_names = [name for source in markers for name in source.names]
        self.problems = [*problems, Problem(kind, message)]
