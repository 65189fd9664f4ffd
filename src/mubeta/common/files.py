"""Reading text as people save it, and writing files whole or not at all."""

import errno
import json
import math
import os
import re
import shutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from charset_normalizer import from_bytes

from mubeta.common.errors import MubetaError

# What editors and spreadsheets save. Of those that can decode a file, the first counts: by the
# look of its text, a short file would often get a wrong one, even if it is valid UTF-8.
_NARROW = ("ascii", "utf_8", "cp1252", "latin_1")
_WIDE = ("utf_16", "utf_16_le", "utf_16_be", "utf_32")
# Western text has accents here and there, and no control characters.
_OTHER_ALPHABET = re.compile(r"[\xa1-\xff]{4}|[\x80-\x9f]")
_START_BYTES = 1_000_000
_LOCK, _PATIENCE_S = ".mubeta.lock", 30
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def read_text(path: Path, *, max_bytes: int) -> str:
    """The text of a file saved as UTF-8, UTF-16 or Windows-1252, with `\\n` for line ends."""
    try:
        if (size := path.stat().st_size) > max_bytes:
            raise MubetaError(
                f"{path} has {size:,} bytes, and the limit for such a file is {max_bytes:,}. "
                "Check that it is the file you meant."
            )
        encoding = _encoding(path.read_bytes())
        text = path.read_text(encoding)
    except OSError as error:
        raise MubetaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if not encoding.startswith("utf") and _OTHER_ALPHABET.search(text):
        raise MubetaError(f"{path} is not text in an encoding that mubeta knows. Save it as UTF-8.")
    return text.rstrip("\x1a\x00")


def open_text(path: Path) -> TextIO:
    """For a file that is too large to read whole. Its start has to show its encoding."""
    with path.open("rb") as file:
        start = file.read(_START_BYTES)
        # Half a character at its end would rule out the right encoding.
        while not start[-1:].isascii() and len(start) < _START_BYTES + 1000 and file.peek(1):
            start += file.read(4)
    return path.open(encoding=_encoding(start), errors="replace")


def _encoding(content: bytes) -> str:
    known = [*_NARROW, *_WIDE]
    matches = from_bytes(
        content, steps=1, threshold=math.inf, cp_isolation=known, preemptive_behaviour=False
    )
    fitting = [name for match in matches for name in match.could_be_from_charset]
    # UTF-16 with no byte-order mark can be valid ASCII, with a zero beside each letter.
    preferred = () if b"\0" in content[:2] else _NARROW
    name = next(name for name in (*preferred, *fitting) if name in fitting)
    # Python's name for UTF-8 with a byte-order mark or without, of which ASCII is a part.
    return "utf-8-sig" if name in ("ascii", "utf_8") else name


def as_text(text: str) -> str:
    """For a CSV cell: a spreadsheet would run text that starts like a formula."""
    return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replace a file in one step, so that an interruption never leaves half of it.

    It keeps its permissions, and a link to it stays a link.
    """
    target = path.resolve() if path.is_symlink() else path
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    with writing(path):
        try:
            target.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
            if target.exists():
                if not os.access(target, os.W_OK):
                    raise PermissionError(errno.EACCES, "It is read-only")
                with suppress(OSError):  # some drives have no permissions
                    shutil.copymode(target, partial)
            replace_file(partial, target)
        finally:
            with suppress(OSError):
                partial.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise MubetaError(
            f"Cannot write {path}: {error.strerror}. If a program such as Excel has it open, "
            "close it there; otherwise choose another folder."
        ) from error


@contextmanager
def locked(path: Path, patience_s: float) -> Iterator[None]:
    """Hold a lock file, or raise `TimeoutError`. The system frees a killed program's lock.

    On a drive that has no locks, the work goes on without one.
    """
    from filelock import FileLock  # slow to import, and most commands take no lock

    # A soft lock is a mere file, which would stay locked after a crash on another computer.
    lock = FileLock(path, timeout=patience_s, mode=0o666, fallback_to_soft=False)
    with ExitStack() as stack:
        try:
            stack.enter_context(lock)
        except OSError as error:
            if error.errno not in _NO_LOCKS:
                raise
        try:
            yield
        finally:
            # While it is held, so that whoever waits takes a new one. Windows removes it itself.
            with suppress(OSError):
                path.unlink()


@contextmanager
def one_writer(folder: Path, patience_s: float = _PATIENCE_S) -> Iterator[None]:
    """Other mubetas wait until this one has finished with the folder."""
    with ExitStack() as stack:
        with writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            try:
                stack.enter_context(locked(folder / _LOCK, patience_s))
            except TimeoutError as error:
                raise MubetaError(
                    f"Another mubeta is writing in {folder}. Try again when it has finished."
                ) from error
        yield


@contextmanager
def editing(path: Path) -> Iterator[None]:
    """Around reading and rewriting a file that people edit too, so that no edit is lost."""
    # Excel and LibreOffice leave these beside a file while they have it open.
    for mark in map(path.with_name, (f"~${path.name}", f".~lock.{path.name}#")):
        if mark.exists():
            raise MubetaError(
                f"{path} is open in a spreadsheet, and saving it there would undo this change. "
                f"Close it and try again. If it is not open, delete the hidden file {mark.name}."
            )
    with one_writer(path.parent):
        yield


def replace_file(source: Path, target: Path) -> None:
    # On Windows, a virus scanner or OneDrive holds a new file for a moment.
    for pause_s in (0.05, 0.2, 0.75):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause_s)
    source.replace(target)


def read_json(path: Path) -> dict[str, Any]:
    """Of a small file that people may edit. Empty if it is missing or is no JSON object."""
    with suppress(MubetaError, ValueError, RecursionError):
        if isinstance(fields := json.loads(read_text(path, max_bytes=5_000_000)), dict):
            return fields
    return {}


def write_json(path: Path, fields: Mapping[str, Any]) -> None:
    write_atomically(path, json.dumps(fields, indent=4, ensure_ascii=False) + "\n")
