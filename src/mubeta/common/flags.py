"""How an option is offered in the terminal and in the app, and a command as a line to paste."""

import os
import re
import shlex
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import dataclass

# These flags give one item each, so they are in the singular.
_ONE_AT_A_TIME = ("decoders", "events", "faults", "keep_columns", "variables")


@dataclass(frozen=True)
class Flag:
    placeholder: str = ""
    """What stands for its value in `--help`. A switch has none."""
    help: str = ""
    """For a setting, by default its description."""
    kind: type = str
    default: object = None
    """A switch that is on by default gets `--no-name`, and one with no default both forms."""
    limits: tuple[float | None, float | None] = (None, None)
    repeated: Callable[[list[str]], object] | None = None
    """For a flag that may be repeated: what makes the option's value of its words."""
    label: str = ""
    """Of its field in the app, if it has one."""
    hint: str = ""
    """Shown in that field while it is empty."""
    separator: str = ";"
    """What parts the words of a repeated flag in that field."""


def switch(text: str, *, default: bool = False) -> Flag:
    return Flag(help=text, default=default)


def flag_of(name: str) -> str:
    """An option's name with hyphens, and without its unit."""
    stem = name[:-1] if name in _ONE_AT_A_TIME else name.removesuffix("_s").removesuffix("_hz")
    return "--" + stem.replace("_", "-")


def as_flags(**options: object) -> list[str]:
    """The words of a command line that give these options. What is unset or off gives none."""
    words = []
    for name, value in options.items():
        if value is True:
            words.append(flag_of(name))
        elif value is not None and value is not False and value != "":
            for word in _as_words(value):
                words += [flag_of(name), word]
    return words


def _as_words(value: object) -> list[str]:
    """A word for each time that the flag is given. A list repeats it, and a tuple has commas."""
    if isinstance(value, Mapping):
        return [f"{key}={word}" for key, inner in value.items() for word in _as_words(inner)]
    if isinstance(value, list):
        return [str(item) for item in value]
    return [",".join(map(str, value)) if isinstance(value, tuple) else str(value)]


def shell_line(words: list[str]) -> str:
    return " ".join(map(quote_for_windows if os.name == "nt" else shlex.quote, words))


def quote_for_windows(word: str) -> str:
    """For cmd and PowerShell. `list2cmdline` leaves `&` and `(` bare, which both would obey."""
    escaped = subprocess.list2cmdline([word])
    is_safe = escaped.startswith('"') or re.fullmatch(r"[\w.:=/\\-]+", word)
    return escaped if is_safe else f'"{escaped}"'
