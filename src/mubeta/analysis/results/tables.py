"""The results of an analysis, as tables."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from mubeta.analysis.results import cohort, feedback, groups, rows
from mubeta.analysis.results.participant import ConditionResult, ParticipantResult
from mubeta.analysis.results.pooling import few_with_idle, pool
from mubeta.analysis.results.problems import merged_by_message
from mubeta.analysis.results.rows import Rows
from mubeta.common.errors import MubetaError, first_few
from mubeta.common.messages import Message, Wording
from mubeta.reading.study.sample import Sample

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
    own_decoders: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """What each of the researcher's own decoders was, by its name."""
    sample: Sample = field(default_factory=Sample)
    """The participants' details, and who and what was left out."""
    group_by: str = ""
    """The column of those details that `groups` goes by."""
    folder: Path = Path()
    """The study's. No path that is written goes above it."""
    any_montage: bool = False
    """Whether the user chose the channels, and so may average over unlike headsets."""

    @property
    def complete(self) -> bool:
        """Whether every file and condition could be analysed."""
        return not any(participant.errors for participant in self.participants)

    @property
    def simulated(self) -> bool:
        """Whether any of it comes from the simulated headset."""
        return any(participant.simulated for participant in self.participants)

    @property
    def members(self) -> list[ParticipantResult]:
        """Those whom the study is about. Beside real participants, a rehearsal is not."""
        real = [participant for participant in self.participants if not participant.simulated]
        return real if any(p.scored or p.targets for p in real) else self.participants

    @property
    def analysed(self) -> list[ParticipantResult]:
        """The members who have a score."""
        return [member for member in self.members if member.scored or member.targets]

    @property
    def excluded_members(self) -> dict[str, str]:
        """Those who would have been members, with the reasons why they were left out."""
        are_real = not any(member.simulated for member in self.members)
        return {
            subject: reason
            for subject, reason in self.sample.excluded.items()
            if not (are_real and subject in self.sample.rehearsals)
        }

    @cached_property
    def _pooling(self) -> tuple[list[ParticipantResult], list[str]]:
        return pool(self.members, self.sample.unnamed, any_montage=self.any_montage)

    @cached_property
    def pooled(self) -> "Results":
        """What enters the cohort's means and tests."""
        return Results(self._pooling[0])

    @property
    def kept_apart(self) -> list[str]:
        """A line on each of the members' scores that does not."""
        return self._pooling[1]

    @property
    def optimistic(self) -> bool:
        """Whether `select_on` let test trials choose features."""
        return bool((self.accuracy["select_on"] == "all").any())

    def error_summary(self) -> list[str]:
        """A line for each different error, so that one mistake is not told for every file."""
        return merged_by_message(
            (error.file or f"{participant.subject} {error.condition}".strip(), error.message)
            for participant in self.participants
            for error in participant.errors
        )

    def warnings(self) -> list[str]:
        """What makes the figures say less than they seem to."""
        places: dict[str, dict[str, None]] = {}
        for participant in self.participants:
            for finding in participant.warnings:
                place = f"{participant.subject} {finding.condition}".strip()
                places.setdefault(finding.message, {})[place] = None
        found = [Message(f"{first_few(names, 6)}: ", message) for message, names in places.items()]
        return [*self.cohort_warnings(), *found, *self._of_rehearsals()]

    def cohort_warnings(self) -> list[str]:
        """Those that are about the sample, and not about one participant's recordings."""
        return [*self.sample.doubts, *self.kept_apart, *few_with_idle(self.pooled.participants)]

    def _of_rehearsals(self) -> list[str]:
        if len(self.members) == len(self.participants):
            return []
        names = ", ".join(p.subject for p in self.participants if p.simulated)
        return [f"{names}: simulated, and so left out of the real participants' means."]

    def participant(self, subject: str) -> ParticipantResult:
        for participant in self.participants:
            if participant.subject == subject.removeprefix("sub-"):
                return participant
        known = ", ".join(participant.subject for participant in self.participants)
        raise MubetaError(f'These results have no participant "{subject}". They have: {known}.')

    @cached_property
    def accuracy(self) -> pd.DataFrame:
        """A row for each participant, condition, contrast, decoder and scenario."""
        table = self._table(
            "contrast classes decoder scenario n_trials accuracy ci_low ci_high kappa peak_kappa "
            "threshold p_binomial significant p_permutation p_corrected n_channels channels "
            "selected select_on shown_to_be_movement standing",
            rows.accuracy,
        )
        table = table.astype(
            {"p_corrected": float, "p_permutation": float, "shown_to_be_movement": "boolean"}
        ).astype({"significant": bool, "accuracy": float, "kappa": float, "threshold": float})
        return table.drop(columns=[name for name in OPTIONAL_COLUMNS if table[name].isna().all()])

    @cached_property
    def cohort(self) -> pd.DataFrame:
        """The mean for each condition, decoder and scenario, over the participants who have it."""
        unshuffled = {
            (result.condition, decoding.contrast)
            for participant in self.pooled.participants
            for result, analysed in participant.scored
            for decoding in analysed.decodings
            if not decoding.is_shuffled
        }
        return cohort.means(self.pooled.accuracy, unshuffled)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        """Each pair of conditions, over the participants who have both."""
        return cohort.paired_comparisons(self.pooled.accuracy)

    @cached_property
    def decoders(self) -> pd.DataFrame:
        """Each pair of decoders, over the participants who have both."""
        return cohort.paired_comparisons(self.pooled.accuracy, between="decoder")

    @cached_property
    def controls(self) -> pd.DataFrame:
        """Each decoder's accuracy on parts of the signal, and on idle trials."""
        columns = (
            "contrast decoder control n_trials accuracy ci_low ci_high p_value significant channels"
        )
        return self._table(columns, rows.controls).astype({"p_value": float})

    @cached_property
    def predictions(self) -> pd.DataFrame:
        """What each tested window was taken for, by each decoder on each group of channels."""
        columns = "contrast decoder scenario session file trial cue class predicted correct"
        return self._table(columns, rows.predictions)

    @cached_property
    def sessions(self) -> pd.DataFrame:
        """The accuracy of those predictions in each session."""
        return cohort.by_session(self.predictions)

    @cached_property
    def erd(self) -> pd.DataFrame:
        """ERD/ERS in the mu and beta bands, for each class of cue and each channel."""
        columns = "class channel band_low_hz band_high_hz n_trials percent ci_low ci_high"
        return self._table(columns, rows.erd)

    @cached_property
    def weights(self) -> pd.DataFrame:
        """Where `riemann` looked, by band, time and channel."""
        return self._table(
            "contrast decoder band_low_hz band_high_hz start_s stop_s channel share", rows.weights
        )

    @cached_property
    def r2(self) -> pd.DataFrame:
        """A row for each participant, condition, channel and frequency."""
        return self._table(
            "channel frequency_hz r2 signed_r2 p_corrected significant contrast", rows.r2
        )

    @cached_property
    def confusion(self) -> pd.DataFrame:
        """How often each class was taken for each, in every row of `accuracy`."""
        return self._table("decoder scenario class predicted count contrast", rows.confusion)

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """A row for each participant, condition, contrast and source. Empty where untested."""
        table = self._table(
            "contrast source present p_value channel band_low_hz band_high_hz size unit time_s r2",
            rows.evidence,
        )
        numbers = ["p_value", "band_low_hz", "band_high_hz", "size", "time_s", "r2"]
        return table.astype({"present": "boolean"} | dict.fromkeys(numbers, float))

    @cached_property
    def audit(self) -> pd.DataFrame:
        """A row for each participant and condition."""
        return self._table("verdict detail contrast", rows.audit)

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each cue, kept or not."""
        return self._table("session file trial class onset_s kept reason reviewed", rows.trials)

    @cached_property
    def feedback(self) -> pd.DataFrame:
        """A row for each block of the cursor task."""
        return feedback.by_block(t for p in self.participants for t in p.targets)

    @cached_property
    def targets(self) -> pd.DataFrame:
        """A row for each trial of the cursor task."""
        return feedback.by_trial(t for p in self.participants for t in p.targets)

    @cached_property
    def exclusions(self) -> pd.DataFrame:
        """A row for each participant who was left out, and each file that was set aside."""
        people = [(subject, "", reason) for subject, reason in self.sample.excluded.items()]
        files = [(entry.subject, entry.file, entry.reason) for entry in self.sample.set_aside]
        return pd.DataFrame(people + files, columns=["subject", "file", "reason"])

    @cached_property
    def group_scores(self) -> pd.DataFrame:
        """Each member's headline scores and hit rates, with their `value` under `group_by`."""
        members = self.pooled.analysed if self.group_by else []
        pooled = Results(members)
        columns = ["subject", *groups.KEYS, "accuracy", "simulated"]
        cells = pooled.accuracy.query("scenario == 'all'")[columns].to_numpy().tolist()
        for member in members:
            cells += [
                [
                    member.subject,
                    row.condition,
                    f"{row.n_targets} targets",
                    groups.CURSOR,
                    row.hit_rate,
                    member.simulated,
                ]
                for row in feedback.by_participant(member.targets).itertuples()
            ]
        values = groups.values_of(self.sample, self.group_by, [m.subject for m in members])
        scores = pd.DataFrame(cells, columns=columns).sort_values(groups.KEYS[:2], kind="stable")
        return scores.assign(value=scores["subject"].map(values))

    @cached_property
    def groups(self) -> pd.DataFrame:
        """A row for each condition, contrast, decoder and group. Empty without `group_by`."""
        return groups.compare_groups(self.group_scores, self.group_by)

    @cached_property
    def problems(self) -> pd.DataFrame:
        """A row for each error, warning and note."""
        return problems_table(self.participants, Wording())

    def _table(self, columns: str, rows_of: Callable[[ConditionResult], Rows]) -> pd.DataFrame:
        names = columns.split()
        cells = [
            (p.subject, c.condition, *(row[name] for name in names), c.simulated)
            for p in self.participants
            for c in p.conditions
            for row in rows_of(c)
        ]
        return pd.DataFrame(cells, columns=["subject", "condition", *names, "simulated"])


def problems_table(participants: list[ParticipantResult], wording: Wording) -> pd.DataFrame:
    cells = [
        (p.subject, f.condition, f.file, f.severity, str(wording.of(f.message)))
        for p in participants
        for f in p.findings
    ]
    return pd.DataFrame(cells, columns=["subject", "condition", "file", "severity", "message"])
