"""Events in a table of their own, such as PsychoPy's or a script's log."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, suggest
from mubeta.common.files import read_text
from mubeta.common.messages import NextStep, Option
from mubeta.common.tables import (
    NOTHING,
    are_times,
    as_number,
    column_key,
    is_time,
    read_sheet,
    split_line,
)
from mubeta.reading.formats.csv_numbers import seconds_of_day
from mubeta.reading.recordings.limits import MAX_MARKER_FILE_BYTES, MAX_MARKERS, check_limit
from mubeta.reading.recordings.markers import marker_in_cell, marker_name

_TIME = re.compile(
    r"(.*_)?(onsets?|time\w*|stamps?|latency|start(ed)?|samples?|secs?|seconds|ms|t|tiempo)"
    r"(_(in_)?(s|secs?|seconds|ms|samples?|index|idx|number))?"
)
_NOT_AN_ONSET = re.compile(r"(^|_)(rt|reaction|response|duration|end|stop(ped)?|offset|frame)(_|$)")
# The earlier ones are the likelier.
_NAMES = (
    r"trial_type|(event|marker|trigger|cue|stim(ulus)?)(s|_?(name|label|type))?|evento",
    r"label|class|condition|direction|hand|task|movement|description|annotation|message|type|name",
    r"(event|marker|trigger|stim(ulus)?)_?(id|code|value)|value|code",
)
OF_A_CUE = re.compile(r"cue|arrow|stim|task|imag|move")
# Unlike a spreadsheet's error, such as #DIV/0!
_COMMENT = re.compile(r"#(?!\S+[!?]$|N/A)")
_MOST_CLASSES = 30
_DAY_S = 86400.0


class Events(NamedTuple):
    columns: dict[str, list[str]]
    """Each one's cells, by its heading."""
    lines: list[int]
    """Of the rows, in the file."""


@dataclass(frozen=True)
class MarkerTable:
    time_column: str
    times: Floats
    """As they are written. A time of day is in seconds."""
    is_time_of_day: bool
    names: list[str]
    durations_s: Floats | None
    unix_s: Floats | None = None
    """Where each time of day comes with its date, or PsychoPy says when its clock started."""


def likely_columns(
    columns: Mapping[str, list[str]], variables: Mapping[str, str]
) -> tuple[list[str], list[str]]:
    """Those that could hold the times, and the events. `variables` may name either."""
    chosen = {
        role: _named(variables[role], columns) for role in ("onsets", "labels") if role in variables
    }
    timed = [name for name, cells in columns.items() if _holds_times(cells)]
    timed = [name for name in timed if not _NOT_AN_ONSET.search(column_key(name))]
    of_cues = [n for n in timed if OF_A_CUE.search(n.lower()) and _rises(columns[n])]
    headed = [name for name in timed if _TIME.fullmatch(column_key(name)) or name in of_cues]
    timed = [chosen["onsets"]] if "onsets" in chosen else headed or timed
    if not timed:
        raise MubetaError(f"It has no column of times. Its columns: {', '.join(columns)}.")
    # BIDS's table has each onset in samples too.
    timed = ["onset"] if "onset" in timed and set(timed) <= {"onset", "sample"} else timed
    named = [chosen["labels"]] if "labels" in chosen else _name_columns(columns, timed)
    if not named:
        raise MubetaError(f"It has no column of events. Its columns: {', '.join(columns)}.")
    return timed, named


def as_markers(events: Events, timed: str, named: str, *, with_classes: bool) -> MarkerTable:
    """By the columns of those two names. `with_classes` lets a third add to the events' names."""
    columns, lines = events
    names = list(map(marker_in_cell, columns[named]))
    rows = [row for row, name in enumerate(names) if name.lower() not in ("", "n/a", "nan")]
    if not rows:
        raise MubetaError(f"Its column {named} is empty, so it holds no event.")
    if with_classes:
        names = _with_classes(names, {n: c for n, c in columns.items() if n != named})
    cells = [columns[timed][row] for row in rows]
    is_time_of_day = are_times(cells)
    times = seconds_of_day(pd.Series(cells)) if is_time_of_day else _numbers(cells)
    if not np.isfinite(times).all():
        row = int(np.argmin(np.isfinite(times)))
        raise MubetaError(
            f'Line {lines[rows[row]]} has "{cells[row][:40]}" under {timed}, which is no time. '
            "Correct or delete that line."
        )
    by_key = {column_key(name): own for name, own in columns.items()}
    lasting, began = by_key.get("duration"), by_key.get("expstart")
    durations = None if lasting is None else _numbers([lasting[row] for row in rows])
    unix_s = _unix_s(cells) if is_time_of_day else None
    if unix_s is not None and unix_s.max() < _DAY_S:  # MNE dates its onsets from 1970
        times, is_time_of_day, unix_s = unix_s, False, None
    if began and not is_time_of_day and column_key(timed).endswith("started"):
        starts_s = _unix_s([_as_iso(began[row]) for row in rows])
        unix_s = None if starts_s is None else starts_s + times
    names = [names[row] for row in rows]
    return MarkerTable(timed, times, is_time_of_day, names, durations, unix_s)


def _as_iso(moment: str) -> str:
    """PsychoPy writes `2024-05-01 10h15.30.123456 +0200`."""
    return re.sub(r"(\d\d)h(\d\d)\.([\d.]+) ", r"\1:\2:\3", moment)


