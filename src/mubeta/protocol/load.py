"""From a protocol file to the model, with messages that say how to fix a mistake."""

import json
import os
import re
import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mubeta.common.errors import MubetaError, suggest
from mubeta.common.files import read_text
from mubeta.common.messages import Message, Option, joined
from mubeta.protocol.model import FORMAT_VERSION, Protocol

DEFAULT_PROTOCOL = "hand-clench"
"""For the settings of a file or a task that names none."""
NEW_STUDY_PROTOCOL = "hand-clench-idle"
"""Only its idle trials can tell a movement from seeing the cue."""
MAX_PROTOCOL_BYTES = 1_000_000

ProtocolLike = Protocol | str | PathLike[str]


def bundled_protocols() -> dict[str, Path]:
    """The protocols that come with mubeta, by name."""
    package = Path(__file__).parents[1]
    # A wheel has them inside the package, and a checkout at its top level.
    folder = package / "protocols"
    if not folder.is_dir():
        folder = package.parents[1] / "protocols"
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def load_protocol(protocol: ProtocolLike = DEFAULT_PROTOCOL) -> Protocol:
    """Read a protocol: a TOML file, or the name of one that comes with mubeta."""
    if isinstance(protocol, Protocol):
        return protocol
    path = find_protocol(protocol)
    text = read_text(path, max_bytes=MAX_PROTOCOL_BYTES)
    try:
        content = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise MubetaError(_explain_syntax(path, text, error)) from None
    if not content:
        raise MubetaError(
            f"{path} holds no settings. Start from a copy: mubeta protocols --copy "
            f"{NEW_STUDY_PROTOCOL}"
        )
    study = validate(content, origin=str(path))
    # A label file is looked for beside the protocol that names it.
    labels = study.analysis.labels
    if isinstance(labels, str) and os.path.isfile(path.parent / labels):  # noqa: PTH113
        return override(study, analysis={"labels": (path.parent / labels).absolute()})
    return study


def find_protocol(protocol: str | PathLike[str]) -> Path:
    """The file that a path or a bundled protocol's name stands for."""
    path, bundled = Path(protocol), bundled_protocols()
    if path.is_file():
        return path
    if str(protocol).lower() in bundled:
        return bundled[str(protocol).lower()]
    raise MubetaError(
        f'There is no protocol "{protocol}".{suggest(path.stem, bundled)} Give the path of a '
        f".toml file, or one of: {', '.join(bundled)}."
    )


def validate(content: Mapping[str, Any], *, origin: str, as_options: bool = False) -> Protocol:
    """Check a protocol's tables. `origin` says where they came from, for the message.

    With `as_options`, a wrong value is named by its flag or argument, and not by its key.
    """
    version = content.get("format_version")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise MubetaError(
            f"{origin} has format_version = {version}, and this mubeta reads up to "
            f"{FORMAT_VERSION}. Update mubeta."
        )
    try:
        return Protocol.model_validate(lower_keys(content, origin))
    except ValidationError as error:
        mistakes = [_explain(detail, as_option=as_options) for detail in error.errors()]
        raise MubetaError(joined("\n  ", [f"Please correct {origin}:", *mistakes])) from None


def override(protocol: Protocol, **changes: Any) -> Protocol:
    """A copy with some keys replaced, also inside tables. A value of None changes nothing."""
    content = protocol.model_dump()
    for name, change in changes.items():
        if isinstance(change, Mapping):
            content[name] |= {key: value for key, value in change.items() if value is not None}
        elif change is not None:
            content[name] = change
    return validate(content, origin="the options given", as_options=True)


def lower_keys(content: Any, origin: str) -> Any:
    if not isinstance(content, Mapping):
        return content
    lowered: dict[str, Any] = {}
    for key, value in content.items():
        name = str(key).strip().lower()
        if name in lowered:
            raise MubetaError(f'{origin} sets "{name}" twice, in different letter case. Keep one.')
        lowered[name] = lower_keys(value, origin)
    return lowered


def _explain(detail: ErrorDetails, *, as_option: bool) -> str:
    location = [str(part) for part in detail["loc"] if part != "[key]"]
    key = ".".join(location)
    if detail["type"] == "disagreement":
        return detail["msg"]
    value = json.dumps(detail["input"], ensure_ascii=False, default=str)
    value = value if len(value) <= 80 else value[:77] + "..."
    if as_option and detail["type"] == "allowed":
        name = location[:2][-1]  # the key, which comes after its table if it has one
        return Message(Option(name), f" is {value}. Allowed: {detail['msg']}.")
    setting = f"{key} = {value}"
    if detail["type"] == "extra_forbidden":
        known = _keys_of(location[:-1])
        return (
            f"{setting}: there is no such key.{suggest(location[-1], known)} "
            f"Allowed here: {', '.join(known)}."
        )
    if detail["type"] in ("model_type", "dict_type"):
        return f"{setting}. Allowed: a table, which starts with the line [{key}]."
    if detail["type"] == "allowed":
        return f"{setting}. Allowed: {detail['msg']}."
    return f"{setting}. {detail['msg']}."


def _keys_of(tables: list[str]) -> list[str]:
    model: type[BaseModel] = Protocol
    for table in tables:
        model = type(model.model_fields[table].default)
    return list(model.model_fields)


def _explain_syntax(path: Path, text: str, error: Exception) -> str:
    message = f"{path} is not valid TOML: {error}."
    if found := re.search(r"line (\d+)", str(error)):
        line = text.split("\n")[int(found[1]) - 1].strip()
        message += f"\n  {line[:200]}"
    return (
        f"{message}\nWrite key = value, with a point for decimals (2.5), straight quotes around "
        'text ("left"), and true or false in lower case.'
    )
