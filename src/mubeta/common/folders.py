"""What a folder holds. While a study's files are being found, each folder is listed once."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_listings: ContextVar[dict[Path, list[str]] | None] = ContextVar("listings", default=None)


@contextmanager
def listed_once() -> Iterator[None]:
    """Around work that asks about the same folders many times, and writes nothing in them."""
    token = _listings.set(_listings.get() or {})
    try:
        yield
    finally:
        _listings.reset(token)


def names_in(folder: Path) -> list[str]:
    """In order. None are in a folder that is missing or may not be listed."""
    listings, key = _listings.get(), folder.absolute()
    if listings is not None and key in listings:
        return listings[key]
    try:
        names = sorted(os.listdir(folder))  # noqa: PTH208 (a path for each takes far longer)
    except OSError:
        names = []
    if listings is not None:
        listings[key] = names
    return names


def matching(folder: Path, pattern: str) -> list[Path]:
    """The entries whose whole name fits a regular expression, in any letter case."""
    fits = re.compile(pattern, re.IGNORECASE).fullmatch
    return [folder / name for name in names_in(folder) if fits(name)]


def by_number(text: str) -> str:
    """A key that sorts 2 before 10."""
    return re.sub(r"\d+", lambda number: number[0].zfill(20), text)
