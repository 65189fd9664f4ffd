"""Find the recordings under some paths, and sort them by participant and condition."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from mubeta.errors import MubetaError, suggest
from mubeta.formats import ENDINGS, OTHER_FORMAT, why_pass_over
from mubeta.formats.bids import DESCRIPTION, NOT_RAW
from mubeta.formats.edf import MOTION_FILE
from mubeta.messages import NextStep, Option
from mubeta.recordings.file_names import identify
from mubeta.study.checksums import belonging_to
from mubeta.study.settings import peek_header

UNKNOWN_CONDITION = "unspecified"
_ABOUT_RECORDINGS = "it describes recordings, or holds their results"
_NOTE = re.compile(r"(_(verdict|notes)\.txt|_review\.csv|(participants|_[a-z]+)\.tsv)$")
_N_NAMED = 10


@dataclass(frozen=True)
class Source:
    """A recording, and whose it is."""

    path: Path
    subject: str
    condition: str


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
            if reason not in (OTHER_FORMAT, _ABOUT_RECORDINGS)
        }


def discover(
    paths: Iterable[Path] | Found, *, subject: str | None = None, condition: str | None = None
) -> dict[str, list[Source]]:
    """Each participant's recordings.

    A file's name says whose it is, else its header. `subject` and `condition` stand in for what
    a file does not say, and select among the files that do say.
    """
    subject = _label(subject.removeprefix("sub-"), "subject") if subject else None
    condition = _label(condition, "condition").lower() if condition else None
    found = paths if isinstance(paths, Found) else find_files(paths)
    if not found.recordings:
        raise MubetaError(_no_recording(found))
    sources = [_source(path, subject, condition) for path in found.recordings]
    sources = _select(sources, "subject", subject)
    sources = _select(sources, "condition", condition)
    participants: dict[str, list[Source]] = {}
    spelling: dict[str, str] = {}
    for source in sorted(sources, key=lambda s: (_natural(s.subject), _natural(s.path.name))):
        # On Windows, sub-p1 and sub-P1 would share one report folder.
        name = spelling.setdefault(source.subject.lower(), source.subject)
        participants.setdefault(name, []).append(source)
    return participants


def find_files(paths: Iterable[Path]) -> Found:
    """A file that is named is read. One in a folder is read if it looks like a recording."""
    found = Found()
    files: dict[Path, tuple[Path, str | None]] = {}
    for path in (match for given in paths for match in _matches(given)):
        if path.is_dir():
            found.folders.append(path)
            for file, reason in _walk(path):
                files.setdefault(file.resolve(), (file.absolute(), reason))
        else:
            # A wildcard such as *.edf takes EmotivPRO's motion files too.
            is_motion = why_pass_over(path) == MOTION_FILE
            files[path.resolve()] = path.absolute(), MOTION_FILE if is_motion else None
    found.recordings = [path for path, reason in files.values() if reason is None]
    others = {path: reason for path, reason in files.values() if reason}
    in_folders = {path.parent for path in others}
    for recording in (path for path in found.recordings if path.parent in in_folders):
        with suppress(OSError):
            found.parts |= {
                part: recording.name for part in belonging_to(recording) if part in others
            }
    found.passed_over = {path: reason for path, reason in others.items() if path not in found.parts}
    return found


def _no_recording(found: Found) -> str:
    if not (found.folders or found.passed_over):
        return "No recording was given. Name a file or a folder."
    where = f" in {', '.join(map(str, found.folders))} or its subfolders" * bool(found.folders)
    message = f"There is no recording{where}. mubeta looks for files that end in {ENDINGS}."
    if lines := describe_passed_over(found.could_be_recordings or found.passed_over):
        message = "\n".join([message, *lines, "To try a file all the same, give its own path."])
    return message


def describe_passed_over(files: Mapping[Path, str]) -> list[str]:
    """A line for each reason."""
    names: dict[str, list[str]] = {}
    for path, reason in files.items():
        names.setdefault(reason, []).append(path.name)
    return [
        f"Passed over, as {reason}: {', '.join(listed[:_N_NAMED])}"
        + f" and {len(listed) - _N_NAMED} more" * (len(listed) > _N_NAMED)
        for reason, listed in names.items()
    ]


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
            reason = why_pass_over(path)
            yield path, _ABOUT_RECORDINGS if reason and (is_result or is_note) else reason


def _source(path: Path, subject: str | None, condition: str | None) -> Source:
    identity = identify(path)
    header = None if identity.subject and identity.condition else peek_header(path)
    return Source(
        path,
        identity.subject
        or (header and _safe(header.subject))
        or subject
        or name_from_file(path.name),
        identity.condition
        or (header and _safe(header.condition))
        or condition
        or UNKNOWN_CONDITION,
    )


def name_from_file(name: str) -> str:
    """The participant of a file that names none."""
    return _safe(re.sub(r"(\.(xdf|fif))?\.\w+$", "", name))


def _select(sources: list[Source], part: str, wanted: str | None) -> list[Source]:
    if wanted is None:
        return sources
    chosen = [source for source in sources if getattr(source, part).lower() == wanted.lower()]
    if not chosen:
        found = sorted({getattr(source, part) for source in sources})
        raise MubetaError(
            f'No recording has the {part} "{wanted}". These files name their own: '
            f"{', '.join(found)}.",
            NextStep("Choose one of those, or leave out ", Option(part), "."),
        )
    return chosen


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
