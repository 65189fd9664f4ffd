"""Child processes that leave nothing behind."""

import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from mubeta.acquisition.streams import scope

if sys.platform == "win32":
    # With no console, Ctrl-C does not reach it, and its parent can end it in good order.
    _FLAGS = subprocess.CREATE_NO_WINDOW
else:
    _FLAGS = 0

_N_LINES_KEPT = 20
_FAMILY_VARIABLE = "MUBETA_PROCESS_FAMILY"


class Process:
    """It has this process's scope of LSL. `said` has the last lines that it printed."""

    def __init__(
        self,
        command: Sequence[str],
        *,
        folder: Path | None = None,
        is_piped: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """With `is_piped`, its input and output are the caller's, and `said` has its errors."""
        # Inherited, so that it marks even the children that outlive their own parent.
        self._mark = f"{os.getpid()}.{id(self)};"
        variables = scope.for_child() | {
            _FAMILY_VARIABLE: os.environ.get(_FAMILY_VARIABLE, ";") + self._mark,
            **(environment or {}),
            "PYTHONUTF8": "1",
            "PYTHONUNBUFFERED": "1",
            **(
                {"PYTHONDONTWRITEBYTECODE": "1"} if folder else {}
            ),  # the user's folder stays as it is
        }
        self.popen = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | variables,
            stdin=subprocess.PIPE if is_piped else subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE if is_piped else subprocess.STDOUT,
            creationflags=_FLAGS,
        )
        self._lines: deque[str] = deque(maxlen=_N_LINES_KEPT)
        output = self.popen.stderr if is_piped else self.popen.stdout
        self._reader = threading.Thread(target=self._read, args=(output,), daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self.popen.poll() is None

    @property
    def said(self) -> str:
        return "\n".join(list(self._lines))

    def end(self) -> None:
        """End it and all that it has started: by asking, and then by force."""
        family = [
            process
            for process in psutil.process_iter(["environ"])
            if f";{self._mark}" in (process.info["environ"] or {}).get(_FAMILY_VARIABLE, "")
            and process.pid != self.popen.pid
        ]
        self.popen.terminate()
        for process in family:
            with suppress(psutil.Error):
                process.terminate()
        with suppress(subprocess.TimeoutExpired):
            self.popen.wait(2)
        self.popen.kill()
        for process in psutil.wait_procs(family, timeout=1)[1]:
            with suppress(psutil.Error):
                process.kill()
        self.popen.wait()
        self._reader.join(1)

    def _read(self, output: IO[bytes]) -> None:
        with output:
            for line in output:
                if text := line.decode(errors="replace").strip():
                    self._lines.append(text[:300])


def last_line(said: str) -> str:
    return said.rpartition("\n")[2]
