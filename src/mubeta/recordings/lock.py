"""One recording of a session at a time. The system frees the lock of a program that is killed."""

import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from mubeta.errors import MubetaError

# `is_being_recorded` holds the lock for an instant.
_WAITS_S = (0.0, 0.05, 0.2)


@contextmanager
def recording_into(folder: Path) -> Iterator[None]:
    with _lock_file(folder) as file:
        for wait_s in _WAITS_S:
            time.sleep(wait_s)
            if _take(file):
                break
        else:
            raise MubetaError(
                f"Another mubeta is recording into {folder} now. Wait until it has ended, or "
                "choose another participant or session."
            )
        yield


def is_being_recorded(folder: Path) -> bool:
    with _lock_file(folder) as file:
        return not _take(file)


@contextmanager
def _lock_file(folder: Path) -> Iterator[int]:
    # Not in the folder itself: a session that is refused leaves nothing behind.
    name = hashlib.sha256(os.fsencode(os.path.realpath(folder).casefold())).hexdigest()[:24]
    path = Path(tempfile.gettempdir(), f"mubeta-{name}.lock")
    # Another user's file may be read, and not be opened for making.
    file = os.open(path, os.O_RDONLY | (0 if path.exists() else os.O_CREAT), 0o666)
    try:
        yield file
    finally:
        os.close(file)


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
    return True
