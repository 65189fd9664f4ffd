"""Keep LSL on this computer, unless the lab or `--network` says otherwise.

Left alone, liblsl multicasts, and a participant's EEG is on offer to the whole building.
"""

import ctypes
import os
import re
import sys
from pathlib import Path

import pylsl

from mubeta.errors import MubetaError

_VARIABLE = "LSLAPICFG"
_BUNDLED = {False: "loopback.cfg", True: "network.cfg"}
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


def configure(*, network: bool | None = None) -> None:
    """Call before any other use of LSL. With None, keep an earlier choice or stay local."""
    global _in_use
    if _in_use is not None and network is None:
        return
    config = choose_config(network=bool(network)).absolute()
    if _in_use not in (None, config):
        raise MubetaError("LSL reads its scope once. Restart Python to change `network`.")
    # The variable is for child processes; the call is for a liblsl that has its own copy of them.
    os.environ[_VARIABLE] = str(config)
    pylsl.set_config_content(config.read_text(encoding="utf-8", errors="replace"))
    _in_use = config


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
    text = config.read_text(encoding="utf-8", errors="replace")
    for number, line in enumerate(text.splitlines(), start=1):
        if not re.fullmatch(r"\s*(;.*|\[[^\]]+\].*|[^=;]+=[^;]*[^;\s]\s*)?", line):
            raise MubetaError(
                f"LSL cannot read line {number} of {config}, and would search the whole network: "
                f"{line.strip()[:80]!r}. Write key = value, put comments on lines of their own, "
                "and save the file as plain text with no byte-order mark."
            )
    return config
