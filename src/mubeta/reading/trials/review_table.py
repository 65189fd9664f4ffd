"""A person's decisions about a recording's trials and channels, in a small table beside it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError
from mubeta.common.folders import matching
from mubeta.common.tables import NO, YES, Table, as_number, further_sheets, read_sheet
from mubeta.eeg.headsets.channels import standard_name
from mubeta.reading.recordings.file_names import stem_of
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.trials.signal_marks import SAME_SIGNAL_BITS, distance, signal_mark

# A row is for the cue this near its onset, which a spreadsheet may have rounded.
SAME_ONSET_S = 0.2
REVIEW_VERSION = 2
SUFFIX = "_review.csv"
COLUMNS = ("trial", "onset_s", "channel", "kept", "reason", "automatic", "signal", "format_version")
KEPT = dict.fromkeys([*YES, "keep"], True) | dict.fromkeys([*NO, "reject", "drop"], False)
# As people name and save it.
_ENDING = r"(_eeg)?[_ .-]*review(\.csv)?\.(csv|tsv|txt|xlsx|xls|ods)"
_MAX_BYTES = 5_000_000


@dataclass(frozen=True)
class Decision:
    """About one trial. It is known by its onset if that is given, and else by its number."""

    trial: int | None
    onset_s: float | None
    kept: bool
    reason: str = ""
    automatic: bool | None = None
    """What the automatic rules said, as long as no person has looked."""
    signal: str = ""
    """From `signal_mark`. It finds the trial again in a file that was cut or saved anew."""
    where: str = field(default="", compare=False)
    """Its line in the table."""

    @property
    def is_a_persons(self) -> bool:
        return self.kept != self.automatic


@dataclass
class Review:
    trials: list[Decision] = field(default_factory=list)
    channels: dict[str, bool] = field(default_factory=dict)
    """Whether each channel that was decided on is kept."""

    @property
    def by_people(self) -> "Review":
        """What a person has decided, without their words."""
        trials = [replace(d, reason="", automatic=None) for d in self.trials if d.is_a_persons]
        return Review(trials, self.channels)


def review_paths(recording: Path) -> list[Path]:
    """Its tables. There should be one at most."""
    stems = stem_of(recording).removesuffix("_eeg"), recording.stem, recording.name
    return matching(recording.parent, f"({'|'.join(map(re.escape, stems))}){_ENDING}")


def read_review(recording: Path) -> Review:
    """Empty if there is no table."""
    paths = review_paths(recording)
    tables = [read_table(path) for path in paths] or [Review()]
    # Whoever saves mubeta's table under another name leaves its automatic marks behind.
    reviews = [review for review in tables if review.by_people != Review()] or tables
    if any(review.by_people != reviews[0].by_people for review in reviews):
        raise MubetaError(
            f"Its review tables differ: {' and '.join(path.name for path in paths)}. Keep the one "
            "that is right, and move the other out of the folder."
        )
    return reviews[0]


def read_table(path: Path) -> Review:
    """A row with nothing under `kept` or `reason` decides nothing."""
    review = Review()
    answers: dict[tuple[float | None, float | None], bool] = {}
    if re.search(r"(?i)\bkept\b", further_sheets(path, max_bytes=_MAX_BYTES)):
        raise MubetaError(f"{path.name} has a table on a further sheet. Keep only the first.")
    for line, row in open_table(path).records().items():
        where, word = f"Line {line} of {path.name}", row.get("kept", "").lower()
        if (_number(row, "format_version", where) or 0) > REVIEW_VERSION:
            raise MubetaError(f"{path.name} was written by a newer mubeta. Update mubeta.")
        if not (word or row.get("reason")):
            continue
        if (kept := KEPT.get(word)) is None:
            said = f'"{word[:40]}"' if word else "a reason, and nothing"
            raise MubetaError(f"{where} has {said} under kept. Write True or False.")
        trial, onset_s = _number(row, "trial", where), _number(row, "onset_s", where)
        if trial is not None or onset_s is not None:
            if row.get("channel"):
                raise MubetaError(f"{where} names a trial and a channel. Give each its own row.")
            if trial is not None and not trial.is_integer():
                raise MubetaError(f'{where} has the trial "{row["trial"]}". Give each its own row.')
            if answers.setdefault((trial, onset_s), kept) != kept:
                raise MubetaError(f"{where} contradicts an earlier row on that trial. Keep one.")
            signal = row.get("signal", "").lower()
            decision = Decision(
                None if trial is None else round(trial),
                onset_s,
                kept,
                " ".join(row.get("reason", "").split()),
                KEPT.get(row.get("automatic", "").lower()),
                signal if re.fullmatch(r"s[0-9a-f]{32}", signal) else "",
                where,
            )
            review.trials.append(decision)
        elif row.get("channel"):
            review.channels[standard_name(row["channel"])] = kept
        else:
            raise MubetaError(f"{where} names neither a trial nor a channel. Fill in one of them.")
    return review


def check_trials_exist(review: Review, marked_s: Sequence[float], n_trials: int) -> None:
    """A decision may be about a cue that this analysis does not use, but not about none."""
    for decision in (decision for decision in review.trials if decision.is_a_persons):
        if decision.onset_s is None and not 1 <= (decision.trial or 0) <= n_trials:
            cause = f"trial {decision.trial}, and the recording's trials are 1 to {n_trials}"
        elif decision.onset_s is not None and not _is_among(decision.onset_s, marked_s):
            cause = f"the onset {decision.onset_s:g} s, where the recording has no marker"
        else:
            continue
        raise MubetaError(f"{decision.where} names {cause}. Correct that row, or delete it.")


def _is_among(onset_s: float, onsets_s: Sequence[float]) -> bool:
    return bool(np.abs(np.subtract(onsets_s, onset_s)).min() < SAME_ONSET_S)


def relocate(review: Review, recording: Recording, onsets_s: list[float]) -> tuple[Review, int]:
    """The decisions at their trials' present onsets, and the number whose trials are gone."""
    if recording.moved:
        review = replace(review, trials=[_moved(d, recording, onsets_s) for d in review.trials])
    if not any(decision.signal for decision in review.trials) or not onsets_s:
        return review, 0
    marks = [signal_mark(recording, onset) for onset in onsets_s]

    def find(decision: Decision) -> Decision | None:
        n_bits, _, onset = min(
            (distance(decision.signal, other), abs(onset - (decision.onset_s or 0.0)), onset)
            for other, onset in zip(marks, onsets_s, strict=True)
        )
        return replace(decision, onset_s=onset) if n_bits <= SAME_SIGNAL_BITS else None

    found = [find(decision) if decision.signal else decision for decision in review.trials]
    if any(decision and decision.signal for decision in found):
        return replace(review, trials=[d for d in found if d]), found.count(None)
    # The signal itself has changed, as by a filter. Onsets still hold if no trial has gone.
    if all(d.onset_s is None or _is_among(d.onset_s, onsets_s) for d in review.trials):
        return review, 0
    raise MubetaError(
        "Its review table was made for other trials: neither their signal nor their onsets are "
        "in this file. Delete the table, and review the file again."
    )


