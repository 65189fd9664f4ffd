"""What mubeta raises and warns about."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class MubetaError(Exception):
    """A fault that the user can fix. The message names the cause and the next step."""


class MubetaWarning(UserWarning):
    """Something is wrong with a recording that could be read all the same."""


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong with a recording or a stream.

    `kind` is a fixed word for scripts (`gap`, `flat`, ...), and `message` is for people.
    """

    kind: str
    message: str


@contextmanager
def about(file: object) -> Iterator[None]:
    """Put a file's name before the errors that call it "it"."""
    try:
        yield
    except MubetaError as error:
        raise MubetaError(f"{file}: {error}") from error


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, with a space before it, or nothing."""
    by_lower = {name.lower(): name for name in known}
    nearest = get_close_matches(word.lower(), by_lower, n=1)
    return f' Did you mean "{by_lower[nearest[0]]}"?' if nearest else ""


def counted(number: int, noun: str) -> str:
    """`1 trial`, `2 trials`."""
    return f"{number} {noun}" if number == 1 else f"{number} {noun}s"
