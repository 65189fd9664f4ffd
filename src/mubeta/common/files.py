"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import errno
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from mubeta.common.errors import MubetaError

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_LOCK, _PATIENCE_S = ".mubeta.lock", 30


def read_text(path: Path, *, max_bytes: int) -> str:
    """The text of a file saved as UTF-8, UTF-16 or Windows-1252, with `\\n` for line ends."""
    try:
        if (size := path.stat().st_size) > max_bytes:
            raise MubetaError(
                f"{path} has {size:,} bytes, and the limit for such a file is {max_bytes:,}. "
                "Check that it is the file you meant."
            )
        content = path.read_bytes()
    except OSError as error:
        raise MubetaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    for encoding in _likely_encodings(content):
        with suppress(UnicodeDecodeError):
            text = content.decode(encoding)
            # Western text has accents here and there. Whole runs of them are another alphabet.
            if encoding == "cp1252" and re.search(r"[\xa1-\xff]{4}", text):
                break
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
    raise MubetaError(f"{path} is not text in an encoding that mubeta knows. Save it as UTF-8.")


def sniff_encoding(path: Path) -> str:
    """The encoding of a file that is too large to read whole, from its start."""
    with path.open("rb") as file:
        start = file.read(1_000_000)
    *stricter, last = _likely_encodings(start)
    for encoding in stricter:
        with suppress(UnicodeDecodeError):
            codecs.getincrementaldecoder(encoding)().decode(start)
            return encoding
    return last


def _likely_encodings(content: bytes) -> list[str]:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return [encoding]
    # UTF-16 with no mark shows as a zero byte beside each Latin letter.
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return [encoding]
    return ["utf-8", "cp1252"]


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
    """Hold a lock file, or raise `TimeoutError`. The system frees a killed program's lock."""
    from filelock import FileLock  # slow to import, and most commands take no lock

    with FileLock(path, timeout=patience_s, mode=0o666):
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
