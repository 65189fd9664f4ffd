"""A module for each file format, to MNE objects."""

from collections.abc import Callable
from pathlib import Path

from mubeta.errors import MubetaError
from mubeta.formats.edf import read_edf
from mubeta.formats.recording import Recording, screen
from mubeta.formats.xdf import read_xdf

READERS: dict[str, Callable[[Path], Recording]] = {
    ".xdf": read_xdf,
    ".edf": read_edf,
}


def is_recording(path: Path) -> bool:
    """Whether the name is that of a format with a reader."""
    return path.suffix.lower() in READERS


def read_recording(path: Path) -> Recording:
    """Read and check a file. Errors speak of the file as "it": the caller names it."""
    if not path.is_file():
        raise MubetaError("There is no such file. Check the path.")
    if not is_recording(path):
        raise MubetaError(f"Its format is unknown. mubeta reads {', '.join(READERS)}.")
    try:
        recording = READERS[path.suffix.lower()](path)
    except OSError as error:
        raise MubetaError(f"It cannot be read: {error.strerror}.") from error
    screen(recording)
    return recording
