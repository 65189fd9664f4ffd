"""Find the recordings under some paths, and sort them by participant and condition."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mubeta.errors import MubetaError, suggest
from mubeta.formats import ENDINGS, is_recording
from mubeta.formats.bids import DESCRIPTION, NOT_RAW
from mubeta.recordings.file_names import identify
from mubeta.study.settings import peek_header

UNKNOWN_CONDITION = "unspecified"


@dataclass(frozen=True)
class Source:
    """A recording, and whose it is."""

    path: Path
    subject: str
    condition: str


def discover(
    paths: Iterable[Path], *, subject: str | None = None, condition: str | None = None
) -> dict[str, list[Source]]:
    """Each participant's recordings.

    A file's name says whose it is, else its header. `subject` and `condition` stand in for what
    a file does not say, and select among the files that do say.
    """
    subject = _label(subject.removeprefix("sub-"), "subject") if subject else None
    condition = _label(condition, "condition").lower() if condition else None
    sources = [_source(path, subject, condition) for path in _files(paths)]
    sources = _select(sources, "subject", subject)
    sources = _select(sources, "condition", condition)
    participants: dict[str, list[Source]] = {}
    spelling: dict[str, str] = {}
    for source in sorted(sources, key=lambda s: (_natural(s.subject), _natural(s.path.name))):
        # On Windows, sub-p1 and sub-P1 would share one report folder.
        name = spelling.setdefault(source.subject.lower(), source.subject)
        participants.setdefault(name, []).append(source)
    return participants


def _files(paths: Iterable[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for given in paths:
        for path in _expand(given):
            files.setdefault(path.resolve(), path.absolute())
    if not files:
        raise MubetaError("No recording was given. Name a file or a folder.")
    return list(files.values())


def _expand(path: Path) -> list[Path]:
    if path.is_file():
        return [path]
    if path.is_dir():
        found = [file for file in _walk(path) if is_recording(file)]
        if not found:
            raise MubetaError(
                f"There is no recording in {path} or its subfolders. mubeta looks for files that "
                f"end in {ENDINGS}."
            )
        return found
    # Windows' shells leave wildcards to the program.
    if "*" in str(path):
        pattern = path.relative_to(path.anchor).as_posix()
        if matches := sorted(m for m in Path(path.anchor).glob(pattern) if m.name[0] != "."):
            return [file for match in matches for file in _expand(match)]
    siblings = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    raise MubetaError(f"{path} does not exist.{suggest(path.name, siblings)} Check the path.")


def _walk(folder: Path) -> Iterator[Path]:
    for parent, folders, names in os.walk(folder):
        skipped = NOT_RAW if DESCRIPTION in names else ()
        folders[:] = sorted(name for name in folders if name[0] != "." and name not in skipped)
        yield from (Path(parent, name) for name in sorted(names) if name[0] not in ".~")


def _source(path: Path, subject: str | None, condition: str | None) -> Source:
    identity = identify(path)
    header = None if identity.subject and identity.condition else peek_header(path)
    return Source(
        path,
        identity.subject
        or (header and _safe(header.subject))
        or subject
        or _safe(re.sub(r"(\.(xdf|fif))?\.\w+$", "", path.name)),
        identity.condition
        or (header and _safe(header.condition))
        or condition
        or UNKNOWN_CONDITION,
    )


def _select(sources: list[Source], part: str, wanted: str | None) -> list[Source]:
    if wanted is None:
        return sources
    chosen = [source for source in sources if getattr(source, part).lower() == wanted.lower()]
    if not chosen:
        found = sorted({getattr(source, part) for source in sources})
        raise MubetaError(
            f'No recording has the {part} "{wanted}". These files name their own: '
            f"{', '.join(found)}. Choose one of those, or leave out --{part}."
        )
    return chosen


def _label(text: str, flag: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,79}", text):
        raise MubetaError(
            f'--{flag} is "{text}". It goes into file names, so use letters, digits and hyphens, '
            f"for example --{flag} {_safe(text)}."
        )
    return text


def _safe(text: str) -> str:
    return re.sub(r"[^\w-]+", "-", text).strip("-")[:80] or "unnamed"


def _natural(text: str) -> list[str]:
    """Sorts 2 before 10."""
    return [part.zfill(12) if part.isdigit() else part for part in re.split(r"(\d+)", text.lower())]
