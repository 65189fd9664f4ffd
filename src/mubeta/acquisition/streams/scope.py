"""Keep LSL's searches on this computer, unless the option `network` says otherwise.

Left alone, liblsl multicasts, and takes any stream in the building. A lab's own file adds its
other settings to mubeta's scope. The outlets are closed in `closing`.
"""

import atexit
import ctypes
import os
import re
import shutil
import subprocess
import sys
import tempfile
from bisect import bisect_left
from functools import cache
from pathlib import Path

import pylsl

from mubeta.common.children import PYTHON
from mubeta.common.errors import MubetaError
from mubeta.common.files import write_atomically
from mubeta.common.messages import NextStep, Option

_VARIABLE = "LSLAPICFG"
_BUNDLED = {
    False: Path(__file__).with_name("loopback.cfg"),
    True: Path(__file__).with_name("network.cfg"),
}
# Listed, so that a setting of a later liblsl cannot widen the scope either.
_APART_FROM_SCOPE = re.compile(
    r"(tuning|log)\..+|ports\.(?!IPv6).+|lab\.(SessionID|ResolveOverTCP)"
)
_PEERS = "lab.KnownPeers"
# Opens no socket. liblsl reports this version only if it has taken the whole configuration.
_PROBE_VERSION = 100
_PROBE = (
    "import sys, pylsl; pylsl.set_config_content(sys.stdin.buffer.read().decode()); "
    "print(pylsl.protocol_version())"
)
_config, _network = "", False


def configure(*, network: bool | None = None) -> None:
    """Call before any other use of LSL. With None, keep an earlier choice or stay local."""
    global _config, _network
    if not _config:
        _config, _network = config_text(network=bool(network)), bool(network)
        pylsl.set_config_content(_config)
    elif network not in (None, _network):
        raise MubetaError(
            "LSL reads its scope once.",
            NextStep("Give each call the same ", Option("network"), ", or restart Python."),
        )


def uses_network() -> bool:
    configure()
    return _network


def config_text(*, network: bool) -> str:
    """mubeta's scope, with what the lab's own file may add to it."""
    text = _BUNDLED[network].read_text(encoding="utf-8")
    path = _labs_file()
    if not path:
        return text
    own = _settings(text)
    for key, value in _settings(_checked(path)).items():
        may_be_added = not _confines(key, value) if network else _APART_FROM_SCOPE.fullmatch(key)
        if network and key == _PEERS:
            peers = re.findall(r"[^\s{},]+", f"{own[key]} {value}")
            own[key] = f"{{{', '.join(dict.fromkeys(peers))}}}"
        elif may_be_added:
            own[key] = value
    sections: dict[str, str] = {}
    for key, value in own.items():
        if found := re.fullmatch(r"(\w+)\.(\w+)", key):  # liblsl knows no other
            sections[found[1]] = f"{sections.get(found[1], '')}{found[2]} = {value}\n"
    return "".join(f"[{name}]\n{lines}" for name, lines in sections.items())


def _confines(key: str, value: str) -> bool:
    """Whether it would keep LSL on one computer, as a TTL of 0 or loopback addresses alone do."""
    is_local = re.fullmatch(r"machine|0|[\s{},]*((127\.[\d.]+|::1)[\s{},]*)+", value)
    return key.startswith("multicast.") and bool(is_local)


def _labs_file() -> Path | None:
    """From the places where liblsl looks."""
    named = os.environ.get(_VARIABLE)
    if named and Path(named) not in _BUNDLED.values():
        if not Path(named).is_file():
            raise MubetaError(
                f"{_VARIABLE} names {named}, which does not exist.",
                NextStep("Correct that environment variable, or remove it."),
            )
        return Path(named)
    folders = (Path.cwd(), Path.home() / "lsl_api", Path("/etc/lsl_api"))
    return next(filter(Path.is_file, (folder / "lsl_api.cfg" for folder in folders)), None)


def _settings(text: str) -> dict[str, str]:
    """By `section.key`, as liblsl reads them."""
    section, values = "", {}
    for line in text.split("\n"):
        if line.startswith("["):
            section = line[1:].partition("]")[0] + "."
        elif line.strip() and not line.startswith(";"):
            key, _, value = line.partition("=")
            values[section + key.strip()] = value.strip()
    return values


def for_child() -> dict[str, str]:
    """The environment that gives LabRecorder, or any other child, this process's settings."""
    path = _BUNDLED[uses_network()]
    if _config != path.read_text(encoding="utf-8"):
        # Each time, as temporary files are cleared away, and liblsl multicasts if it finds none.
        path = _temporary_folder() / "lsl_api.cfg"
        write_atomically(path, _config)
    config = str(path)
    if sys.platform == "win32":
        # LabRecorder reads it in the code page.
        short = ctypes.create_unicode_buffer(32768)
        if ctypes.windll.kernel32.GetShortPathNameW(config, short, len(short)):
            config = short.value
        if config.encode("mbcs", "replace").decode("mbcs") != config:
            step = "Move mubeta" if path in _BUNDLED.values() else "Set the variable TEMP"
            raise MubetaError(
                f"LabRecorder cannot open {path}, because of a letter in that path.",
                NextStep(f"{step} to a folder with English letters alone, such as C:\\mubeta."),
            )
    return {_VARIABLE: config}


@cache
def _temporary_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="mubeta-lsl-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _checked(config: Path) -> str:
    """Its text. liblsl drops settings that it cannot parse without a word, and multicasts."""
    try:
        text = config.read_bytes().decode(errors="replace")
    except OSError as error:
        raise MubetaError(
            f"Cannot read {config}: {error.strerror}.", NextStep("Check who may read it.")
        ) from error
    if _liblsl_accepts(text):
        return text
    lines = text.split("\n")
    # The first line that it stumbles over, by halving.
    index = bisect_left(
        range(len(lines) - 1),
        True,
        key=lambda last: not _liblsl_accepts("\n".join(lines[: last + 1])),
    )
    raise MubetaError(
        f"LSL cannot read line {index + 1} of {config}: "
        f"{lines[index].rstrip()[:80]!r}. Write key = value, give each key once, indent nothing, "
        "put comments on lines of their own after a semicolon, keep to the letter case of LSL's "
        "manual, and save the file as plain text with no byte-order mark."
    )


@cache
def _liblsl_accepts(text: str) -> bool:
    """Asked in another process, as liblsl reads its configuration once."""
    if "\0" in text:
        return False
    # Renamed, so that it cannot clash with the probe. Given twice, it still does with itself.
    text = re.sub(r"(?m)^(\s*)UseProtocolVersion\b", r"\1LabsProtocolVersion", text)
    # A log file that it names is not to be written to.
    text = re.sub(r"(?m)^(\s*)file\b", r"\1labs_file", text)
    probe = subprocess.run(
        [*PYTHON, "-c", _PROBE],
        input=f"{text}\n[tuning]\nUseProtocolVersion = {_PROBE_VERSION}\n".encode(),
        env=os.environ | {_VARIABLE: str(_BUNDLED[False])},
        capture_output=True,
        check=False,
    )
    return probe.stdout.split()[-1:] == [str(_PROBE_VERSION).encode()]
