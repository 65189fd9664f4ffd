"""The `_intervalMarker.csv` that EmotivPRO exports beside a recording."""

import re
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_text
from mubeta.common.folders import matching
from mubeta.common.tables import column_key, parse_numbers
from mubeta.reading.formats.csv_numbers import as_numbers, decimal_mark
from mubeta.reading.recordings.limits import MAX_MARKER_FILE_BYTES, MAX_MARKERS, check_limit
from mubeta.reading.recordings.markers import marker_in_cell, marker_name
from mubeta.reading.recordings.signals import MarkerSource, ReadOptions, Signals
from mubeta.reading.recordings.timing.clocks import choose_clock
from mubeta.reading.recordings.timing.stamps import without_glitches

SUFFIX = "_intervalmarker.csv"
_NUMBERS = ("latency", "timestamp", "duration")
# What EmotivPRO's Builder writes for a marker that has a type and no value.
_NO_VALUE = ("", "null", "none", "undefined", "auto_generated")


def marker_file(recording: Path) -> Path | None:
    """The recording's name may go on with what was exported (`.md.pm.bp`); this one's does not."""
    stem = recording.stem.lower()
    names = {stem + SUFFIX, re.sub(r"(\.[a-z]{2,3})+$", "", stem) + SUFFIX}
    return next(iter(matching(recording.parent, "|".join(map(re.escape, names)))), None)


def attach_marker_file(signals: Signals, recording: Path, options: ReadOptions) -> None:
    """Its markers replace those in the recording's own columns, which repeat them as numbers."""
    path = marker_file(recording)
    if path is None or not signals.n_rows:
        return
    choose_clock(signals, options)
    try:
        source = _read(path, signals)
    except MubetaError as error:
        raise MubetaError(f"Its marker file {path.name} cannot be read. {error}") from error
    if source.names:
        signals.take_markers(source)


def _read(path: Path, signals: Signals) -> MarkerSource:
    table = parse_numbers(read_text(path, max_bytes=MAX_MARKER_FILE_BYTES).split("\n"))
    header = list(map(column_key, table.header))
    if "marker_value" not in header or not {"latency", "timestamp"} & set(header):
        raise MubetaError(
            f"It needs the columns latency and marker_value. It has: {', '.join(header)}."
        )
    check_limit(len(table.rows), MAX_MARKERS, "markers")
    cells = pd.DataFrame.from_dict(table.records(), orient="index")
    cells = cells.reindex(columns=[*_NUMBERS, "marker_value", "type"], fill_value="")
    decimal = decimal_mark(table.rows.values())
    latency, stamps, durations = (
        as_numbers(cells[name], decimal, f"the column {name}") for name in _NUMBERS
    )
    first = 0.0 if signals.stamps is None else without_glitches(signals.stamps[:1000])[0]
    times = first + latency
    # The stamps are on the EEG's own clock, but a spreadsheet rounds numbers that long.
    if signals.stamps is not None and table.rows:
        agree = np.ptp(stamps - latency) < 0.002 and np.abs(stamps - times).max() < 60
        exact = (stamps % 1 != 0).any() or np.abs(stamps - times).max() < 0.002
        times = np.where((agree and exact) | np.isnan(latency), stamps, times)
    if np.isnan(times).any():
        raise MubetaError(f"Its marker number {np.isnan(times).argmax() + 1} has no latency.")
    names = _names(list(cells["marker_value"]), list(cells["type"]))
    return MarkerSource(path.name, times, names, durations)


def _names(values: list[str], types: list[str]) -> list[str]:
    """By their values, unless those would merge markers that their types tell apart."""
    types = [marker_name(kind) for kind in types]
    values = ["" if value.lower() in _NO_VALUE else marker_in_cell(value) for value in values]
    if len(set(values)) < 2 <= len(set(types)):
        return [kind or value or "?" for value, kind in zip(values, types, strict=True)]
    n_types = Counter(value for value, _ in set(zip(values, types, strict=True)))
    return [
        f"{kind}/{value}" if value and kind and n_types[value] > 1 else value or kind or "?"
        for value, kind in zip(values, types, strict=True)
    ]
