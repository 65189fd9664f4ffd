"""How each recording was made, as far as it says so itself."""

from collections.abc import Mapping
from dataclasses import dataclass

from mubeta.protocol.markers import FeedbackSource
from mubeta.protocol.model import Protocol
from mubeta.protocol.rig import RigFacts


@dataclass(frozen=True)
class RecordingFacts:
    file: str
    condition: str
    session: str
    date: str
    sfreq: float
    channels: tuple[str, ...]
    rig: RigFacts
    impedances: Mapping[str, float | None]
    """In kΩ, by electrode."""
    impedances_measured_at: str
    simulated: bool
    classes: tuple[str, ...]
    """Of its cues."""
    cue_spacing_s: float | None
    """The median time from one cue to the next."""
    protocol: Protocol | None
    """The one that it was recorded with. None if another program or a script showed the cues."""
    block: int | None
    feedback: FeedbackSource | None
    had_bursts: bool
    """Whether its markers were moved for that delay."""

    @property
    def setup(self) -> tuple[frozenset[str], str]:
        """What a figure of the design shows: the electrodes, the trial and its cues."""
        shown = self.protocol and (self.protocol.trial, self.protocol.cues)
        return frozenset(self.channels), repr(shown)
