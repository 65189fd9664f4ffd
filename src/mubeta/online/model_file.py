"""A model's file: where it may be written, and whether a file is one."""

import json
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError, warn_user
from mubeta.common.files import read_text, write_atomically
from mubeta.common.messages import Command, NextStep, Option
from mubeta.common.own_files import keep
from mubeta.online.model import Model
from mubeta.online.model_format import FORMAT, MODEL_VERSION, decode, encode

_MAX_BYTES = 100_000_000

ModelLike = Model | str | PathLike[str]


def is_model(path: Path) -> bool:
    with suppress(MubetaError):
        return bool(_content(path))
    return False


def check_model_path(path: Path) -> None:
    """Refuse, before the work, to replace anything but a model."""
    if path.is_dir():
        raise MubetaError(
            f"{path} is a folder.",
            NextStep("Give ", Option("out"), f" a file, such as {path / 'model.json'}."),
        )
    if path.exists() and not (is_model(path) and _content(path)["format_version"] <= MODEL_VERSION):
        raise MubetaError(
            f"{path} is there already, and is no model of this mubeta's.",
            NextStep("Choose another ", Option("out"), "."),
        )


def save_model(model: Model, path: Path) -> None:
    """An earlier model is kept, as it may have learnt what no calibration can give back."""
    check_model_path(path)
    content = encode(model).encode()
    if path.exists() and path.read_bytes() != content:
        warn_user(f"The model that was there is kept as {keep(path, 'earlier')}.")
    write_atomically(path, content)


def load_model(model: ModelLike) -> Model:
    """Read a file that `mubeta calibrate` or the cursor task wrote."""
    if isinstance(model, Model):
        return model
    path = Path(model)
    content = _content(path)
    if content["format_version"] > MODEL_VERSION:
        raise MubetaError(
            f"{path} is a model of a newer mubeta ({content.get('mubeta_version')}). Update mubeta."
        )
    try:
        return decode(content)
    except (LookupError, TypeError, ValueError, RecursionError, MubetaError) as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else error
        raise MubetaError(
            f"The model {path} is damaged: {what}. Copy it again, or calibrate again."
        ) from error


def _content(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise MubetaError(
            f"There is no model file {path}.",
            NextStep("Make one with ", Command("calibrate"), "."),
        )
    if _starts_as_json(path):
        with suppress(ValueError, RecursionError, TypeError, KeyError):
            content: dict[str, Any] = json.loads(read_text(path, max_bytes=_MAX_BYTES))
            if content["format"] == FORMAT and isinstance(content["format_version"], int | float):
                return content
    raise MubetaError(
        f"{path} is no mubeta model, or was cut short.",
        NextStep("Give the file that ", Command("calibrate"), " wrote."),
    )


def _starts_as_json(path: Path) -> bool:
    """So that a recording is not read whole, to learn that it is no model."""
    try:
        with path.open("rb") as file:
            return b"{" in file.read(16)
    except OSError as error:
        raise MubetaError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
