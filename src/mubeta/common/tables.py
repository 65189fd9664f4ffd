"""Tables as people, spreadsheets and recorders save them: where the header is, and each cell."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.files import as_text, read_text

MISSING = "n/a"
NOTHING = ("", "nan", "na", MISSING, "#n/a", "null", "none", "-")
"""What programs write, in any letter case, where they have no number."""
# Excel translates True and False when it saves.
YES = {"true", "yes", "y", "1", "verdadero", "sí", "si", "wahr", "vrai", "vero", "waar"}
NO = {"false", "no", "n", "0", "falso", "falsch", "faux", "onwaar"}
LIKE_A_NUMBER = re.compile(r"[+\-−]?(\d[\d.,' \xa0\u202f]*|[.,]\d+)([eE][+-]?\d+)?")
CLOCK_TIME = r"(\d{1,2}):(\d\d)(?::(\d\d))?([.,:]\d+)?(?: ?([AaPp])\.? ?[Mm])?"
# A comma may also be a decimal mark, so it comes late. A space stands for any run of them.
_DELIMITERS = "\t;|, "
_INVISIBLE = " \t\xa0\u200b\ufeff\x1a"
_NUMBER = re.compile(r"[+-]?(\d{1,20}([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?")
# With a mark for thousands that cannot be the decimal one.
_GROUPED = re.compile(
    r"[+-]?\d{1,3}(?P<mark>[.,' ])\d{3}(((?P=mark)\d{3})+|((?P=mark)\d{3})*(?!(?P=mark))[.,]\d+)"
)
_TITLE = re.compile(r'[\s"]*(title:|sep=|[#%])', re.IGNORECASE)

IsHeader = Callable[[list[str]], bool]
"""It is given a line's cells, each as its `column_key`."""


@dataclass(frozen=True)
class Table:
    above: list[str]
    """The lines before the rows, such as a title, but for the header."""
    header: list[str]
    rows: dict[int, list[str]]
    """By their line in the file. Each is at least as long as the header, and none is empty."""
    as_typed: dict[int, list[str]]
    """The header and those rows, to be written back unchanged."""
    delimiter: str = "\t"

    def records(self) -> dict[int, dict[str, str]]:
        """Each row's cells by `column_key`."""
        keys = list(map(column_key, self.header))
        return {line: dict(zip(keys, cells, strict=False)) for line, cells in self.rows.items()}

    def columns(self) -> list[list[str]]:
        return [[cells[index] for cells in self.rows.values()] for index in range(len(self.header))]


def read_sheet(path: Path, is_header: IsHeader, *, max_bytes: int) -> Table | None:
    """A text file or a workbook's first sheet, known by its header. None if no line is that."""
    if path.suffix.lower() in (".xls", ".ods"):
        raise MubetaError(f"{path} is in a format that mubeta cannot read. Save it as .xlsx.")
    is_workbook = path.suffix.lower() == ".xlsx"
    text = _sheets(path, max_bytes)[0] if is_workbook else read_text(path, max_bytes=max_bytes)
    lines = text.split("\n")
    for at, line in enumerate(lines):
        commonest = "\t" if "\t" in line else max("\t,;|", key=line.count)
        for delimiter in [commonest] if commonest in line else [commonest, " "]:
            header = split_line(line, delimiter)
            if is_header(list(map(column_key, header))):
                table = _table(lines[:at], header, lines, at + 1, delimiter)
                if is_workbook:  # its text would be a formula in a text file
                    for cells in table.as_typed.values():
                        cells[:] = map(as_cell, cells)
                return table
    return None


def parse_numbers(lines: Sequence[str]) -> Table:
    """A table that is known by its rows of numbers. With no header, each name is empty."""
    delimiter = find_delimiter(lines)
    rows = [_filled(split_line(line, delimiter)) for line in lines]
    widths = Counter([len(row) for row in reversed(rows) if row][:50])
    usual_width = max(widths, key=widths.__getitem__, default=1)
    first = next((i for i, row in enumerate(rows) if _is_data(row, usual_width)), len(rows))
    # A row of units may stand between the header and the numbers.
    named = [
        index
        for index in reversed(range(first))
        if 2 * sum(map(bool, rows[index])) > usual_width and not _TITLE.match(lines[index])
    ]
    at = max(named, key=lambda index: len(set(rows[index])), default=None)
    header, data = [] if at is None else rows[at], [row for row in rows[first:] if row]
    if not header and not data:
        raise MubetaError("It holds no table: no row of numbers was found. Check the file.")
    above = [lines[index] for index in range(first) if index != at and rows[index]]
    return _table(above, _widened(header, data, delimiter), lines, first, delimiter)


def find_delimiter(lines: Sequence[str]) -> str:
    """The first one that most of the last lines have."""
    filled = [line for line in lines if line.strip(_DELIMITERS)][-50:]
    for delimiter in _DELIMITERS:
        if 2 * sum(len(split_line(line, delimiter)) > 1 for line in filled) > len(filled):
            return delimiter
    return ","


