"""Before the work: whether a folder may take new results, and which of its files are mubeta's."""

import hashlib
import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError, first_few
from mubeta.common.messages import NextStep, Option
from mubeta.common.own_files import claim, own_names
from mubeta.reading.formats import why_pass_over
from mubeta.reading.recordings.file_names import is_baseline
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.sample import Selection

STUDY_MARK = ".mubeta-study"
_ANOTHER = NextStep("Choose another folder with ", Option("out"), ".")
SHEETS = (
    *("accuracy", "cohort", "comparisons", "audit", "evidence", "problems", "controls"),
    *("decoders", "sessions", "feedback", "groups", "exclusions"),
)
"""The tables that the workbook has too."""
# What releases up to 1.2 wrote. They kept no list.
_FIRST_TABLES = "accuracy cohort comparisons audit trials confusion problems r2"
_FIGURES = (
    "scores|heads|r2|r2-unsigned|spectra|erd|erd-course|accuracy|accuracy-heads|best|over-time|"
    "weights|electrodes|search|learning|design|groups|time-course|baseline-[0-9]"
)
_CONTRASTS = ("rest-vs-movement", "movement-vs-idle", "left-vs-right", "classes")
_TABLES_TAKE_S, _PAGES_TAKE_S, _WORKBOOK_TAKES_S = 60, 900, 2


def read_record(path: Path) -> dict[str, Any]:
    """Empty unless mubeta wrote it."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        record = dict(json.loads(path.read_bytes()))
        return record if "mubeta_version" in record else {}
    return {}


def take_folder(record: Path, names: Iterable[str], tables: Iterable[str] | None = None) -> None:
    """Refuse a folder in which someone else's files have these names.

    `record` is the file that marks the folder as mubeta's, and by default it lists its `tables`.
    """
    out, said = record.parent, read_record(record)
    if out.exists() and not out.is_dir():
        raise MubetaError(f"{out} is a file.", NextStep("Give ", Option("out"), " a folder."))
    if said and not own_names(out):
        _list_earlier_files(record, tables or said.get("tables", _FIRST_TABLES.split()))
    own = own_names(out)
    # Another command's results have some of these names too, and a record of their own.
    is_another_commands = record.name not in own and any(name.endswith(".json") for name in own)
    replaceable = set() if is_another_commands and not said else own
    present = [name for name in (*names, record.name) if (out / name).exists()]
    if taken := [name for name in present if name not in replaceable]:
        raise MubetaError(
            f"{out} holds {', '.join(taken)}, which mubeta did not write for this command and "
            "would replace.",
            _ANOTHER,
        )


def mark_of(folder: Path) -> str:
    """It tells a study's folder from any other, and says nothing of its owner."""
    with suppress(OSError):
        return str(folder.stat().st_ino)
    return ""


def refuse_other_results(out: Path, provenance: dict[str, Any], study: Selection) -> None:
    """One person's results must not take the place of a cohort's, nor one study's of another's."""
    inputs = [
        (subject, str(entry["file"]), entry["sha256"])
        for subject, said in provenance.get("participants", {}).items()
        for entry in said["inputs"]
    ]
    recordings = [source.path for sources in study.everyone.values() for source in sources]
    mark = out / STUDY_MARK
    # Up to 1.2, the paths began at the results.
    base = study.folder if mark.is_file() else out
    is_same = not mark.is_file() or mark.read_bytes() == mark_of(base).encode()
    if is_same and any((base / file).is_file() for _, file, _ in inputs):
        now = {p.resolve() for r in recordings for p in (r, *r.rglob("*"))}
        now |= {path.resolve() for path in study.found.parts}
        others = {
            subject
            for subject, file, _ in inputs
            if (base / file).is_file() and (base / file).resolve() not in now
            if not (is_baseline(base / file) or why_pass_over(base / file))
        }
    else:
        here = set(checksums_of(recordings).values()) if inputs else set()
        # A sidecar that everyone shares shows nobody.
        counts = Counter(file for _, file, _ in inputs)
        carried = {
            name for name, file, checksum in inputs if checksum in here and counts[file] == 1
        }
        others = {subject for subject, _, _ in inputs} - carried - set(study.sample.excluded)
    if others:
        raise MubetaError(
            f"{out} holds the results of recordings that are not in this analysis (of "
            f"{first_few(sorted(others))}), and those would be lost.",
            _ANOTHER,
        )


def _list_earlier_files(record: Path, tables: Iterable[str]) -> None:
    """By their names, times and contents. Any that is in doubt counts as edited, and is kept."""
    out, written_at = record.parent, record.stat().st_mtime
    names = [*(f"{name}.csv" for name in tables), "results.xlsx", "methods.md"]
    people = read_record(record).get("participants", {}).values()
    parts = {*_CONTRASTS, *(name for said in people for name in said["conditions"])}
    figure = rf"(cohort-)?({_FIGURES})(-({'|'.join(map(re.escape, parts))}))?\.(png|pdf|svg)"
    pages = [
        path
        for path in (*out.glob("*"), *out.glob("sub-*/*"))
        if re.fullmatch(rf"(index|report)\.html|{figure}", path.name)
    ]
    paths = [path for path in (*(out / Path(n).name for n in names), *pages) if path.is_file()]
    unchanged = [path for path in paths if _is_as_written(path, written_at)]
    claim([record, *unchanged], edited=set(paths) - set(unchanged))


def _is_as_written(path: Path, written_at: float) -> bool:
    later_s = path.stat().st_mtime - written_at
    if path.suffix == ".csv":  # a spreadsheet ends its lines otherwise
        return later_s < _TABLES_TAKE_S and b"\r" not in path.read_bytes()
    if path.suffix == ".md":
        body, _, seal = path.read_bytes().rpartition(b"\n<!-- mubeta ")
        return seal.endswith(f"{hashlib.sha256(body).hexdigest()[:12]} -->\n".encode())
    if path.suffix == ".xlsx":
        from openpyxl import load_workbook

        with suppress(Exception), path.open("rb") as file:  # whatever the damage happens to cause
            book = load_workbook(file, read_only=True)
            open_s = (book.properties.modified - book.properties.created).total_seconds()
            known = {*SHEETS, *_FIRST_TABLES.split()}
            return open_s <= _WORKBOOK_TAKES_S and set(book.sheetnames) <= known
        return False
    return later_s < _PAGES_TAKE_S
