"""`participants.tsv`: who took part. It is BIDS's own table, and people edit it in spreadsheets."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError
from mubeta.common.files import editing, read_json, write_atomically
from mubeta.common.folders import listed_once, matching
from mubeta.common.tables import (
    MISSING,
    Table,
    as_cell,
    as_lines,
    column_key,
    further_sheets,
    read_sheet,
)
from mubeta.reading.study.exclusions import (
    EXCLUDED,
    MENTION,
    UnclearCellError,
    decides,
    reason_excluded,
)

TABLE = "participants.tsv"
ID = "participant_id"
# What "Save as" makes of it. The first that is there is the table.
_ENDINGS = (".tsv", ".txt", ".csv", ".xlsx", ".xls", ".ods")
_ID_KEYS = (ID, "participantid", "participant", "subject_id", "subject", "sub", "id")
USUAL_COLUMNS = {
    "age": ("age", "age_years", "edad"),
    "sex": ("sex", "gender", "sexo", "género"),
    "handedness": ("handedness", "hand", "dominant_hand", "lateralidad"),
    "group": ("group", "grupo"),
}
_EMPTY = {"", MISSING, "na", "#n/a", "nan", "null", "-", "–", "—"}
_MAX_BYTES = 5_000_000

Details = dict[str, str]
"""One participant's cells that are filled in, by their column's name."""


@dataclass(frozen=True)
class Exclusion:
    reason: str
    where: str
    """Such as "Line 3 of participants.tsv"."""


@dataclass(frozen=True)
class ParticipantTable:
    path: Path
    columns: tuple[str, ...] = ()
    """All but the ID's, as they are spelt there."""
    rows: Mapping[str, Details] = field(default_factory=dict)
    """By the ID, without `sub-`."""
    descriptions: Mapping[str, Any] = field(default_factory=dict)
    """What `participants.json` says of each column."""
    doubts: tuple[str, ...] = ()
    excluded: Mapping[str, Exclusion] = field(default_factory=dict)
    questions: tuple[str, ...] = ()
    """Until these are settled, it is not known who takes part."""

    def details_of(self, subject: str) -> Details:
        return dict(self.rows.get(matching_id(subject, self.rows) or "", {}))

    def excludes(self, subject: str) -> bool:
        return matching_id(subject, self.rows) in self.excluded


def matching_id(subject: str, known: Iterable[str]) -> str | None:
    """In any letter case. Failing that, by its number, as a spreadsheet makes 1 of 01."""
    known = list(known)
    if same := [name for name in known if name.casefold() == subject.casefold()]:
        return same[0]
    numbers = [name for name in known if name.isdecimal() and subject.isdecimal()]
    same = [name for name in numbers if name.lstrip("0") == subject.lstrip("0")]
    return same[0] if len(same) == 1 else None


def find_column(names: Iterable[str], *wanted: str) -> str | None:
    """The first of the wanted columns that is there, however it is spelt."""
    by_key = {column_key(name): name for name in reversed(list(names))}
    return next((by_key[key] for key in map(column_key, wanted) if key in by_key), None)


def exclusion_column(names: Iterable[str]) -> str | None:
    """The one to write a reason in."""
    about = [name for name in names if decides(name) and "exclu" in name.casefold()]
    return find_column(about, EXCLUDED) or next(iter(about), None)


def table_paths(folder: Path) -> list[Path]:
    """The folder's table, and then any copies of it, as in `participants (1).xlsx`."""
    paths = matching(folder, f"participants.*({'|'.join(map(re.escape, _ENDINGS))})")
    return sorted(
        paths,
        key=lambda p: (p.name != TABLE, not _has_its_name(p), _ENDINGS.index(p.suffix.lower())),
    )


def has_table(folder: Path) -> bool:
    """A file whose name only begins alike is no table of the folder's own."""
    return any(map(_has_its_name, table_paths(folder)))


def _has_its_name(path: Path) -> bool:
    return path.stem.lower() in ("participants", TABLE)


