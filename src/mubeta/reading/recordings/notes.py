"""Text files beside the recordings: the operator's notes, and why a recording is set aside."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import editing, read_text, write_atomically
from mubeta.reading.recordings.file_names import beside, identify, session_folder

_MAX_BYTES = 1_000_000
ASIDE_SUFFIX = "_aside.txt"


def notes_beside(recording: Path) -> Path:
    """The file may not exist."""
    identity = identify(recording)
    return recording.with_name(f"sub-{identity.subject}_ses-{identity.session}_notes.txt")


def notes_path(data: Path, subject: str, session: int) -> Path:
    return session_folder(data, subject, session) / f"sub-{subject}_ses-{session:02d}_notes.txt"


def read_notes(path: Path) -> list[str]:
    with suppress(MubetaError):
        return [line for line in read_text(path, max_bytes=_MAX_BYTES).split("\n") if line.strip()]
    return []


def notes_of(recordings: Iterable[Path]) -> dict[str, list[str]]:
    """By session."""
    notes = {path: read_notes(path) for path in dict.fromkeys(map(notes_beside, recordings))}
    return {identify(path).session or "": lines for path, lines in notes.items() if lines}


def add_note(path: Path, text: str) -> None:
    """A line with the time. The file is rewritten, as an editor may have changed its encoding."""
    if not (line := " ".join(text.split())):
        raise MubetaError("The note is empty. Write what is to be kept.")
    with editing(path):
        before = read_text(path, max_bytes=_MAX_BYTES).rstrip() if path.exists() else ""
        now = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M")
        write_atomically(path, f"{before}\n{now}  {line}\n".lstrip())


def aside_path(recording: Path) -> Path:
    as_typed = recording.with_name(recording.stem + ASIDE_SUFFIX)
    return as_typed if as_typed.is_file() else beside(recording, ASIDE_SUFFIX)


def is_set_aside(recording: Path) -> bool:
    return aside_path(recording).is_file()


def why_set_aside(recording: Path) -> str:
    """Empty if it is not, or if no reason was given."""
    return " ".join(" ".join(read_notes(aside_path(recording))).split())
