"""What the live decoder gives, about 16 times a second."""

from collections.abc import Mapping
from dataclasses import dataclass

from mubeta.eeg.quality.frame_states import FrameState


@dataclass(frozen=True)
class Frame:
    """One step of `mubeta.control`."""

    time_s: float
    """When the newest sample was taken, on LSL's clock."""
    probabilities: Mapping[str, float]
    command: str | None
    state: FrameState
    arrival_s: float
    """When the newest sample reached mubeta, on LSL's clock."""
    dead: tuple[str, ...] = ()
    """The electrodes that have no signal."""
    touching: tuple[str, ...] = ()
    loose: tuple[str, ...] = ()

    @property
    def at_fault(self) -> tuple[str, ...]:
        """The electrodes that it holds still for."""
        return self.dead or self.touching or self.loose

    @property
    def is_held(self) -> bool:
        return self.state is not FrameState.OK
