"""XDF from any writer: the EEG, its markers and mubeta's header, on one clock."""

import re
import zlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import UNICORN_CAP, Layout
from mubeta.protocol.markers import (
    CLOCK_STREAM_NAME,
    DECODER_STREAM_NAME,
    STREAM_NAME,
    CursorTrial,
    Header,
    cursor_trials,
)
from mubeta.protocol.rig import RigFacts
from mubeta.reading.formats.xdf import chunks
from mubeta.reading.formats.xdf.chunks import Contents, Stream
from mubeta.reading.formats.xdf.clocks import Clocks
from mubeta.reading.formats.xdf.eeg_stream import eeg_candidates, no_choice_error
from mubeta.reading.formats.xdf.marker_streams import could_be_markers, marker_sources
from mubeta.reading.formats.xdf.samples import decode_stream
from mubeta.reading.formats.xdf.single_channels import are_one_headset, join_streams
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.acquisition import Acquisition
from mubeta.reading.recordings.columns import by_label, is_called
from mubeta.reading.recordings.file_names import identify
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals

_HEADERS_WITHIN_BYTES = 2_000_000
_DATE_WITHIN_BYTES = 500


def read_xdf(path: Path, options: ReadOptions) -> Signals:
    """The EEG stream with its raw time stamps, and every stream that could be markers."""
    data = _content(path, limits.MAX_FILE_BYTES + 1)
    limits.check_limit(len(data), limits.MAX_FILE_BYTES, "bytes or more when unpacked")
    contents = chunks.walk(data)
    if not contents.streams:
        raise MubetaError(
            "It is not valid XDF: it holds no readable stream. The recorder may have ended before "
            "it wrote one, or the program that wrote it does not follow the format."
        )
    header = _header(contents, path)
    signals = Signals([], {}, 0.0, problems=_damage(contents), header=header)
    candidates = eeg_candidates(data, contents, options.stream)
    clocks = Clocks()
    layouts = [contents.streams[stream_id].layout for stream_id in candidates]
    if is_found := len(candidates) == 1 or are_one_headset(layouts):
        candidates.sort(key=lambda i: (len(name := contents.streams[i].layout.name), name))
        _add_eeg(signals, data, contents, candidates[0], clocks)
        if len(candidates) > 1:
            join_streams(signals, [_synchronised(data, contents, i) for i in candidates])
    for stream_id, stream in contents.streams.items():
        if stream_id not in candidates:
            _add_other(
                signals, stream, partial(decode_stream, data, stream_id, stream), clocks, options
            )
    if not is_found:
        raise no_choice_error(contents, candidates, options.stream, signals)
    return signals


def _add_eeg(
    signals: Signals, data: bytes, contents: Contents, stream_id: int, clocks: Clocks
) -> None:
    stream, header = contents.streams[stream_id], signals.header
    layout = stream.layout
    limits.check_shape(layout.n_channels, stream.n_samples)
    if layout.type.lower() != "eeg":
        message = f'The stream "{layout.name}", of type "{layout.type}", is taken as the EEG.'
        signals.problems.append(Problem("stream", message))
    stamps, values = decode_stream(data, stream_id, stream)
    offsets = stream.clock_offsets
    if header and header.clock_offset_s is not None:
        if not (offsets := _bridge_offsets(data, contents)):
            offsets = [(stamps[0], header.clock_offset_s)]
            message = (
                f'Its bridge has a clock of its own, and the stream "{CLOCK_STREAM_NAME}" was not '
                "recorded. That clock is known at the start alone, so any drift moves the cues."
            )
            signals.problems.append(Problem("clock", message))
        signals.stamps = clocks.synchronise(stamps, offsets, is_eeg=True, of_bridge=True)
    else:
        signals.stamps = clocks.synchronise(stamps, offsets, is_eeg=True)
    signals.problems += clocks.problems
    if header and header.feedback:
        signals.first_frame_row = _first_frame_row(data, contents, stamps, signals.stamps)
    signals.columns = by_label(layout.channel_field("label"), layout.channel_field("type"))
    signals.values = dict(enumerate(values.T))
    signals.declared_sfreq = layout.declared_sfreq
    signals.usual_labels = UNICORN_CAP if layout.is_unicorn else ""
    signals.unit = layout.channel_field("unit")[next(iter(signals.of_kind(Kind.EEG)), 0)]
    signals.triggers_repeat = "mubeta's own stream" if header else ""
    rig = RigFacts.of(
        maker=layout.acquisition("manufacturer"),
        model=layout.acquisition("model"),
        reference=layout.reference,
    )
    impedances = None if header and header.foreign_impedances else layout.impedances
    signals.acquisition = Acquisition(rig, impedances, _date(data))
    signals.simulated = layout.simulated or bool(header and header.simulated)


