"""The errors and notes on a participant's recordings: the rows of `problems.csv`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """An `error` cost data; a `note` did not, or was asked for."""

    severity: Literal["error", "note"]
    message: str
    condition: str = ""
    file: str = ""

    def __str__(self) -> str:
        where = self.file or self.condition
        return f"{where}: {self.message}" if where else self.message


@dataclass(frozen=True)
class Log:
    """Adds one condition's findings to a list."""

    findings: list[Finding]
    condition: str

    def note(self, message: str, path: Path | None = None) -> None:
        self.findings.append(Finding("note", message, self.condition, path.name if path else ""))

    def error(self, message: str, path: Path | None = None) -> None:
        self.findings.append(Finding("error", message, self.condition, path.name if path else ""))