def _moved(decision: Decision, recording: Recording, onsets_s: list[float]) -> Decision:
    """A table may have the cues where they lie before the delay of bursts is corrected."""
    for onset in onsets_s:
        before = recording.as_stamped_s(onset)
        if distance(decision.signal, signal_mark(recording, before)) <= SAME_SIGNAL_BITS:
            return replace(decision, onset_s=onset, signal=signal_mark(recording, onset))
    for onset in onsets_s if decision.onset_s is not None else ():
        if abs(recording.as_stamped_s(onset) - (decision.onset_s or 0.0)) < SAME_ONSET_S:
            return replace(decision, onset_s=onset)
    return decision


def open_table(path: Path) -> Table:
    def is_header(keys: list[str]) -> bool:
        return "kept" in keys and bool({"trial", "onset_s", "channel"} & set(keys))

    if (sheet := read_sheet(path, is_header, max_bytes=_MAX_BYTES)) is None:
        raise MubetaError(
            f"{path.name} needs a header with the columns trial and kept. Fix or delete it."
        )
    return sheet


def _number(row: dict[str, str], column: str, where: str) -> float | None:
    if not (cell := row.get(column, "")):
        return None
    if (number := as_number(cell)) is None or not 0 <= number < 1e9:
        raise MubetaError(f'{where} has "{cell[:40]}" under {column}, which is not a number.')
    return number
