"""A table that has a channel in each row, perhaps after its name."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.common.errors import MubetaError
from mubeta.common.files import sniff_encoding
from mubeta.reading.formats.axes import CHANNELS, TRIALS, as_trials, end_to_end, find_axes
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.signals import ReadOptions, Signals

# A table with a sample in each row is narrower, or has more rows than columns.
_FEWEST_CELLS = 48
_FIRST_LINE_CHARACTERS = 100_000


def channels_in_rows(path: Path, options: ReadOptions) -> Signals | None:
    """None for a table with a sample in each row."""
    is_told = next((a for a in options.axes or () if a != TRIALS), None) == CHANNELS
    with path.open(encoding=sniff_encoding(path), errors="replace") as file:
        first = file.readline(_FIRST_LINE_CHARACTERS)
        delimiter = next((mark for mark in "\t;," if mark in first), None)
        if not is_told and (options.axes or len(first.split(delimiter)) < _FEWEST_CELLS):
            return None
        file.seek(0)
        rows: list[list[str]] = []
        for line in filter(lambda line: line.strip(" \t,;\r\n\ufeff"), file):
            rows.append(line.strip("\r\n\ufeff").rstrip(f"{delimiter or ''} ").split(delimiter))
            if len(rows) > min(len(rows[0]), limits.MAX_CHANNELS) and not is_told:
                return None
            limits.check_shape(len(rows), len(rows[-1]))
    # pandas writes each column's number above it.
    if rows and rows[0][-3:] == [str(n) for n in range(len(rows[0]))][-3:]:
        del rows[0]
    elif rows and not rows[0][0].strip('" ') and rows[0][1:4] == ["0", "1", "2"]:
        rows = [row[1:] if row[0].isdecimal() else row for row in rows[1:]]
    if not rows or (not is_told and _has_words(rows[0][1:])):
        return None
    names = [row.pop(0).strip('" ') for row in rows] if _has_words(rows[0][:1]) else []
    if len(lengths := {len(row) for row in rows}) > 1:
        raise MubetaError(
            f"It seems to have a channel in each row, and its rows have from {min(lengths)} to "
            f"{max(lengths)} values. It is damaged or cut short: copy or export it again."
        )
    matrix = np.array([_numbers(row, number) for number, row in enumerate(rows, start=1)])
    axes, problems = find_axes(matrix.shape, options, None, len(names or options.labels or ()))
    signals = end_to_end(as_trials(matrix, axes), names)
    signals.problems += problems
    return signals


def _has_words(cells: list[str]) -> bool:
    return 2 * sum(bool(re.match(r'[\s"]*(?!nan)[^\W\d]', cell, re.I)) for cell in cells) > len(
        cells
    )


def _numbers(cells: list[str], row: int) -> np.typing.NDArray[np.float64]:
    text = pd.Series(cells, dtype=str).str.strip('" ').str.replace(",", ".").str.replace("−", "-")
    numbers = pd.to_numeric(text, errors="coerce")
    if len(wrong := text[numbers.isna() & ~text.str.lower().isin(["", "nan"])]):
        raise MubetaError(
            f'Its row {row} has "{wrong.iloc[0][:40]}", which is not a number. Correct that, or '
            "export the file again."
        )
    return numbers.to_numpy(np.float64)
