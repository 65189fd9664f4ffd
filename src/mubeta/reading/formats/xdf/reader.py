"""XDF from any writer: the EEG, its markers and mubeta's header, on one clock."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.eeg.headsets.layouts import UNICORN_CAP
from mubeta.protocol.markers import (
    CLOCK_STREAM_NAME,
    DECODER_STREAM_NAME,
    STREAM_NAME,
    CursorTrial,
    cursor_trials,
)
from mubeta.protocol.rig import RigFacts
from mubeta.reading.formats.xdf.clocks import Clocks
from mubeta.reading.formats.xdf.samples import stamps_of, values_of
from mubeta.reading.formats.xdf.single_channels import are_one_headset, join_streams
from mubeta.reading.formats.xdf.streams import (
    could_be_markers,
    eeg_candidates,
    marker_sources,
    why_no_choice,
)
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.columns import by_label, is_called
from mubeta.reading.recordings.recording import Acquisition
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals
from mubeta.reading.recordings.xdf_chunks import Contents, Stream
from mubeta.reading.recordings.xdf_header import date_of, header_of, walk_file


def read_xdf(path: Path, options: ReadOptions) -> Signals:
    """The EEG stream with its raw time stamps, and every stream that could be markers."""
    contents = walk_file(path, limits.MAX_FILE_BYTES + 1)
    limits.check_limit(len(contents.data), limits.MAX_FILE_BYTES, "bytes or more when unpacked")
    if not contents.streams:
        raise MubetaError(
            "It is not valid XDF: it holds no readable stream. The recorder may have ended before "
            "it wrote one, or the program that wrote it does not follow the format."
        )
    signals = Signals([], {}, 0.0, problems=_damage(contents), header=header_of(contents, path))
    candidates, clocks = eeg_candidates(contents, options.stream), Clocks()
    eeg = [contents.streams[stream_id] for stream_id in candidates]
    eeg.sort(key=lambda stream: (len(stream.layout.name), stream.layout.name))
    is_found = len(eeg) == 1 or are_one_headset([stream.layout for stream in eeg])
    if is_found:
        _add_eeg(signals, contents, eeg[0], clocks)
    if is_found and len(eeg) > 1:
        join_streams(signals, [(own.layout, *_synchronised(contents, own)) for own in eeg])
    for stream_id, stream in contents.streams.items():
        if stream_id not in candidates:
            _add_other(signals, contents, stream, clocks, options.marker_stream)
    if not is_found:
        signals.obstacle = why_no_choice(contents, candidates, options.stream)
    return signals


def _add_eeg(signals: Signals, contents: Contents, stream: Stream, clocks: Clocks) -> None:
    layout, header = stream.layout, signals.header
    limits.check_shape(layout.n_channels, stream.n_samples)
    if layout.type.lower() != "eeg":
        message = f'The stream "{layout.name}", of type "{layout.type}", is taken as the EEG.'
        signals.problems.append(Problem("stream", message))
    stamps, offsets = stamps_of(contents.data, stream), stream.clock_offsets
    bridge_offset_s = header.clock_offset_s if header else None
    if bridge_offset_s is not None:
        offsets = _bridge_offsets(contents)
        if not offsets:
            offsets = [(stamps[0], bridge_offset_s)]
            message = (
                f'Its bridge has a clock of its own, and the stream "{CLOCK_STREAM_NAME}" was not '
                "recorded. That clock is known at the start alone, so any drift moves the cues."
            )
            signals.problems.append(Problem("clock", message))
    of_bridge = bridge_offset_s is not None
    signals.stamps = clocks.synchronise(stamps, offsets, is_eeg=True, of_bridge=of_bridge)
    signals.problems += clocks.problems
    if header and header.feedback:
        signals.first_frame_row = _first_frame_row(contents, stamps, signals.stamps)
    signals.columns = by_label(layout.channel_field("label"), layout.channel_field("type"))
    signals.values = dict(enumerate(values_of(contents.data, stream).T))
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
    signals.acquisition = Acquisition(rig, impedances, date_of(contents))
    signals.simulated = layout.simulated or bool(header and header.simulated)


def _synchronised(
    contents: Contents, stream: Stream, clocks: Clocks | None = None
) -> tuple[Floats, NDArray[Any]]:
    """A stream's stamps, on the recorder's clock, and its values."""
    stamps = (clocks or Clocks()).synchronise(
        stamps_of(contents.data, stream), stream.clock_offsets
    )
    return stamps, values_of(contents.data, stream)


def _first_frame_row(contents: Contents, stamps: Floats, synchronised: Floats) -> int | None:
    """A frame has its newest sample's very stamp, unless that was from another clock."""
    for stream in contents.streams.values():
        if stream.layout.name == DECODER_STREAM_NAME and stream.n_samples:
            first = stamps_of(contents.data, stream)[0]
            is_own = np.abs(stamps - first).min() < 1e-6
            return int(np.abs((stamps if is_own else synchronised) - first).argmin())
    return None


def read_streams(path: Path, names: Sequence[str]) -> dict[str, tuple[Floats, Any]]:
    """The stamps and values of those streams that have samples, each on its own clock."""
    contents = walk_file(path, limits.MAX_FILE_BYTES)
    return {
        stream.layout.name: (stamps_of(contents.data, stream), values_of(contents.data, stream))
        for stream in contents.streams.values()
        if stream.layout.name in names and stream.n_samples
    }


def read_cursor_trials(path: Path) -> list[CursorTrial]:
    """On the clock of the computer that showed them, as the cursor's stream is."""
    stamps, texts = read_streams(path, [STREAM_NAME]).get(STREAM_NAME, ((), ()))
    return cursor_trials([(float(at), str(row[0])) for at, row in zip(stamps, texts, strict=True)])


def _bridge_offsets(contents: Contents) -> list[tuple[float, float]]:
    """What mubeta measured during the block, for a bridge with a clock of its own."""
    for stream in filter(_is_bridge_clock, contents.streams.values()):
        arrivals, values = _synchronised(contents, stream)
        return list(zip(values[:, 0].tolist(), (arrivals - values[:, 0]).tolist(), strict=True))
    return []


def _is_bridge_clock(stream: Stream) -> bool:
    is_named = stream.layout.name == CLOCK_STREAM_NAME
    return is_named and stream.layout.channel_format == "double64" and stream.n_samples > 0


def _add_other(
    signals: Signals, contents: Contents, stream: Stream, clocks: Clocks, wanted: str | None
) -> None:
    """A stream beside the EEG: its markers, or why it gives none."""
    layout, entry = stream.layout, Column(stream.layout.name, Kind.TRIGGER)
    signals.others.append(entry)
    labels = layout.channel_field("label")
    channels = [index for index, label in enumerate(labels) if label and is_called(label, wanted)]
    if _is_bridge_clock(stream):
        entry.kind, entry.detail = Kind.TIME, "the bridge's clock, measured against LSL's"
    elif not stream.n_samples:
        entry.ignore("an empty stream")
    elif channels or is_called(layout.name, wanted) or could_be_markers(stream):
        stamps, table = _synchronised(contents, stream, clocks)
        if channels:
            table, entry.name = table[:, channels[:1]], labels[channels[0]]
        signals.markers += marker_sources(
            entry.name, layout, stamps, table, by_mubeta=bool(signals.header)
        )
    else:
        entry.ignore(
            f'a stream of type "{layout.type}", with {counted(layout.n_channels, "channel")}'
        )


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
