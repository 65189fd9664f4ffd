"""Talking to the terminal. Users' text is printed as it is, never read as markup."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from mubeta.cli.pipe import pipe
from mubeta.messages import for_terminal

PARTLY_DONE = 1
NOTHING_DONE = 2

terminal = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
_errors = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def say(message: str) -> None:
    _print("say", message, terminal, None)


def warn(message: str) -> None:
    _print("warn", message, _errors, "yellow")


def complain(message: str) -> None:
    _print("error", message, _errors, "red")


def _print(kind: str, message: str, console: Console, style: str | None) -> None:
    if pipe:
        publish(kind, text=message)
    else:
        console.print(for_terminal(message), style=style)


def publish(kind: str, **content: Any) -> None:
    """Send an event to the app, if it runs this command. Messages go in their parts."""
    if pipe:
        pipe.publish(kind, **content)


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). In a log file, it prints a line for each step."""
    if pipe:
        yield lambda done, total: publish("progress", text=activity, done=done, total=total)
        return
    if not terminal.is_terminal:
        yield lambda done, total: say(f"{activity}: {done} of {total}")
        return
    columns = (TextColumn(activity), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=terminal, transient=True) as bar:
        task = bar.add_task(activity, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
