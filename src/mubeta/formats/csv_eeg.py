"""EEG in a CSV file: EmotivPRO's, TestBench's, OpenViBE's, or a plain table."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mubeta.arrays import Floats
from mubeta.errors import MubetaError, Problem
from mubeta.formats.delimited import Table, open_table
from mubeta.formats.emotiv_markers import SUFFIX, attach_marker_file
from mubeta.headsets.channels import is_electrode, standard_name
from mubeta.recordings import limits
from mubeta.recordings.columns import no_eeg_among, roles_by_label, squeezed
from mubeta.recordings.markers import marker_name
from mubeta.recordings.signals import MarkerSource, ReadOptions, Signals

_EMOTIV_RATES = (128.0, 256.0)
_EMOTIV_LABEL = re.compile(r"(eeg|mot|pow|pm|cq)\.|raw_?cq|cq_|interpolated", re.IGNORECASE)
_TIME = re.compile(r"time(stamp)?(s|\(s\)|:.*hz)?|seconds")
_RATE_IN_TITLE = re.compile(
    r"sampl(?:ing|e)(?:[ _]rate)?\s*[:=]\s*(?:eeg_)?(\d+(?:\.\d+)?)", re.IGNORECASE
)


def is_eeg_table(path: Path) -> bool:
    """For searching folders, which hold all sorts of CSV files."""
    if path.name.lower().endswith(SUFFIX):
        return False
    if path.stem.lower().endswith("_eeg"):
        return True
    try:
        labels = _labels(open_table(path))
    except MubetaError:
        # Too damaged to lay out, which its owner should hear of if it is a recording.
        with path.open("rb") as file:
            start = file.read(4000).replace(b"\0", b"").decode("latin-1")
        labels = re.split(r"[\s,;|\"]+", start)
    n_electrodes = sum(is_electrode(standard_name(label)) for label in set(labels))
    signed = any(re.fullmatch(r"time:.*hz|(mot|pow)\..*", label, re.IGNORECASE) for label in labels)
    return n_electrodes > 1 or signed


def read_csv(path: Path, options: ReadOptions) -> Signals:
    """With EmotivPRO's marker file, if one lies beside it."""
    if path.name.lower().endswith(SUFFIX):
        raise MubetaError("It is a marker file. Give the recording beside it, and it is read too.")
    table = open_table(path)
    labels = _labels(table)
    limits.check_limit(len(labels), limits.MAX_CHANNELS, "columns")
    roles = roles_by_label(labels)
    if not roles.eeg:
        raise no_eeg_among(labels)
    lowered = [squeezed(label) for label in labels]
    named = {name: lowered.index(name) for name in lowered}
    time = next((column for column, label in enumerate(lowered) if _TIME.fullmatch(label)), None)
    extras = [named.get(name) for name in ("timestampms", "samplingrate")]
    numeric = sorted(
        {*roles.needed, *(c for c in (time, *extras) if c is not None)} - {*roles.triggers}
    )
    textual = [*roles.triggers, *(named[n] for n in ("eventid", "eventdate") if n in named)]
    problems: list[Problem] = []
    numbers, texts = _load(
        table, labels, numeric, textual, list(roles.eeg.values()), time, problems
    )

    declared = _declared_rate(table, labels, numbers.get(named.get("samplingrate", -1)))
    stamps = None if time is None else numbers[time] + numbers.get(extras[0] or -1, 0) / 1000
    if stamps is not None:
        stamps = _in_seconds(stamps, declared or options.sfreq)
    is_emotiv = any(map(_EMOTIV_LABEL.match, labels))
    columns = [column for column in roles.needed if column in numbers]
    signals = Signals(
        labels=[labels[column] for column in columns],
        values=np.array([numbers.pop(column) for column in columns]),
        declared_sfreq=declared,
        unit="uV" if is_emotiv else "",
        stamps=stamps,
        exact_rates=[declared] if declared else _EMOTIV_RATES if is_emotiv else [],
        problems=problems,
    )
    if "eventid" in named and "eventdate" in named:
        signals.markers.append(_openvibe_events(texts[named["eventid"]], texts[named["eventdate"]]))
    attach_marker_file(signals, path)
    signals.text_triggers = {labels[column]: _levels(texts[column]) for column in roles.triggers}
    return signals


