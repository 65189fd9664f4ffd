"""The samples of one stream of an XDF file. pyxdf takes a step of Python for each sample."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers, in_batches
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.recordings.xdf_chunks import Stream, read_length


def stamps_of(data: bytes, stream: Stream) -> Floats:
    """On its own clock. A sample with none follows the one before at the declared rate."""
    content, starts = np.frombuffer(data, np.uint8), np.asarray(stream.starts)
    is_stamped = content[starts] > 0
    given = np.append(0.0, _numbers(content, starts[is_stamped] + 1, np.dtype("<f8"), 1))
    rows, latest = np.arange(len(starts)), np.cumsum(is_stamped)
    n_since = rows - np.append(-1, rows[is_stamped])[latest]
    sfreq = stream.layout.declared_sfreq
    return np.asarray(given[latest] + (n_since / sfreq if sfreq else 0.0))


def values_of(data: bytes, stream: Stream) -> NDArray[Any]:
    """Shape (n_samples, n_channels). Text has dtype object."""
    content, starts, layout = (
        np.frombuffer(data, np.uint8),
        np.asarray(stream.starts),
        stream.layout,
    )
    places = starts + 1 + content[starts]
    if layout.channel_format == "string":
        return np.array([_texts(data, at, layout.n_channels) for at in places.tolist()], object)
    return _numbers(content, places, dtype_of(layout), layout.n_channels)


def dtype_of(layout: Layout) -> np.dtype[Any]:
    return np.dtype(layout.channel_format.replace("double", "float")).newbyteorder("<")


def _numbers(
    content: NDArray[np.uint8], places: Integers, dtype: np.dtype[Any], width: int
) -> NDArray[Any]:
    """A row from each place. Each column lies together in memory, as they are used one by one."""
    table = np.empty((len(places), width), dtype, order="F")
    for batch in in_batches(np.arange(len(places)), width):
        rows = sliding_window_view(content, width * dtype.itemsize)[places[batch]]
        table[batch[0] : batch[-1] + 1] = rows.view(dtype)
    return table


def _texts(data: bytes, position: int, n_channels: int) -> list[str]:
    texts = []
    for _ in range(n_channels):
        length, start = read_length(data, position)
        position = start + length
        texts.append(data[start:position].decode(errors="replace"))
    return texts