def _synchronised(data: bytes, contents: Contents, stream_id: int) -> tuple[Layout, Floats, Floats]:
    stream = contents.streams[stream_id]
    stamps, values = decode_stream(data, stream_id, stream)
    return stream.layout, Clocks().synchronise(stamps, stream.clock_offsets), values


def _first_frame_row(
    data: bytes, contents: Contents, stamps: Floats, synchronised: Floats
) -> int | None:
    """A frame has its newest sample's very stamp, unless that was from another clock."""
    for stream_id, stream in contents.streams.items():
        if stream.layout.name == DECODER_STREAM_NAME and stream.n_samples:
            first = decode_stream(data, stream_id, stream)[0][0]
            distances = np.abs(stamps - first)
            return int(
                (distances if distances.min() < 1e-6 else np.abs(synchronised - first)).argmin()
            )
    return None


def read_streams(path: Path, names: Sequence[str]) -> dict[str, tuple[Floats, Any]]:
    """The stamps and values of those streams that have samples, each on its own clock."""
    data = _content(path, limits.MAX_FILE_BYTES)
    return {
        stream.layout.name: decode_stream(data, stream_id, stream)
        for stream_id, stream in chunks.walk(data).streams.items()
        if stream.layout.name in names and stream.n_samples
    }


def read_cursor_trials(path: Path) -> list[CursorTrial]:
    """On the clock of the computer that showed them, as the cursor's stream is."""
    stamps, texts = read_streams(path, [STREAM_NAME]).get(STREAM_NAME, ((), ()))
    return cursor_trials([(float(at), str(row[0])) for at, row in zip(stamps, texts, strict=True)])


def _bridge_offsets(data: bytes, contents: Contents) -> list[tuple[float, float]]:
    """What mubeta measured during the block, for a bridge with a clock of its own."""
    for stream_id, stream in contents.streams.items():
        if _is_bridge_clock(stream):
            arrivals, values = decode_stream(data, stream_id, stream)
            arrivals = Clocks().synchronise(arrivals, stream.clock_offsets)
            return list(zip(values[:, 0].tolist(), (arrivals - values[:, 0]).tolist(), strict=True))
    return []


def _is_bridge_clock(stream: Stream) -> bool:
    layout = stream.layout
    return bool(stream.n_samples) and (layout.name, layout.channel_format) == (
        CLOCK_STREAM_NAME,
        "double64",
    )


