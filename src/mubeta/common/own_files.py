"""mubeta replaces only what it wrote and nobody has changed. Anything else gets a new name.

Each folder of outputs has a hidden list of what was written there, with the checksums.
"""

import hashlib
import itertools
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from mubeta.common.errors import warn_user
from mubeta.common.files import replace_file, write_atomically, writing
from mubeta.common.folders import names_in

_LIST = ".mubeta-files"


def write_own(path: Path, content: bytes | str) -> None:
    content = content.encode() if isinstance(content, str) else content
    with writing(path):
        if path.exists():
            _give_up(path, _listed(path.parent))
        # Listed first, so that an interruption leaves no file that seems to be someone else's.
        _add_to_list(path, content)
    write_atomically(path, content)


def clear_own(folder: Path) -> None:
    """Remove what mubeta wrote there, which would otherwise pass for the next run's."""
    listed = _listed(folder)
    for path in (folder / name for name in names_in(folder) if name in listed):
        with writing(path):
            _give_up(path, listed)
    with writing(folder / _LIST):
        (folder / _LIST).unlink(missing_ok=True)


def own_names(folder: Path) -> set[str]:
    return set(_listed(folder))


def claim(unchanged: Iterable[Path], edited: Iterable[Path] = ()) -> None:
    """List files that mubeta wrote in a folder that has no list."""
    for path in unchanged:
        with writing(path):
            _add_to_list(path, path.read_bytes())
    for path in edited:
        with writing(path):
            _add_to_list(path, b"")


def keep(path: Path, why: str) -> Path:
    """Move a file to a free name beside it, such as `methods-edited-1.md`."""
    names = (path.with_stem(f"{path.stem}-{why}-{n}") for n in itertools.count(1))
    kept = next(name for name in names if not name.exists())
    with writing(path):
        replace_file(path, kept)
    return kept


def keep_edited(path: Path) -> None:
    warn_user(f"{path.name} had been edited. It is kept as {keep(path, 'edited')}.")


def is_as_written(path: Path) -> bool:
    return _checksum(path.read_bytes()) in _listed(path.parent).get(path.name, ())


def _give_up(path: Path, listed: dict[str, set[str]]) -> None:
    if _checksum(path.read_bytes()) in listed.get(path.name, ()):
        path.unlink()
    else:
        keep_edited(path)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _listed(folder: Path) -> dict[str, set[str]]:
    listed: dict[str, set[str]] = {}
    with suppress(OSError, ValueError):
        for line in (folder / _LIST).read_text("utf-8").splitlines():
            checksum, _, name = line.partition(" ")
            listed.setdefault(name, set()).add(checksum)
    return listed


def _add_to_list(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with (path.parent / _LIST).open("a", encoding="utf-8") as file:
        file.write(f"{_checksum(content)} {path.name}\n")
