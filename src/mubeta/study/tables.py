"""The tables and the provenance file of a results folder."""

import json
import platform
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from mubeta.errors import MubetaError
from mubeta.files import write_atomically
from mubeta.study.results import Results
from mubeta.version import __version__

RESULTS_VERSION = 1
PROVENANCE = "provenance.json"
_OWN_FILES = ("index.html", "accuracy.csv", "r2.csv", "trials.csv", "cohort.csv", "problems.csv")
_LIBRARIES = ("mne", "numpy", "pandas", "pyxdf", "scikit-learn", "scipy")


def check_output_folder(out: Path) -> None:
    """Refuse, before the work, a folder in which someone else's files would be replaced."""
    if out.exists() and not out.is_dir():
        raise MubetaError(f"{out} is a file. Give --out a folder.")
    try:
        if "mubeta_version" in json.loads((out / PROVENANCE).read_bytes()):
            return
    except (OSError, ValueError, TypeError):
        pass
    if taken := [name for name in (*_OWN_FILES, PROVENANCE) if (out / name).exists()]:
        raise MubetaError(
            f"{out} holds {', '.join(taken)}, which mubeta did not write and would replace. "
            "Choose another folder with --out."
        )


def write_tables(results: Results, out: Path) -> None:
    """Write the CSV files and `provenance.json`."""
    # First, as it is what marks the folder as mubeta's.
    provenance = json.dumps(_provenance(results), indent=2, ensure_ascii=False)
    write_atomically(out / PROVENANCE, provenance + "\n")
    tables = {
        "accuracy": results.accuracy,
        "r2": results.r2,
        "trials": results.trials,
        "cohort": results.cohort,
        "problems": results.problems,
    }
    for name, table in tables.items():
        write_atomically(out / f"{name}.csv", _csv(table))


def _csv(table: pd.DataFrame) -> str:
    return table.map(_as_text).to_csv(index=False, lineterminator="\n", float_format="%.10g")


def _as_text(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def _provenance(results: Results) -> dict[str, Any]:
    return {
        "format_version": RESULTS_VERSION,
        "mubeta_version": __version__,
        "python": platform.python_version(),
        "libraries": {name: metadata.version(name) for name in _LIBRARIES},
        "simulated": results.simulated,
        "participants": {
            participant.subject: {
                "inputs": [
                    {"file": str(path), "sha256": digest}
                    for path, digest in participant.sha256.items()
                ],
                "conditions": {
                    result.condition: {
                        "protocol": result.protocol.name,
                        "windows_s": result.protocol.windows_s,
                        "settings": result.protocol.analysis.model_dump(mode="json"),
                    }
                    for result in participant.conditions
                },
            }
            for participant in results.participants
        },
    }
