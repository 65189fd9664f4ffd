"""What a study has recorded so far, from its files alone."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from mubeta.common.findings import is_marked_fine, outcome_in
from mubeta.protocol.markers import Header
from mubeta.protocol.schedule import schedule
from mubeta.reading.recordings.file_names import (
    REHEARSAL,
    identify,
    learnt_model_path,
    session_folder,
    verdict_path,
)
from mubeta.reading.recordings.notes import is_set_aside, notes_path, read_notes, why_set_aside
from mubeta.reading.recordings.session_files import KINDS, earlier_files, is_being_recorded
from mubeta.reading.recordings.xdf_header import read_channels, read_date


@dataclass(frozen=True)
class BlockRecord:
    """One file."""

    path: str
    block: int
    condition: str
    verdict: str
    """`GOOD`, `USABLE, WITH FAULTS`, `NOT USABLE`, or empty if none was written."""
    details: str
    set_aside: str = ""
    """The reason, if it is."""


@dataclass(frozen=True)
class SessionRecord:
    """`kind` is `plain`, `feedback` or `sham`."""

    subject: str
    session: int
    kind: str
    n_done: int
    n_trials: int
    state: str
    """`complete`, `unfinished`, or `recording` at this moment."""
    simulated: bool
    files: list[BlockRecord]
    notes: list[str]
    resume: list[str]
    """The words of the command that continues it, after `mubeta`."""
    channels: tuple[str, ...] = ()
    """Of its headset."""
    learnt_model: str = ""
    """The path of the last model that it saved."""
    date: str = ""
    """When its first file was recorded, as `2026-03-31`. Empty if the file does not say."""


@dataclass(frozen=True)
class Sessions:
    """What `mubeta.sessions` returns."""

    sessions: list[SessionRecord]
    next_subject: str
    baselines: list[tuple[str, int]] = field(default_factory=list)
    """The participant and session of each, from the oldest to the newest."""
    next_rehearsal: str = ""
    """The ID for a session with the simulated headset, which must not use up a person's."""


def list_sessions(data: Path) -> Sessions:
    found = []
    baselines: dict[Path, tuple[str, int]] = {}
    for folder in sorted(data.glob("sub-*/ses-*/eeg")):
        identity = identify(folder / "_")
        subject, number = identity.subject or "", identity.session or ""
        if not (subject and number.isdecimal()):
            continue
        baselines |= dict.fromkeys(folder.glob("*_baseline.xdf"), (subject, int(number)))
        # Only where `record` would look for it can a session be resumed.
        if folder == session_folder(data, subject, int(number)):
            found += [
                _session(data, subject, int(number), kind, headers)
                for kind in KINDS
                if (headers := earlier_files(folder, kind))
            ]
    taken = [path.name[4:] for path in data.glob("sub-*") if not _holds_notes_alone(path)]
    rehearsals = [name for name in taken if name.startswith(REHEARSAL)]
    real = {record.subject for record in found if not record.simulated}
    simulated = {record.subject for record in found} - real
    people = [name for name in taken if name not in (*rehearsals, *simulated)]
    while next_subject(people) in taken:  # a rehearsal was given that ID
        people.append(next_subject(people))
    return Sessions(
        found,
        next_subject(people),
        [baselines[path] for path in sorted(baselines, key=os.path.getmtime)],
        next_subject([f"{REHEARSAL}0", *rehearsals]),
    )


def _holds_notes_alone(folder: Path) -> bool:
    """As after a session that was stopped before its first trial."""
    names = [path.name for path in folder.rglob("[!.]*") if path.is_file()]
    return bool(names) and all(name.endswith("_notes.txt") for name in names)


def next_subject(taken: list[str]) -> str:
    """One past the highest number, written as that one is."""
    numbered = [found for name in taken if (found := re.fullmatch(r"([A-Za-z]*)(\d+)", name))]
    if not numbered:
        return "01"
    last = max(numbered, key=lambda found: int(found[2]))
    return f"{last[1]}{int(last[2]) + 1:0{len(last[2])}d}"


def _session(
    data: Path, subject: str, session: int, kind: str, headers: dict[Path, Header]
) -> SessionRecord:
    folder = session_folder(data, subject, session)
    last = max(headers.values(), key=lambda header: header.block)
    sizes = {b.number: len(b.trials) for b in schedule(last.protocol, last.subject, last.session)}
    files, done = [], dict.fromkeys(sizes, 0)
    for path, header in sorted(headers.items(), key=lambda item: (item[1].block, item[0])):
        files.append(file := _block(path, header))
        if header.block in sizes and not file.set_aside:
            reached = _trials_reached(file, header, sizes[header.block])
            done[header.block] = max(done[header.block], reached)
    n_done, n_trials = sum(done.values()), sum(sizes.values())
    state = "complete" if n_done >= n_trials else "unfinished"
    if state != "complete" and is_being_recorded(folder):
        state = "recording"
    stems = [learnt_model_path(Path(file.path)).stem for file in files if not file.set_aside]
    models = [model for stem in stems for model in folder.glob(f"{stem}*.json")]
    notes = read_notes(notes_path(data, subject, session))
    return SessionRecord(
        subject,
        session,
        kind or "plain",
        n_done,
        n_trials,
        state,
        last.simulated,
        files,
        notes,
        _resume(data, subject, session, last),
        last.labels or read_channels(Path(files[-1].path)),
        max(map(str, models), key=os.path.getmtime, default=""),
        min(filter(None, map(read_date, headers)), default=""),
    )


def _block(path: Path, header: Header) -> BlockRecord:
    first, _, details = "\n".join(read_notes(verdict_path(path))).partition("\n")
    verdict = outcome_in(first)
    aside = (why_set_aside(path) or "no reason given") if is_set_aside(path) else ""
    return BlockRecord(str(path), header.block, header.condition, verdict, details, aside)


def _trials_reached(file: BlockRecord, header: Header, n_trials: int) -> int:
    """Reading each file would take minutes in a large study, so a whole block's verdict counts."""
    if is_marked_fine("trials", file.details):
        return n_trials
    from mubeta.reading.trials.progress import trials_reached

    return trials_reached(Path(file.path), header)


def _resume(data: Path, subject: str, session: int, last: Header) -> list[str]:
    words = ["--resume", "--subject", subject, "--session", str(session), "--data", str(data)]
    if not (source := last.feedback):
        return ["record", *words]
    words += ["--model", str(session_folder(data, subject, session) / source.copy_name)]
    if source.learns:
        words.append("--adapt")
    if source.sham:
        donor = next(filter(source.replays, data.rglob("*.xdf")), None)
        words += ["--sham", str(donor or source.sham)]
    return ["feedback", *words]
