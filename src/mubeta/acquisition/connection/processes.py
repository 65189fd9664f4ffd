"""Child processes that leave nothing behind."""

import os
import subprocess
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil

from mubeta.acquisition.streams import scope
from mubeta.common.children import start_child, stop_child

_FAMILY_VARIABLE = "MUBETA_PROCESS_FAMILY"


class Process:
    """It has this process's scope of LSL. `last_line` is the last that it printed."""

    def __init__(
        self,
        command: Sequence[str],
        *,
        folder: Path | None = None,
        is_piped: bool = False,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        """With `is_piped`, its input and output are the caller's, and only its errors are read."""
        # Inherited, so that it marks even the children that outlive their own parent.
        self._mark = f"{os.getpid()}.{id(self)};"
        variables = scope.for_child() | {
            _FAMILY_VARIABLE: os.environ.get(_FAMILY_VARIABLE, ";") + self._mark,
            **(environment or {}),
            "PYTHONUTF8": "1",
            "PYTHONUNBUFFERED": "1",
        }
        if folder:  # the user's folder stays as it is
            variables["PYTHONDONTWRITEBYTECODE"] = "1"
        self.popen = start_child(
            command,
            folder=folder,
            variables=variables,
            stdin=subprocess.PIPE if is_piped else subprocess.DEVNULL,
            stderr=subprocess.PIPE if is_piped else subprocess.STDOUT,
        )
        self.last_line = ""
        output = self.popen.stderr if is_piped else self.popen.stdout
        self._reader = threading.Thread(target=self._read, args=(output,), daemon=True)
        self._reader.start()

    @property
    def is_running(self) -> bool:
        return self.popen.poll() is None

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
        stop_child(self.popen, 2)
        for process in psutil.wait_procs(family, timeout=1)[1]:
            with suppress(psutil.Error):
                process.kill()
        self._reader.join(1)

    def _read(self, output: IO[bytes]) -> None:
        with output:
            for line in output:
                if text := line.decode(errors="replace").strip():
                    self.last_line = text[:300]
