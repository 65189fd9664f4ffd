"""Keep LSL's searches on this computer, unless the lab or the option `network` says otherwise.

Left alone, liblsl multicasts, and a participant's EEG is announced to the whole building. Its
outlets listen on every address whatever the scope, which only a firewall can change.
"""

import ctypes
import os
import re
import subprocess
import sys
from bisect import bisect_left
from functools import cache
from pathlib import Path

import pylsl

from mubeta.errors import MubetaError
from mubeta.messages import Message, Option

_VARIABLE = "LSLAPICFG"
_BUNDLED = {False: "loopback.cfg", True: "network.cfg"}
# Opens no socket. liblsl reports this version only if it has taken the whole configuration.
_PROBE_VERSION = 100
_PROBE = (
    "import sys, pylsl; pylsl.set_config_content(sys.stdin.buffer.read().decode()); "
    "print(pylsl.protocol_version())"
)
_in_use: Path | None = None


def choose_config(*, network: bool) -> Path:
    """The lab's own file, from the places where liblsl looks, or else mubeta's."""
    bundled = {Path(__file__).with_name(name) for name in _BUNDLED.values()}
    if (named := os.environ.get(_VARIABLE)) and Path(named) not in bundled:
        if not Path(named).is_file():
            raise MubetaError(
                f"{_VARIABLE} names {named}, which does not exist, and LSL would then search the "
                "whole network. Correct that environment variable, or remove it."
            )
        return _checked(Path(named))
    for folder in (Path.cwd(), Path.home() / "lsl_api", Path("/etc/lsl_api")):
        if (folder / "lsl_api.cfg").is_file():
            return _checked(folder / "lsl_api.cfg")
    return Path(__file__).with_name(_BUNDLED[network])


def configure(*, network: bool | None = None) -> str | None:
    """Call before any other use of LSL. With None, keep an earlier choice or stay local.

    The first call returns a warning if a lab's own file gives another scope than was asked for.
    """
    global _in_use
    if _in_use is not None and network is None:
        return None
    config = choose_config(network=bool(network)).absolute()
    if _in_use not in (None, config):
        raise MubetaError("LSL reads its scope once. Restart Python to change `network`.")
    # The variable is for child processes; the call is for a liblsl that has its own copy of them.
    os.environ[_VARIABLE] = str(config)
    pylsl.set_config_content(config.read_text(encoding="utf-8", errors="replace"))
    is_first, _in_use = _in_use is None, config
    return unasked_scope(config, network=bool(network)) if is_first else None


def unasked_scope(config: Path, *, network: bool) -> str | None:
    """Names and keys are case-sensitive, and liblsl passes over those that it does not know."""
    section, values = "", {}
    for line in config.read_text(encoding="utf-8", errors="replace").split("\n"):
        if line.startswith("["):
            section = line[1:].partition("]")[0]
        elif not line.startswith(";"):
            key, _, value = line.partition("=")
            values[section, key.strip()] = value.strip()
    lists = [
        ("multicast", "MachineAddresses"),
        ("multicast", "AddressesOverride"),
        ("lab", "KnownPeers"),
    ]
    hosts = [host for key in lists for host in re.findall(r"[^\s{},]+", values.get(key, ""))]
    is_local = values.get(("multicast", "ResolveScope")) == "machine" and all(
        re.fullmatch(r"127\.[\d.]+|localhost|::1", host) for host in hosts
    )
    if is_local and network:
        return Message(
            f"LSL follows {config}, which keeps it on this computer in spite of ",
            Option("network", True),
            ".",
        )
    if not is_local and not network:
        return (
            f"LSL follows {config}, which lets it search the network and offer streams there. To "
            "stay on this computer, remove that file, or set ResolveScope = machine under "
            "[multicast]."
        )
    return None


def for_child() -> dict[str, str]:
    """The environment that gives LabRecorder this process's scope."""
    configure()
    config = str(_in_use)
    if sys.platform == "win32":
        # LabRecorder reads it in the code page, and multicasts if it then finds no file.
        short = ctypes.create_unicode_buffer(32768)
        if ctypes.windll.kernel32.GetShortPathNameW(config, short, len(short)):
            config = short.value
        if config.encode("mbcs", "replace").decode("mbcs") != config:
            raise MubetaError(
                f"LabRecorder cannot open {_in_use}, because of a letter in that path. Move its "
                "folder to a path with English letters alone, such as C:\\mubeta."
            )
    return {_VARIABLE: config}


def _checked(config: Path) -> Path:
    """liblsl drops a file that it cannot parse without a word, and multicasts."""
    lines = config.read_bytes().decode(errors="replace").split("\n")
    if _liblsl_accepts("\n".join(lines)):
        return config
    # The first line that it stumbles over, by halving.
    index = bisect_left(
        range(len(lines) - 1),
        True,
        key=lambda last: not _liblsl_accepts("\n".join(lines[: last + 1])),
    )
    raise MubetaError(
        f"LSL cannot read line {index + 1} of {config}, and would search the whole network: "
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
        [sys.executable, "-c", _PROBE],
        input=f"{text}\n[tuning]\nUseProtocolVersion = {_PROBE_VERSION}\n".encode(),
        env=os.environ | {_VARIABLE: str(Path(__file__).with_name(_BUNDLED[False]))},
        capture_output=True,
        check=False,
    )
    return probe.stdout.split()[-1:] == [str(_PROBE_VERSION).encode()]
