"""Find the recordings under some paths, and sort them by participant and condition."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from numbers import Integral
from pathlib import Path

from mubeta.common.errors import MubetaError, first_few, suggest, warn_no_effect
from mubeta.common.messages import Command, Message, NextStep, Option
from mubeta.reading.formats import ENDINGS, OTHER_FORMAT, arrays, why_pass_over
from mubeta.reading.formats.bids import DESCRIPTION, NOT_RAW
from mubeta.reading.formats.edf import MOTION_FILE
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.file_names import identify, is_baseline, is_named_as_physionet
from mubeta.reading.recordings.set_aside import aside_path, is_set_aside, why_set_aside
from mubeta.reading.recordings.xdf_header import peek_header
from mubeta.reading.study.checksums import belonging_to
from mubeta.reading.study.physionet import physionet_markers
from mubeta.reading.study.settings import Request

UNKNOWN_CONDITION = "unspecified"
_ABOUT_RECORDINGS = "it describes recordings, or holds their results"
_NOTE = re.compile(
    r"(_(verdict|notes|aside)\.txt|review(-edited-\d+)?\.\w+|_[a-z]+\.tsv|^participants\..+)$"
)
_BASELINE = "it is of a baseline, which is shown beside a session's trials"

Names = str | Iterable[str] | None
"""One participant or condition, or several: in a list, or with commas between them."""


@dataclass(frozen=True)
class Source:
    """A recording, and whose it is."""

    path: Path
    subject: str
    condition: str
    in_memory: InMemory | None = None
    is_named: bool = True
    """If not, `subject` is only the file's own name."""

    @property
    def is_set_aside(self) -> bool:
        return is_set_aside(self.path)


@dataclass(frozen=True)
class SetAside:
    """A recording that is left out, and why."""

    subject: str
    file: str
    reason: str
    session: int | None = None
    block: int | None = None
    is_cursor_task: bool = False


@dataclass
class Found:
    """What became of each file under some paths."""

    recordings: list[Path] = field(default_factory=list)
    parts: dict[Path, str] = field(default_factory=dict)
    """The files that are read with a recording, and that recording's name."""
    passed_over: dict[Path, str] = field(default_factory=dict)
    """All the others, and why."""
    folders: list[Path] = field(default_factory=list)

    @property
    def could_be_recordings(self) -> dict[Path, str]:
        """Those that were passed over, and that a user might have expected to be read."""
        return {
            path: reason
            for path, reason in self.passed_over.items()
            if reason not in (OTHER_FORMAT, _ABOUT_RECORDINGS, _BASELINE)
        }


def discover(
    paths: Iterable[Path] | Found,
    *,
    subject: Names = None,
    condition: Names = None,
    objects: Sequence[InMemory] = (),
) -> dict[str, list[Source]]:
    """Each participant's recordings, with those that are set aside.

    A file's name says whose it is, else its header. `subject` and `condition` select among the
    files that do say. If just one is given, it also stands in for what a file does not say.
    """
    subjects = [_label(name.removeprefix("sub-"), "subject") for name in _names(subject, "subject")]
    conditions = [_label(name, "condition").lower() for name in _names(condition, "condition")]
    found = paths if isinstance(paths, Found) else find_files(paths)
    if not (found.recordings or objects):
        raise MubetaError(_no_recording(found))
    recordings: list[Path | InMemory] = [*found.recordings, *objects]
    sources = [_source(recording, conditions) for recording in recordings]
    named = {source.subject.lower() for source in sources if source.is_named}
    # Among other people's files, a stray one could be anybody's.
    if len(subjects) == 1 and named <= {subjects[0].lower()}:
        sources = [
            s if s.is_named else replace(s, subject=subjects[0], is_named=True) for s in sources
        ]
    chosen = _select(sources, "subject", subjects)
    sources = _select(chosen, "condition", conditions)
    for name in subjects:  # one who has none of the conditions would vanish without a word
        if name.lower() not in [source.subject.lower() for source in sources]:
            raise MubetaError(
                f"Participant {name} has no recording of {' or '.join(conditions)}.",
                NextStep("Check ", Option("subject"), " and ", Option("condition"), "."),
            )
    participants: dict[str, list[Source]] = {}
    spelling: dict[str, str] = {}
    for source in sorted(sources, key=lambda s: (_natural(s.subject), _natural(s.path.name))):
        # On Windows, sub-p1 and sub-P1 would share one report folder.
        name = spelling.setdefault(source.subject.lower(), source.subject)
        participants.setdefault(name, []).append(source)
    for own in participants.values():
        unnamed = list({s.path.parent: s.path for s in own if not s.is_named}.values())
        if len(unnamed) > 1:
            raise MubetaError(
                f"{unnamed[0]} and {unnamed[1]} have one name, and do not say whose they are.",
                NextStep("Name each person's folder as in sub-01."),
                NextStep("If all are one person's, give ", Option("subject"), "."),
            )
    return participants


