"""The numbers and times in a table's cells, by the million."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.files import open_text
from mubeta.common.tables import CLOCK_TIME, LIKE_A_NUMBER, NOTHING, parse_numbers
from mubeta.reading.recordings.limits import MAX_CHANNELS, check_limit

_HEAD_CHARACTERS = 400_000
_HEAD_LINES = 200
_CHUNK_CHARACTERS = 16_000_000


class LongTable:
    """A table that is too large to hold as text. `head`, its first lines, shows its layout."""

    def __init__(self, path: Path) -> None:
        with open_text(path) as file:
            start = file.read(_HEAD_CHARACTERS)
        lines = start.split("\n")
        if len(start) == _HEAD_CHARACTERS:
            lines.pop()
        self.path, self._lines = path, lines[:_HEAD_LINES]
        self.head = parse_numbers(self._lines)
        self.decimal = decimal_mark(self.head.rows.values())

    def chunks(self, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        """Some columns, and any that longer rows add. The index is the line's number."""
        line = min(self.head.as_typed)  # the last before the rows
        with open_text(self.path) as file:
            for _ in range(line):
                file.readline()
            while lines := file.readlines(_CHUNK_CHARACTERS):
                chunk = self._parse(lines, columns)
                added = [c for c in chunk if c not in columns and chunk[c].notna().any()]
                yield chunk[[*columns, *added]].set_axis(chunk.index + line)
                line += len(lines)

    def _parse(self, lines: list[str], columns: Sequence[int]) -> pd.DataFrame:
        delimiter, n_named = self.head.delimiter, len(self.head.header)
        width = max(n_named, *map(self._width, lines))
        check_limit(width, 4 * MAX_CHANNELS, "cells in a row")
        # pandas needs a row of the full width in each part.
        text = "".join([delimiter.join(["nan"] * width), "\n", *lines])
        try:
            return pd.read_csv(
                io.BytesIO(text.encode(errors="replace")),
                sep=r"\s+" if delimiter == " " else delimiter,
                decimal=self.decimal if self.decimal != delimiter else ".",
                header=None,
                names=list(range(width)),
                usecols=[*columns, *range(n_named, width)],
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            ).iloc[1:]
        except (ValueError, OverflowError) as error:
            raise MubetaError(
                f"It cannot be read as a table ({error}). Export it again."
            ) from error

    def _width(self, line: str) -> int:
        delimiter = self.head.delimiter
        return len(line.split()) if delimiter == " " else line.count(delimiter) + 1

    def is_cut(self) -> bool:
        """Whether the last line has no end, and fewer cells than any row is known to have."""
        with self.path.open("rb") as file:
            file.seek(max(0, self.path.stat().st_size - 100_000))
            lines = re.split(rb"[\r\n]+", file.read().replace(b"\0", b"").rstrip(b"\x1a"))
        if not lines[-1].strip():
            return False
        if len(self.head.rows) == 1:  # no other row shows how long a whole one is
            return True
        *before, last = [line.count(self.head.delimiter.encode()) + 1 for line in lines[-2:]]
        whole = [self._width(self._lines[number - 1]) for number in self.head.rows][:-1]
        return bool(before) and last < min(*before, len(self.head.header), *whole)


def decimal_mark(rows: Iterable[Iterable[str]]) -> str:
    """The mark that numbers end with. `4,200` alone could be either, and counts as no evidence."""
    votes: Counter[str] = Counter()
    unclear: Counter[str] = Counter()
    for cell in (cell for row in rows for cell in row if LIKE_A_NUMBER.fullmatch(cell)):
        marks = re.findall("[.,]", cell)
        if len(set(marks)) != 1 or not re.fullmatch(r"[+\-−]?[1-9]\d{0,2}([.,]\d{3})+", cell):
            votes.update(marks[-1:])
        elif len(marks) == 1:
            unclear.update(marks)
        else:
            raise MubetaError(
                f'It has numbers such as "{cell}", whose decimals a spreadsheet has taken for '
                "thousands. Use the file as it was exported."
            )
    return (votes or unclear or Counter(".")).most_common(1)[0][0]


def as_numbers(cells: pd.Series, decimal: str, where: str) -> Floats:
    """NaN where a cell is empty. The index has their lines, and `where` names their column."""
    numbers, wrong = try_numbers(cells, decimal)
    if len(wrong):
        line, cell = wrong.index[0], wrong.iloc[0]
        remedy = "Correct that line, or export the file again."
        if LIKE_A_NUMBER.fullmatch(cell):
            remedy = "Use the file as it was exported, before a spreadsheet saved it."
        raise MubetaError(
            f'Line {line} has "{cell[:40]}" in {where}, which is not a number with "{decimal}" '
            f"for decimals. {remedy}"
        )
    return numbers


def try_numbers(cells: pd.Series, decimal: str) -> tuple[Floats, pd.Series]:
    """The numbers, and the cells that are neither numbers nor empty."""
    if cells.dtype.kind in "fiu":
        return cells.to_numpy(dtype=np.float64), cells[:0]
    text = cells.astype(object).fillna("").astype(str).str.strip(" \xa0'\x1a\x00")
    # Marks for thousands go only where they cannot be decimal marks.
    thousands = rf"[{',' if decimal == '.' else '.'}' \xa0\u202f]"
    is_grouped = text.str.fullmatch(rf"[+\-−]?\d{{1,3}}({thousands}\d{{3}})+([{decimal}]\d+)?")
    plain = text.where(~is_grouped, text.str.replace(thousands, "", regex=True))
    numbers = pd.to_numeric(plain.str.replace("−", "-").str.replace(decimal, "."), errors="coerce")
    is_wrong = numbers.isna() & ~text.str.lower().isin(NOTHING)
    return numbers.to_numpy(dtype=np.float64), text[is_wrong]


def seconds_of_day(cells: pd.Series) -> Floats:
    """NaN where a cell holds no time. The date is left aside: its order is ambiguous."""
    text = cells.astype(object).fillna("").astype(str)
    dated = text if text.str.contains("-").any() else "2000-01-01 " + text
    if text.iloc[:50].str.contains(r"\d:\d\d:\d\d(?:\.\d+)?$").all():  # the quick way
        stamps = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=True)
        if stamps.notna().mean() > 0.99:
            return np.asarray((stamps - stamps.dt.normalize()).dt.total_seconds(), np.float64)
    parts = text.str.extract(CLOCK_TIME)
    first, second, third = (parts[i].astype(float).to_numpy() for i in range(3))
    fraction = ("0." + parts[3].fillna(".0").str[1:]).astype(float).to_numpy()
    half = parts[4].fillna("").str.lower().to_numpy()
    hours = np.where(half == "", first, first % 12 + 12 * (half == "p"))
    # A spreadsheet keeps the minutes and the seconds alone.
    whole = np.where(np.isnan(third), 60 * first + second, 3600 * hours + 60 * second + third)
    return np.asarray(whole + fraction, np.float64)
