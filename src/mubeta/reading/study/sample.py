"""Who is in a study and who is left out, from the participants' tables of its folders."""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import SequenceMatcher
from functools import cache
from numbers import Integral
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError, first_few, suggest
from mubeta.common.folders import listed_once
from mubeta.common.messages import NextStep, Option
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.file_names import REHEARSAL, beside
from mubeta.reading.recordings.xdf_header import peek_header
from mubeta.reading.study.discovery import Names, SetAside, Source, discover, without_set_aside
from mubeta.reading.study.exclusions import EXCLUDED
from mubeta.reading.study.files import Found
from mubeta.reading.study.participants import (
    TABLE,
    USUAL_COLUMNS,
    Details,
    ParticipantTable,
    find_column,
    has_table,
    matching_id,
    read_participants,
    table_paths,
)
from mubeta.reading.trials.review_table import SUFFIX, Review, read_review, read_table

Participants = Mapping[str, Sequence[Source]]
Exclude = str | Iterable[str] | Mapping[str, str] | None
"""IDs, each perhaps with its reason: `"03"`, `"03=fell asleep"` or `{"03": "fell asleep"}`."""

SAY_WHOSE = (
    NextStep("If they are one person's, give ", Option("subject"), "."),
    NextStep(
        "Otherwise put each person's files in a folder such as sub-01, or, if each file is one "
        f"person, list those names in {TABLE}."
    ),
)
_N_QUESTIONS = 10
_TWO_WORDS = re.compile(r"[\w+.-]+([ ,][\w+.-]+)?")
# A number or a range, and so no date of birth.
_CODES = {"age": re.compile(r"\d{1,3}([.,]\d+|\+| ?[-–] ?\d{1,3})?")}


@dataclass(frozen=True)
class Sample:
    """What the tables say of those who have recordings."""

    columns: tuple[str, ...] = ()
    details: Mapping[str, Details] = field(default_factory=dict)
    descriptions: Mapping[str, Any] = field(default_factory=dict)
    """Of the columns, in BIDS's terms."""
    excluded: Mapping[str, str] = field(default_factory=dict)
    """Those who are left out, each with the reason if one was given."""
    doubts: tuple[str, ...] = ()
    set_aside: tuple[SetAside, ...] = ()
    rehearsals: tuple[str, ...] = ()
    """Those of the excluded whose headset was simulated."""
    unnamed: tuple[str, ...] = ()
    """Those who are only a file's name, which no table lists as a person."""

    def cells(self, column: str, subjects: Iterable[str]) -> dict[str, str]:
        """Of those who have it filled in."""
        rows = {subject: self.details.get(subject, {}) for subject in subjects}
        return {subject: row[column] for subject, row in rows.items() if column in row}

    @property
    def usual_columns(self) -> dict[str, str]:
        """Those of the `USUAL_COLUMNS` that the table has, each with its own spelling."""
        found = {kind: find_column(self.columns, *names) for kind, names in USUAL_COLUMNS.items()}
        return {kind: column for kind, column in found.items() if column}

    def codes(self, kind: str) -> dict[str, str]:
        """The cells of a usual column without any free text, which could identify a person."""
        cells = self.cells(self.usual_columns[kind], self.details)
        counts = Counter(cells.values())
        return {
            subject: cell
            for subject, cell in cells.items()
            if _CODES.get(kind, _TWO_WORDS).fullmatch(cell)
            or (kind == "group" and counts[cell] > 1)
        }

    def levels(self, column: str) -> dict[str, str]:
        """What each code in a column means, where `participants.json` says so."""
        levels = self.descriptions.get(column, {}).get("Levels")
        pairs = levels.items() if isinstance(levels, dict) else ()
        return {code: meaning for code, meaning in pairs if isinstance(meaning, str)}

    def column(self, name: str, option: str) -> str:
        """The one that the user has named with this option."""
        if (column := find_column(self.columns, name)) is None:
            known = f"It has: {', '.join(self.columns)}." if self.columns else ""
            raise MubetaError(
                f'{TABLE} has no column "{name}".{suggest(name, self.columns)} {known}'.strip(),
                *(f" {doubt}" for doubt in self.doubts),
                NextStep(
                    "Add it to that table, at the top of the data folder, or check ",
                    Option(option),
                    ".",
                ),
            )
        return column


Tables = list[tuple[ParticipantTable, list[str]]]
"""Each table, and the participants whose recordings lie below it."""


def _tables_of(participants: Participants, searched: Sequence[Path]) -> Tables:
    below: dict[Path, dict[str, None]] = {}
    tops = [folder.resolve() for folder in searched]
    for subject, sources in participants.items():
        for home in (home for source in sources for home in _table_folders(source, tops)):
            below.setdefault(home, {})[subject] = None
    return [(read_participants(home), list(subjects)) for home, subjects in below.items()]


