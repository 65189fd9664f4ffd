"""A session's folder: its recordings by their headers, and the lock of whoever adds to them."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import locked
from mubeta.protocol.markers import Header
from mubeta.reading.recordings.file_names import is_baseline
from mubeta.reading.recordings.notes import is_set_aside
from mubeta.reading.recordings.xdf_header import peek_header

# A visit can have plain blocks, and beside them the cursor task's.
KINDS = ("", "feedback", "sham")
# In the session's folder, where other users and other computers meet it too.
_LOCK = ".recording"
# `is_being_recorded` holds the lock for an instant.
_PATIENCE_S = 0.5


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


@contextmanager
def recording_into(folder: Path) -> Iterator[None]:
    """A session that records nothing leaves nothing behind."""
    with ExitStack() as stack:
        try:
            for made in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
                made.mkdir(exist_ok=True)
                stack.callback(_remove_if_empty, made)
            stack.enter_context(locked(folder / _LOCK, _PATIENCE_S))
        except TimeoutError as error:
            raise MubetaError(
                f"Another mubeta is recording into {folder} now. Wait until it has ended, or "
                "choose another participant or session."
            ) from error
        except OSError:  # a folder that cannot be written is refused later, with its cause
            pass
        yield


def is_being_recorded(folder: Path) -> bool:
    try:
        if (folder / _LOCK).exists():
            with locked(folder / _LOCK, 0):
                pass
    except OSError as error:
        return isinstance(error, TimeoutError)
    return False


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()
