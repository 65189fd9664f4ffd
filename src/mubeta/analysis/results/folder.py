"""The tables and the provenance file of a results folder."""

import io
import json
import platform
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from mubeta.analysis.results.ownership import (
    SHEETS,
    STUDY_MARK,
    mark_of,
    read_record,
    refuse_other_results,
    take_folder,
)
from mubeta.analysis.results.participant import ConditionResult
from mubeta.analysis.results.tables import Results, problems_table
from mubeta.common.errors import MubetaError
from mubeta.common.files import as_text, one_writer
from mubeta.common.messages import NextStep, Option, TerminalWording
from mubeta.common.own_files import clear_own, write_own
from mubeta.reading.study.sample import Selection
from mubeta.version import __version__

RESULTS_VERSION = 1
LIBRARIES = ("mne", "numpy", "pandas", "pyriemann", "pyxdf", "scikit-learn", "scipy")
PROVENANCE = "provenance.json"
TABLES = (
    "accuracy",
    "cohort",
    "comparisons",
    "audit",
    "trials",
    "confusion",
    "problems",
    "r2",
    "controls",
    "decoders",
    "predictions",
    "sessions",
    "erd",
    "weights",
    "feedback",
    "targets",
    "evidence",
    "groups",
    "exclusions",
)
WORKBOOK = "results.xlsx"
_WRITTEN = ("index.html", WORKBOOK, *(f"{name}.csv" for name in TABLES))


def page_folder(out: Path, subject: str) -> Path:
    return out / f"sub-{subject}"


@contextmanager
def results_folder(out: Path, study: Selection) -> Iterator[None]:
    """Refuses, before the work, a folder in which something would be lost."""
    check_output_folder(out)
    with one_writer(out, patience_s=1):
        refuse_other_results(out, read_record(out / PROVENANCE), study)
        yield


def check_output_folder(out: Path) -> None:
    if read_record(out / PROVENANCE).get("format_version", 0) > RESULTS_VERSION:
        raise MubetaError(
            f"{out} holds the results of a newer mubeta. Update mubeta.",
            NextStep("Or choose another ", Option("out"), "."),
        )
    take_folder(out / PROVENANCE, _WRITTEN)


def clear_pages(out: Path, staying: Iterable[str]) -> None:
    """Of everyone else."""
    for folder in set(out.glob("sub-*/")) - {page_folder(out, subject) for subject in staying}:
        clear_own(folder)
        with suppress(OSError):  # the user's own files stay
            folder.rmdir()


def filled_tables(results: Results) -> list[str]:
    """The names of those that have a row. No other is written."""
    return [name for name in TABLES if len(getattr(results, name))]


def write_tables(results: Results, out: Path) -> None:
    """The CSV files, the workbook and `provenance.json`, in place of the last run's files."""
    tables = {name: getattr(results, name) for name in filled_tables(results)}
    if "problems" in tables:
        tables["problems"] = problems_table(results.participants, TerminalWording())
    contents: dict[str, str | bytes] = {
        PROVENANCE: json.dumps(_provenance(results), indent=2, ensure_ascii=False) + "\n",
        STUDY_MARK: mark_of(results.folder),
        **{f"{name}.csv": as_csv(table) for name, table in tables.items()},
        WORKBOOK: _workbook({name: tables[name] for name in SHEETS if name in tables}),
    }
    clear_own(out)
    for name, content in contents.items():
        write_own(out / name, content)


def as_csv(table: pd.DataFrame) -> str:
    texts = {
        str(name): table[name].map(as_text, na_action="ignore")
        for name in table
        if table[name].dtype.kind == "O"
    }
    return table.assign(**texts).to_csv(index=False, lineterminator="\n", float_format="%.10g")


def _workbook(tables: dict[str, pd.DataFrame]) -> bytes:
    """Unlike a CSV file, it keeps `01` as it is, and reads the same in every language."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def cell(sheet: Any, value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, re.sub(r"[\x00-\x1f]", " ", value))
        text.data_type = "s"  # never a formula
        return text

    book, content = Workbook(write_only=True), io.BytesIO()
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in [tuple(table.columns), *table.itertuples(index=False, name=None)]:
            sheet.append([cell(sheet, value) for value in row])
    book.save(content)
    return content.getvalue()


def _within(study: Path, path: Path) -> str:
    """Results get shared, and a whole path would name its owner."""
    return path.relative_to(study).as_posix() if study in path.parents else path.name


def _how_analysed(result: ConditionResult) -> dict[str, Any]:
    settings = result.protocol.analysis.model_dump(mode="json")
    return {
        "protocol": result.protocol.name,
        "given_in_memory": result.was_in_memory,
        "sfreq": result.sfreq,
        "passband_hz": result.passband_hz,
        "windows_s": result.protocol.windows_s,
        "settings": settings | {"decoders": result.decoders},
    }


def _provenance(results: Results) -> dict[str, Any]:
    return {
        "format_version": RESULTS_VERSION,
        "mubeta_version": __version__,
        "tables": filled_tables(results),
        "python": platform.python_version(),
        "libraries": {name: metadata.version(name) for name in LIBRARIES},
        "own_decoders": results.own_decoders,
        "simulated": results.simulated,
        "group_by": results.group_by or None,
        "passed_over": {
            _within(results.folder, path): why for path, why in results.passed_over.items()
        },
        "participants": {
            participant.subject: {
                "inputs": [
                    {"file": _within(results.folder, Path(path)), "sha256": digest}
                    for path, digest in participant.sha256.items()
                ],
                "conditions": {
                    result.condition: _how_analysed(result) for result in participant.conditions
                },
            }
            for participant in results.participants
        },
    }
