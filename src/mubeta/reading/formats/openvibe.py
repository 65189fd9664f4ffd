"""OpenViBE's `.ov`: its signal and its stimulations, which are nodes of EBML."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.columns import by_label
from mubeta.reading.recordings.signals import (
    Column,
    Kind,
    MarkerSource,
    ReadOptions,
    Signals,
    unreadable,
)

# The identifiers, from OpenViBE's specification of its streams.
_CHUNK, _STREAM = 0x2E60AD1887A29BDF, 0x30A56D8AB9C12238
_START, _CONTENT = 0x093E6A0AC5A9467B, 0x8D4B0BE87051265C
_HEADER, _BUFFER = 0x002B395F108ADFAE, 0x00CF210102375310
_SIGNAL_HEADER, _RATE = 0x007855DE3748D375, 0x00141C430C37006B
_MATRIX_HEADER, _DIMENSION = 0x0072F5607ED2CBED, 0x0000E3C03A7D5141
_SIZE, _LABEL = 0x001302F736D8438A, 0x00153E40190227E0
_MATRIX, _VALUES = 0x0012066308FBC165, 0x00B18C10427D098C
_STIMULATIONS, _STIMULATION = 0x006DEABE7FC05A20, 0x0016EAC629FBCAA1
_CODE, _DATE, _DURATION = 0x006FA5DB4BAC31E9, 0x00B866D814DA5374, 0x0014055F87FBCC9C
# A time has 32 bits for the seconds, and 32 for their fraction.
_TICKS_PER_S = 2.0**32
_LONGEST_NUMBER = 10


class _CutShortError(Exception):
    """A node reaches past the end of what holds it."""


@dataclass
class _Signal:
    sfreq: float
    labels: list[str]
    n_samples: int
    """In each chunk."""
    chunks: list[memoryview] = field(default_factory=list)
    starts_s: list[float] = field(default_factory=list)


def read_openvibe(path: Path, options: ReadOptions) -> Signals:
    content = memoryview(path.read_bytes())
    if b"OpenViBE_Stream_File" not in bytes(content[:100]):
        raise MubetaError("It is not a file of OpenViBE's Generic stream writer. Check the file.")
    streams: dict[int, _Signal] = {}
    events: list[tuple[float, str, float]] = []
    problems = []
    try:
        for kind, chunk in _nodes(content):
            if kind == _CHUNK:
                _take_chunk(dict(_nodes(chunk)), streams, events)
    except _CutShortError:
        message = "The file is cut short or damaged. What came before was read."
        problems.append(Problem("truncated", message))
    signals = _chosen({n: s for n, s in streams.items() if s.chunks}, options.stream)
    signals.problems += problems
    if events:
        times, names, durations = zip(*sorted(events), strict=True)
        signals.markers = [
            MarkerSource("stimulations", np.array(times), names, np.array(durations))
        ]
        signals.others = [Column("stimulations", Kind.TRIGGER)]
    return signals


def _take_chunk(
    chunk: dict[int, memoryview],
    streams: dict[int, _Signal],
    events: list[tuple[float, str, float]],
) -> None:
    stream = _integer(chunk.get(_STREAM))
    for kind, node in _nodes(chunk.get(_CONTENT)):
        parts = dict(_nodes(node)) if kind in (_HEADER, _BUFFER) else {}
        if _SIGNAL_HEADER in parts and stream not in streams:
            streams[stream] = _signal_header(parts)
        if _MATRIX in parts and (signal := streams.get(stream)):
            values = dict(_nodes(parts[_MATRIX])).get(_VALUES, memoryview(b""))
            if len(values) != 8 * len(signal.labels) * signal.n_samples:
                raise _CutShortError
            signal.chunks.append(values)
            signal.starts_s.append(_integer(chunk.get(_START)) / _TICKS_PER_S)
        for inner, stimulation in _nodes(parts.get(_STIMULATIONS)):
            if inner == _STIMULATION:
                fields = dict(_nodes(stimulation))
                date, duration = (
                    _integer(fields.get(k)) / _TICKS_PER_S for k in (_DATE, _DURATION)
                )
                events.append((date, str(_integer(fields.get(_CODE))), duration))
                limits.check_limit(len(events), limits.MAX_MARKERS, "markers")


def _signal_header(parts: dict[int, memoryview]) -> _Signal:
    matrix = _nodes(parts.get(_MATRIX_HEADER))
    dimensions = [list(_nodes(node)) for kind, node in matrix if kind == _DIMENSION]
    sfreq = _integer(dict(_nodes(parts[_SIGNAL_HEADER])).get(_RATE))
    sizes = [_integer(dict(dimension).get(_SIZE)) for dimension in dimensions]
    if len(sizes) != 2 or not (all(sizes) and sfreq):
        raise MubetaError("The header of its signal is damaged. Copy it again.")
    limits.check_shape(*sizes)
    limits.check_limit(sfreq, limits.MAX_SFREQ, "samples a second")
    texts = [bytes(node).decode(errors="replace") for kind, node in dimensions[0] if kind == _LABEL]
    return _Signal(float(sfreq), (texts + [""] * sizes[0])[: sizes[0]], sizes[1])


def _chosen(streams: dict[int, _Signal], wanted: str | None) -> Signals:
    """Streams have no names, so they go by the writer's inputs, counted from 1."""
    if not streams:
        return unreadable(
            "no-eeg", "It holds no signal. Connect one to the writer in the scenario."
        )
    by_name = {str(number + 1): signal for number, signal in streams.items()}
    if wanted in by_name or (wanted is None and len(by_name) == 1):
        return _as_signals(by_name[wanted or next(iter(by_name))])
    listed = [f"{n} ({counted(len(s.labels), 'channel')})" for n, s in by_name.items()]
    message = Message(
        f"It holds {counted(len(by_name), 'signal')}.",
        NextStep("Choose ", Option("stream"), f" from: {', '.join(listed)}."),
    )
    return unreadable("several-eeg", message, [{"stream": name} for name in by_name])


