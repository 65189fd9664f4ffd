"""Which stream of an XDF file is the EEG, and which hold markers."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem, counted
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.eeg.headsets.layouts import Layout, likeliest_eeg
from mubeta.reading.formats.xdf.samples import stamps_of
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import as_codes, from_levels
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.signals import MarkerSource
from mubeta.reading.recordings.xdf_chunks import Contents, Stream

_MARKER_WORDS = re.compile(r"marker|event|trig|stim", re.IGNORECASE)


def eeg_candidates(contents: Contents, wanted: str | None) -> list[int]:
    """The IDs of the streams that could be the EEG. One named by `wanted` is taken as it is."""
    numeric = {
        stream_id: stream
        for stream_id, stream in contents.streams.items()
        if stream.n_samples and stream.layout.channel_format != "string"
    }
    if wanted is not None:
        named = [i for i, s in numeric.items() if s.layout.name.casefold() == wanted.casefold()]
        numeric = {i: numeric[i] for i in named or [i for i in numeric if str(i) == wanted]}
        if len(numeric) == 1:
            return list(numeric)
    ids, layouts = list(numeric), [stream.layout for stream in numeric.values()]
    found = likeliest_eeg(layouts)
    is_sure = any(layouts[i].declared_sfreq or "eeg" in layouts[i].type.lower() for i in found)
    # An empty EEG stream means that the EEG is missing, not that anything else is it.
    is_missing = not found and any(
        s.layout.type.lower() == "eeg" for s in contents.streams.values()
    )
    if not (is_sure or is_missing):
        rates = [s.layout.declared_sfreq or _mean_rate(contents.data, s) for s in numeric.values()]
        measured = [replace(a, declared_sfreq=rate) for a, rate in zip(layouts, rates, strict=True)]
        plain = [i for i, layout in enumerate(layouts) if layout.type.lower() in ("data", "signal")]
        found = likeliest_eeg(measured) or plain
    return [ids[index] for index in found]


def _mean_rate(data: bytes, stream: Stream) -> float:
    """For a stream that declares none."""
    stamps = stamps_of(data, stream)
    stretches = np.diff(stamps[:: max(1, len(stamps) // 10)]) / max(1, len(stamps) // 10)
    period = float(np.median(stretches)) if len(stamps) > 100 else 0.0
    return 1 / period if period > 0 else 1e-3


def why_no_choice(contents: Contents, candidates: list[int], wanted: str | None) -> Problem:
    def describe(stream: Stream) -> str:
        size = (
            f"{counted(stream.layout.n_channels, 'channel')}, {counted(stream.n_samples, 'sample')}"
        )
        return f'"{stream.layout.name}" ({stream.layout.type}, {size})'

    if candidates:
        names = [contents.streams[stream_id].layout.name for stream_id in candidates]
        handles = names if len(set(names)) == len(names) else list(map(str, candidates))
        options = [
            Message(Option("stream", handle), f" for {describe(contents.streams[stream_id])}")
            for handle, stream_id in zip(handles, candidates, strict=True)
        ]
        message = Message(
            f"It holds {len(candidates)} streams that could be the EEG.",
            NextStep("Choose one: ", joined("; ", options), "."),
        )
        return Problem("several-eeg", message, "error")
    listed = ", ".join(map(describe, list(contents.streams.values())[:20]))
    if wanted is not None:
        message = Message(
            f'It has no stream "{wanted}" with samples.',
            NextStep("Choose ", Option("stream"), f" from: {listed}."),
        )
    else:
        message = Message(
            f"It holds no EEG samples. Its streams: {listed}.",
            NextStep("If one of them is the EEG, name it with ", Option("stream"), "."),
            " If not, the headset was silent or not ticked in the recorder.",
        )
    return Problem("no-eeg", message, "error")


def could_be_markers(stream: Stream) -> bool:
    layout = stream.layout
    if not stream.n_samples or layout.n_channels > 16:
        return False
    if layout.channel_format == "string" or _MARKER_WORDS.search(f"{layout.type} {layout.name}"):
        return True
    return not layout.declared_sfreq and layout.n_channels == 1 and stream.n_samples < 20_000


def marker_sources(
    name: str, layout: Layout, stamps: Floats, table: Any, *, by_mubeta: bool
) -> list[MarkerSource]:
    """A source for each channel. In a recording of mubeta's, only its own stream is likely."""
    named_so = bool(_MARKER_WORDS.search(f"{layout.type} {layout.name}"))
    likely = "mubeta" in layout.description if by_mubeta else named_so
    sources: list[MarkerSource] = []
    for channel, column in enumerate(table.T):
        # Not by the declared rate, which marker streams get wrong: by how it was really sent.
        if len(column) > 50 and np.nansum(np.diff(stamps).clip(0, 60)) < len(column) / 8:
            levels = column if column.dtype.kind == "O" else as_codes(column)
            source = from_levels(name, stamps, levels, likely=likely)
        else:
            limits.check_limit(len(column), limits.MAX_MARKERS, "markers")
            names = np.array([marker_name(value) for value in column], dtype=object)
            filled = ~np.isin(names, ["", "0"] if layout.n_channels > 1 else [""])
            source = MarkerSource(name, stamps[filled], list(names[filled]), likely=likely)
        if sources and any(re.fullmatch(r"[\d.e+-]+", name) for name in source.names):
            # A number means something else in each channel.
            label = layout.channel_field("label")[channel] or f"ch{channel + 1}"
            source = replace(source, names=[f"{label}:{name}" for name in source.names])
        sources += [source] if source.names else []
    return sources
