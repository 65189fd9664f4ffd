"""XDF's framing: walk the chunks of a file, past any damage, without decoding samples.

pyxdf trusts every length in a file, and reports damage only in its log.
"""

import re
import struct
from array import array
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from mubeta.common.errors import MubetaError
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.recordings.limits import check_limit

MAGIC = b"XDF:"
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
_MAX_PLAUSIBLE_CHANNELS = 100_000
_MAX_STREAMS = 1000


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    FOOTER = 6


@dataclass
class Stream:
    """One stream of a file, and where its samples are."""

    layout: Layout
    has_footer: bool = False
    starts: "array[int]" = field(default_factory=lambda: array("q"))
    """Each sample's first byte, which is the size of the stamp that follows: 0 or 8."""
    clock_offsets: list[tuple[float, float]] = field(default_factory=list)

    @property
    def n_samples(self) -> int:
        return len(self.starts)


@dataclass
class Contents:
    """What a walk over a file found."""

    data: bytes
    streams: dict[int, Stream] = field(default_factory=dict)
    damaged_bytes: int = 0
    cut_short: bool = False


def chunk(tag: Tag, content: bytes) -> bytes:
    """One framed chunk."""
    return length_field(len(content) + 2) + struct.pack("<H", tag) + content


def length_field(length: int) -> bytes:
    return struct.pack("<BI", 4, length)


def walk(data: bytes) -> Contents:
    """Find every sound chunk."""
    if not data.startswith(MAGIC):
        raise MubetaError("It is not an XDF file: it does not start with XDF. Copy it again.")
    contents, position = Contents(data), len(MAGIC)
    while position < len(data):
        try:
            position = _take_chunk(data, position, contents)
        except (ValueError, LookupError, struct.error):
            if (resume := _next_chunk(data, position + 1, contents)) is None:
                contents.cut_short = True
                break
            contents.damaged_bytes += resume - position
            position = resume
    return contents


def _next_chunk(data: bytes, start: int, contents: Contents) -> int | None:
    """Where a known stream's samples or any header may start. Not all writers set boundaries."""
    ids = b"|".join(re.escape(struct.pack("<I", stream_id)) for stream_id in contents.streams)
    samples = rb"\x03\x00(?:" + (ids or b"(?!)") + rb")[\x01\x04\x08]"
    header = rb"\x02\x00.{4}<[?i]"
    length = rb"(?:\x01.|\x04.{3}\x00|\x08.{3}\x00{5})"
    found = re.compile(length + b"(?:" + samples + b"|" + header + b")", re.DOTALL).search(
        data, start
    )
    return found.start() if found else None


def _take_chunk(data: bytes, start: int, contents: Contents) -> int:
    length, position = read_length(data, start)
    end = position + length
    if length < 2 or end > len(data):
        raise ValueError("the chunk does not fit")
    (number,) = struct.unpack_from("<H", data, position)
    # The format allows chunks of new kinds, which a reader is to pass over.
    if number in (Tag.FILE_HEADER, Tag.BOUNDARY) or (
        max(Tag) < number < 256 and length < 1_000_000
    ):
        return end
    tag = Tag(number)
    (stream_id,) = struct.unpack_from("<I", data, position + 2)
    position += 6
    if tag is Tag.STREAM_HEADER:
        check_limit(len(contents.streams) + 1, _MAX_STREAMS, "streams or more")
        contents.streams.setdefault(stream_id, Stream(_read_layout(data[position:end])))
        return end
    if (stream := contents.streams.get(stream_id)) is None:
        contents.damaged_bytes += length
        return end
    if tag is Tag.FOOTER:
        stream.has_footer = True
        return end
    if tag is Tag.SAMPLES:
        stream.starts.extend(_sample_starts(data, position, end, stream.layout))
    else:
        stream.clock_offsets.append(struct.unpack("<dd", data[position:end]))
    return end


def _read_layout(xml: bytes) -> Layout:
    layout = Layout.from_xml(xml.decode("utf-8", "replace"))
    if not 0 < layout.n_channels <= _MAX_PLAUSIBLE_CHANNELS or not 0 <= layout.declared_sfreq < 1e7:
        raise ValueError("not a plausible stream")
    if layout.channel_format not in (*VALUE_BYTES, "string"):
        raise ValueError("unknown channel format")
    return layout


def _sample_starts(data: bytes, position: int, end: int, layout: Layout) -> Sequence[int]:
    """Of a chunk's samples, once they are seen to fill it exactly."""
    n_samples, position = read_length(data, position)
    if n_samples > end - position:
        raise ValueError("more samples than bytes")
    size = VALUE_BYTES.get(layout.channel_format, 0) * layout.n_channels
    # The usual chunk, with a stamp on every sample, needs no loop.
    is_full = size and end - position == n_samples * (size + 9)
    if is_full and data[position : end : size + 9].count(8) == n_samples:
        return range(position, end, size + 9)
    starts = []
    for _ in range(n_samples):
        if position >= end or data[position] not in (0, 8):
            raise ValueError("not a time stamp")
        starts.append(position)
        position += 1 + data[position] + size
        for _ in range(0 if size else layout.n_channels):
            length, position = read_length(data, position)
            position += length
    if position != end:
        raise ValueError("the samples do not fill the chunk")
    return starts


def read_length(data: bytes, position: int) -> tuple[int, int]:
    width = data[position]
    if width not in (1, 4, 8):
        raise ValueError("not a length")
    end = position + 1 + width
    return int.from_bytes(data[position + 1 : end], "little"), end