def _unix_s(cells: list[str]) -> Floats | None:
    """Only with the year first is a date's order certain."""
    if not all(re.match(r"\d{4}-\d\d-\d\d[ T]", cell) for cell in cells):
        return None
    text = pd.Series(cells).str.replace(",", ".")
    dates = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
    seconds = np.asarray((dates - pd.Timestamp(0, tz="UTC")).dt.total_seconds(), np.float64)
    return seconds if np.isfinite(seconds).all() else None


def _with_classes(names: list[str], others: Mapping[str, list[str]]) -> list[str]:
    """A log may name each trial's phase in one column, and its class in another."""
    if any(re.search("left|right", name, re.IGNORECASE) for name in set(names)):
        return names
    for heading, cells in others.items():
        classes = ["" if cell.lower() in NOTHING else marker_name(cell) for cell in cells]
        pairs = {pair for pair in zip(names, classes, strict=True) if all(pair)}
        parts_them = len({name for name, _ in pairs}) < len(pairs) <= len(names) / 2
        if parts_them and re.fullmatch("label|class|direction|hand|side", column_key(heading)):
            return ["/".join(filter(None, pair)) for pair in zip(names, classes, strict=True)]
    return names


def _rises(cells: list[str]) -> bool:
    numbers = _numbers(cells)
    return bool((np.diff(numbers[np.isfinite(numbers)]) > 0).all() and len(set(cells)) > 2)


def read_events(path: Path) -> Events:
    def is_header(keys: list[str]) -> bool:
        is_data = any(re.fullmatch(r"[\d_]+", key) for key in keys)
        has_time = any(map(_TIME.fullmatch, keys))
        return sum(map(bool, keys)) > 1 and has_time and not is_data

    sheet = read_sheet(path, is_header, max_bytes=MAX_MARKER_FILE_BYTES)
    if sheet is None:
        rows = _log_lines(path)
        header = [""] * max(map(len, rows.values()), default=0)
    else:
        header = sheet.header
        rows = {
            line: cells
            for line, cells in sheet.rows.items()
            if cells[: len(header)] != header and not _COMMENT.match(cells[0])
        }
    if long := [line for line, cells in rows.items() if any(cells[len(header) :])]:
        raise MubetaError(
            f"Line {long[0]} has more cells than the header. If decimals are written with "
            "commas, save the file with semicolons between the columns."
        )
    if not rows:
        raise MubetaError("It holds no row with a time and an event.")
    check_limit(len(rows), MAX_MARKERS, "rows")
    names = [name or f"column {number}" for number, name in enumerate(header, start=1)]
    columns = map(list, zip_longest(*rows.values(), fillvalue=""))
    return Events(dict(zip(names, columns, strict=False)), list(rows))


def _log_lines(path: Path) -> dict[int, list[str]]:
    """With no header, a line counts if it has a time."""
    rows = {}
    lines = read_text(path, max_bytes=MAX_MARKER_FILE_BYTES).split("\n")
    for number, line in enumerate(lines, start=1):
        if logged := re.fullmatch(r"\s*([\d.]+)\s*\t[A-Z]+\s*\t(.*)", line):  # PsychoPy's .log
            cells = list(logged.groups())
        elif mark := next((mark for mark in ("\t", ";", "|", " - ", ",") if mark in line), None):
            cells = line.split(mark) if mark == " - " else split_line(line, mark)
        else:
            cells = re.split(r"(?<![/-]\d\d)\s+", line.strip(), maxsplit=1)
        cells = [cell.strip(" \"'[]\ufeff") for cell in cells]
        if len(cells) > 1 and any(is_time(c) or as_number(c) is not None for c in cells):
            rows[number] = cells
    return rows


def _holds_times(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell.lower() not in NOTHING]
    if are_times(filled):
        return len(set(filled)) > 1 or len(filled) == 1
    numbers = _numbers(filled)
    steps = np.diff(numbers[np.isfinite(numbers)])
    # Neither a trial's number nor a code has as many values, and as far apart.
    are_apart = 2 * len(set(filled)) > len(filled) and not np.isin(steps, (0, 1)).all()
    return bool(2 * np.isfinite(numbers).sum() > len(filled) and (are_apart or len(filled) == 1))


def _name_columns(columns: Mapping[str, list[str]], timed: list[str]) -> list[str]:
    """The one whose heading says so, or else all that could be the events."""
    kinds = {
        name: len({cell for cell in cells if cell.lower() not in NOTHING})
        for name, cells in columns.items()
        if name not in timed and not _NOT_AN_ONSET.search(column_key(name))
    }
    varying = [name for name, n_kinds in kinds.items() if n_kinds > 1]
    for words in _NAMES:
        if headed := [name for name in varying or kinds if re.fullmatch(words, column_key(name))]:
            return headed
    few = [n for n in varying if kinds[n] <= min(_MOST_CLASSES, len(columns[n]) / 2)]
    texts = [name for name in few if any(as_number(cell) is None for cell in columns[name] if cell)]
    return texts or few or varying or list(kinds)


def _named(name: str, columns: Mapping[str, list[str]]) -> str:
    for own in columns:
        if column_key(own) in (column_key(name), f"column_{name}"):
            return own
    raise MubetaError(
        f'It has no column "{name}".{suggest(name, columns)}',
        NextStep("Choose ", Option("variables"), f" from: {', '.join(columns)}."),
    )


def _numbers(cells: list[str]) -> Floats:
    return np.array(list(map(as_number, cells)), np.float64)  # None becomes NaN
