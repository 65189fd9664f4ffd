"""The user's copy of emotiv-lsl or of a fork, and an environment with the libraries it needs."""

import hashlib
import re
import shutil
import sys
import tempfile
import tomllib
import zipfile
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_cache_path

from mubeta.common.children import PYTHON
from mubeta.common.errors import MubetaError
from mubeta.common.files import read_text
from mubeta.common.messages import NextStep, Option

SCRIPT = "main.py"
_USUAL_LIBRARIES = ("hidapi", "pycryptodome", "pylsl")
_MAX_LIST_BYTES, _MAX_UNPACKED_BYTES = 1_000_000, 500_000_000
# A library by its name in the package index. Addresses, paths and pip's options do not match.
_REQUIREMENT = re.compile(r"([A-Za-z0-9][\w.-]*)\s*(\[[^\]]*\])?\s*(\(?[=<>~!][^;#@]*)?(;[^#]*)?")

_CHOOSE_AGAIN = NextStep(
    "Download emotiv-lsl or a fork, and name its folder or ZIP file with ", Option("folder"), "."
)

Run = Callable[[list[str]], tuple[int, str]]
"""Runs a command, and gives its exit status and its last line."""


def find_bridge(given: Path) -> Path:
    """The folder that holds the bridge's script. A ZIP file is unpacked into mubeta's cache."""
    if not given.exists():
        raise MubetaError(f"{given} does not exist.", _CHOOSE_AGAIN)
    folder = given
    if given.is_file():
        folder = given.parent if given.name == SCRIPT else _unpacked(given)
    # GitHub's ZIP file has one folder in it, and Windows unpacks that into another.
    while not (folder / SCRIPT).is_file():
        inside = [path for path in folder.iterdir() if path.name[0] not in "._"]
        if len(inside) != 1 or not inside[0].is_dir() or inside[0].is_symlink():
            raise MubetaError(
                f"{given} is no copy of emotiv-lsl: it has no {SCRIPT}.", _CHOOSE_AGAIN
            )
        folder = inside[0]
    return folder


def _unpacked(archive: Path) -> Path:
    with archive.open("rb") as file:
        target = _cache() / f"source-{hashlib.file_digest(file, 'sha256').hexdigest()[:12]}"
    if target.is_dir():
        return target
    try:
        with zipfile.ZipFile(archive) as content, tempfile.TemporaryDirectory(dir=_cache()) as part:
            if sum(entry.file_size for entry in content.infolist()) > _MAX_UNPACKED_BYTES:
                raise MubetaError(f"{archive} is far too large for emotiv-lsl.", _CHOOSE_AGAIN)
            whole = Path(part, "whole")
            whole.mkdir()
            content.extractall(whole)
            whole.rename(target)
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise MubetaError(f"{archive} is no readable ZIP file ({error}).", _CHOOSE_AGAIN) from error
    return target


def libraries_of(folder: Path) -> list[str]:
    """By name alone: the versions that the bridge locks do not work on every system."""
    listed: list[str] = []
    try:
        if (folder / "Pipfile").is_file():
            packages = tomllib.loads(_text(folder / "Pipfile")).get("packages", {})
            listed += [name for name, source in packages.items() if not _is_elsewhere(source)]
        if (folder / "pyproject.toml").is_file():
            project = tomllib.loads(_text(folder / "pyproject.toml")).get("project", {})
            listed += project.get("dependencies", [])
    except (tomllib.TOMLDecodeError, AttributeError, TypeError) as error:
        raise MubetaError(
            f"The list of libraries in {folder} is damaged ({error}).", _CHOOSE_AGAIN
        ) from error
    if (folder / "requirements.txt").is_file():
        listed += _text(folder / "requirements.txt").splitlines()
    matches = [
        _REQUIREMENT.fullmatch(str(line).partition("#")[0].strip(" \t\\")) for line in listed
    ]
    # A condition such as `; sys_platform == "win32"` is kept.
    names = {match[1].lower() + (match[4] or "") for match in matches if match}
    # Every bridge needs pylsl, so a list without it is only an addition to the usual ones.
    return sorted(names if "pylsl" in names else {*names, *_USUAL_LIBRARIES})


def _is_elsewhere(source: object) -> bool:
    return isinstance(source, dict) and bool(source.keys() & {"git", "path", "file"})


def _text(path: Path) -> str:
    return read_text(path, max_bytes=_MAX_LIST_BYTES)


def python_with(libraries: list[str], run: Run, tell: Callable[[str], object]) -> Path:
    """The interpreter of an environment apart from mubeta's. It is made on the first use."""
    recipe = hashlib.sha256(repr((libraries, sys.base_prefix, sys.version)).encode()).hexdigest()
    environment = _cache() / f"libraries-{recipe[:12]}"
    python = environment / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    if (environment / "complete").exists() and python.exists():
        return python
    tell(f"Installing the bridge's libraries, once: {', '.join(libraries)}. That takes a minute.")
    shutil.rmtree(environment, ignore_errors=True)
    pip = [str(python), "-P", "-m", "pip", "--disable-pip-version-check", "--no-input", "install"]
    for command in ([*PYTHON, "-m", "venv", str(environment)], [*pip, *libraries]):
        status, said = run(command)
        if status:
            raise MubetaError(
                f"The bridge's libraries could not be installed: {said}",
                NextStep("Check the connection to the internet, which is needed this once."),
            )
    (environment / "complete").touch()
    return python


def _cache() -> Path:
    folder = user_cache_path("mubeta", appauthor=False, opinion=False) / "bridges"
    folder.mkdir(parents=True, exist_ok=True)
    return folder
