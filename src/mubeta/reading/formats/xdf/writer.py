"""XDF files for simulated participants. Real recordings are LabRecorder's to write."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats.xdf.samples import dtype_of
from mubeta.reading.recordings.xdf_chunks import BOUNDARY_MARK, MAGIC, Tag, chunk, length_field

_CHUNK_S = 1.0


@dataclass(frozen=True)
class StreamData:
    """`values` has a row for each stamp: numbers, or text for a string stream."""

    layout: Layout
    stamps: Floats
    values: NDArray[np.floating] | Sequence[Sequence[str]]


def encode_xdf(streams: Sequence[StreamData]) -> bytes:
    """A whole file, its streams interleaved as a recorder would write them."""
    head = [MAGIC, chunk(Tag.FILE_HEADER, b"<info><version>1.0</version></info>")]
    body: list[tuple[float, bytes]] = []
    foot = []
    for number, stream in enumerate(streams, start=1):
        stream_id = struct.pack("<I", number)
        head.append(chunk(Tag.STREAM_HEADER, stream_id + stream.layout.to_xml().encode()))
        size = max(1, round(stream.layout.declared_sfreq * _CHUNK_S))
        written = np.maximum.accumulate(stream.stamps)
        for start in range(0, len(stream.stamps), size):
            samples = chunk(Tag.SAMPLES, stream_id + _samples(stream, slice(start, start + size)))
            if start % (10 * size) == 0:
                offset = struct.pack("<dd", written[start], 0.0)
                samples += chunk(Tag.CLOCK_OFFSET, stream_id + offset)
                samples += chunk(Tag.BOUNDARY, BOUNDARY_MARK)
            body.append((written[start], samples))
        footer = f"<info><sample_count>{len(stream.stamps)}</sample_count></info>"
        foot.append(chunk(Tag.FOOTER, stream_id + footer.encode()))
    body.sort(key=lambda entry: entry[0])
    return b"".join([*head, *(samples for _, samples in body), *foot])


def _samples(stream: StreamData, rows: slice) -> bytes:
    stamps, values = stream.stamps[rows], stream.values[rows]
    if isinstance(values, np.ndarray):
        dtype = dtype_of(stream.layout)
        table = np.zeros(len(stamps), [("n", "u1"), ("t", "<f8"), ("x", dtype, values.shape[1:])])
        table["n"], table["t"], table["x"] = 8, stamps, values
        return length_field(len(stamps)) + table.tobytes()
    parts = [length_field(len(stamps))]
    for stamp, texts in zip(stamps, values, strict=True):
        parts.append(struct.pack("<Bd", 8, stamp))
        parts += [length_field(len(text.encode())) + text.encode() for text in texts]
    return b"".join(parts)
