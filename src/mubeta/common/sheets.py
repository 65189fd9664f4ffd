"""Small tables that people edit, read as spreadsheets and editors save them."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import as_text, read_text

MISSING = "n/a"
# Excel translates True and False when it saves.
YES = {"true", "yes", "y", "1", "verdadero", "sí", "si", "wahr", "vrai", "vero", "waar"}
NO = {"false", "no", "n", "0", "falso", "falsch", "faux", "onwaar"}
_DELIMITERS = "\t,;|"
_INVISIBLE = " \xa0\u200b\ufeff"
_NUMBER = re.compile(r"[+-]?(\d{1,20}([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?")
# With a mark for thousands that cannot be the decimal one.
_GROUPED = re.compile(
    r"[+-]?\d{1,3}(?P<mark>[.,' ])\d{3}(((?P=mark)\d{3})+|((?P=mark)\d{3})*(?!(?P=mark))[.,]\d+)"
)

IsHeader = Callable[[list[str]], bool]
"""It is given a line's cells, each as its `column_key`."""


@dataclass(frozen=True)
class Spreadsheet:
    above: list[str]
    """The lines before the header, such as a title."""
    header: list[str]
    rows: dict[int, list[str]]
    """By their line in the file. Each is at least as long as the header, and none is empty."""
    as_typed: dict[int, list[str]]
    """The header and those rows, to be written back unchanged."""

    def records(self) -> dict[int, dict[str, str]]:
        """Each row's cells by `column_key`."""
        keys = list(map(column_key, self.header))
        return {line: dict(zip(keys, cells, strict=False)) for line, cells in self.rows.items()}


def column_key(name: str) -> str:
    """`Onset (s)` and `onset_s` are one column."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def as_number(cell: str) -> float | None:
    """A lone comma is a decimal point. None for anything but a plain number."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def read_sheet(path: Path, is_header: IsHeader, *, max_bytes: int) -> Spreadsheet | None:
    """Of a text file, or a workbook's first sheet. None if no line is its header."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise MubetaError(f"{path} is in a format that mubeta cannot read. Save it as .xlsx.")
    is_workbook = path.suffix.lower() == ".xlsx"
    text = _sheets(path, max_bytes)[0] if is_workbook else read_text(path, max_bytes=max_bytes)
    lines = text.split("\n")
    for start, line in enumerate(lines):
        delimiter = "\t" if "\t" in line else max(_DELIMITERS, key=line.count)
        header = _cells(line, delimiter)
        if is_header(list(map(column_key, header))):
            rows = _delimited(lines[start + 1 :], delimiter)
        elif delimiter not in line and is_header(list(map(column_key, header := line.split()))):
            rows = {
                number: row.split(maxsplit=len(header) - 1)
                for number, row in enumerate(lines[start + 1 :], start=1)
            }
        else:
            continue
        typed = {start + 1: header} | {
            start + 1 + number: [*cells, *[""] * (len(header) - len(cells))]
            for number, cells in rows.items()
            if any(map(_plain, cells))
        }
        plain = {number: list(map(_plain, cells)) for number, cells in typed.items()}
        if is_workbook:  # its text would be a formula in a text file
            typed = {number: list(map(as_cell, cells)) for number, cells in typed.items()}
        return Spreadsheet(lines[:start], plain.pop(start + 1), plain, typed)
    return None


def further_sheets(path: Path, *, max_bytes: int) -> str:
    """The text of a workbook that `read_sheet` does not read."""
    return "\n".join(_sheets(path, max_bytes)[1:]) if path.suffix.lower() == ".xlsx" else ""


def as_cell(text: str) -> str:
    """It cannot run as a formula. Nor can a number, or a dash on its own."""
    return text if text == "-" or as_number(text) is not None else as_text(text)


def as_lines(rows: Iterable[Iterable[object]], delimiter: str = "\t", end: str = "\n") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    return text.getvalue()


def as_tsv(rows: Iterable[Iterable[str]]) -> str:
    return as_lines(map(as_cell, cells) for cells in rows)


def _plain(cell: str) -> str:
    """Without padding, or the marks by which a spreadsheet is told that a cell is text."""
    cell = cell.strip(_INVISIBLE)
    if formula := re.fullmatch(r'="(.*)"', cell):
        return formula[1]
    if len(cell) > 1 and cell[0] == cell[-1] == "'":
        return cell[1:-1]
    return re.sub(r"^'(?=[=+\-@\d])", "", cell)


def _cells(line: str, delimiter: str) -> list[str]:
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    return line.split(delimiter)


def _delimited(lines: Sequence[str], delimiter: str) -> dict[int, list[str]]:
    """A cell in quotes may span lines. A stray quote must not swallow the rows after it."""
    with_ends = (f"{line}\n" for line in lines)
    reader = csv.reader(with_ends, delimiter=delimiter, skipinitialspace=True, strict=True)
    with suppress(csv.Error):
        rows = {reader.line_num: cells for cells in reader}  # noqa: B035
        if not any("\n" in cell and "\t" in cell for cells in rows.values() for cell in cells):
            return rows
    return {number: _cells(line, delimiter) for number, line in enumerate(lines, start=1)}


def _sheets(path: Path, max_bytes: int) -> list[str]:
    """Each as text. All but the first begin with their titles."""
    from zipfile import ZipFile

    from openpyxl import load_workbook

    try:
        with ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > 10 * max_bytes:
                raise ValueError("it is too large")
        book = load_workbook(path, read_only=True, data_only=True)
        try:
            sheets: list[list[Iterable[object]]] = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # a workbook's own note of its size can be wrong
                title = [[sheet.title]] if sheets else []
                sheets.append([*title, *sheet.iter_rows(values_only=True)])
        finally:
            book.close()
    except Exception as error:  # openpyxl raises whatever the damage happens to cause
        raise MubetaError(
            f"{path} is not a readable workbook ({error}). Save it as tab-delimited text."
        ) from error
    return ["\n".join("\t".join(map(_one_line, row)) for row in rows) for rows in sheets]


def _one_line(cell: object) -> str:
    return "" if cell is None else " ".join(str(cell).split())