def _table_folders(source: Source, searched: Sequence[Path]) -> Iterator[Path]:
    """Upwards to the nearest table, as far as the study reaches, and any with a copy on the way."""
    if source.in_memory and not source.path.is_file():
        return
    for folder in source.path.resolve().parents:
        if table_paths(folder):
            yield folder
        is_own = re.fullmatch(r"(?i)(sub|ses)-.+|eeg", folder.name) or folder.name == source.subject
        # The app's studies keep their recordings in a folder `data`.
        is_within = is_own or folder.name == "data" or any(t in folder.parents for t in searched)
        if has_table(folder) or not is_within:
            return


def _read_sample(participants: Participants, tables: Tables, whole: Collection[Path]) -> Sample:
    """`whole` has the folders of which everyone is among the participants."""
    parts = [_sample_of(table, own, table.path.parent in whole) for table, own in tables]
    columns: list[str] = []
    details: dict[str, Details] = {subject: {} for subject in participants}
    for part in parts:
        # Another table may spell a column otherwise.
        spelt = {name: find_column(columns, name) or name for name in part.columns}
        columns += [name for name in spelt.values() if name not in columns]
        for subject, row in part.details.items():
            details[subject] = {spelt[name]: cell for name, cell in row.items()} | details[subject]
    listed = {subject for part in parts for subject in part.details}
    return Sample(
        tuple(columns),
        details,
        {column: said for part in parts for column, said in part.descriptions.items()},
        {subject: reason for part in parts for subject, reason in part.excluded.items()},
        tuple(doubt for part in parts for doubt in part.doubts),
        unnamed=tuple(
            name
            for name, sources in participants.items()
            if name not in listed and not any(source.is_named for source in sources)
        ),
    )


def _sample_of(table: ParticipantTable, subjects: Sequence[str], is_whole: bool) -> Sample:
    """What one table says of the participants below it."""
    # From the row's side, so that the row 01 is never taken for a participant 1 beside it.
    owners = {row: matching_id(row, subjects) for row in table.rows}
    details: dict[str, Details] = {}
    for row, subject in owners.items():
        if subject:
            details[subject] = table.rows[row] | details.get(subject, {})
    spare = [row for row, subject in owners.items() if subject is None]
    unlisted = [s for s in subjects if s not in details and not s.startswith(REHEARSAL)]
    if questions := [*table.questions, *_mistyped(table, spare, subjects, unlisted)]:
        raise MubetaError("\n".join(questions[:_N_QUESTIONS]))
    doubts, spare = list(table.doubts), [row for row in spare if row not in table.excluded]
    if is_whole and spare and unlisted:
        doubts.append(
            f"{table.path.name} has no row for {', '.join(unlisted[:10])}, and has one for "
            f"{', '.join(spare[:10])}. Check that its IDs are as in the recordings."
        )
    # One whose recordings have been deleted is still to be reported.
    excluded = {
        owners[row] or row: exclusion.reason
        for row, exclusion in table.excluded.items()
        if owners[row] or is_whole
    }
    return Sample(table.columns, details, table.descriptions, excluded, tuple(doubts))


def _mistyped(
    table: ParticipantTable, spare: Sequence[str], subjects: Sequence[str], unlisted: Sequence[str]
) -> list[str]:
    """An exclusion that fits nobody, and looks meant for someone."""

    def could_be(row: str, subject: str) -> bool:
        numbers = [list(map(int, re.findall(r"\d{1,20}", name))) for name in (row, subject)]
        letters = [re.sub(r"[\W\d_]", "", name.casefold()) for name in (row, subject)]
        if not all(numbers):
            return subject in unlisted and SequenceMatcher(None, row, subject).ratio() > 0.7
        # With a row of their own, A01 is not B01.
        is_another = subject not in unlisted and all(letters) and letters[0] != letters[1]
        return numbers[0] == numbers[1] and not is_another

    return [
        f'{table.excluded[row].where} excludes "{row}", and no recording has that ID. If that is '
        f"{subject}, write sub-{subject} there. If not, delete the row."
        for row in spare
        for subject in subjects
        if row in table.excluded and could_be(row, subject) and not table.excludes(subject)
    ]


@dataclass(frozen=True)
class Selection:
    """What some paths hold, and which of it is to be used."""

    found: Found
    everyone: dict[str, list[Source]]
    """With those who are excluded, and what is set aside."""
    taken: dict[str, list[Source]]
    sample: Sample
    tables: list[ParticipantTable]
    """Whole, where `sample` is about those who were asked for."""

    @property
    def folder(self) -> Path:
        """The nearest that holds all of it. With several drives, the first recording's."""
        parents = [source.path.parent for own in self.everyone.values() for source in own]
        # Unlike Path.absolute, it drops "..", and unlike Path.resolve, it follows no link.
        folders = [Path(os.path.abspath(f)) for f in (*parents, *self.found.folders)]  # noqa: PTH100
        shared = Path(os.path.commonpath([f for f in folders if f.anchor == folders[0].anchor]))
        # Above that, the folders' names are the user's.
        return folders[0] if shared in Path.home().parents else shared


