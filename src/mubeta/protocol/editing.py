"""A protocol's file as a form: its fields, its mistakes, and changes that keep its comments."""

import copy
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mubeta.common.errors import counted
from mubeta.common.files import read_text, write_atomically
from mubeta.protocol.load import MAX_PROTOCOL_BYTES, load_protocol, lower_keys, validate
from mubeta.protocol.model import RANGE, Protocol, Shape, bounds

SHAPES: tuple[str, ...] = get_args(Shape)
Changes = Mapping[tuple[str, ...], Any]
"""New values by their keys, such as ("trial", "rest_s"). None takes a key out."""


@dataclass(frozen=True)
class FormField:
    """One key that holds a plain value or a list."""

    key: tuple[str, ...]
    description: str
    default: Any
    choices: tuple[str, ...]

    @property
    def label(self) -> str:
        name = re.sub(r"_s$", " (s)", self.key[-1]).replace("_", " ")
        return name.capitalize().replace(" hz", " (Hz)")

    def value(self, protocol: Protocol) -> Any:
        return reduce(getattr, self.key, protocol)

    def show(self, value: Any) -> str:
        if isinstance(value, tuple):
            return (", " if isinstance(value[0], str) else " to ").join(map(self.show, value))
        if isinstance(value, float):
            return f"{value:g}"
        return "" if value is None else str(value)

    def parse(self, text: str) -> Any:
        """What is no number stays text, for the model to object to."""
        if isinstance(self.default, str):
            return text
        if isinstance(self.default, tuple):
            return [word.strip() for word in text.split(",") if word.strip()]
        if not text.strip():
            return None if self.default is None else text
        # A comma is a decimal point, and never a list: 2,5 would pass as 2 to 5.
        parts = re.split(r"to|[-–]", text.replace(",", "."))
        try:
            numbers = [(int if isinstance(self.default, int) else float)(part) for part in parts]
        except ValueError:
            return text
        return numbers[0] if len(numbers) == 1 else numbers


def form_fields(table: str | None) -> list[FormField]:
    """Those of a table, or with None, of the top of the file."""
    model = type(Protocol.model_fields[table].default) if table else Protocol
    return [
        FormField(
            (table, key) if table else (key,),
            " ".join((field.description or "").replace("`", "").split()),
            field.default,
            get_args(field.annotation) if get_origin(field.annotation) is Literal else (),
        )
        for key, field in model.model_fields.items()
        if key != "format_version" and not isinstance(field.default, BaseModel | dict)
    ]


class Draft:
    """A protocol's file, which has to load, and what some changes would make of it."""

    def __init__(self, path: Path) -> None:
        self.path, self.saved = path, load_protocol(path)
        self._text = read_text(path, max_bytes=MAX_PROTOCOL_BYTES)
        self._content = lower_keys(tomllib.loads(self._text), str(path))

    def check(self, changes: Changes) -> tuple[Protocol | None, dict[tuple[str, ...], str]]:
        """The changed protocol if it loads, and each mistake by its key."""
        content = copy.deepcopy(self._content)
        _apply(content, changes)
        try:
            protocol = Protocol.model_validate(content)
        except ValidationError as error:
            return None, dict(map(_mistake, error.errors()))
        before = _misfits(self.saved)
        return protocol, {k: v for k, v in _misfits(protocol).items() if before.get(k) != v}

    def save(self, changes: Changes) -> None:
        import tomlkit  # of the extra `app`

        document = tomlkit.parse(self._text)
        for *tables, key in (key for key, value in changes.items() if value is None):
            table = _table(document, tables)
            name = _spelt(table, key)
            if isinstance(table, tomlkit.items.Table) and name in table:
                remark = table.item(name).trivia.comment.lstrip("# ")
                if remark:  # it would go with its key
                    table.add(tomlkit.comment(f"{name}: {remark}"))
        _apply(document, changes, tomlkit.string)
        text = tomlkit.dumps(document)
        validate(tomllib.loads(text), origin="the form")
        write_atomically(self.path, text)


def _mistake(detail: ErrorDetails) -> tuple[tuple[str, ...], str]:
    """The key of its field in the form, and what to show there."""
    key, text = tuple(map(str, detail["loc"][:2])), detail["msg"]
    if detail["type"] == "disagreement":
        key = tuple(detail["ctx"]["key"].split("."))
    elif detail["type"] == "allowed":
        text = f"This has to be {text}.".replace(RANGE, "a range such as 2 to 3.5")
    return key, text


def _misfits(protocol: Protocol) -> dict[tuple[str, ...], str]:
    """What loads, and would spoil a session."""
    misfits: dict[tuple[str, ...], str] = {}
    start_s, stop_s = protocol.reach_s
    for key, needed_s, window in (("rest_s", -start_s, "rest"), ("cue_s", stop_s, "task")):
        if bounds(getattr(protocol.trial, key))[0] < needed_s:
            misfits["trial", key] = (
                f"The analysis needs {needed_s:g} s of this. For less, change {window}_window_s "
                "in the protocol's file."
            )
    if texts := protocol.instructions.get(protocol.language):
        for condition in (name for name in protocol.blocks.conditions if name not in texts):
            misfits["instructions", condition] = (
                f"Write what is shown before each block of {condition}."
            )
    return misfits


def _apply(content: Any, changes: Changes, long_text: Any = None) -> None:
    for (*tables, key), value in changes.items():
        table = _table(content, tables)
        if value is None:
            table.pop(_spelt(table, key), None)
        elif long_text and isinstance(value, str) and "\n" in value and value == value.strip():
            table[_spelt(table, key)] = long_text(value, multiline=True)
        else:
            table[_spelt(table, key)] = value


def _table(table: Any, names: Sequence[str]) -> Any:
    for name in names:
        if _spelt(table, name) not in table:
            table[name] = {}
        table = table[_spelt(table, name)]
    return table


def _spelt(table: Mapping[str, Any], key: str) -> str:
    """As the file has it, in any letter case."""
    return next((name for name in table if name.strip().lower() == key), key)


def trial_timeline(protocol: Protocol) -> list[tuple[str, float, float]]:
    """Each phase, with its shortest and longest time."""
    timing = protocol.trial
    phases = {"rest": timing.rest_s, "cue": timing.cue_s, "relax": timing.relax_s}
    return [(name, *bounds(duration)) for name, duration in phases.items()]


def describe_length(protocol: Protocol) -> str:
    trial_s = sum(low + high for _, low, high in trial_timeline(protocol)) / 2
    n_blocks, n_trials = len(protocol.blocks.conditions), protocol.blocks.trials
    minutes = n_blocks * n_trials * trial_s / 60
    uneven = (
        " The cues cannot have equal shares of a block." if n_trials % len(protocol.cues) else ""
    )
    return (
        f"A session is {counted(n_blocks, 'block')} of {counted(n_trials, 'trial')}: "
        f"{minutes:.{int(minutes < 10)}f} minutes, plus practice and breaks.{uneven}"
    )
