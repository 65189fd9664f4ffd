"""One recording of a session at a time. The system frees the lock of a program that is killed."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mubeta.common.errors import MubetaError

# In the session's folder, where other users and other computers meet it too.
_NAME = ".recording"
# `is_being_recorded` holds the lock for an instant.
_WAITS_S = (0.0, 0.05, 0.2)


@contextmanager
def recording_into(folder: Path) -> Iterator[None]:
    """A session that records nothing leaves nothing behind."""
    with ExitStack() as stack:
        # A folder that cannot be written is refused later, with its cause.
        with suppress(OSError):
            for made in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
                made.mkdir(exist_ok=True)
                stack.callback(_remove, made)
            stack.callback(_release, _acquire(folder / _NAME), folder / _NAME)
        yield


def is_being_recorded(folder: Path) -> bool:
    with suppress(OSError), (folder / _NAME).open("r+b") as file:
        return not _take(file.fileno())
    return False


def _acquire(path: Path) -> int:
    for wait_s in _WAITS_S:
        time.sleep(wait_s)
        file = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        # Its last holder may have removed it meanwhile.
        if _take(file) and path.exists() and os.path.samestat(os.fstat(file), path.stat()):
            return file
        os.close(file)
    raise MubetaError(
        f"Another mubeta is recording into {path.parent} now. Wait until it has ended, or choose "
        "another participant or session."
    )


def _release(file: int, path: Path) -> None:
    _remove(path)
    os.close(file)
    if sys.platform == "win32":  # where an open file cannot be removed
        _remove(path)


def _remove(path: Path) -> None:
    with suppress(OSError):
        (path.rmdir if path.is_dir() else path.unlink)()


def _take(file: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network drives have no locks, and can still be recorded to
        return True
    return True
