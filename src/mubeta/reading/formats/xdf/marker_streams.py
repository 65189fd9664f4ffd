"""Which streams of an XDF file could be markers, and the markers that they hold."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import as_codes, from_levels
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.signals import MarkerSource
from mubeta.reading.recordings.xdf_chunks import Stream

_MARKER_WORDS = re.compile(r"marker|event|trig|stim", re.IGNORECASE)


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
