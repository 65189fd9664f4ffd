"""The errors and notes on a participant's recordings: the rows of `problems.csv`."""

import os
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mubeta.common.errors import Problem
from mubeta.common.messages import Message, NextStep, Option


def without_folders(message: str, files: Iterable[Path]) -> Message:
    """Messages get shared, and the folders that the files are in would name their owner."""
    folders = {folder for file in files for folder in file.absolute().parents[:-1]} | {Path.home()}
    longest_first = sorted((f"{folder}{os.sep}" for folder in folders), key=len, reverse=True)
    pattern = re.compile("|".join(map(re.escape, longest_first)))

    def shortened(part: Any) -> Any:
        if isinstance(part, NextStep):
            return NextStep(*map(shortened, part.parts))
        if isinstance(part, Option) and isinstance(part.value, str):
            return replace(part, value=pattern.sub("", part.value))
        return pattern.sub("", part) if isinstance(part, str) else part

    return Message(*map(shortened, Message(message).parts))


def shareable(findings: Iterable[Problem], files: Sequence[Path]) -> list[Problem]:
    return [replace(f, message=without_folders(f.message, files)) for f in findings]


def merged_by_message(messages: Iterable[tuple[str, str]]) -> list[str]:
    """From places and their messages to a line for each different message."""
    places: dict[str, list[str]] = {}
    for place, message in dict.fromkeys(messages):
        places.setdefault(message, []).append(place)
    lines: list[str] = []
    for message, (first, *others) in places.items():
        more = f" and {len(others)} more" if others else ""
        lines.append(Message(f"{first}{more}: ", message) if first else message)
    return lines


@dataclass(frozen=True)
class Log:
    """Adds one condition's findings to a list."""

    findings: list[Problem]
    condition: str
    step: Callable[[str], None] = lambda _: None
    """Is told what the analysis is doing."""

    def add(self, problem: Problem, path: Path | None = None) -> None:
        placed = replace(problem, condition=self.condition, file=path.name if path else "")
        if placed.severity != "warning" or placed not in self.findings:
            self.findings.append(placed)

    def note(self, message: str, path: Path | None = None) -> None:
        self.add(Problem("analysis", message), path)

    def warn(self, message: str, path: Path | None = None) -> None:
        self.add(Problem("analysis", message, "warning"), path)

    def error(self, message: str, path: Path | None = None) -> None:
        self.add(Problem("analysis", message, "error"), path)
