"""What a process tells the one that started it: a command the app, or a driver its command."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from mubeta.common.arrays import Floats

Place = tuple[float, float]
"""On a head seen from above, with the nose up."""


@dataclass
class Event:
    """Its texts may be messages, which the receiver puts into its own words."""


@dataclass
class Said(Event):
    text: str
    level: Literal["info", "warning", "error"] = "info"


@dataclass
class Counted(Event):
    done: int
    total: int


@dataclass
class StepBegan(Event):
    text: str


@dataclass
class Inspected(Event):
    facts: str = ""
    doubts: list[str] = field(default_factory=list)
    markers: dict[str, int] = field(default_factory=dict)
    """How often each comes. For a folder of trials, each pattern stands for its files."""
    classes: dict[str, str] = field(default_factory=dict)
    are_guessed: bool = False
    can_be_analysed: bool = False
    arguments: list[str] = field(default_factory=list)
    shared_arguments: list[str] = field(default_factory=list)


# A session


@dataclass
class PhaseBegan(Event):
    name: str
    screen: str


@dataclass
class TrialBegan(Event):
    text: str


@dataclass
class CueShown(Event):
    name: str


@dataclass
class FrameDecoded(Event):
    by_class: dict[str, float]
    state: str


@dataclass
class FileJudged(Event):
    text: str
    faults: str
    """Empty if the file is good."""


@dataclass
class PictureSaved(Event):
    path: Path


# The signal


@dataclass(frozen=True)
class Listed:
    """A stream that could be EEG."""

    name: str
    handle: str
    channels: tuple[str, ...]
    is_labelled: bool
    simulated: bool


@dataclass
class StreamsFound(Event):
    streams: list[Listed]


@dataclass(frozen=True)
class Electrode:
    name: str
    place: Place
    is_good: bool
    reading: str = ""
    """A number to write under its name."""


@dataclass(frozen=True)
class Curves:
    x: "Floats"
    rows: "Floats"
    """One for each channel."""


@dataclass
class SignalChecked(Event):
    title: str = ""
    faults: dict[str, str] = field(default_factory=dict)
    """Each channel's state, or nothing for a good one."""
    electrodes: list[Electrode] = field(default_factory=list)
    refusal: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    traces: Curves | None = None
    """In µV, by the seconds before now."""
    spectra: Curves | None = None
    """In dB, by the frequency."""


# Connecting a headset


@dataclass
class PortsFound(Event):
    ports: list[str]
    dongles: dict[str, list[str]]
    places: dict[str, Place]
    """Of the electrodes that a board's pins can be given."""


@dataclass
class WiringNeeded(Event):
    n_pins: int


@dataclass
class Streaming(Event):
    name: str
    source_id: str = ""
    channels: list[str] = field(default_factory=list)


@dataclass
class Waiting(Event):
    """The headset is gone, and is expected back."""

    text: str


@dataclass
class SamplesLost(Event):
    n_lost: int
    text: str


@dataclass
class Measuring(Event):
    electrode: str
    done: int
    total: int


@dataclass
class ImpedancesRead(Event):
    kiloohms: dict[str, float | None]
    text: str


@dataclass
class Unmeasured(Event):
    text: str


@dataclass
class MeasuringEnded(Event):
    is_streaming: bool