def _add_other(
    signals: Signals,
    stream: Stream,
    decode: Callable[[], tuple[Floats, Any]],
    clocks: Clocks,
    options: ReadOptions,
) -> None:
    """A stream beside the EEG: its markers, or why it gives none."""
    layout, wanted = stream.layout, options.marker_stream
    signals.others.append(entry := Column(layout.name, Kind.TRIGGER))
    labels = layout.channel_field("label")
    channels = [index for index, label in enumerate(labels) if label and is_called(label, wanted)]
    if _is_bridge_clock(stream):
        entry.kind, entry.detail = Kind.TIME, "the bridge's clock, measured against LSL's"
    elif not stream.n_samples:
        entry.ignore("an empty stream")
    elif channels or is_called(layout.name, wanted) or could_be_markers(stream):
        stamps, values = decode()
        stamps = clocks.synchronise(stamps, stream.clock_offsets)
        table = values if isinstance(values, np.ndarray) else np.array(values, dtype=object)
        if channels:
            table, entry.name = table[:, channels[:1]], labels[channels[0]]
        signals.markers += marker_sources(
            entry.name, layout, stamps, table, by_mubeta=bool(signals.header)
        )
    else:
        entry.ignore(
            f'a stream of type "{layout.type}", with {counted(layout.n_channels, "channel")}'
        )


def read_channels(path: Path) -> tuple[str, ...]:
    """The EEG stream's, as it names them, from the start of the file alone."""
    layouts = [
        s.layout for s in chunks.walk(_content(path, _HEADERS_WITHIN_BYTES)).streams.values()
    ]
    return next(
        (tuple(layout.eeg_columns) for layout in layouts if layout.type.lower() == "eeg"), ()
    )


def read_date(path: Path) -> str:
    """The day of the recording, where it was made. Empty if the recorder wrote none."""
    return _date(_content(path, _DATE_WITHIN_BYTES))


def _date(data: bytes) -> str:
    found = re.search(rb"<datetime>(\d{4}-\d\d-\d\d)", data[:_DATE_WITHIN_BYTES])
    return found[1].decode() if found else ""


def read_header(path: Path) -> Header | None:
    """mubeta's header, from the start of the file alone. None for another program's file."""
    return _header(chunks.walk(_content(path, _HEADERS_WITHIN_BYTES)), path)


def read_impedances(path: Path) -> tuple[Impedances, str] | None:
    """Those in a stream's header, and when the file was begun, as text that sorts."""
    start = _content(path, _HEADERS_WITHIN_BYTES)
    begun = re.search(rb"<datetime>([\w:-]+)", start[:_DATE_WITHIN_BYTES])
    layouts = [stream.layout for stream in chunks.walk(start).streams.values()]
    found = next(filter(None, (layout.impedances for layout in layouts)), None)
    return (found, begun[1].decode() if begun else "") if found else None


def _content(path: Path, max_bytes: int) -> bytes:
    with path.open("rb") as file:
        data = file.read(min(max_bytes, path.stat().st_size))
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Unlike the gzip module, this gives what there is of a file that was cut.
        return zlib.decompressobj(wbits=31).decompress(data, max_bytes)
    except zlib.error as error:
        raise MubetaError(f"It cannot be unpacked ({error}). Copy it again.") from error


def _header(contents: Contents, path: Path) -> Header | None:
    headers = [
        (Header.from_fields(fields), stream.n_samples)
        for stream in contents.streams.values()
        if isinstance(fields := stream.layout.description.get("mubeta"), dict)
    ]
    used = [header for header, n_markers in headers if n_markers]
    if len({(header.subject, header.condition) for header in used}) > 1:
        raise MubetaError(
            "It holds blocks of several conditions or participants, which would be mixed up. "
            "mubeta needs a file for each block."
        )
    header = used[0] if used else headers[0][0] if headers else None
    # A stream that other computers can read names nobody.
    return header and replace(header, subject=header.subject or identify(path).subject or "")


def _damage(contents: Contents) -> list[Problem]:
    problems = []
    if contents.damaged_bytes:
        message = f"The file is damaged: {contents.damaged_bytes:,} bytes were skipped."
        problems.append(Problem("damaged", message))
    if contents.cut_short:
        message = "The file is cut short or damaged at its end. What came before was read."
        problems.append(Problem("truncated", message))
    elif not any(stream.has_footer for stream in contents.streams.values()):
        message = "The file was not closed: the recorder crashed, or its last seconds are missing."
        problems.append(Problem("truncated", message))
    return problems
