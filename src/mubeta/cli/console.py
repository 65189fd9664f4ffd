"""Talking to the terminal. Users' text is printed as it is, never read as markup."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

PARTLY_DONE = 1
NOTHING_DONE = 2

terminal = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
_errors = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def say(message: str) -> None:
    terminal.print(message)


def warn(message: str) -> None:
    _errors.print(message, style="yellow")


def complain(message: str) -> None:
    _errors.print(message, style="red")


@contextmanager
def progress_bar(activity: str) -> Iterator[Callable[[int, int], None]]:
    """Yields a function of (done, total). In a log file, it prints a line for each step."""
    if not terminal.is_terminal:
        yield lambda done, total: say(f"{activity}: {done} of {total}")
        return
    columns = (TextColumn(activity), BarColumn(), MofNCompleteColumn(), TimeElapsedColumn())
    with Progress(*columns, console=terminal, transient=True) as bar:
        task = bar.add_task(activity, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
