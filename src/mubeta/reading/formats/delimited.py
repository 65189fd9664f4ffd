"""Tables of text as people and spreadsheets save them: find the header, and read the numbers."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.files import sniff_encoding
from mubeta.reading.recordings.limits import MAX_CHANNELS, check_limit

_HEAD_CHARACTERS = 400_000
_HEAD_LINES = 200
_CHUNK_CHARACTERS = 16_000_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
_TIME_OF_DAY = r"(\d{1,2}):(\d\d)(?::(\d\d))?([.,:]\d+)?(?: ?([AaPp])\.? ?[Mm])?"
_NOTHING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")


@dataclass(frozen=True)
class Table:
    """Where a file's numbers are, and how they are written."""

    path: Path
    encoding: str
    delimiter: str
    decimal: str
    title: str
    """Whatever stands above the header."""
    header: list[str]
    """Empty if the file has none."""
    n_columns: int
    first_line: int
    """The index of the first line of data."""
    head: list[list[str]]
    """The first rows of data."""

    def rows(self) -> Iterator[list[str]]:
        """Each row of data that is not empty, as text."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for index, line in enumerate(file):
                if index >= self.first_line and any(cells := _cells(line, self.delimiter)):
                    yield cells

    def chunks(self, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        """Some columns, and any that longer rows add. The index is the line's number."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for _ in range(self.first_line):
                file.readline()
            line = self.first_line
            while lines := file.readlines(_CHUNK_CHARACTERS):
                chunk = self._parse(lines, columns)
                added = [c for c in chunk if c not in columns and chunk[c].notna().any()]
                yield chunk[[*columns, *added]].set_axis(chunk.index + line)
                line += len(lines)

    def _parse(self, lines: list[str], columns: Sequence[int]) -> pd.DataFrame:
        spaced = self.delimiter == " "
        widths = (len(text.split()) if spaced else text.count(self.delimiter) + 1 for text in lines)
        width = max(self.n_columns, *widths)
        check_limit(width, 4 * MAX_CHANNELS, "cells in a row")
        # pandas needs a row of the full width in each part.
        text = "".join([self.delimiter.join(["nan"] * width), "\n", *lines])
        try:
            return pd.read_csv(
                io.BytesIO(text.encode(errors="replace")),
                sep=r"\s+" if spaced else self.delimiter,
                decimal=self.decimal if self.decimal != self.delimiter else ".",
                header=None,
                names=list(range(width)),
                usecols=[*columns, *range(self.n_columns, width)],
                index_col=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            ).iloc[1:]
        except (ValueError, OverflowError) as error:
            raise MubetaError(
                f"It cannot be read as a table ({error}). Export it again."
            ) from error

    def numbers(self, cells: pd.Series, name: str) -> Floats:
        """A column as numbers, with NaN where it is empty."""
        numbers, wrong = self.try_numbers(cells)
        if len(wrong):
            line, cell = wrong.index[0], wrong.iloc[0]
            cause = "Correct that line, or export the file again."
            if _NUMBER.fullmatch(cell):
                cause = "Use the file as it was exported, before a spreadsheet saved it."
            raise MubetaError(
                f'Line {line} has "{cell[:40]}" in the column {name}, which is not a number '
                f'with "{self.decimal}" for decimals. {cause}'
            )
        return numbers

    def try_numbers(self, cells: pd.Series) -> tuple[Floats, pd.Series]:
        """A column as numbers, and its cells that are neither numbers nor empty."""
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(dtype=np.float64), cells[:0]
        text = cells.astype(object).fillna("").astype(str).str.strip(" \xa0'\x1a\x00")
        numbers = pd.to_numeric(self.plain(text), errors="coerce")
        wrong = numbers.isna() & ~text.str.lower().isin(_NOTHING)
        return numbers.to_numpy(dtype=np.float64), text[wrong]

    def plain(self, text: pd.Series) -> pd.Series:
        """Numbers as Python writes them. Thousands marks go only where they cannot be decimals."""
        grouping, decimal = ("," if self.decimal == "." else r"\."), re.escape(self.decimal)
        grouped = text.str.fullmatch(
            rf"[+\-−]?\d{{1,3}}([{grouping}' \xa0\u202f]\d{{3}})+({decimal}\d+)?"
        )
        text = text.where(~grouped, text.str.replace(rf"[{grouping}' \xa0\u202f]", "", regex=True))
        return text.str.replace("−", "-").str.replace(self.decimal, ".")


def open_table(path: Path) -> Table:
    """Work out a file's layout from its first lines."""
    encoding = sniff_encoding(path)
    with path.open(encoding=encoding, errors="replace") as file:
        head = file.read(_HEAD_CHARACTERS)
    lines = head.split("\n")[: -1 if len(head) == _HEAD_CHARACTERS else None][:_HEAD_LINES]
    delimiter, n_columns = _delimiter(lines)
    rows = [_cells(line, delimiter) for line in lines]
    first = next((i for i, row in enumerate(rows) if _is_data(row, n_columns)), len(rows))
    above = [i for i in range(first) if any(rows[i])]
    # A row of units may stand between the header and the numbers.
    named = [
        i for i in above if 2 * sum(map(bool, rows[i])) > n_columns and not _is_title(lines[i])
    ]
    at = max(named[::-1], key=lambda i: len(set(rows[i])), default=None)
    header = [] if at is None else _trimmed(rows[at])
    data = [row for row in rows[first:] if any(row)]
    if not header and not data:
        raise MubetaError("It holds no table: no row of numbers was found. Check the file.")
    widest = max((len(_trimmed(row)) for row in data), default=0)
    if header and widest > len(header):
        header = _widened(header, data, widest, delimiter)
    title = "\n".join(lines[i] for i in above if i != at)
    decimal = _decimal([cell for row in data for cell in row])
    return Table(
        path, encoding, delimiter, decimal, title, header, len(header) or widest, first, data
    )


