"""Tables of text as people and spreadsheets save them: find the header, and read the numbers."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.arrays import Floats
from mubeta.errors import MubetaError
from mubeta.files import sniff_encoding

_HEAD_CHARACTERS = 400_000
_HEAD_LINES = 200
_CHUNK_ROWS = 100_000
_DELIMITERS = ("\t", ";", "|", ",", " ")
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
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

    def rows(self) -> Iterator[list[str]]:
        """Each row of data that is not empty, as text."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for index, line in enumerate(file):
                if index >= self.first_line and any(cells := _cells(line, self.delimiter)):
                    yield cells

    def chunks(self, columns: Sequence[int]) -> Iterator[pd.DataFrame]:
        """Some columns, a part at a time. The index is the line's number in the file."""
        with self.path.open(encoding=self.encoding, errors="replace") as file:
            for _ in range(self.first_line):
                file.readline()
            try:
                for chunk in pd.read_csv(
                    file,
                    sep=r"\s+" if self.delimiter == " " else self.delimiter,
                    decimal=self.decimal if self.decimal != self.delimiter else ".",
                    header=None,
                    names=list(range(self.n_columns)),
                    usecols=list(columns),
                    index_col=False,
                    skipinitialspace=True,
                    skip_blank_lines=False,
                    low_memory=False,
                    chunksize=_CHUNK_ROWS,
                ):
                    yield chunk.set_axis(chunk.index + self.first_line + 1)
            except (ValueError, OverflowError) as error:
                raise MubetaError(
                    f"It cannot be read as a table ({error}). Export it again."
                ) from error

    def numbers(self, cells: pd.Series, name: str) -> Floats:
        """A column as numbers, with NaN where it is empty."""
        if cells.dtype.kind in "fiu":
            return cells.to_numpy(dtype=np.float64)
        text = cells.fillna("").astype(str).str.strip(" \xa0'\x1a\x00")
        plain = self.plain(text)
        numbers = pd.to_numeric(plain, errors="coerce")
        if (wrong := numbers.isna() & ~text.str.lower().isin(_NOTHING)).any():
            line, cell = text.index[wrong][0], text[wrong].iloc[0]
            raise MubetaError(
                f'Line {line} has "{cell[:40]}" in the column {name}, which is not a number '
                f'with "{self.decimal}" for decimals. A spreadsheet may have changed it: use the '
                "file as it was exported."
            )
        return numbers.to_numpy(dtype=np.float64)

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
        raise MubetaError(
            f"Its header has {len(header)} columns, and its rows have up to {widest}. If decimals "
            "are written with commas, save the file with semicolons between the columns."
        )
    title = "\n".join(lines[i] for i in above if i != at)
    decimal = _decimal([cell for row in data for cell in row])
    return Table(path, encoding, delimiter, decimal, title, header, len(header) or widest, first)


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
    n_numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    counts_columns = len(filled) > 3 and filled in (
        [str(n + k) for n in range(len(filled))] for k in (0, 1)
    )
    return 2 * n_numbers > len(filled) and 4 * len(filled) >= n_columns and not counts_columns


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
