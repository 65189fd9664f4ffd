"""What a session reports to its operator as data: where a block is, and how a file turned out."""

from dataclasses import dataclass
from pathlib import Path

from mubeta.common.errors import Problem
from mubeta.common.findings import GOOD, NOT_USABLE, WITH_FAULTS, as_rows
from mubeta.common.messages import Message, for_terminal


@dataclass(frozen=True)
class Progress:
    """Reported as each trial starts. `trial` counts from 1. Block 0 is the baseline."""

    block: int
    condition: str
    trial: int
    n_trials: int
    is_practice: bool = False
    remaining_s: float = 0.0
    signal: str = ""
    """The electrodes' states in a few words."""
    remark: str = ""
    """A sentence that the task adds, such as its hits so far."""

    @property
    def lines(self) -> list[str]:
        if self.is_practice:
            return [f"Practice trial {self.trial} of {self.n_trials}"]
        minutes, seconds = divmod(round(self.remaining_s), 60)
        place = f"Block {self.block} ({self.condition}), trial {self.trial} of {self.n_trials}"
        if not self.block:
            place = f"Baseline, part {self.trial} of {self.n_trials}: {self.condition}"
        place += f", {minutes}:{seconds:02d} left."
        return [line for line in (place, self.remark, f"Signal: {self.signal}") if line]

    @property
    def text(self) -> str:
        return " ".join(self.lines)


@dataclass
class Verdict:
    """Whether a saved file holds what was presented."""

    path: Path
    lines: list[Problem]
    n_finished: int = 0
    usable: bool = False

    @property
    def good(self) -> bool:
        return self.usable and all(line.is_fine for line in self.lines)

    @property
    def outcome(self) -> str:
        if self.good:
            return GOOD
        return WITH_FAULTS if self.usable else NOT_USABLE

    @property
    def text(self) -> Message:
        """As it is printed, and kept beside the recording."""
        return as_rows(f"Verdict on {self.path.name}: {self.outcome}", self.lines)

    def __str__(self) -> str:
        return for_terminal(self.text)
