"""The `_intervalMarker.csv` that EmotivPRO exports beside a recording."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.errors import MubetaError
from mubeta.formats.delimited import open_table
from mubeta.recordings.limits import MAX_MARKERS, check_limit
from mubeta.recordings.markers import marker_name
from mubeta.recordings.signals import MarkerSource, Signals

SUFFIX = "_intervalmarker.csv"


def marker_file(recording: Path) -> Path | None:
    """The recording's name may go on with what was exported (`.md.pm.bp`); this one's does not."""
    stem = recording.stem.lower()
    names = {stem + SUFFIX, re.sub(r"(\.[a-z]{2,3})+$", "", stem) + SUFFIX}
    return next((p for p in sorted(recording.parent.iterdir()) if p.name.lower() in names), None)


def attach_marker_file(signals: Signals, recording: Path) -> None:
    """Its markers replace those in the recording's own columns, which repeat them as numbers."""
    if (path := marker_file(recording)) is None:
        return
    try:
        source = _read(path, signals)
    except MubetaError as error:
        raise MubetaError(f"Its marker file {path.name} cannot be read. {error}") from error
    if source.names:
        signals.markers.append(source)
        signals.use_triggers = False


def _read(path: Path, signals: Signals) -> MarkerSource:
    table = open_table(path)
    header = [re.sub(r"[\s-]+", "_", name.lower()) for name in table.header]
    if "marker_value" not in header or not {"latency", "timestamp"} & set(header):
        raise MubetaError(
            f"It needs the columns latency and marker_value. It has: {', '.join(header)}."
        )
    rows = [(row + [""] * len(header))[: len(header)] for row in table.rows()]
    check_limit(len(rows), MAX_MARKERS, "markers")
    lines = table.first_line + 1 + np.arange(len(rows))

    def text(name: str) -> pd.Series:
        cells = [row[header.index(name)] if name in header else "" for row in rows]
        return pd.Series(cells, index=lines, dtype=str)

    latency, stamps, durations = (
        table.numbers(text(n), n) for n in ("latency", "timestamp", "duration")
    )
    first = 0.0 if signals.stamps is None else signals.stamps[0]
    times = first + latency
    # The stamps are on the EEG's own clock, but a spreadsheet rounds numbers that long.
    if signals.stamps is not None and len(rows):
        agree = np.ptp(stamps - latency) < 0.002 and np.abs(stamps - times).max() < 60
        exact = (stamps % 1 != 0).any() or np.abs(stamps - times).max() < 0.002
        times = np.where((agree and exact) | np.isnan(latency), stamps, times)
    if np.isnan(times).any():
        raise MubetaError(f"Its marker number {np.isnan(times).argmax() + 1} has no latency.")
    values = [re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", value) for value in text("marker_value")]
    labels = list(text("type"))
    if len(set(values)) < 2 <= len(set(labels)):
        values = labels
    names = [
        marker_name(v) or marker_name(label) or "?" for v, label in zip(values, labels, strict=True)
    ]
    return MarkerSource(path.name, times, names, durations)
