"""What every reader returns, and the checks that every recording goes through."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field

import mne
import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.quality.states import State
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol
from mubeta.protocol.rig import RigFacts

GAP = "BAD_gap"
OFF_HEAD = "BAD_off the head"
# MNE's filters stop at an annotation of this name.
BREAK = "EDGE boundary"

PATHS = "the files' paths"
UNLABELLED = "unlabelled"

SIMULATED = "Simulated by mubeta: not a person's EEG"
"""In `info["description"]`, which stays with MNE's objects when they are copied or saved."""


@dataclass(frozen=True)
class Acquisition:
    """What a file says about how it was recorded."""

    rig: RigFacts = field(default_factory=RigFacts)
    impedances: Impedances | None = None
    date: str = ""
    """As `2026-03-31`, or empty."""


@dataclass(frozen=True)
class ColumnUse:
    """What became of a column or a stream. `role` is `eeg`, `markers`, `clock` or `ignored`."""

    name: str
    role: str
    detail: str = ""


@dataclass(frozen=True)
class Samples:
    """What became of a file's samples."""

    kept: int = 0
    repeated: int = 0
    lost: int = 0
    other_rows: int = 0
    """Rows of a table that hold no EEG, such as a marker alone."""


@dataclass
class Recording:
    """EEG in volts with its markers as annotations, and what else the file had to say."""

    raw: mne.io.BaseRaw
    problems: list[Problem] = field(default_factory=list)
    header: Header | None = None
    simulated: bool = False
    n_filled: int = 0
    """Samples that were interpolated across drop-outs."""
    unplaced: list[str] = field(default_factory=list)
    """The names of the markers that lie outside the EEG."""
    columns: list[ColumnUse] = field(default_factory=list)
    epoch_origins_s: Floats | None = None
    samples: Samples = field(default_factory=Samples)
    states: dict[str, State] = field(default_factory=dict)
    lapsing: list[str] = field(default_factory=list)
    """The channels that usually hold EEG, and lose it for a while."""
    first_frame: int | None = None
    """In the cursor task, the newest sample of the live decoder's first frame."""
    cuts: list[tuple[float, float]] = field(default_factory=list)
    """Where a long drop-out was cut out of `raw`, and how many seconds it lasted."""
    acquisition: Acquisition = field(default_factory=Acquisition)
    moved: list[tuple[float, float]] = field(default_factory=list)
    """For a bridge that sends bursts: each marker's onset, and how much later it was put."""

    def as_stamped_s(self, onset_s: float) -> float:
        """Where a marker lies by the time stamps alone, as in a table that 1.2 made."""
        return onset_s - next((by_s for at, by_s in self.moved if abs(at - onset_s) < 1e-4), 0.0)

    def rig(self, protocol: Protocol) -> RigFacts:
        """What the file says, else the protocol that is used now, else the one that it holds."""
        then = self.header.protocol.rig if self.header else RigFacts()
        return self.acquisition.rig.completed_by(protocol.rig).completed_by(then)

    @property
    def volts(self) -> Floats:
        """The signal itself, to be read and not changed. MNE's `get_data` would copy it."""
        return np.asarray(self.raw._data)

    @property
    def markers(self) -> list[tuple[float, str]]:
        """Seconds from the first sample and name of each marker, in order."""
        return [(onset, name) for onset, _, name in self._annotations() if not is_span(name)]

    def onsets_of(self, names: Container[str]) -> list[float]:
        return [onset for onset, name in self.markers if name in names]

    @property
    def marker_durations_s(self) -> list[float]:
        """How long each of `markers` lasted, or 0 where the file does not say."""
        return [duration for _, duration, name in self._annotations() if not is_span(name)]

    @property
    def marker_counts(self) -> Counter[str]:
        """Every marker of the file, within the EEG or not."""
        return Counter([*(name for _, name in self.markers), *self.unplaced])

    @property
    def is_epochs(self) -> bool:
        """Whether it is epochs laid end to end."""
        return any(problem.kind == "epochs" for problem in self.problems)

    @property
    def is_trial_files(self) -> bool:
        """Whether each marker is the path of a trial's file."""
        return any(use.name == PATHS and use.role == "markers" for use in self.columns)

    @property
    def breaks_s(self) -> Floats:
        """Where the signal before and after does not join up, as between epochs."""
        annotations = self.raw.annotations
        return np.asarray(annotations.onset[annotations.description == BREAK] - self.raw.first_time)

    @property
    def bad_spans(self) -> list[tuple[float, float, str]]:
        """Start, end and name of each stretch that must not be analysed."""
        return [
            (onset, onset + duration, name)
            for onset, duration, name in self._annotations()
            if is_span(name) and name != BREAK
        ]

    def _annotations(self) -> Iterator[tuple[float, float, str]]:
        own = self.raw.annotations
        onsets = own.onset - self.raw.first_time
        return zip(onsets.tolist(), own.duration.tolist(), own.description.tolist(), strict=True)


def is_span(name: str) -> bool:
    """Whether an annotation is MNE's kind of remark on the data, and no marker."""
    return name.lower().startswith(("bad_", "bad ")) or name.lower() == "bad" or name == BREAK


def make_raw(volts: Floats, names: Sequence[str], sfreq: float) -> mne.io.RawArray:
    """`volts` has shape (n_channels, n_samples), and is not copied."""
    return mne.io.RawArray(volts, mne.create_info(list(names), sfreq, "eeg"), verbose="error")
