"""What mubeta raises and warns about."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Literal

from mubeta.common.messages import Message, NextStep, Option, Part


class MubetaError(Exception):
    """A fault that the user can fix. The message names the cause and the next step."""

    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*map(_as_part, parts)))

    @property
    def message(self) -> Message:
        return Message(*self.args[:1])


def _as_part(given: object) -> Part:
    """A lab's script may raise this error with anything, as it may any other."""
    return given if isinstance(given, Part) else str(given)


class MubetaWarning(UserWarning):
    """Something is wrong with a recording or an argument, and the work goes on all the same."""


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with a recording, a stream or a result."""

    kind: str
    """A fixed word for scripts and for mubeta's own logic, such as `gap` or `flat`."""
    message: str
    """For people. As a `Message`, it keeps its next step and the options that it names."""
    severity: Literal["error", "warning", "note"] = "note"
    """An `error` cost data. A `warning` limits what may be claimed. A `note` does neither."""
    option: str = ""
    """One that was given, and had no effect."""
    condition: str = ""
    file: str = ""

    @property
    def is_fine(self) -> bool:
        return self.severity == "note"

    @property
    def label(self) -> str:
        """The kind as a heading: `Late flips` for `late-flips`."""
        return self.kind.replace("-", " ").capitalize()

    @property
    def with_place(self) -> str:
        """The message, after the file or condition that it is about."""
        place = self.file or self.condition
        return Message(f"{place}: ", self.message) if place else self.message


def not_applied(kind: str, option: str, reason: str) -> Problem:
    return Problem(kind, Message(Option(option), f" was not applied: {reason}."), option=option)


@contextmanager
def about(file: object) -> Iterator[None]:
    """Put a file's name before the errors that call it "it"."""
    try:
        yield
    except MubetaError as error:
        raise MubetaError(f"{file}: ", error.message) from error


def warn_user(*parts: Part) -> None:
    """A `MubetaWarning`, which Python shows at the first line outside mubeta that led to it."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "mubeta":
        frame, level = frame.f_back, level + 1
    warnings.warn(Message(*parts), MubetaWarning, stacklevel=level)


def refuse_unused(reason: str, /, **options: object) -> None:
    """A choice is used or refused, never ignored. None and False are no choice."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise MubetaError(
                Option(name), f" has no effect here: {reason}.", NextStep("Leave it out.")
            )


def warn_no_effect(option: str, reason: str) -> None:
    warn_user(Option(option), f" has no effect here: {reason}.")


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    return f' Did you mean "{by_lower[nearest[0]]}"?' if nearest else ""


def counted(number: int, noun: str) -> str:
    """`1 trial`, `2 trials`."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"


def first_few(names: Iterable[str], limit: int = 10) -> str:
    """`a, b and 3 more`."""
    shown = list(names)
    more = f" and {len(shown) - limit} more" if len(shown) > limit else ""
    return ", ".join(shown[:limit]) + more
