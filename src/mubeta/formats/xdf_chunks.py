"""XDF's framing: walk the chunks of a file, past any damage, without decoding samples.

pyxdf trusts every length in a file and reports damage only in its log. It is therefore given
the sound chunks alone.
"""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum

from mubeta.errors import MubetaError
from mubeta.headsets.layouts import Layout

MAGIC = b"XDF:"
BOUNDARY_MARK = bytes.fromhex("43a546dccbf5410fb30ed5467383cbe4")
VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8}
MAX_CHANNELS = 4096


class Tag(IntEnum):
    FILE_HEADER = 1
    STREAM_HEADER = 2
    SAMPLES = 3
    CLOCK_OFFSET = 4
    BOUNDARY = 5
    FOOTER = 6


@dataclass
class Stream:
    """One stream of a file, and where its chunks are."""

    layout: Layout
    n_samples: int = 0
    has_footer: bool = False
    chunks: list[slice] = field(default_factory=list)


@dataclass
class Contents:
    """What a walk over a file found."""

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
        raise MubetaError("It is not an XDF file: it does not start with XDF:. Copy it again.")
    contents, position = Contents(), len(MAGIC)
    while position < len(data):
        try:
            position = _take_chunk(data, position, contents)
        except (ValueError, LookupError, struct.error):
            boundary = data.find(BOUNDARY_MARK, position + 1)
            if boundary < 0:
                contents.cut_short = True
                break
            contents.damaged_bytes += boundary - position
            position = boundary + len(BOUNDARY_MARK)
    return contents


def extract(data: bytes, stream_id: int, stream: Stream) -> Iterator[bytes]:
    """The parts of a sound XDF file that holds this stream alone."""
    yield MAGIC
    yield chunk(Tag.STREAM_HEADER, struct.pack("<I", stream_id) + stream.layout.to_xml().encode())
    yield from (data[place] for place in stream.chunks)


def _take_chunk(data: bytes, start: int, contents: Contents) -> int:
    length, position = _read_length(data, start)
    end = position + length
    if length < 2 or end > len(data):
        raise ValueError("the chunk does not fit")
    tag = Tag(struct.unpack_from("<H", data, position)[0])
    if tag in (Tag.FILE_HEADER, Tag.BOUNDARY):
        return end
    (stream_id,) = struct.unpack_from("<I", data, position + 2)
    position += 6
    if tag is Tag.STREAM_HEADER:
        contents.streams.setdefault(stream_id, Stream(_read_layout(data[position:end])))
        return end
    stream = contents.streams[stream_id]
    if tag is Tag.FOOTER:
        stream.has_footer = True
        return end
    if tag is Tag.SAMPLES:
        stream.n_samples += _count_samples(data, position, end, stream.layout)
    elif end - position != 16:
        raise ValueError("not a clock offset")
    stream.chunks.append(slice(start, end))
    return end


def _read_layout(xml: bytes) -> Layout:
    layout = Layout.from_xml(xml.decode("utf-8", "replace"))
    if not 0 < layout.n_channels <= MAX_CHANNELS or not 0 <= layout.declared_sfreq < 1e7:
        raise ValueError("not a plausible stream")
    if layout.channel_format not in (*VALUE_BYTES, "string"):
        raise ValueError("unknown channel format")
    return layout


def _count_samples(data: bytes, position: int, end: int, layout: Layout) -> int:
    """The chunk's number of samples, once they are seen to fill it exactly."""
    n_samples, position = _read_length(data, position)
    if n_samples > end - position:
        raise ValueError("more samples than bytes")
    size = VALUE_BYTES.get(layout.channel_format, 0) * layout.n_channels
    # The usual chunk, with a stamp on every sample, needs no loop.
    if size and end - position == n_samples * (size + 9):
        if data[position : end : size + 9].count(8) == n_samples:
            return n_samples
        raise ValueError("not a time stamp")
    for _ in range(n_samples):
        if data[position] not in (0, 8):
            raise ValueError("not a time stamp")
        position += 1 + data[position] + size
        for _ in range(0 if size else layout.n_channels):
            length, position = _read_length(data, position)
            position += length
    if position != end:
        raise ValueError("the samples do not fill the chunk")
    return n_samples


def _read_length(data: bytes, position: int) -> tuple[int, int]:
    width = data[position]
    if width not in (1, 4, 8):
        raise ValueError("not a length")
    end = position + 1 + width
    return int.from_bytes(data[position + 1 : end], "little"), end
