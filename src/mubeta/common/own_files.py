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

_LIST = ".mubeta-files"


def write_own(path: Path, content: bytes | str) -> None:
    content = content.encode() if isinstance(content, str) else content
    with writing(path):
        if path.exists():
            _give_up(path)
        # Listed first, so that an interruption leaves no file that seems to be someone else's.
        _add_to_list(path, content)
    write_atomically(path, content)


def clear_own(folder: Path) -> None:
    """Remove what mubeta wrote there, which would otherwise pass for the next run's."""
    listed = _listed(folder)
    for path in (path for path in sorted(folder.glob("*")) if path.name in listed):
        with writing(path):
            _give_up(path)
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


def is_as_written(path: Path) -> bool:
    return hashlib.sha256(path.read_bytes()).hexdigest() in _listed(path.parent).get(path.name, ())


def _give_up(path: Path) -> None:
    if is_as_written(path):
        path.unlink()
    else:
        warn_user(f"{path.name} had been edited. It is kept as {keep(path, 'edited')}.")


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
        file.write(f"{hashlib.sha256(content).hexdigest()} {path.name}\n")
