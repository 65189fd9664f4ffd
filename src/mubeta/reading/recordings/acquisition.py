"""What a file says about how it was recorded."""

from dataclasses import dataclass, field

from mubeta.eeg.headsets.impedances import Impedances
from mubeta.protocol.rig import RigFacts


@dataclass(frozen=True)
class Acquisition:
    rig: RigFacts = field(default_factory=RigFacts)
    impedances: Impedances | None = None
    date: str = ""
    """As `2026-03-31`, or empty."""
