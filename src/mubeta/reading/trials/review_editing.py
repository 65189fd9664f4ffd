"""Writing a review table, and losing nothing that a person has put in it."""

from collections.abc import Callable
from pathlib import Path

from mubeta.common.files import one_writer, write_atomically
from mubeta.common.own_files import keep_edited
from mubeta.common.tables import Table, as_cell, as_lines, as_number, column_key
from mubeta.eeg.headsets.channels import standard_name
from mubeta.reading.recordings.file_names import beside
from mubeta.reading.trials.review_table import (
    COLUMNS,
    KEPT,
    REVIEW_VERSION,
    SUFFIX,
    Review,
    open_table,
    read_review,
    review_paths,
)


def as_table(review: Review, before: Table | None = None) -> bytes:
    """With the columns and the notes that people have added to the table `before`."""
    rows: list[list[str]] = []
    for d in review.trials:
        onset = None if d.onset_s is None else f"{d.onset_s:.2f}"
        rows.append(_texts(d.trial, onset, "", d.kept, d.reason, d.automatic, d.signal))
    rows += [_texts("", "", name, kept, "", "", "") for name, kept in review.channels.items()]
    header = list(COLUMNS)
    if before:
        added = [i for i, name in enumerate(before.header) if column_key(name) not in COLUMNS]
        titles, *typed = before.as_typed.values()
        header += [titles[index] for index in added]
        by_name = {
            name: (old, cells)
            for old, cells in zip(before.records().values(), typed, strict=True)
            for name in _names_of(old)[:2]
        }
        for row in rows:
            names = _names_of(dict(zip(COLUMNS, row, strict=True)))
            old, cells = next((by_name[name] for name in names if name in by_name), ({}, []))
            row[4] = row[4] or as_cell(_note_in(old))
            row += [cells[index] if cells else "" for index in added]
    # With a byte-order mark, or Excel takes it for its own code page.
    return as_lines([header, *rows], ",", "\r\n").encode("utf-8-sig")


def edit_review(recording: Path, change: Callable[[Review], Review]) -> Path:
    """Change the table as it is now. One that holds more than the new one can is kept."""
    paths = review_paths(recording)
    path = next((path for path in paths if path.suffix == ".csv"), beside(recording, SUFFIX))
    with one_writer(path.parent):
        content = as_table(change(read_review(recording)), open_table(paths[0]) if paths else None)
        for old in paths:
            if old != path or _would_lose(open_table(old), content.decode()):
                keep_edited(old)
        write_atomically(path, content)
    return path


def _texts(*cells: object) -> list[str]:
    return ["" if cell is None else as_cell(str(cell)) for cell in (*cells, REVIEW_VERSION)]


def _names_of(row: dict[str, str]) -> list[tuple[str, object]]:
    """What a row is known by, the surest first."""
    onset_s = as_number(row.get("onset_s", ""))
    names = {
        "signal": row.get("signal"),
        "onset_s": onset_s and round(onset_s, 1),
        "trial": as_number(row.get("trial", "")),
        "channel": standard_name(row.get("channel", "")),
    }
    return [(column, value) for column, value in names.items() if value]


def _note_in(row: dict[str, str]) -> str:
    """A rejected trial's reason goes when the trial is restored. Any other is a person's note."""
    is_note = row.get("channel") or KEPT.get(row.get("kept", "").lower())
    return row.get("reason", "") if is_note else ""


def _would_lose(sheet: Table, text: str) -> bool:
    own = [i for i, name in enumerate(sheet.header) if column_key(name) in COLUMNS]
    added = [c for cells in sheet.rows.values() for i, c in enumerate(cells) if i not in own]
    added += map(_note_in, sheet.records().values())
    above = [line for line in sheet.above if line.strip(",;\t ") and line[:4].lower() != "sep="]
    return bool(above) or any(cell.replace('"', '""') not in text for cell in added)