def split_line(line: str, delimiter: str) -> list[str]:
    """Its cells as they were typed, but for the quotes around them."""
    line = line.replace("\0", "").strip("\n\ufeff")
    if delimiter == " ":
        return line.split()
    with suppress(csv.Error):
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True), [])
    return line.split(delimiter)


def _table(
    above: list[str], header: list[str], lines: Sequence[str], first: int, delimiter: str
) -> Table:
    """`first` is the index of the line at which its rows begin."""
    typed = {first: header}
    for number, cells in _split_rows(lines[first:], delimiter, len(header)).items():
        if any(map(_plain, cells)):
            typed[first + number] = [*cells, *[""] * (len(header) - len(cells))]
    plain = {number: list(map(_plain, cells)) for number, cells in typed.items()}
    return Table(above, plain.pop(first), plain, typed, delimiter)


def _split_rows(lines: Sequence[str], delimiter: str, width: int) -> dict[int, list[str]]:
    """A cell in quotes may span lines. A stray quote must not swallow the rows after it."""
    if delimiter == " ":
        return {number: line.split(maxsplit=width - 1) for number, line in enumerate(lines, 1)}
    with_ends = (line.replace("\0", "") + "\n" for line in lines)
    reader = csv.reader(with_ends, delimiter=delimiter, skipinitialspace=True, strict=True)
    with suppress(csv.Error):
        rows = {reader.line_num: cells for cells in reader}  # noqa: B035
        if not any("\n" in cell and "\t" in cell for cells in rows.values() for cell in cells):
            return rows
    return {number: split_line(line, delimiter) for number, line in enumerate(lines, start=1)}


def _plain(cell: str) -> str:
    """Without padding, or the marks by which a spreadsheet is told that a cell is text."""
    cell = cell.strip(_INVISIBLE)
    if not cell.startswith(("=", "'")):
        return cell
    if formula := re.fullmatch(r'="(.*)"', cell):
        return formula[1]
    if len(cell) > 1 and cell[0] == cell[-1] == "'":
        return cell[1:-1]
    return re.sub(r"^'(?=[=+\-@\d])", "", cell)


def _filled(cells: list[str]) -> list[str]:
    """The plain cells, up to the last that is not empty."""
    row = list(map(_plain, cells))
    while row and not row[-1]:
        row.pop()
    return row


def _is_data(row: list[str], usual_width: int) -> bool:
    filled = [cell for cell in row if cell.lower() not in NOTHING]
    numbers = list(filter(LIKE_A_NUMBER.fullmatch, filled))
    if 4 * len(filled) < usual_width or (len(numbers) > 3 and _counts_up(numbers)):
        return False
    # A header has no decimals, however many columns hold text.
    n_decimals = sum(bool(re.fullmatch(r"[+-]?\d+[.,]\d+", cell)) for cell in numbers)
    return 2 * (len(numbers) + sum(map(is_time, filled))) > len(filled) or n_decimals > 1


def _counts_up(cells: list[str]) -> bool:
    """From 0 or from 1, as the numbers of rows and of columns do."""
    return cells in ([str(n + start) for n in range(len(cells))] for start in (0, 1))


def _widened(header: list[str], data: list[list[str]], delimiter: str) -> list[str]:
    """With empty names for the columns that only the rows have."""
    width = max(map(len, [header, *data]))
    if header and width > len(header) + 1:
        if delimiter == "," and not any("." in cell for row in data for cell in row):
            raise MubetaError(
                f"Its header has {len(header)} columns, and its rows have up to {width}, with no "
                "decimal point. If decimals are written with commas, save the file with "
                "semicolons between the columns."
            )
    elif header and width > len(header):
        # R writes the rows' numbers first, and no name above them.
        names_them = re.search(r"index|count|sample|cnt|^n$", header[0], re.IGNORECASE)
        if _counts_up([row[0] for row in data]) and not names_them:
            return ["", *header]
    return header + [""] * (width - len(header))


def column_key(name: str) -> str:
    """`Onset (s)` and `onset_s` are one column."""
    return re.sub(r"[\W_]+", "_", name.casefold()).strip("_")


def as_number(cell: str) -> float | None:
    """A lone comma is a decimal point. None for anything but a plain number."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if grouped := _GROUPED.fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def is_time(cell: str) -> bool:
    """Whether it is a time of day, with a date or without."""
    return bool(re.fullmatch(rf"([\d./-]{{6,11}}[ T_]+)?{CLOCK_TIME}\.?(Z| ?[+-][\d:]+)?", cell))


def are_times(cells: Sequence[str]) -> bool:
    """Whether most of them are."""
    return 2 * sum(map(is_time, cells)) > len(cells)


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
