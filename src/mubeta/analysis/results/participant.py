"""What an analysis found for one participant."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mubeta.analysis.results.baseline import Baseline
from mubeta.analysis.results.evidence import Evidence, Standing
from mubeta.analysis.results.feedback import Target
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.common.errors import Problem
from mubeta.decoding.details import Details
from mubeta.decoding.significance import Score
from mubeta.eeg.spectra.erd import ErdMap
from mubeta.protocol.markers import FeedbackSource
from mubeta.protocol.model import Protocol
from mubeta.protocol.rig import RigFacts

ALL_CHANNELS = "all"
LATE_FRONT = "late-front"
"""The control with neither the first second nor the back of the head."""
LATE_CENTRAL = "late-central"
"""The control whose score can be credited to movement."""
CHOSEN = "chosen"
"""The scenario in which the F-score chooses the electrodes."""


@dataclass(frozen=True)
class RecordingFacts:
    """How a recording was made, as far as it says so itself."""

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


@dataclass(frozen=True)
class TrialRecord:
    """One cue. `trial` counts from 1 in its file, and `reason` is empty for a kept trial."""

    file: str
    session: str
    trial: int
    cue_class: str
    onset_s: float
    reason: str
    reviewed: bool = False
    is_misfit: bool = False
    """Whether it is left out because the windows do not fit it."""


@dataclass(frozen=True)
class FileQuality:
    """How well one file was recorded."""

    file: str
    duration_s: float
    sfreq: float
    n_gaps: int
    poor: Mapping[str, str]
    """Each analysed or left-out channel that is not good, and its state."""


@dataclass(frozen=True)
class ScenarioScore:
    """One decoder on one set of channels."""

    decoder: str
    scenario: str
    channels: tuple[str, ...]
    score: Score
    confusion: Integers
    p_corrected: float | None
    """Over this decoder's scenarios, by permutation or Holm's rule. None with no valid test."""
    p_permutation: float | None
    details: Details
    predicted: Integers
    """Each window's class, or -1 if no fold tests it."""
    select_on: str
    is_recentred: bool

    @property
    def is_single_channel(self) -> bool:
        return self.channels == (self.scenario,)

    @property
    def p_value(self) -> float | None:
        """Of this scenario alone, by the test that is valid for it."""
        if self.p_permutation is None and self.p_corrected is not None:
            return self.score.p_binomial
        return self.p_permutation


@dataclass(frozen=True)
class R2Map:
    """Arrays have shape (n_channels, n_frequencies)."""

    channels: tuple[str, ...]
    frequencies_hz: Floats
    signed_r2: Floats
    p_corrected: Floats
    significant: Mask
    spectra: Floats
    """(n_classes, 3, n_channels, n_frequencies): the geometric mean and its interval, in µV²/Hz."""

    def peak(self, low_hz: float, high_hz: float) -> tuple[str, float, float]:
        """The channel, frequency and signed r² of the strongest cell in a band."""
        inside = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        strength = np.where(inside, np.nan_to_num(np.abs(self.signed_r2)), -1)
        row, column = np.unravel_index(strength.argmax(), strength.shape)
        frequency, value = self.frequencies_hz[column], self.signed_r2[row, column]
        return self.channels[row], float(frequency), float(value)


@dataclass(frozen=True)
class ControlScore:
    """A decoder's accuracy on a part of the signal, or on trials that asked for nothing."""

    name: str
    decoder: str
    channels: tuple[str, ...]
    score: Score
    p_value: float | None


@dataclass(frozen=True)
class TimeCourse:
    """A decoder's accuracy in short windows."""

    decoder: str
    times_s: Floats
    """The middle of each, from the cue."""
    accuracy: Floats
    interval: Floats | None = None
    """Of a mean over participants: (2, n_times)."""


