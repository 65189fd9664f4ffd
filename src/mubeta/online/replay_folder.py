"""The folder that `decode` writes."""

import json
from dataclasses import asdict
from pathlib import Path

from mubeta.analysis.results.folder import as_csv
from mubeta.analysis.results.ownership import take_folder
from mubeta.common.messages import for_terminal
from mubeta.common.own_files import clear_own, write_own
from mubeta.online.replay import Decoded
from mubeta.version import __version__

RECORD = "decode.json"
PAGE = "index.html"
TABLES = ("frames", "commands", "scores", "trials")


def check_folder(out: Path) -> None:
    take_folder(out / RECORD, [PAGE, *(f"{name}.csv" for name in TABLES)], TABLES)


def filled_tables(decoded: Decoded) -> list[str]:
    """The names of those that have a row. No other is written."""
    names = TABLES if decoded.with_cues else TABLES[:2]
    return [name for name in names if len(getattr(decoded, name))]


def write_tables(decoded: Decoded, out: Path) -> None:
    model = decoded.model
    record = {
        "format_version": 1,
        "mubeta_version": __version__,
        "simulated": decoded.simulated,
        "adapt": decoded.learns,
        "files": [file.file for file in decoded.files],
        "model": {"classes": model.classes, "sources": [asdict(s) for s in model.sources]},
        "warnings": [for_terminal(warning) for warning in decoded.warnings],
    }
    clear_own(out)
    write_own(out / RECORD, json.dumps(record, indent=2, ensure_ascii=False) + "\n")
    for name in filled_tables(decoded):
        write_own(out / f"{name}.csv", as_csv(getattr(decoded, name)))
