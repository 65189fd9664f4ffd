"""The operator's terminal during a check or a session."""

import sys
from collections.abc import Mapping, Sequence

from rich.prompt import IntPrompt

from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.session.reports import Progress, Verdict
from mubeta.cli.console import pipe, publish, say, terminal, warn
from mubeta.common import events
from mubeta.common.messages import Message, joined
from mubeta.common.pipe import Pipe


class TerminalOperator(Operator):
    """One line of status that rewrites itself, under the messages that stay."""

    def __init__(self) -> None:
        self._status_width, self._progress = 0, ""

    def progress(self, progress: Progress) -> None:
        self._progress = progress.text
        super().progress(progress)

    def cue(self, cue_class: str) -> None:
        if terminal.is_terminal:
            self.status(f"[{cue_class.upper()}] {self._progress}" if cue_class else self._progress)
        else:
            super().cue(cue_class)

    def tell(self, message: str) -> None:
        self._clear_status()
        say(message)

    def warn(self, message: str) -> None:
        self._clear_status()
        warn(message)

    def status(self, line: str) -> None:
        if not terminal.is_terminal:
            say(line)
            return
        self._clear_status()
        line = line[: terminal.width - 1]
        print(line, end="", flush=True)
        self._status_width = len(line)

    def choose(self, question: str, options: Sequence[str]) -> int | None:
        if not (sys.stdin and sys.stdin.isatty()):
            return None
        say(question)
        for number, option in enumerate(options, start=1):
            say(Message(f"  {number}. ", option))
        numbers = [str(number) for number in range(1, len(options) + 1)]
        return IntPrompt.ask("Number", console=terminal, choices=numbers, show_choices=False) - 1

    def _clear_status(self) -> None:
        if self._status_width:
            print("\r" + " " * self._status_width, end="\r", flush=True)
            self._status_width = 0


class AppOperator(TerminalOperator):
    """At the app's window."""

    def __init__(self, to_app: Pipe) -> None:
        super().__init__()
        self._pipe, self._phase = to_app, ("", "")
        to_app.on_gone = None  # a session ends in its own time

    @property
    def is_gone(self) -> bool:  # type: ignore[override]
        return self._pipe.is_gone

    def progress(self, progress: Progress) -> None:
        publish(events.TrialBegan("\n".join(progress.lines)))

    def cue(self, cue_class: str) -> None:
        publish(events.CueShown(cue_class))

    def verdict(self, verdict: Verdict) -> None:
        publish(events.FileJudged(verdict.text, "" if verdict.good else describe_faults(verdict)))

    def choose(self, question: str, options: Sequence[str]) -> int | None:
        return None

    def requests(self) -> set[str]:
        return self._pipe.requests()

    def phase(self, name: str, screen: str = "") -> None:
        if self._phase != (name, screen):
            self._phase = name, screen
            publish(events.PhaseBegan(name, screen))

    def probabilities(self, by_class: Mapping[str, float], state: str) -> None:
        publish(events.FrameDecoded(dict(by_class), str(state)))


def describe_faults(verdict: Verdict) -> Message:
    """What follows from a verdict that is not good, and its lines that are not fine."""
    outcome = "The last file cannot be analysed."
    if verdict.usable:
        outcome = "The last file has faults, and its whole trials can be analysed all the same."
    faults = [line for line in verdict.lines if not line.is_fine]
    return joined("\n", [outcome, *(Message(f"{line.label}: ", line.message) for line in faults)])


def session_operator() -> Operator:
    return AppOperator(pipe) if pipe else TerminalOperator()