def _widened(header: list[str], data: list[list[str]], width: int, delimiter: str) -> list[str]:
    """A header for rows that are longer than it, with empty names for the columns that it lacks."""
    cells = [cell for row in data for cell in row]
    if delimiter == "," and width > len(header) + 1 and not any("." in cell for cell in cells):
        raise MubetaError(
            f"Its header has {len(header)} columns, and its rows have up to {width}, with no "
            "decimal point. If decimals are written with commas, save the file with semicolons "
            "between the columns."
        )
    # R writes the rows' numbers first, and no name above them.
    is_numbered = [row[0] for row in data] in (
        [str(n + k) for n in range(len(data))] for k in (0, 1)
    )
    names_them = re.search(r"index|count|sample|cnt|^n$", header[0], re.IGNORECASE)
    if is_numbered and not names_them and all(len(row) == len(header) + 1 for row in data):
        return ["", *header]
    return header + [""] * (width - len(header))


def is_time(cell: str) -> bool:
    """Whether it is a time of day, with a date or without."""
    return bool(re.fullmatch(rf"([\d./-]{{6,11}}[ T_]+)?{_TIME_OF_DAY}\.?(Z| ?[+-][\d:]+)?", cell))


def seconds_of_day(cells: pd.Series) -> Floats:
    """NaN where a cell holds no time. The date is left aside: its order is ambiguous."""
    text = cells.astype(object).fillna("").astype(str)
    dated = text if text.str.contains("-").any() else "2000-01-01 " + text
    if text.iloc[:50].str.contains(r"\d:\d\d:\d\d(?:\.\d+)?$").all():  # the quick way
        stamps = pd.to_datetime(dated, format="ISO8601", errors="coerce", utc=True)
        if stamps.notna().mean() > 0.99:
            return np.asarray((stamps - stamps.dt.normalize()).dt.total_seconds(), np.float64)
    parts = text.str.extract(_TIME_OF_DAY)
    first, second, third = (parts[i].astype(float).to_numpy() for i in range(3))
    fraction = ("0." + parts[3].fillna(".0").str[1:]).astype(float).to_numpy()
    half = parts[4].fillna("").str.lower().to_numpy()
    hours = np.where(half == "", first, first % 12 + 12 * (half == "p"))
    # A spreadsheet keeps the minutes and the seconds alone.
    whole = np.where(np.isnan(third), 60 * first + second, 3600 * hours + 60 * second + third)
    return np.asarray(whole + fraction, np.float64)


def _delimiter(lines: list[str]) -> tuple[str, int]:
    """The first one that most lines have. A comma may also be a decimal, so it comes late."""
    filled = [line for line in lines if line.strip(" \t,;|")][-50:]
    for delimiter in _DELIMITERS:
        widths = [len(_cells(line, delimiter)) for line in filled]
        if 2 * sum(width > 1 for width in widths) > len(widths):
            return delimiter, Counter(
                len(_trimmed(_cells(line, delimiter))) for line in filled[::-1]
            ).most_common(1)[0][0]
    return ",", 1


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\0", "").replace("\x1a", "").strip("\r\n\ufeff")
    if delimiter == " ":
        return line.split()
    try:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip(" \t\xa0'\u200b") for cell in row]


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((i + 1 for i, cell in enumerate(row) if cell), default=0)]


def _is_data(row: list[str], n_columns: int) -> bool:
    filled = [cell for cell in row if cell.lower() not in _NOTHING]
    n_numbers = sum(bool(_NUMBER.fullmatch(cell) or is_time(cell)) for cell in filled)
    numbers = [cell for cell in filled if _NUMBER.fullmatch(cell)]
    counts_columns = len(numbers) > 3 and numbers in (
        [str(n + k) for n in range(len(numbers))] for k in (0, 1)
    )
    # A header has no decimals, however many columns hold text.
    n_decimals = sum(bool(re.fullmatch(r"[+-]?\d+[.,]\d+", cell)) for cell in filled)
    return (
        (2 * n_numbers > len(filled) or n_decimals > 1)
        and 4 * len(filled) >= n_columns
        and not counts_columns
    )


def _is_title(line: str) -> bool:
    return bool(re.match(r'[\s"]*(title:|sep=|[#%])', line, re.IGNORECASE))


def _decimal(cells: list[str]) -> str:
    """The mark that numbers end with. `4,200` alone could be either, and counts as no evidence."""
    votes: Counter[str] = Counter()
    unclear: Counter[str] = Counter()
    for cell in filter(_NUMBER.fullmatch, cells):
        if marks := re.findall("[.,]", cell):
            if len(set(marks)) == 1 and re.fullmatch(r"[+\-−]?[1-9]\d{0,2}([.,]\d{3})+", cell):
                if len(marks) > 1:
                    raise MubetaError(
                        f'It has numbers such as "{cell}", whose decimals a spreadsheet has taken '
                        "for thousands. Use the file as it was exported."
                    )
                unclear[marks[0]] += 1
            else:
                votes[marks[-1]] += 1
    return (votes or unclear or Counter(".")).most_common(1)[0][0]