@dataclass(frozen=True)
class Decoding:
    """One contrast. The arrays have an entry for each window."""

    contrast: str
    classes: tuple[str, ...]
    """What the decoders tell apart, in the order of the labels."""
    windows_s: tuple[tuple[float, float], ...]
    labels: Integers
    trial: Integers
    """The index into the condition's trials."""
    n_folds: int
    scores: list[ScenarioScore]
    r2: R2Map
    evidence: list[Evidence]
    standings: Mapping[str, Standing] = field(default_factory=dict)
    """Of each decoder's headline."""
    controls: list[ControlScore] = field(default_factory=list)
    over_time: list[TimeCourse] = field(default_factory=list)
    is_shuffled: bool = True
    """If not, its chance level is unknown."""
    is_fair: bool = True
    """If not, the accuracy can be above chance with no effect."""
    n_unbalanced: int = 0
    """The trials that were left out to make it so."""

    @property
    def headlines(self) -> list[ScenarioScore]:
        return [entry for entry in self.scores if entry.scenario == ALL_CHANNELS]

    def control(self, name: str, decoder: str) -> ControlScore | None:
        return next((c for c in self.controls if (c.name, c.decoder) == (name, decoder)), None)


@dataclass(frozen=True)
class ErdValue:
    """The change in a band's power from the reference, over the task window, with its interval."""

    cue_class: str
    channel: str
    band_hz: tuple[float, float]
    n_trials: int
    percent: float
    ci_low: float
    ci_high: float


@dataclass(frozen=True)
class Audit:
    """Where the difference between the classes seems to come from."""

    verdict: str
    findings: str
    """A sentence on each source."""
    limits: str
    """What the decoders' bands and electrodes let in, or lack."""
    has_motor_electrode: bool

    @property
    def detail(self) -> str:
        return f"{self.findings} {self.limits}".strip()


@dataclass(frozen=True)
class Erd:
    """An ERD/ERS map of the same electrodes for each class of cue."""

    electrodes: tuple[str, ...]
    reference_s: tuple[float, float]
    maps: Mapping[str, ErdMap]
    bands_hz: tuple[tuple[float, float], ...]
    courses: Mapping[str, Floats]
    """(3, n_electrodes, n_bands, n_times): the change in % at the map's times, and its interval."""


@dataclass(frozen=True)
class Analysed:
    """What there is once a condition has enough trials."""

    decodings: list[Decoding]
    """The first leads: the table of r² and the audit are of its contrast."""
    cue_classes: tuple[str, ...]
    """The classes of cue that were analysed, less `idle` unless it was a class like any other."""
    audit: Audit
    decoder_methods: list[str]
    erd_values: list[ErdValue]
    erd: Erd | None

    @property
    def lead(self) -> Decoding:
        return self.decodings[0]

    @property
    def r2(self) -> R2Map:
        return self.lead.r2

    @property
    def classes(self) -> tuple[str, ...]:
        return self.lead.classes

    @property
    def scores(self) -> list[ScenarioScore]:
        return self.lead.scores


@dataclass(frozen=True)
class ConditionResult:
    """One participant in one condition."""

    condition: str
    protocol: Protocol
    """With the settings that were really used."""
    simulated: bool
    sfreq: float
    passband_hz: tuple[float, float] | None
    trials: list[TrialRecord]
    quality: list[FileQuality]
    decoders: tuple[str, ...]
    """The names of those that were asked for, built-in or not."""
    was_in_memory: bool
    """Whether any of it was given as MNE's `Raw` or `Epochs`."""
    analysed: Analysed | None = None

    @property
    def n_kept(self) -> int:
        return sum(not trial.reason for trial in self.trials)


@dataclass
class ParticipantResult:
    """Everything about one participant, failures included."""

    subject: str
    conditions: list[ConditionResult] = field(default_factory=list)
    findings: list[Problem] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)
    repeatable: bool = True
    """False after a failure that may pass, such as a locked file or a lack of memory."""
    targets: list[Target] = field(default_factory=list)
    """The trials of the cursor task."""
    operator_notes: dict[str, list[str]] = field(default_factory=dict)
    """By session."""
    baselines: list[Baseline] = field(default_factory=list)
    recordings: list[RecordingFacts] = field(default_factory=list)
    """Those that gave an accuracy, or trials of the cursor task."""

    @property
    def simulated(self) -> bool:
        return any(part.simulated for part in self.conditions) or any(
            target.simulated for target in self.targets
        )

    @property
    def errors(self) -> list[Problem]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def warnings(self) -> list[Problem]:
        return [finding for finding in self.findings if finding.severity == "warning"]

    @property
    def scored(self) -> list[tuple[ConditionResult, Analysed]]:
        return [(result, result.analysed) for result in self.conditions if result.analysed]