@listed_once()
def read_participants(folder: Path) -> ParticipantTable:
    """Empty if the folder has none. What cannot be read is among its `questions`."""
    copies = list(map(_read_table, table_paths(folder)))
    table = copies.pop(0) if has_table(folder) else ParticipantTable(folder / TABLE)
    questions = [*table.questions, *(q for copy in copies for q in _against(copy, table))]
    said = read_json(folder / "participants.json")
    descriptions = {name: fields for name, fields in said.items() if isinstance(fields, dict)}
    return replace(table, descriptions=descriptions, questions=tuple(questions))


def set_details(folder: Path, subject: str, changes: Mapping[str, str]) -> Path:
    """Change these cells alone, in the file as it is now. An empty text clears a cell."""
    changes = {" ".join(name.split()): " ".join(text.split()) for name, text in changes.items()}
    try:
        reason_excluded({n: text for n, text in changes.items() if decides(n) and _is_filled(text)})
    except UnclearCellError as error:
        raise MubetaError(f"Nothing was saved, as the row for {subject} {error}") from error
    with editing(folder / TABLE):
        paths = list(filter(_has_its_name, table_paths(folder)))
        sheet = _read(paths[0]) if paths else Table([], [ID], {}, {0: [ID]})
        above = [line for line in sheet.above if not line.lower().startswith("sep=")]
        text = "".join(f"{line}\n" for line in above) + as_lines(_changed(sheet, subject, changes))
        # Without a byte-order mark, Excel takes accents for its own code page.
        write_atomically(folder / TABLE, text.encode("ascii" if text.isascii() else "utf-8-sig"))
    return folder / TABLE


def _changed(sheet: Table, subject: str, changes: Mapping[str, str]) -> list[list[str]]:
    names, place = list(sheet.header), _place_of_id(sheet.header)
    table = {line: list(cells) for line, cells in sheet.as_typed.items()}
    ids = _ids(sheet)
    known = matching_id(subject, dict.fromkeys(ids.values()))
    own = [table[line] for line, name in ids.items() if name == known]
    if not own:
        own = [[f"sub-{subject}" if i == place else MISSING for i in range(len(names))]]
        table[-1] = own[0]
    header, *rows = table.values()
    for name, text in changes.items():
        if not column_key(name) or column_key(name) in (ID, column_key(names[place])):
            raise MubetaError(f'"{name}" cannot be set. Name a column such as age or group.')
        is_exclusion = column_key(name) == EXCLUDED
        column = exclusion_column(names) if is_exclusion else find_column(names, name)
        if not column:
            # After any cells that have no heading.
            width = max(map(len, table.values()))
            for cells in rows:
                cells += [""] * (width - len(cells)) + [MISSING]
            header += [""] * (width - len(header)) + [as_cell(name)]
            names += [""] * (width - len(names)) + [name]
            column = name
        for cells in own:
            cells[names.index(column)] = as_cell(text) or MISSING
    return [header, *rows]


def _read_table(path: Path) -> ParticipantTable:
    try:
        sheet = _read(path)
    except MubetaError as error:
        return ParticipantTable(path, questions=(f"{error} It may say who is left out.",))
    ids, lines = _ids(sheet), _filled_cells(sheet)
    counts = Counter(pair for details in lines.values() for pair in details.items())
    usual = {name: cell for (name, cell), n in counts.items() if 2 * n > len(lines) > 1}
    rows: dict[str, Details] = {}
    excluded: dict[str, Exclusion] = {}
    doubts, questions, disputed = [], [], set()
    for line, details in lines.items():
        where, subject = f"Line {line} of {path.name}", ids[line]
        if any(sheet.rows[line][len(sheet.header) :]):
            doubts.append(f"{where} has more cells than the header. Check it.")
        try:
            if (reason := reason_excluded(details, usual)) is not None:
                # A reason to exclude stands, whichever of a person's rows has it.
                excluded.setdefault(subject, Exclusion(reason, where))
        except UnclearCellError as error:
            questions.append(f"{where} {error}")
        if subject:
            before = rows.get(subject, {})
            disputed |= {(subject, n) for n, cell in details.items() if before.get(n, cell) != cell}
            rows[subject] = details | before if subject in excluded else before | details
        elif details:
            doubts.append(f"{where} has no ID, and is not used.")
    further = further_sheets(path, max_bytes=_MAX_BYTES).lower()
    if MENTION.search(further) or "exclusion" in further:
        questions.append(
            f"A further sheet of {path.name} speaks of exclusions, and only the first is read. "
            "Put them in the first, and move that sheet to a workbook with another name."
        )
    if nobody := excluded.pop("", None):
        questions.append(f"{nobody.where} excludes someone, and has no ID. Fill that in.")
    for subject, name in sorted(pair for pair in disputed if not decides(pair[1])):
        del rows[subject][name]
        doubts.append(
            f"{path.name} has two rows for {subject}, which differ in {name}. Neither is used "
            "for that. Keep one row."
        )
    used = {name for row in rows.values() for name in row}
    columns = tuple(
        name
        for index, name in _column_names(sheet).items()
        if name in used or any(sheet.header[index : index + 1])
    )
    return ParticipantTable(path, columns, rows, {}, tuple(doubts), excluded, tuple(questions))


