"""What the operator has chosen for a study. It is the only file that is the app's own."""

import json
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_json, write_atomically

_Value = TypeVar("_Value")


class Choices:
    """Without a folder, as before a study is open, they are not kept."""

    def __init__(self, folder: Path | None = None) -> None:
        self._path = folder / ".mubeta-app.json" if folder else None
        stored = read_json(self._path) if self._path else {}
        self._chosen = {key: value for key, value in stored.items() if _is_choice(value)}

    def get(self, key: str, default: _Value) -> _Value:
        value: _Value = self._chosen.get(key, default)
        return value if type(value) is type(default) else default

    def remember(self, key: str, value: object) -> None:
        if self._path and self._chosen.get(key) != value:
            self._chosen[key] = value
            with suppress(MubetaError):  # an archived study can still be looked at
                write_atomically(self._path, json.dumps(self._chosen, indent=1))


def _is_choice(value: object) -> bool:
    """Plain, or a table of texts. Anything deeper might not be written back."""
    if isinstance(value, dict):
        return all(isinstance(inner, str) for inner in value.values())
    return isinstance(value, str | int | float)