def _as_signals(signal: _Signal) -> Signals:
    steps_s = np.diff(signal.starts_s)
    if len(steps_s) and np.median(steps_s) < 0.9 * signal.n_samples / signal.sfreq:
        raise MubetaError(
            "Its blocks of samples overlap, as after OpenViBE's Time based epoching. Give the "
            "recording as it was acquired."
        )
    limits.check_shape(len(signal.labels), len(signal.chunks) * signal.n_samples)
    blocks = [
        np.frombuffer(chunk, "<f8").reshape(len(signal.labels), -1) for chunk in signal.chunks
    ]
    stamps = np.add.outer(signal.starts_s, np.arange(signal.n_samples) / signal.sfreq).ravel()
    return Signals(
        by_label(signal.labels),
        dict(enumerate(np.hstack(blocks))),
        signal.sfreq,
        unit="uV",
        stamps=stamps,
        exact_rates=[signal.sfreq],
    )


def _nodes(content: memoryview | None) -> Iterator[tuple[int, memoryview]]:
    """Each node's identifier and content."""
    place = 0
    while content is not None and place < len(content):
        kind, place = _number(content, place)
        size, place = _number(content, place)
        if place + size > len(content):
            raise _CutShortError
        yield kind, content[place : place + size]
        place += size


def _number(content: memoryview, place: int) -> tuple[int, int]:
    """And the place after it. The first bit that is set says how many bytes it has."""
    start = int.from_bytes(bytes(content[place : place + 2]).ljust(2, b"\0"))
    length = 17 - start.bit_length()
    if length > _LONGEST_NUMBER or place + length > len(content):
        raise _CutShortError
    return int.from_bytes(content[place : place + length]) % 2 ** (7 * length), place + length


def _integer(content: memoryview | None) -> int:
    return 0 if content is None else int.from_bytes(content[-8:])
