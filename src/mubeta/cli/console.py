"""Talking to the terminal. Users' text is printed as it is, never read as markup."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column

from mubeta.app import PIPE_VARIABLE
from mubeta.common import events
from mubeta.common.messages import for_terminal
from mubeta.common.pipe import Pipe

PARTLY_DONE = 1
NOTHING_DONE = 2
_BETWEEN_STEPS_S = 2.0

# To the app, if it runs this command. This command's own children must not have the variable.
pipe = Pipe() if os.environ.pop(PIPE_VARIABLE, "") and sys.stdin else None
terminal = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
_errors = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def say(message: str) -> None:
    _print(events.Said(message), terminal, None)


def warn(message: str) -> None:
    _print(events.Said(message, "warning"), _errors, "yellow")


def complain(message: str) -> None:
    _print(events.Said(message, "error"), _errors, "red")


def _print(said: events.Said, console: Console, style: str | None) -> None:
    if pipe:
        pipe.send(said)
    else:
        console.print(for_terminal(said.text), style=style)


def publish(event: object) -> None:
    if pipe:
        pipe.send(event)


Count = Callable[[int, int], None]
Step = Callable[[str], None]


@contextmanager
def progress_bar(activity: str) -> Iterator[Count]:
    """Yields a function of (done, total). In a log file, it prints a line for each."""
    with _progress(activity) as (count, _):
        yield count


def analysis_progress() -> AbstractContextManager[tuple[Count, Step]]:
    """As `progress_bar`, with a second function for the step within a participant."""
    return _progress("Analysing participants")


@contextmanager
def _progress(activity: str) -> Iterator[tuple[Count, Step]]:
    if pipe:
        yield (
            lambda done, total: publish(events.Counted(done, total)),
            lambda text: publish(events.StepBegan(text)),
        )
        return
    if not terminal.is_terminal:
        yield lambda done, total: say(f"{activity}: {done} of {total}"), _now_and_then()
        return
    step = TextColumn(
        "{task.fields[step]}", markup=False, table_column=Column(no_wrap=True, ratio=1)
    )
    columns = (TextColumn(activity), BarColumn(12), MofNCompleteColumn(), TimeElapsedColumn(), step)
    with Progress(*columns, console=terminal, transient=True, expand=True) as bar:
        task = bar.add_task(activity, total=None, step="")
        yield (
            lambda done, total: bar.update(task, completed=done, total=total),
            lambda text: bar.update(task, step=text),
        )


def _now_and_then() -> Step:
    """Every step would flood a log file."""
    said_at = -_BETWEEN_STEPS_S

    def step(text: str) -> None:
        nonlocal said_at
        if time.monotonic() - said_at >= _BETWEEN_STEPS_S:
            said_at = time.monotonic()
            say(f"  {text}")

    return step
