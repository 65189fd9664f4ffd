"""The results of an analysis, as tables."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mubeta.errors import MubetaError
from mubeta.results import cohort
from mubeta.results.participant import ALL_CHANNELS, ConditionResult, ParticipantResult

Rows = Iterable[Mapping[str, Any]]

# `accuracy` has these only where a decoder or a setting fills them.
OPTIONAL_COLUMNS = ("peak_kappa", "p_permutation", "selected")


@dataclass
class Results:
    """What `mubeta.analyze` returns. The tables are pandas frames, as in the CSV files."""

    participants: list[ParticipantResult]
    reused: tuple[str, ...] = ()
    """The participants whose results came from the cache."""
    passed_over: Mapping[Path, str] = field(default_factory=dict)
    """The files in the folders that look like recordings and were not read, and why."""

    @property
    def complete(self) -> bool:
        """Whether every file and condition could be analysed."""
        return not any(participant.errors for participant in self.participants)

    @property
    def simulated(self) -> bool:
        """Whether any of it comes from the simulated headset."""
        return any(participant.simulated for participant in self.participants)

    @property
    def optimistic(self) -> bool:
        """Whether `select_on` let test trials choose features."""
        return bool((self.accuracy["select_on"] == "all").any())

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

    def warnings(self) -> list[str]:
        """What makes the cohort's figures say less than they seem to."""
        found = []
        for condition, rows in self.accuracy.groupby("condition"):
            if len(kinds := sorted(set(rows["classes"]))) > 1:
                found.append(
                    f"In {condition}, participants differ in their classes ({'; '.join(kinds)}), "
                    "so their means mix unlike tasks. Choose the same for all with --classes."
                )
        unconfirmed = sum(
            entry.is_unconfirmed(result.protocol.analysis.alpha)
            for participant in self.participants
            for result, analysed in participant.scored
            for entry in analysed.scores
            if entry.scenario == ALL_CHANNELS
        )
        if unconfirmed:
            found.append(
                f"Permutations do not confirm {unconfirmed} of the accuracies that are significant "
                "by the binomial threshold: see p_permutation."
            )
        return found

    def participant(self, subject: str) -> ParticipantResult:
        for participant in self.participants:
            if participant.subject == subject.removeprefix("sub-"):
                return participant
        known = ", ".join(participant.subject for participant in self.participants)
        raise MubetaError(f'These results have no participant "{subject}". They have: {known}.')

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """A row for each participant, condition, decoder and scenario."""
        table = self._table(
            "contrast classes decoder scenario n_trials accuracy ci_low ci_high kappa peak_kappa "
            "threshold p_binomial significant p_permutation p_corrected n_channels channels "
            "selected select_on",
            _accuracy_rows,
        )
        return table.drop(columns=[name for name in OPTIONAL_COLUMNS if table[name].isna().all()])

    @cached_property
    def cohort(self) -> pd.DataFrame:
        """The mean for each condition, decoder and scenario, over the participants who have it."""
        return cohort.means(self.accuracy)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Each pair of conditions, over the participants who have both."""
        return cohort.paired_comparisons(self.accuracy)

    @cached_property
    def r2(self) -> pd.DataFrame:
        """A row for each participant, condition, channel and frequency."""
        return self._table("channel frequency_hz r2 signed_r2 p_corrected significant", _r2_rows)

    @cached_property
    def confusion(self) -> pd.DataFrame:
        """How often each class was taken for each, in every row of `accuracy`."""
        return self._table("decoder scenario class predicted count", _confusion_rows)

    @cached_property
    def audit(self) -> pd.DataFrame:
        """A row for each participant and condition."""
        return self._table(
            "verdict detail", lambda c: [vars(c.analysed.audit)] if c.analysed else []
        )

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each cue, kept or not."""
        return self._table("session file trial class onset_s kept reason reviewed", _trial_rows)

    @cached_property
    def problems(self) -> pd.DataFrame:
        """A row for each error and note."""
        rows = [{"subject": p.subject, **asdict(f)} for p in self.participants for f in p.findings]
        return pd.DataFrame(rows, columns=["subject", "condition", "file", "severity", "message"])

    def _table(self, columns: str, rows_of: Callable[[ConditionResult], Rows]) -> pd.DataFrame:
        names = columns.split()
        rows = [
            (p.subject, c.condition, *(row[name] for name in names), c.simulated)
            for p in self.participants
            for c in p.conditions
            for row in rows_of(c)
        ]
        return pd.DataFrame(rows, columns=["subject", "condition", *names, "simulated"])


def _accuracy_rows(result: ConditionResult) -> Rows:
    settings = result.protocol.analysis
    for entry in result.analysed.scores if result.analysed else ():
        yield {
            **vars(entry),
            **vars(entry.score),
            "contrast": settings.contrast,
            "classes": " ".join(result.analysed.classes) if result.analysed else "",
            "n_channels": len(entry.channels),
            "channels": " ".join(entry.channels),
            "peak_kappa": entry.details.peak_kappa,
            "selected": entry.details.selected,
            "select_on": settings.select_on if entry.decoder == "r2-svm" else "training",
        }


def _confusion_rows(result: ConditionResult) -> Rows:
    if analysed := result.analysed:
        for entry in analysed.scores:
            for true, counts in zip(analysed.classes, entry.confusion.tolist(), strict=True):
                for predicted, count in zip(analysed.classes, counts, strict=True):
                    cell = {"class": true, "predicted": predicted, "count": count}
                    yield {"decoder": entry.decoder, "scenario": entry.scenario, **cell}


def _r2_rows(result: ConditionResult) -> Rows:
    if not result.analysed:
        return
    r2 = result.analysed.r2
    arrays = (r2.signed_r2.tolist(), r2.p_corrected.tolist(), r2.significant.tolist())
    for channel, *rows in zip(r2.channels, *arrays, strict=True):
        for frequency, value, p, significant in zip(r2.frequencies_hz.tolist(), *rows, strict=True):
            cell = {
                "r2": abs(value),
                "signed_r2": value,
                "p_corrected": p,
                "significant": significant,
            }
            yield {"channel": channel, "frequency_hz": frequency, **cell}


def _trial_rows(result: ConditionResult) -> Rows:
    for trial in result.trials:
        yield {**vars(trial), "class": trial.cue_class, "kept": not trial.reason}
