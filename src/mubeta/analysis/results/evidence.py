"""What the tests of the sources found, and what follows for a score."""

from dataclasses import dataclass
from enum import StrEnum

SENSORIMOTOR, VISUAL, EYES, MUSCLE = SOURCES = ("sensorimotor", "visual", "eyes", "muscle")


@dataclass(frozen=True)
class Change:
    """The clearest difference between the classes that a test met."""

    p_value: float
    """Corrected for all that the test looked at."""
    r2: float
    channel: str
    band_hz: tuple[float, float]
    size: float
    """With two classes, the second less the first. With more, the range of their means."""
    unit: str
    """dB for power, and µV for a wave."""
    time_s: float | None = None
    """Of a wave, from the cue."""


@dataclass(frozen=True)
class Evidence:
    """One source in one contrast. `present` and `change` are None if it could not be tested."""

    source: str
    present: bool | None
    change: Change | None


class Standing(StrEnum):
    """Whether a score is shown to be movement, or else the first thing that it lacks."""

    UNTESTED = "untested"
    NOT_SIGNIFICANT = "not-significant"
    RHYTHM_UNKNOWN = "rhythm-unknown"
    NO_RHYTHM = "no-rhythm"
    CENTRAL_UNKNOWN = "central-unknown"
    CENTRAL_NOT_SIGNIFICANT = "central-not-significant"
    IDLE_TOO = "idle-too"
    PARTLY_MOVEMENT = "partly-movement"
    OTHERS_UNKNOWN = "movement-others-unknown"
    MOVEMENT = "movement"

    @property
    def credits_central(self) -> bool:
        """Other sources are there, or may be, so only the central score counts as movement."""
        return self in (Standing.PARTLY_MOVEMENT, Standing.OTHERS_UNKNOWN)

    @property
    def is_movement(self) -> bool:
        return self is Standing.MOVEMENT or self.credits_central
