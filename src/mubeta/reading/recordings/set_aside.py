"""A recording is set aside by a text file beside it, which holds the reason."""

from pathlib import Path

from mubeta.reading.recordings.file_names import beside
from mubeta.reading.recordings.notes import read_notes

SUFFIX = "_aside.txt"


def aside_path(recording: Path) -> Path:
    as_typed = recording.with_name(recording.stem + SUFFIX)
    return as_typed if as_typed.is_file() else beside(recording, SUFFIX)


def is_set_aside(recording: Path) -> bool:
    return aside_path(recording).is_file()


def why_set_aside(recording: Path) -> str:
    """Empty if it is not, or if no reason was given."""
    return " ".join(" ".join(read_notes(aside_path(recording))).split())
