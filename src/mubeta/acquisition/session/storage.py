"""The disk: whether a session will fit, and whether a file is really reaching it."""

import os
import shutil
import tempfile
import threading
import time
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option

SYNC_S = 2.0
# Stop with room to spare, so that the recorder can still finish its file.
RESERVE_BYTES = 2_000_000
_RECORDER_BUFFER_BYTES = 16_384
_STALL_S = 5.0


def check_folder(folder: Path, needed_bytes: float = 0) -> None:
    """Refuse a folder that cannot be written, or has too little room. Creates nothing."""
    existing = nearest_existing(folder)
    try:
        with tempfile.TemporaryFile(dir=existing):
            free = shutil.disk_usage(existing).free
    except OSError as error:
        raise MubetaError(
            f"Recordings cannot be written to {folder}: {error.strerror}.",
            NextStep("Choose another folder with ", Option("data"), "."),
        ) from error
    needed = needed_bytes + 2 * RESERVE_BYTES
    if free < needed:
        raise MubetaError(
            f"The disk of {folder} is too full: it has {free / 1e6:.1f} MB free, and this session "
            f"needs {needed / 1e6:.1f} MB.",
            NextStep("Free some space, or choose another folder with ", Option("data"), "."),
        )


def nearest_existing(folder: Path) -> Path:
    paths = folder.absolute(), *folder.absolute().parents
    # Path.exists raises behind a folder that may not be entered.
    return next(filter(os.path.lexists, paths), paths[-1])


class FileWatch:
    """Inside `with`, watches a growing file and syncs it, which LabRecorder never does."""

    def __init__(self, path: Path, bytes_per_s: float) -> None:
        self._path = path
        self._stall_s = _STALL_S + _RECORDER_BUFFER_BYTES / max(bytes_per_s, 1.0)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self.disk_fault: str | None = None
        self.stalled = False

    def __enter__(self) -> None:
        self._thread.start()

    def __exit__(self, *_: object) -> None:
        """Sync a last time, against a power cut."""
        self._closing.set()
        self._thread.join()

    def _run(self) -> None:
        try:
            # For writing, or Windows would not sync it. Nothing is written.
            with self._path.open("r+b", buffering=0) as file:
                _sync_folders(self._path)
                self._watch(file.fileno())
        except OSError as error:
            self.disk_fault = f"{self._path} cannot be saved: {error.strerror}."

    def _watch(self, file: int) -> None:
        size, grew, synced = -1, time.monotonic(), 0.0
        while not self._closing.wait(0.25):
            now = time.monotonic()
            new_size = self._path.stat().st_size
            if new_size != size:
                size, grew = new_size, now
            self.stalled = now - grew > self._stall_s
            if shutil.disk_usage(self._path.parent).free < RESERVE_BYTES:
                self.disk_fault = f"The disk of {self._path.parent} is full."
            if now - synced >= SYNC_S:
                os.fsync(file)
                synced = now
        os.fsync(file)


def _sync_folders(path: Path) -> None:
    """A new file's name is part of its folder, and the folders may be new too."""
    for folder in path.absolute().parents[:4]:
        try:
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
        except OSError:  # Windows and some network drives cannot, and need not
            return
