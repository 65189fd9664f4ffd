"""Messages that keep their cause, their next step and the options that they name as data.

One option is a flag in the terminal, an argument in Python and a field in the app. The code below
those three names it as an `Option`, and each of them puts it into its own words.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Self

from mubeta.common.flags import as_flags, flag_of, shell_line


@dataclass(frozen=True)
class Option:
    """Something that a user can set, by its name in Python, and perhaps a value for it."""

    name: str
    value: Any = None


@dataclass(frozen=True)
class Command:
    """A command of the terminal that is also a function in Python."""

    name: str


class NextStep:
    """One sentence or more on what to do. It follows the text before it, after a space."""

    def __init__(self, *parts: str | Option | Command) -> None:
        self.parts = _flattened(parts)


Part = str | Option | Command | NextStep


class Wording:
    """Python's names for options and commands. The terminal and the app have subclasses."""

    def of(self, message: str) -> str:
        """A message in this wording. Plain text stays as it is."""
        if not isinstance(message, Message):
            return message
        return self.sentence(message.parts)

    def sentence(self, parts: Iterable[Part]) -> str:
        text = ""
        for part in parts:
            if isinstance(part, NextStep):
                space = " " if text and not text[-1].isspace() else ""
                text += space + self.next_step(part)
            elif isinstance(part, Option):
                text += self.option(part)
            elif isinstance(part, Command):
                text += self.command(part)
            else:
                text += part
        return text

    def next_step(self, step: NextStep) -> str:
        return self.sentence(step.parts)

    def option(self, option: Option) -> str:
        if option.value is None:
            return f"`{option.name}=`"
        return f"`{option.name}={option.value!r}`"

    def command(self, command: Command) -> str:
        return f"`mubeta.{command.name}()`"


class TerminalWording(Wording):
    """Flags and commands. Files that mubeta writes use it too, as the manual does."""

    def option(self, option: Option) -> str:
        flag = flag_of(option.name)
        if option.name == "stream" and re.fullmatch(r"[\w .()-]+", str(option.value or "")):
            return f'{flag} "{option.value}"'  # as `check` lists it, and as every shell takes it
        return shell_line(as_flags(**{option.name: option.value})) or flag

    def command(self, command: Command) -> str:
        return f"`mubeta {command.name}`"


class Message(str):
    """A text in Python's wording, which remembers the parts that it was made of.

    An f-string would drop those parts. To add to a message, make another of it:
    `Message(f"{file}: ", message)`.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, Wording().sentence(_flattened(parts)))
        message.parts = _flattened(parts)
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self.parts


def _flattened(parts: Iterable[Part]) -> tuple[Part, ...]:
    """With each message among them replaced by its own parts."""
    flat: list[Part] = []
    for part in parts:
        flat += part.parts if isinstance(part, Message) else [part]
    return tuple(flat)


def joined(separator: str, parts: Iterable[Part]) -> Message:
    """As `separator.join`, for messages."""
    separated: list[Part] = []
    for part in parts:
        separated += [separator, part] if separated else [part]
    return Message(*separated)


def for_terminal(message: str) -> str:
    return TerminalWording().of(message)


def convert_messages(content: Any, convert: Callable[[Message], Any]) -> Any:
    """A copy of nested dictionaries and lists, with each message in them converted."""
    if isinstance(content, Message):
        return convert(content)
    if isinstance(content, dict):
        return {key: convert_messages(value, convert) for key, value in content.items()}
    if isinstance(content, list):
        return [convert_messages(item, convert) for item in content]
    return content


def to_json(part: Part) -> Any:
    """A message or one of its parts, for the cache and a model's file."""
    if isinstance(part, Message):
        return {"message_parts": [to_json(inner) for inner in part.parts]}
    if isinstance(part, NextStep):
        return {"next_step": [to_json(inner) for inner in part.parts]}
    if isinstance(part, Option):
        return {"option": part.name, "value": part.value}
    if isinstance(part, Command):
        return {"command": part.name}
    return part


def from_json(stored: Any) -> Message:
    """Raises `LookupError` or `TypeError` for what `to_json` did not make."""
    return Message(*map(_part_from_json, stored["message_parts"]))


def _part_from_json(stored: Any) -> Any:
    if isinstance(stored, str):
        return stored
    if "next_step" in stored:
        return NextStep(*map(_part_from_json, stored["next_step"]))
    if "option" in stored:
        return Option(str(stored["option"]), stored["value"])
    return Command(str(stored["command"]))
