"""The values of a table's columns: numbers, times of day, or the text of markers."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Mask
from mubeta.common.errors import Problem
from mubeta.common.tables import are_times
from mubeta.eeg.headsets.channels import names_an_electrode
from mubeta.reading.formats.csv_numbers import LongTable, as_numbers, seconds_of_day, try_numbers
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.markers import marker_in_cell, marker_name
from mubeta.reading.recordings.signals import Column, Kind, MarkerSource, Signals
from mubeta.reading.recordings.timing.clocks import TIME_OF_DAY

_NUMERIC = (Kind.TIME, Kind.COUNTER, Kind.INTERPOLATED, Kind.VALID, Kind.MARKER_INDEX)
_CODES = (Kind.TRIGGER, Kind.SPARE_TRIGGER, Kind.UNKNOWN)


@dataclass
class LooseRows:
    """Rows with no EEG. Some programs give each marker a row of its own."""

    next_rows: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, np.intp))
    """For each, the row of EEG that follows it."""
    values: dict[int, NDArray[Any]] = field(default_factory=dict)

    def place(self, signals: Signals) -> None:
        """Add their markers to `signals`: by their own times if they have those, or else by row."""
        for index in signals.of_kind(*_CODES):
            names = np.array([marker_name(v) for v in self.values.get(index, ())], dtype=object)
            if not (marked := ~np.isin(names, ["", "0"])).any():
                continue
            column, times = signals.columns[index], self._times(signals)[marked]
            column.kind = Kind.SPARE_TRIGGER if column.kind is Kind.UNKNOWN else column.kind
            is_timed = bool(np.isfinite(times).all())
            signals.markers.append(
                MarkerSource(
                    column.name,
                    times if is_timed else self.next_rows[marked].astype(np.float64),
                    list(names[marked]),
                    likely=column.kind is Kind.TRIGGER,
                    clock="stamps" if is_timed else "rows",
                )
            )

    def _times(self, signals: Signals) -> Floats:
        if signals.stamps is None or signals.clock is None:
            return np.full(len(self.next_rows), np.nan)
        index, seconds_per_unit = signals.clock
        rows = self.next_rows.clip(0, len(signals.stamps) - 1)
        return np.asarray(
            signals.stamps[rows]
            + (self.values[index] - signals.values[index][rows]) * seconds_per_unit
        )


def load_values(
    table: LongTable, signals: Signals, needed: Sequence[int], *, as_written: Sequence[int]
) -> LooseRows:
    """Fill `signals.values`, and add the columns that only later rows have."""
    parts: dict[int, list[NDArray[Any]]] = {index: [] for index in needed}
    sizes: list[int] = []
    eeg, has_eeg = signals.of_kind(Kind.EEG), []
    label = table.head.header[eeg[0]]
    for chunk in table.chunks(needed):
        limits.check_shape(len(eeg), sum(sizes) + len(chunk))
        chunk = chunk[chunk.notna().any(axis=1)]
        if chunk[eeg[0]].dtype.kind not in "fiu":  # files that were joined, header and all
            first = chunk[eeg[0]].astype(object).fillna("?").astype(str).str.strip(" \x1a\x00\xa0")
            chunk = chunk[(first != label) & (first != "")]
        for index in map(int, chunk.columns):
            while index >= len(signals.columns):
                signals.columns.append(
                    Column(f"Ch{len(signals.columns) + 1}", Kind.IGNORED, "empty")
                )
            if index not in parts:
                signals.columns[index] = Column(signals.columns[index].name, Kind.UNKNOWN)
                parts[index] = [np.full(size, np.nan) for size in sizes]
        for index, column_parts in parts.items():
            cells = chunk[index] if index in chunk else pd.Series(np.nan, chunk.index)
            column = signals.columns[index]
            column_parts.append(
                _text(cells) if index in as_written else _parse(table, column, cells)
            )
        sizes.append(len(chunk))
        has_eeg.append(chunk[signals.of_kind(Kind.EEG)].notna().any(axis=1).to_numpy())
    n_rows = sum(sizes)
    if n_rows and table.is_cut():
        message = "The file is cut short in the middle of a row. What came before was read."
        signals.problems.append(Problem("truncated", message))
        n_rows -= 1
    values = {index: _joined(parts.pop(index))[:n_rows] for index in list(parts)}
    for index in signals.of_kind(Kind.TIME):
        if signals.columns[index].unit == TIME_OF_DAY:
            values[index] = _past_midnight(values[index])
    return _set_aside(signals, values, np.concatenate([np.zeros(0, bool), *has_eeg])[:n_rows])


def _set_aside(signals: Signals, values: dict[int, NDArray[Any]], has_eeg: Mask) -> LooseRows:
    numbers = [column for column in values.values() if column.dtype.kind != "O"]
    if len(has_eeg) > 1 and len(numbers) > 4 and not np.nan_to_num([c[0] for c in numbers]).any():
        # The OpenBCI GUI may start with a row of zeros, on the clock too.
        has_eeg[0] &= not any(abs(column[1]) > 1e8 for column in numbers)
    if not signals.of_kind(Kind.TIME, Kind.COUNTER):
        # With no clock to show a hole, a row keeps its place, unless it is a marker's own.
        codes = [values[index] for index in signals.of_kind(*_CODES) if index in values]
        empty = np.flatnonzero(~has_eeg)
        has_eeg[empty] = [all(marker_name(c[row]) in ("", "0") for c in codes) for row in empty]
    signals.n_without_eeg = int((~has_eeg).sum())
    if not signals.n_without_eeg:
        signals.values = values
        return LooseRows()
    loose = LooseRows(
        np.cumsum(has_eeg, dtype=np.intp)[~has_eeg], {i: c[~has_eeg] for i, c in values.items()}
    )
    signals.values = {index: values.pop(index)[has_eeg] for index in list(values)}
    return loose


def _parse(table: LongTable, column: Column, cells: pd.Series) -> NDArray[Any]:
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(np.float64)
    some = [str(cell).strip() for cell in cells.dropna().iloc[:20]]
    if column.kind is Kind.TIME and (column.unit or are_times(some)):
        column.unit = TIME_OF_DAY
        return seconds_of_day(cells)
    if column.kind in _NUMERIC:  # one that is of no use will be found out, and passed over
        return try_numbers(cells, table.decimal)[0]
    if column.kind is Kind.EEG:
        numbers, wrong = try_numbers(cells, table.decimal)
        if names_an_electrode(column.name) or len(wrong) <= np.isfinite(numbers).sum():
            where = f"the column {column.name}"
            return as_numbers(cells, table.decimal, where) if len(wrong) else numbers
        column.kind = Kind.UNKNOWN
    return _text(cells)


def _text(cells: pd.Series) -> NDArray[np.object_]:
    codes, distinct = pd.factorize(cells)
    return np.array([*(marker_in_cell(str(cell)) for cell in distinct), ""], dtype=object)[codes]


def _joined(parts: list[NDArray[Any]]) -> NDArray[Any]:
    if any(part.dtype.kind == "O" for part in parts):
        parts = [part if part.dtype.kind == "O" else _text(pd.Series(part)) for part in parts]
    return np.concatenate(parts) if parts else np.zeros(0)


def _past_midnight(seconds: Floats) -> Floats:
    """Also past the full hour, for times that have minutes and seconds alone."""
    known = np.isfinite(seconds)
    if known.sum() > 1:
        period = 3600 if seconds[known].max() < 3600 else 86400
        turns = np.cumsum(np.diff(seconds[known], prepend=seconds[known][0]) < -0.9 * period)
        seconds[known] += period * turns
    return seconds
