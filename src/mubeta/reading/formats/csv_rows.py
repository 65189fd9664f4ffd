"""A table that has a channel in each row, perhaps after its name."""

import re
from itertools import chain
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.common.errors import MubetaError
from mubeta.common.files import open_text
from mubeta.common.tables import find_delimiter, split_line
from mubeta.reading.formats.axes import CHANNELS, TRIALS, as_trials, end_to_end, find_axes
from mubeta.reading.formats.csv_numbers import as_numbers, decimal_mark
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.signals import ReadOptions, Signals

# A table with a sample in each row is narrower, or has more rows than columns.
_FEWEST_CELLS = 48
_FIRST_LINE_CHARACTERS = 100_000


def channels_in_rows(path: Path, options: ReadOptions) -> Signals | None:
    """None for a table with a sample in each row."""
    is_told = next((a for a in options.axes or () if a != TRIALS), None) == CHANNELS
    rows: dict[int, list[str]] = {}
    with open_text(path) as file:
        first = file.readline(_FIRST_LINE_CHARACTERS)
        delimiter = find_delimiter([first])
        width = len(_cells(first, delimiter))
        if not is_told and (options.axes or width < _FEWEST_CELLS):
            return None
        file.seek(0)
        for number, line in enumerate(file, start=1):
            if line.strip(" \t,;\n\ufeff"):
                rows[number] = _cells(line, delimiter)
                if len(rows) > min(width, limits.MAX_CHANNELS) and not is_told:
                    return None
                limits.check_shape(len(rows), len(rows[number]))
    rows = _without_numbering(rows)
    top = next(iter(rows.values()), [])
    if not rows or (not is_told and _has_words(top[1:])):
        return None
    names = [row.pop(0).strip() for row in rows.values()] if _has_words(top[:1]) else []
    lengths = set(map(len, rows.values()))
    if len(lengths) > 1:
        raise MubetaError(
            f"It seems to have a channel in each row, and its rows have from {min(lengths)} to "
            f"{max(lengths)} values. It is damaged or cut short: copy or export it again."
        )
    decimal = decimal_mark(row[:_FEWEST_CELLS] for row in rows.values())
    cells = pd.Series([*chain(*rows.values())], np.repeat(list(rows), len(top)), dtype=str)
    matrix = as_numbers(cells, decimal, "a channel's row").reshape(len(rows), -1)
    found = find_axes(matrix.shape, options, None, len(names or options.labels or ()))
    if isinstance(found, Signals):
        return found
    axes, problems = found
    signals = end_to_end(as_trials(matrix, axes), names)
    signals.problems += problems
    return signals


def _cells(line: str, delimiter: str) -> list[str]:
    return split_line(line.rstrip(f"{delimiter} \n"), delimiter)


def _without_numbering(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """pandas writes each column's number above it, and perhaps each row's before it."""
    top, rest = next(iter(rows.values()), []), dict(list(rows.items())[1:])
    if top[-3:] == [str(n) for n in range(len(top))][-3:]:
        return rest
    if top[:4] == ["", "0", "1", "2"]:
        return {line: row[1:] if row[0].isdecimal() else row for line, row in rest.items()}
    return rows


def _has_words(cells: list[str]) -> bool:
    n_words = sum(bool(re.match(r'(?i)[\s"]*(?!nan)[^\W\d]', cell)) for cell in cells)
    return 2 * n_words > len(cells)
