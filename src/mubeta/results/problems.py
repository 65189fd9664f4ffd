"""The errors and notes on a participant's recordings: the rows of `problems.csv`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal


@dataclass(frozen=True)
class Finding:
    """An `error` cost data. A `warning` limits what may be claimed. A `note` does neither."""

    severity: Literal["error", "warning", "note"]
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

    def warn(self, message: str, path: Path | None = None) -> None:
        finding = Finding("warning", message, self.condition, path.name if path else "")
        if finding not in self.findings:
            self.findings.append(finding)

    def error(self, message: str, path: Path | None = None) -> None:
        self.findings.append(Finding("error", message, self.condition, path.name if path else ""))
