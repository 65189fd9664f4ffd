"""The samples of one stream of an XDF file, decoded by pyxdf."""

import io
import logging
from typing import Any

import pyxdf

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.reading.formats.xdf import chunks
from mubeta.reading.formats.xdf.chunks import Stream


def decode_stream(data: bytes, stream_id: int, stream: Stream) -> tuple[Floats, Any]:
    """A stream's stamps, on its own clock, and its values."""
    # Its warnings are about pyxdf's own dejittering, which is off because it hides drop-outs.
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    file = io.BytesIO(b"".join(chunks.extract(data, stream_id, stream)))
    try:
        (loaded,), _ = pyxdf.load_xdf(file, synchronize_clocks=False, dejitter_timestamps=False)
    except (ValueError, SyntaxError, LookupError) as error:
        raise MubetaError(f'Its stream "{stream.layout.name}" is damaged ({error}).') from error
    return loaded["time_stamps"], loaded["time_series"]