def _labels(table: Table) -> list[str]:
    """TestBench lists them in its title line."""
    found = re.search(r"labels:([^,;\t|\"\n]*)", table.title, re.IGNORECASE)
    if table.header or not found:
        return table.header or [""] * table.n_columns
    labels = found[1].split()
    if len(labels) != table.n_columns:
        raise MubetaError(
            f"Its title names {len(labels)} columns, and its rows have {table.n_columns}. If "
            "decimals are written with commas, save the file with semicolons between the columns."
        )
    return labels


def _load(
    table: Table,
    labels: list[str],
    numeric: list[int],
    textual: list[int],
    eeg: list[int],
    time: int | None,
    problems: list[Problem],
) -> tuple[dict[int, Floats], dict[int, pd.Series]]:
    numbers: dict[int, list[Floats]] = {column: [np.zeros(0)] for column in numeric}
    texts: dict[int, list[pd.Series]] = {
        column: [pd.Series([], dtype=object)] for column in textual
    }
    n_rows = 0
    for chunk in table.chunks(sorted({*numeric, *textual})):
        limits.check_shape(len(numeric), n_rows := n_rows + len(chunk))
        # A row with no EEG is blank, or holds another stream's sample. Without a clock to show
        # the hole, though, a row that holds anything has to keep its place.
        chunk = chunk[chunk[eeg if time is not None else chunk.columns].notna().any(axis=1)]
        if chunk[eeg[0]].dtype.kind not in "fiu":
            first = chunk[eeg[0]].fillna("?").astype(str).str.strip(" \x1a\x00\xa0")
            chunk = chunk[(first != labels[eeg[0]]) & (first != "")]  # files joined, header and all
        for column in numeric:
            numbers[column].append(table.numbers(chunk[column], labels[column] or str(column + 1)))
        for column in textual:
            texts[column].append(chunk[column])
    cut = _is_cut(table)
    if cut:
        message = "The file is cut short in the middle of a row. What came before was read."
        problems.append(Problem("truncated", message))
    end = -1 if cut else None
    return (
        {column: np.concatenate(numbers.pop(column))[:end] for column in numeric},
        {column: pd.concat(parts).iloc[:end] for column, parts in texts.items()},
    )


def _is_cut(table: Table) -> bool:
    """Whether the last line has no end, and fewer cells than the one before."""
    with table.path.open("rb") as file:
        file.seek(max(0, table.path.stat().st_size - 100_000))
        lines = re.split(rb"[\r\n]+", file.read().replace(b"\0", b"").rstrip(b"\x1a"))
    counts = [line.count(table.delimiter.encode()) for line in lines[-2:]]
    return len(lines) > 1 and bool(lines[-1].strip()) and counts[1] < counts[0]


def _declared_rate(table: Table, labels: list[str], column: Floats | None) -> float:
    if found := _RATE_IN_TITLE.search(table.title) or re.match(
        r"(?i)time: ?(\d+\.?\d*) ?hz", labels[0]
    ):
        return float(found[1])
    # OpenViBE before 2.0 has a column for it, filled in the first row.
    return float(np.nan_to_num(column[0], posinf=0)) if column is not None and len(column) else 0.0


def _in_seconds(stamps: Floats, sfreq: float | None) -> Floats | None:
    """None for a column that counts in something else, such as milliseconds or samples."""
    known = stamps[np.isfinite(stamps)]
    if len(known) < 2:
        return None
    step = float(np.median(np.diff(known[:: max(1, len(known) // 20)]))) / max(1, len(known) // 20)
    if step < 0.1:
        return stamps
    return stamps / 1000 if sfreq and abs(step * sfreq / 1000 - 1) < 0.05 else None


def _levels(cells: pd.Series) -> NDArray[np.object_]:
    names = {
        cell: marker_name(re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", str(cell)))
        for cell in cells.dropna().unique()
    }
    return np.asarray([names.get(cell, "") for cell in cells], dtype=object)


def _openvibe_events(ids: pd.Series, dates: pd.Series) -> MarkerSource:
    """Several events in one row are joined by colons."""
    names, times = [], []
    filled = ids.notna()
    for line, cell, date in zip(ids.index[filled], ids[filled], dates[filled], strict=True):
        codes, when = str(cell).split(":"), str(date).split(":")
        if len(codes) != len(when):
            raise MubetaError(
                f"Line {line} has {len(codes)} events and {len(when)} dates for them."
            )
        names += [marker_name(code) for code in codes]
        times += [date.replace(",", ".") for date in when]
    seconds = pd.to_numeric(pd.Series(times, dtype=str), errors="coerce").to_numpy(dtype=np.float64)
    return MarkerSource("Event Id", seconds, names)
