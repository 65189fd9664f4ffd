"""What a reader finds in a file, before anything is made of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, Literal

from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem
from mubeta.common.messages import Command, Message, NextStep, Option
from mubeta.protocol.markers import Header
from mubeta.protocol.reading import ReadingSettings
from mubeta.reading.recordings.recording import Acquisition


class ReadOptions(ReadingSettings):
    """What the user says about a file, where the file does not."""

    labels: tuple[str, ...] | None = None
    """The names themselves, also where the user gave a file of them."""
    variables: Mapping[str, str] = {}  # type: ignore[assignment]

    @property
    def cue_patterns(self) -> tuple[str, ...]:
        """The markers that have been given a class."""
        return tuple(marker for own in self.events.values() for marker in own)

    @property
    def wants_zero(self) -> bool:
        return "0" in self.cue_patterns


class Kind(Enum):
    """What a column holds."""

    EEG = auto()
    TRIGGER = auto()
    SPARE_TRIGGER = auto()
    """Its codes are used when asked for, or when the file has no other markers."""
    TIME = auto()
    COUNTER = auto()
    INTERPOLATED = auto()
    """Emotiv's flag for a sample that it made up, because the real one was lost."""
    VALID = auto()
    """Unicorn's flag, which is 0 for such a sample."""
    MARKER_INDEX = auto()
    """Emotiv's number of a marker, which is negative where an interval ends."""
    TRIAL = auto()
    """The number of the trial that a row belongs to."""
    UNKNOWN = auto()
    """No EEG. Its content has to say what else."""
    IGNORED = auto()


@dataclass
class Column:
    """One column, channel or signal of a file."""

    name: str
    kind: Kind
    detail: str = ""
    """How it was used, or why it was not."""
    sfreq: float = 0.0
    """Where columns differ in rate."""
    scale: float = 1.0
    """From its numbers to `Signals.unit`, if it is EEG."""
    resolution: float = 0.0
    """The step between the numbers that the format can store, if it is fixed."""
    unit: str = ""
    """Of a time column, where the reader knows it."""
    bad: bool = False

    def ignore(self, reason: str) -> None:
        self.kind, self.detail = Kind.IGNORED, reason


@dataclass(frozen=True)
class MarkerSource:
    """One marker stream, trigger column or event table."""

    name: str
    times: Floats
    names: Sequence[str]
    durations: Floats | None = None
    """In the unit of `times`."""
    likely: bool = True
    """False for what is only used when asked for, or when there is nothing else."""
    clock: Literal["stamps", "rows", "file"] = "stamps"
    """What `times` count: the seconds of `Signals.stamps` (or without those, seconds from the first
    sample), the EEG's rows, or the seconds that the file's declared rate makes of its rows."""


@dataclass
class Signals:
    """A file's columns, EEG or not."""

    columns: list[Column]
    values: Mapping[int, NDArray[Any]]
    """By the column's index, at its own rate. Text has dtype object. See `columns.to_load`."""
    declared_sfreq: float
    """0 if the file declares none."""
    unit: str = ""
    calibrated: bool = False
    """Whether the reader has applied the file's own unit, so that the user's does not count."""
    stamps: Floats | None = None
    """Each row's time in seconds. Unless the format has its own, they come from a column."""
    clock: tuple[int, float] | None = None
    """That column, and the seconds in its unit."""
    exact_rates: Sequence[float] = ()
    """Rates that the device is known to have, which win over stamps that nearly agree."""
    markers: list[MarkerSource] = field(default_factory=list)
    triggers_repeat: str = ""
    """The better source of markers that the trigger columns only repeat, if there is one."""
    spans: list[tuple[float, float, str]] = field(default_factory=list)
    """Start, duration and name of breaks and bad stretches, in the file's seconds."""
    joints: list[int] = field(default_factory=list)
    """The rows at which a piece begins that was stored apart from the one before."""
    first_frame_row: int | None = None
    epoch_origins_s: Floats | None = None
    """Where epochs overlap: when each began, in the recording that they were cut from."""
    others: list[Column] = field(default_factory=list)
    """What else the file holds, such as further streams or states."""
    n_without_eeg: int = 0
    """Rows that were skipped, as they hold something else."""
    usual_labels: str = ""
    """A hint on the electrodes of this kind of headset, for a file that does not name them."""
    problems: list[Problem] = field(default_factory=list)
    obstacle: Problem | None = None
    """Why it gives no recording as it is. What else was found is then for `inspect` to show."""
    choices: Sequence[Mapping[str, Any]] = ()
    """Where that is because it can be read in several ways: each of them. A reader takes none."""
    header: Header | None = None
    simulated: bool = False
    acquisition: Acquisition = field(default_factory=Acquisition)
    eeg_matrix: Floats | None = None
    """The array whose rows are the EEG's `values`, if there is one. `assemble` overwrites it."""

    def of_kind(self, *kinds: Kind) -> list[int]:
        return [index for index, column in enumerate(self.columns) if column.kind in kinds]

    @property
    def n_rows(self) -> int:
        """The length of the fastest EEG channel."""
        eeg = self.of_kind(Kind.EEG)
        fastest = max(eeg, key=lambda index: self.columns[index].sfreq, default=None)
        return 0 if fastest is None else len(self.values[fastest])

    def add_column(self, column: Column, values: NDArray[Any]) -> None:
        self.values = {**self.values, len(self.columns): values}
        self.columns.append(column)

    def take_markers(self, source: MarkerSource) -> None:
        """From outside its columns, whose own markers then only repeat them."""
        self.markers.append(source)
        self.others.append(Column(source.name, Kind.TRIGGER))
        self.triggers_repeat = source.name

    def refuse(
        self, kind: str, message: str, choices: Sequence[Mapping[str, Any]] = ()
    ) -> MubetaError:
        """Note the obstacle, and give the error that stops the making of a recording."""
        self.obstacle, self.choices = Problem(kind, message, "error"), choices
        return MubetaError(message)


def unreadable(kind: str, message: str, choices: Sequence[Mapping[str, Any]] = ()) -> Signals:
    """What a reader returns for a file that it could open, and took nothing from."""
    return Signals([], {}, 0.0, obstacle=Problem(kind, message, "error"), choices=choices)


def undecided(cause: str, example: Option, choices: Sequence[Mapping[str, Any]]) -> Signals:
    """The same, for a file that can be read in several ways until that option is given."""
    return unreadable(example.name, Message(cause, say_which(example)), choices)


def say_which(example: Option) -> NextStep:
    return NextStep("Say which, as in ", example, ". ", Command("inspect"), " makes a guess.")