def without_set_aside(
    participants: Mapping[str, Sequence[Source]],
) -> tuple[dict[str, list[Source]], list[SetAside]]:
    """The recordings that stand, of those who have any, and the others."""
    standing: dict[str, list[Source]] = {}
    aside = []
    for name, source in ((name, s) for name, sources in participants.items() for s in sources):
        if not source.is_set_aside:
            standing.setdefault(name, []).append(source)
            continue
        entry = SetAside(name, source.path.name, why_set_aside(source.path))
        if header := peek_header(source.path):
            is_cursor = bool(header.feedback)
            entry = replace(
                entry, session=header.session, block=header.block, is_cursor_task=is_cursor
            )
        aside.append(entry)
    if not standing:
        raise MubetaError(
            f"Every recording is set aside: {', '.join(entry.file for entry in aside)}. To take "
            f"one back, delete the text file beside it, such as {aside_path(source.path).name}."
        )
    return standing, aside


def find_files(paths: Iterable[Path], request: Request | None = None) -> Found:
    """A file that is named is read. One in a folder is read if it looks like a recording."""
    found = Found()
    files: dict[Path, tuple[Path, str | None]] = {}
    for path in (match for given in paths for match in _matches(given)):
        if path.is_dir() and request and request.takes_trial_files:
            files[path.resolve()] = Path(os.path.abspath(path)), None  # noqa: PTH100 (it drops "..")
        elif request and request.takes_trial_files and (reason := why_pass_over(path)):
            files[path.resolve()] = path.absolute(), reason  # data/* takes a README too
        elif path.is_dir():
            found.folders.append(path)
            for file, reason in _without_stray_arrays(list(_walk(path))):
                files.setdefault(file.resolve(), (file.absolute(), reason))
        else:
            # A wildcard such as *.edf takes EmotivPRO's motion files too.
            is_motion = why_pass_over(path) == MOTION_FILE
            files[path.resolve()] = path.absolute(), MOTION_FILE if is_motion else None
            if is_baseline(path):
                files[path.resolve()] = path.absolute(), _BASELINE
    given = (path for path, reason in files.values() if reason is None)
    for events in filter(None, map(request.marker_file_of, list(given))) if request else ():
        if events.resolve() in files:
            files[events.resolve()] = files[events.resolve()][0], _ABOUT_RECORDINGS
    found.recordings = [path for path, reason in files.values() if reason is None]
    others = {path: reason for path, reason in files.values() if reason}
    in_folders = {path.parent for path in others}
    for recording in (path for path in found.recordings if path.parent in in_folders):
        with suppress(OSError):
            found.parts |= {
                part: recording.name for part in belonging_to(recording, request) if part in others
            }
    found.passed_over = {path: reason for path, reason in others.items() if path not in found.parts}
    return found


def _without_stray_arrays(files: list[tuple[Path, str | None]]) -> list[tuple[Path, str | None]]:
    """Beside other recordings, an array file is more likely to hold their labels or features."""
    is_array = [path.suffix.lower() in arrays.ENDINGS for path, _ in files]
    if not any(
        reason is None and not own for (_, reason), own in zip(files, is_array, strict=True)
    ):
        return files
    why = "it holds arrays, and there are recordings of another format"
    return [(p, why if own else reason) for (p, reason), own in zip(files, is_array, strict=True)]


