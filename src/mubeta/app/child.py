"""One of mubeta's commands, in a process of its own."""

import ctypes
import shutil
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from PyQt6.QtCore import QObject, QTimer, pyqtSignal

from mubeta.app import PIPE_VARIABLE
from mubeta.app.wording import NO_FIELDS, AppWording
from mubeta.common import events
from mubeta.common.children import PYTHON, kill_with_workers, start_child, tell_child
from mubeta.common.flags import shell_line
from mubeta.common.messages import convert_messages
from mubeta.common.pipe import read_events

_GRACE_MS = 3000


def command_line(arguments: Sequence[str]) -> str:
    """What does the same in a terminal."""
    return shell_line([*_as_typed(), *arguments])


@cache
def _as_typed() -> list[str]:
    if shutil.which("mubeta"):
        return ["mubeta"]
    # PowerShell runs no program whose path is in quotes.
    script = Path(sys.prefix).parent / "run.py"
    if script.is_file():
        return [next(filter(shutil.which, ("py", "python3")), "python"), str(script)]
    return [sys.executable, "-m", "mubeta"]


def error_in(event: object) -> str:
    """Its text, if the event is an error."""
    return event.text if isinstance(event, events.Said) and event.level == "error" else ""


class Child(QObject):
    """Not a QProcess, which would end a recording together with the app."""

    _heard = pyqtSignal(object)
    _ended = pyqtSignal(int)
    running: "set[Child]" = set()  # noqa: RUF012

    def __init__(
        self,
        arguments: Sequence[str],
        on_event: Callable[[object], object],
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
        # The review's window must not need Tk, which some Pythons lack.
        variables = {PIPE_VARIABLE: "1", "PYTHONUTF8": "1", "MPLBACKEND": "QtAgg"}
        command = [*PYTHON, "-m", "mubeta", *arguments]
        self._process = start_child(
            command, variables=variables, stderr=subprocess.PIPE, own_session=True
        )
        Child.running.add(self)
        threading.Thread(target=self._read, daemon=True).start()

    def request(self, word: str) -> None:
        if sys.platform == "win32":  # so that the participant's window may come forward
            ctypes.windll.user32.AllowSetForegroundWindow(-1)
        tell_child(self._process, word)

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
        kill_with_workers(self._process)

    def _read(self) -> None:
        assert self._process.stdout is not None
        others = threading.Thread(target=self._read_stray, daemon=True)
        others.start()
        with self._process.stdout as lines, suppress(RuntimeError):  # Qt has closed down
            for event in read_events(lines):
                self._heard.emit(event)
            status = self._process.wait()
            others.join(0.5)
            self._ended.emit(status)

    def _read_stray(self) -> None:
        assert self._process.stderr is not None
        with self._process.stderr as lines:
            for line in lines:
                self._stray.append(line.decode(errors="replace").strip())

    def _hear(self, event: object) -> None:
        if isinstance(event, events.Event):
            event = replace(event, **convert_messages(vars(event), self._wording.of))
        self._has_error |= bool(error_in(event))
        if not self._is_dismissed:
            self._on_event(event)

    def _end(self, status: int) -> None:
        Child.running.discard(self)
        if status and not self._has_error:
            last = next((line for line in reversed(self._stray) if line), "")
            text = f"The command ended unexpectedly (status {status}). {last}"
            self._hear(events.Said(f"{text}\nTry again, and report it if it recurs.", "error"))
        is_heard = not self._is_dismissed
        self.dismiss()
        if is_heard:
            self._on_end(status)
