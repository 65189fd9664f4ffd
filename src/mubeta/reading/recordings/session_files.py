"""The recordings in a session's folder, by their headers."""

from collections.abc import Mapping
from pathlib import Path

from mubeta.protocol.markers import Header
from mubeta.reading.recordings.file_names import is_baseline
from mubeta.reading.recordings.set_aside import is_set_aside
from mubeta.reading.recordings.xdf_header import peek_header

# A visit can have plain blocks, and beside them the cursor task's.
KINDS = ("", "feedback", "sham")


def earlier_files(folder: Path, kind: str = "") -> dict[Path, Header]:
    """The session's recordings that got as far as their header."""
    return {path: header for path, header in files_of(folder, kind).items() if header}


def not_set_aside(files: Mapping[Path, Header]) -> dict[Path, Header]:
    return {path: header for path, header in files.items() if not is_set_aside(path)}


def files_of(folder: Path, kind: str) -> dict[Path, Header | None]:
    """Those of one of the `KINDS`. A file with no header counts as plain."""
    files = {}
    for path in sorted(path for path in folder.glob("*.xdf") if not is_baseline(path)):
        header = peek_header(path)
        if (header.feedback.condition if header and header.feedback else "") == kind:
            files[path] = header
    return files
