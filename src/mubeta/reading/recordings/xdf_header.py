"""What the start of an XDF file says. No reader is imported, so that listing a study is quick."""

import re
import zlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.protocol.markers import Header
from mubeta.reading.recordings.file_names import identify
from mubeta.reading.recordings.xdf_chunks import Contents, walk

_HEADERS_WITHIN_BYTES = 2_000_000
_DATE_WITHIN_BYTES = 500


def walk_file(path: Path, max_bytes: int = _HEADERS_WITHIN_BYTES) -> Contents:
    """By default, only as far as its streams' headers reach."""
    with path.open("rb") as file:
        data = file.read(min(max_bytes, path.stat().st_size))
    if data.startswith(b"\x1f\x8b"):
        try:
            # Unlike the gzip module, this gives what there is of a file that was cut.
            data = zlib.decompressobj(wbits=31).decompress(data, max_bytes)
        except zlib.error as error:
            raise MubetaError(f"It cannot be unpacked ({error}). Copy it again.") from error
    return walk(data)


def peek_header(path: Path) -> Header | None:
    """A file that cannot be read gives None here, and its error when it is really read."""
    if path.suffix.lower() == ".xdf":
        with suppress(MubetaError, OSError):
            return header_of(walk_file(path), path)
    return None


def header_of(contents: Contents, path: Path) -> Header | None:
    """None for another program's file."""
    headers = [
        (Header.from_fields(fields), stream.n_samples)
        for stream in contents.streams.values()
        if isinstance(fields := stream.layout.description.get("mubeta"), dict)
    ]
    if not headers:
        return None
    used = [header for header, n_markers in headers if n_markers]
    if len({(header.subject, header.condition) for header in used}) > 1:
        raise MubetaError(
            "It holds blocks of several conditions or participants, which would be mixed up. "
            "mubeta needs a file for each block."
        )
    header = used[0] if used else headers[0][0]
    # A stream that other computers can read names nobody.
    return replace(header, subject=header.subject or identify(path).subject or "")


def begun_at(contents: Contents) -> str:
    """As `2026-03-31T14:05:00`, where it was recorded. Empty if the recorder wrote none."""
    found = re.search(rb"<datetime>(\d{4}-\d\d-\d\d[\w:]*)", contents.data[:_DATE_WITHIN_BYTES])
    return found[1].decode() if found else ""


def date_of(contents: Contents) -> str:
    return begun_at(contents)[:10]


def read_date(path: Path) -> str:
    return date_of(walk_file(path, _DATE_WITHIN_BYTES))


def read_channels(path: Path) -> tuple[str, ...]:
    """The EEG stream's, as it names them."""
    layouts = (stream.layout for stream in walk_file(path).streams.values())
    return next((tuple(own.eeg_columns) for own in layouts if own.type.lower() == "eeg"), ())