def _no_recording(found: Found) -> str:
    if not (found.folders or found.passed_over):
        return "No recording was given. Name a file or a folder."
    where = f" in {', '.join(map(str, found.folders))} or its subfolders" if found.folders else ""
    message = f"There is no recording{where}. mubeta looks for files that end in {ENDINGS}."
    if lines := describe_passed_over(found.could_be_recordings or found.passed_over):
        message = "\n".join([message, *lines, "To try a file all the same, give its own path."])
        return Message(
            message, NextStep(Command("inspect"), " may know how the folder is laid out.")
        )
    return message


def describe_passed_over(files: Mapping[Path, str]) -> list[str]:
    """A line for each reason."""
    names: dict[str, list[str]] = {}
    for path, reason in files.items():
        names.setdefault(reason, []).append(path.name)
    return [f"Passed over, as {reason}: {first_few(listed)}" for reason, listed in names.items()]


def _matches(path: Path) -> list[Path]:
    if path.is_file() or path.is_dir():
        return [path]
    # Windows' shells leave wildcards to the program.
    if "*" in str(path):
        pattern = path.relative_to(path.anchor).as_posix()
        if matches := sorted(m for m in Path(path.anchor).glob(pattern) if m.name[0] != "."):
            return matches
    siblings = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    raise MubetaError(f"{path} does not exist.{suggest(path.name, siblings)} Check the path.")


def _walk(folder: Path) -> Iterator[tuple[Path, str | None]]:
    """Each file that is not hidden, and why it is to be passed over."""
    for parent, folders, names in os.walk(folder):
        skipped = [name for name in NOT_RAW if name in folders and DESCRIPTION in names]
        yield from ((Path(parent, name), "BIDS keeps no raw recordings in it") for name in skipped)
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in skipped)
        for name in sorted(name for name in names if name[0] not in ".~"):
            path = Path(parent, name)
            is_result = "provenance.json" in names and path.suffix == ".csv" and "_" not in name
            is_note = _NOTE.search(name)
            reason = _BASELINE if is_baseline(path) else why_pass_over(path)
            yield path, _ABOUT_RECORDINGS if reason and (is_result or is_note) else reason


def _names(given: Names, option: str) -> list[str]:
    if given is None:
        return []
    items = [given] if isinstance(given, str | Integral) else list(given)
    names = [name.strip() for item in items for name in str(item).split(",") if name.strip()]
    if not names:
        warn_no_effect(option, "it is empty, so all are taken")
    return list(dict.fromkeys(names))


def _source(given: Path | InMemory, conditions: list[str]) -> Source:
    in_memory = given if isinstance(given, InMemory) else None
    path = given.path if isinstance(given, InMemory) else given
    identity = identify(path)
    subject, condition, header = identity.subject, identity.condition, None
    if is_named_as_physionet(path) and condition and not physionet_markers(path):
        condition = None
    if in_memory:
        subject = _safe(in_memory.subject) if in_memory.subject else subject
        condition = _safe(in_memory.condition) if in_memory.condition else condition
        header = in_memory.lineage.header
    elif not (subject and condition):
        header = peek_header(path)
    if header:
        subject = subject or (header.subject and _safe(header.subject))
        condition = condition or _safe(header.condition)
    if not condition:
        condition = conditions[0] if len(conditions) == 1 else UNKNOWN_CONDITION
    return Source(path, subject or _name_from_file(path.name), condition, in_memory, bool(subject))


def _name_from_file(name: str) -> str:
    """The participant of a file that names none."""
    return _safe(re.sub(r"(\.(xdf|fif))?\.\w+$", "", name))


def _select(sources: list[Source], part: str, wanted: list[str]) -> list[Source]:
    found = sorted({getattr(source, part) for source in sources})
    for name in wanted:
        if name.lower() not in map(str.lower, found):
            raise MubetaError(
                f'No recording has the {part} "{name}". These files name their own: '
                f"{', '.join(found)}.",
                NextStep("Choose one of those, or leave out ", Option(part), "."),
            )
    names = [name.lower() for name in wanted]
    return [source for source in sources if not names or getattr(source, part).lower() in names]


def _label(text: str, flag: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", text):
        raise MubetaError(
            Option(flag),
            f' is "{text}".',
            NextStep(
                "It goes into file names, so use letters, digits and hyphens, for example ",
                Option(flag, _safe(text)),
                ".",
            ),
        )
    return text


def _safe(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:80] or "unnamed"


def _natural(text: str) -> list[str]:
    """Sorts 2 before 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]
