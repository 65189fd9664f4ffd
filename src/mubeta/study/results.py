"""What an analysis found, and its tables."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mubeta.decoding.significance import Score
from mubeta.errors import MubetaError
from mubeta.protocol.model import Protocol

ALL_CHANNELS = "all"


@dataclass(frozen=True)
class Finding:
    """Something a reader has to know. An `error` cost data; a `note` did not, or was asked for."""

    severity: Literal["error", "note"]
    message: str
    condition: str = ""
    file: str = ""

    def __str__(self) -> str:
        where = self.file or self.condition
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True)
class TrialRecord:
    """One cue. `trial` counts from 1 in its file, and `reason` is empty for a kept trial."""

    file: str
    trial: int
    cue_class: str
    onset_s: float
    reason: str


@dataclass(frozen=True)
class ScenarioScore:
    """One decoder on one set of channels."""

    decoder: str
    scenario: str
    channels: tuple[str, ...]
    score: Score


@dataclass(frozen=True)
class R2Map:
    """`signed_r2` has shape (n_channels, n_frequencies)."""

    channels: tuple[str, ...]
    frequencies_hz: NDArray[np.float64]
    signed_r2: NDArray[np.float64]

    def peak(self, low_hz: float, high_hz: float) -> tuple[str, float, float]:
        """The channel, frequency and signed r² of the strongest cell in a band."""
        inside = (self.frequencies_hz >= low_hz) & (self.frequencies_hz <= high_hz)
        strength = np.where(inside, np.abs(self.signed_r2), -1)
        row, column = np.unravel_index(strength.argmax(), strength.shape)
        frequency, value = self.frequencies_hz[column], self.signed_r2[row, column]
        return self.channels[row], float(frequency), float(value)


@dataclass(frozen=True)
class ConditionResult:
    """One participant in one condition. With too few trials there is no map and no score."""

    condition: str
    protocol: Protocol
    """With the settings that were really used."""
    simulated: bool
    sfreq: float
    passband_hz: tuple[float, float]
    trials: list[TrialRecord]
    r2: R2Map | None = None
    scores: list[ScenarioScore] = field(default_factory=list)

    @property
    def n_kept(self) -> int:
        return sum(not trial.reason for trial in self.trials)


@dataclass
class ParticipantResult:
    """Everything about one participant, failures included."""

    subject: str
    conditions: list[ConditionResult] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    sha256: dict[Path, str] = field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return any(condition.simulated for condition in self.conditions)

    @property
    def errors(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.severity == "error"]

    @property
    def scored(self) -> list[ConditionResult]:
        return [condition for condition in self.conditions if condition.scores]


@dataclass
class Results:
    """What `mubeta.analyze` returns. The tables are pandas frames, as in the CSV files."""

    participants: list[ParticipantResult]

    @property
    def complete(self) -> bool:
        """Whether every file and condition could be analysed."""
        return not any(participant.errors for participant in self.participants)

    @property
    def simulated(self) -> bool:
        """Whether any of it comes from the simulated headset."""
        return any(participant.simulated for participant in self.participants)

    def error_summary(self) -> list[str]:
        """A line for each different error, so that one mistake is not told for every file."""
        places: dict[str, list[str]] = {}
        for participant in self.participants:
            for error in participant.errors:
                place = error.file or f"{participant.subject} {error.condition}".strip()
                places.setdefault(error.message, []).append(place)
        return [
            f"{first}{f' and {len(more)} more' if more else ''}: {message}"
            for message, (first, *more) in places.items()
        ]

    def participant(self, subject: str) -> ParticipantResult:
        for participant in self.participants:
            if participant.subject == subject.removeprefix("sub-"):
                return participant
        known = ", ".join(participant.subject for participant in self.participants)
        raise MubetaError(f'These results have no participant "{subject}". They have: {known}.')

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """A row for each participant, condition, decoder and scenario."""
        columns = "contrast decoder scenario n_trials accuracy kappa threshold p_binomial"
        return self._table(f"{columns} significant n_channels select_on", _accuracy_rows)

    @cached_property
    def cohort(self) -> pd.DataFrame:
        """The mean for each condition, decoder and scenario, over the participants who have it."""
        groups = self.accuracy.groupby(["condition", "contrast", "decoder", "scenario"], sort=False)
        return groups.agg(
            n_participants=("accuracy", "size"),
            accuracy=("accuracy", "mean"),
            sd=("accuracy", "std"),
            threshold=("threshold", "mean"),
            n_significant=("significant", "sum"),
            simulated=("simulated", "any"),
        ).reset_index()

    @cached_property
    def r2(self) -> pd.DataFrame:
        """A row for each participant, condition, channel and frequency."""
        return self._table("channel frequency_hz r2 signed_r2", _r2_rows)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each cue, kept or not."""
        return self._table("file trial class onset_s kept reason", _trial_rows)

    @cached_property
    def problems(self) -> pd.DataFrame:
        """A row for each error and note."""
        rows = [{"subject": p.subject, **asdict(f)} for p in self.participants for f in p.findings]
        return pd.DataFrame(rows, columns=["subject", "condition", "file", "severity", "message"])

    def _table(self, columns: str, rows_of: Any) -> pd.DataFrame:
        rows = [
            {"subject": p.subject, "condition": c.condition, "simulated": c.simulated, **row}
            for p in self.participants
            for c in p.conditions
            for row in rows_of(c)
        ]
        return pd.DataFrame(rows, columns=["subject", "condition", *columns.split(), "simulated"])


def _accuracy_rows(result: ConditionResult) -> Iterable[Mapping[str, Any]]:
    for entry in result.scores:
        yield {
            "contrast": result.protocol.analysis.contrast,
            "decoder": entry.decoder,
            "scenario": entry.scenario,
            "n_channels": len(entry.channels),
            "select_on": result.protocol.analysis.select_on,
            **asdict(entry.score),
        }


def _r2_rows(result: ConditionResult) -> Iterable[Mapping[str, Any]]:
    if result.r2 is None:
        return
    for channel, values in zip(result.r2.channels, result.r2.signed_r2, strict=True):
        for frequency, value in zip(result.r2.frequencies_hz, values, strict=True):
            yield {
                "channel": channel,
                "frequency_hz": frequency,
                "r2": abs(value),
                "signed_r2": value,
            }


def _trial_rows(result: ConditionResult) -> Iterable[Mapping[str, Any]]:
    for trial in result.trials:
        yield {**asdict(trial), "class": trial.cue_class, "kept": not trial.reason}