@listed_once()
def open_study(
    found: Found,
    subject: Names,
    condition: Names,
    exclude: Exclude = None,
    *,
    objects: Sequence[InMemory] = (),
    to_share: bool = False,
) -> Selection:
    """Unless it is `to_share`, an excluded participant who is asked for alone is taken."""
    everyone = discover(found, subject=subject, condition=condition, objects=objects)
    tables, is_everyone = _tables_of(everyone, found.folders), subject is None and condition is None
    whole = [folder.resolve() for folder in found.folders if is_everyone]
    sample = _read_sample(everyone, tables, whole)
    is_whole = any(has_table(folder) or folder.name == "data" for folder in found.folders)
    is_asked_for = subject is not None or not is_whole
    alone = next(iter(everyone))
    if is_asked_for and not to_share and len(everyone) == 1 and alone in sample.excluded:
        doubt = f"{alone} is excluded in {TABLE}, and is taken only as they were asked for alone."
        sample = replace(sample, excluded={}, doubts=(*sample.doubts, doubt))
    taken, sample = _choose(everyone, sample, exclude)
    if to_share and len(taken) > 1 and (unnamed := [n for n in taken if n in sample.unnamed]):
        raise MubetaError(f"{first_few(unnamed)}: no file says whose it is.", *SAY_WHOSE)
    _refuse_stray_reviews(found, [source.path for own in taken.values() for source in own])
    return Selection(found, everyone, taken, sample, [table for table, _ in tables])


def _refuse_stray_reviews(found: Found, recordings: Sequence[Path]) -> None:
    """A table whose name fits no recording, with decisions that no recording beside it has."""
    decided = cache(lambda recording: read_review(recording).by_people)
    for path in found.passed_over:
        if not re.search(r"(?i)review(?!-edited-\d)", path.name):
            continue
        near = [recording for recording in recordings if recording.parent == path.parent]
        try:
            is_lost = near and read_table(path).by_people not in [Review(), *map(decided, near)]
        except MubetaError:  # such as a review of the literature
            continue
        if is_lost:
            raise MubetaError(
                f"{path} is a review table, and its name fits no recording. Name it after its own, "
                f"such as {beside(near[0], SUFFIX).name}, or move it out of the folder."
            )


def _choose(
    found: Participants, sample: Sample, exclude: Exclude
) -> tuple[dict[str, list[Source]], Sample]:
    standing, set_aside = without_set_aside(found)
    excluded = dict(sample.excluded)
    for given, reason in _asked_to_exclude(exclude).items():
        if (name := matching_id(given, found)) is None:
            raise MubetaError(
                f'There is no participant "{given}" to leave out.',
                NextStep("Choose ", Option("exclude"), f" from: {', '.join(found)}."),
            )
        excluded[name] = reason or excluded.get(name, "")
    for name in (name for name in found if name not in standing):
        excluded[name] = excluded.get(name) or "every recording was set aside"
    if not (taken := {name: own for name, own in standing.items() if name not in excluded}):
        raise MubetaError(
            f"Everyone is excluded: {', '.join(found)}.",
            NextStep(f"Check the column {EXCLUDED} of {TABLE}, and ", Option("exclude"), "."),
        )
    return taken, replace(
        sample,
        excluded={name: excluded[name] for name in (*found, *excluded) if name in excluded},
        set_aside=tuple(set_aside),
        rehearsals=tuple(name for name in excluded if _is_rehearsal(name, found.get(name, ()))),
    )


def describe_left_out(sample: Sample) -> list[str]:
    lines = [("Left out", name, reason) for name, reason in sample.excluded.items()]
    lines += [("Set aside", entry.file, entry.reason) for entry in sample.set_aside]
    return [f"{how}: {what} ({reason or 'no reason given'})." for how, what, reason in lines]


def _is_rehearsal(subject: str, sources: Sequence[Source]) -> bool:
    headers = [peek_header(source.path) for source in sources]
    return subject.startswith(REHEARSAL) or any(header and header.simulated for header in headers)


def _asked_to_exclude(exclude: Exclude) -> dict[str, str]:
    if isinstance(exclude, Mapping):
        pairs = [(str(name), str(reason or "")) for name, reason in exclude.items()]
    else:
        items = [exclude] if isinstance(exclude, str | Integral) else list(exclude or ())
        pairs = [str(item).partition("=")[::2] for item in items]
    return {
        name.strip().removeprefix("sub-"): " ".join(reason.split())
        for names, reason in pairs
        for name in names.split(",")
        if name.strip()
    }
