"""One of mubeta's commands, in a process of its own."""

import ctypes
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from mubeta.app import PIPE_VARIABLE
from mubeta.app.wording import NO_FIELDS, AppWording
from mubeta.common.messages import from_json, is_json_message
from mubeta.common.shell import shell_line

Event = dict[str, Any]
_PROGRAM = [sys.executable, "-m", "mubeta"]
_GRACE_MS = 3000

if sys.platform == "win32":
    _FLAGS = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _FLAGS = 0


def command_line(arguments: Sequence[str]) -> str:
    """What does the same in a terminal."""
    return shell_line([*_as_typed(), *arguments])


@cache
def _as_typed() -> list[str]:
    if shutil.which("mubeta"):
        return ["mubeta"]
    # PowerShell runs no program whose path is in quotes.
    if (script := Path(sys.prefix).parent / "run.py").is_file():
        return [next(filter(shutil.which, ("py", "python3")), "python"), str(script)]
    return _PROGRAM


class Child(QObject):
    """Not a QProcess, which would end a recording together with the app."""

    _heard = pyqtSignal(object)
    _ended = pyqtSignal(int)
    running: "set[Child]" = set()  # noqa: RUF012

    def __init__(
        self,
        arguments: Sequence[str],
        on_event: Callable[[Event], object],
        on_end: Callable[[int], object],
        wording: AppWording = NO_FIELDS,
    ) -> None:
        """`wording` names the window's fields in the command's messages."""
        super().__init__()
        self._wording = wording
        self._on_event, self._on_end, self._is_dismissed = on_event, on_end, False
        self._has_error = False
        self._stray: deque[str] = deque(maxlen=6)
        self._heard.connect(self._hear)
        self._ended.connect(self._end)
        without_tk = {"MPLBACKEND": "QtAgg"} if arguments[0] == "review" else {}
        self._process = subprocess.Popen(
            [*_PROGRAM, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {PIPE_VARIABLE: "1", "PYTHONUTF8": "1"} | without_tk,
            start_new_session=True,
            creationflags=_FLAGS,
        )
        Child.running.add(self)
        threading.Thread(target=self._read, daemon=True).start()

    def request(self, word: str) -> None:
        assert self._process.stdin is not None
        if sys.platform == "win32":  # so that the participant's window may come forward
            ctypes.windll.user32.AllowSetForegroundWindow(-1)
        with suppress(OSError, ValueError):
            self._process.stdin.write(f"{word}\n".encode())
            self._process.stdin.flush()

    def dismiss(self) -> None:
        """Hear no more of it. It ends as it would if the app had gone."""
        assert self._process.stdin is not None
        self._is_dismissed = True
        with suppress(OSError):
            self._process.stdin.close()

    def cancel(self) -> None:
        """End it and its workers, by force if it takes long. Never for a recording."""
        self.dismiss()
        QTimer.singleShot(_GRACE_MS, self.kill)

    def kill(self) -> None:
        self.dismiss()
        if self._process.poll() is not None:
            return
        with suppress(OSError):
            if sys.platform == "win32":
                command = ["taskkill", "/F", "/T", "/PID", str(self._process.pid)]
                subprocess.run(command, capture_output=True, check=False, creationflags=_FLAGS)
            else:
                os.killpg(self._process.pid, signal.SIGKILL)

    def _read(self) -> None:
        assert self._process.stdout is not None
        (others := threading.Thread(target=self._read_stray, daemon=True)).start()
        with self._process.stdout as lines, suppress(RuntimeError):  # Qt has closed down
            for line in lines:
                with suppress(ValueError):
                    if isinstance(event := json.loads(line, object_hook=self._in_words), dict):
                        self._heard.emit(event)
            status = self._process.wait()
            others.join(0.5)
            self._ended.emit(status)

    def _in_words(self, content: dict[str, Any]) -> Any:
        return self._wording.of(from_json(content)) if is_json_message(content) else content

    def _read_stray(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as lines:
            for line in lines:
                self._stray.append(line.decode(errors="replace").strip())

    def _hear(self, event: Event) -> None:
        self._has_error |= event["kind"] == "error"
        if not self._is_dismissed:
            self._on_event(event)

    def _end(self, status: int) -> None:
        Child.running.discard(self)
        if status and not self._has_error:
            last = next((line for line in reversed(self._stray) if line), "")
            text = f"The command ended unexpectedly (status {status}). {last}"
            self._hear({"kind": "error", "text": f"{text}\nTry again, and report it if it recurs."})
        is_heard = not self._is_dismissed
        self.dismiss()
        if is_heard:
            self._on_end(status)