def _filled_cells(sheet: Table) -> dict[int, Details]:
    """By line, for those that are neither a comment nor the header again."""
    names, ids = _column_names(sheet), _ids(sheet)
    return {
        line: {
            names[index]: " ".join(cell.split())
            for index, cell in enumerate(cells)
            if index in names and _is_filled(cell) and (cell != "?" or decides(names[index]))
        }
        for line, cells in sheet.rows.items()
        if not ids[line].startswith("#") and column_key(ids[line]) not in _ID_KEYS
    }


def _against(copy: ParticipantTable, table: ParticipantTable) -> list[str]:
    """A copy is not used, so it must hold no decision that the table lacks."""
    if not (_has_its_name(copy.path) or copy.rows):
        return []
    is_newer = _has_its_name(copy.path) and copy.path.stat().st_mtime > table.path.stat().st_mtime
    remedy = f"Bring {table.path.name} up to date, and move {copy.path.name} out of the folder."
    lacking = [
        f"{exclusion.where} excludes {name}, and {table.path.name} does not. {remedy}"
        for name, exclusion in copy.excluded.items()
        if not table.excludes(name)
    ]
    changed = [
        f'{copy.path.name} is newer than {table.path.name}, and has "{cell[:60]}" under '
        f'"{column}" for {name}. {remedy}'
        for name, row in copy.rows.items()
        for column, cell in row.items()
        if is_newer and table.details_of(name).get(column) != cell
    ]
    return [*copy.questions, *(lacking or changed[:1])]


def _read(path: Path) -> Table:
    if not path.stat().st_size:
        raise MubetaError(
            f"{path} is empty. If it is being saved, try again. Otherwise restore or delete it."
        )
    sheet = read_sheet(path, lambda keys: bool(set(keys) & set(_ID_KEYS)), max_bytes=_MAX_BYTES)
    if sheet is None:
        raise MubetaError(f"{path} has no column {ID}. Write that above the participants' IDs.")
    return sheet


def _is_filled(cell: str) -> bool:
    return cell.casefold() not in _EMPTY


def _place_of_id(header: list[str]) -> int:
    return header.index(find_column(header, *_ID_KEYS) or "")


def _ids(sheet: Table) -> dict[int, str]:
    """By line, and spelt alike for one person: a bare 2 is the sub-02 of another line."""
    cells = {line: cells[_place_of_id(sheet.header)] for line, cells in sheet.rows.items()}
    ids = {line: re.sub(r"(?i)^sub[-–_ ]|(?<=\d)[.,]0+$", "", cell) for line, cell in cells.items()}
    spellings: dict[str, str] = {}
    for line in sorted(ids, key=lambda line: -len(cells[line])):
        name = ids[line]
        number = name.lstrip("0") or "0" if name.isdecimal() else name.casefold()
        if cells[line].lower().startswith("sub"):
            spellings.setdefault(number, name)
            number = name.casefold()
        ids[line] = spellings.setdefault(number, name)
    return ids


def _column_names(sheet: Table) -> dict[int, str]:
    """All but the ID's. Each is there once, also where a heading is empty, repeated or missing."""
    names: dict[int, str] = {}
    for index in range(max(map(len, [sheet.header, *sheet.rows.values()]))):
        heading = sheet.header[index] if index < len(sheet.header) else ""
        name = " ".join(heading.split()) or f"column {index + 1}"
        names[index] = f"{name} {index + 1}" if name in names.values() else name
    del names[_place_of_id(sheet.header)]
    return names
