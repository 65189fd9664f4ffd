"""Running mubeta as its users do."""

import contextlib
import io
import os
import re
import signal
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import psutil

from mubeta.cli import main

ROOT = Path(__file__).parents[2]
PATIENCE_S = 240
# What the terminal would show of a message that lost its parts on the way, as in an f-string.
IN_PYTHONS_WORDS = re.compile(r"`\w+=|`mubeta\.\w+\(")


@dataclass
class Outcome:
    status: int
    output: str


def cli(*arguments):
    """The command in this process, which saves importing everything again."""
    output = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["mubeta", *map(str, arguments)]),
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
        else:
            status = 0
    assert not IN_PYTHONS_WORDS.search(output.getvalue()), output.getvalue()
    return Outcome(status, output.getvalue())


def until(condition, what, patience_s=PATIENCE_S):
    """Wait for a condition, and return its value."""
    give_up = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < give_up, (
            f"gave up waiting for {what() if callable(what) else what}"
        )
        time.sleep(0.02)
    return value


class Process:
    """Python in a process group of its own, as in a terminal, inside a `with` block."""

    def __init__(self, *arguments, python=sys.executable, prefix=(), **options):
        self.child = subprocess.Popen(
            [*prefix, str(python), "-u", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,  # on Windows, in its code page
            start_new_session=True,
            **options,
        )
        self.output, self._seen = "", 0
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def _read(self):
        for line in self.child.stdout:
            self.output += line

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if os.name == "posix":
            with contextlib.suppress(ProcessLookupError):
                self.signal_group(signal.SIGKILL)
        else:
            with contextlib.suppress(psutil.NoSuchProcess):
                for child in psutil.Process(self.child.pid).children(recursive=True):
                    child.kill()
        self.child.kill()
        self.child.wait()
        self._reader.join()
        self.child.stdout.close()

    def signal_group(self, number):
        os.killpg(self.child.pid, number)

    def expect(self, text):
        """Wait until `text` is printed, after whatever was expected before."""
        until(lambda: self.printed(text), lambda: f"{text!r} in:\n{self.output}")
        assert text in self.output[self._seen :], self.output
        self._seen = self.output.index(text, self._seen) + len(text)

    def printed(self, text):
        """Whether `expect(text)` would return at once."""
        return text in self.output[self._seen :] or not self._reader.is_alive()

    def finish(self, status=0, patience_s=PATIENCE_S):
        until(
            lambda: self.child.poll() is not None, lambda: f"the end of:\n{self.output}", patience_s
        )
        self._reader.join(10)
        assert self.child.returncode == status, f"exit {self.child.returncode}:\n{self.output}"
        assert "Traceback" not in self.output, self.output
        if "mubeta" in self.child.args:
            assert not IN_PYTHONS_WORDS.search(self.output), self.output
        return self.output


def mubeta_process(*arguments, **options):
    return Process("-m", "mubeta", *arguments, **options)


@contextlib.contextmanager
def headset_process(*options):
    """`mubeta simulate`, once its stream is there to be found."""
    with mubeta_process("simulate", *options) as process:
        process.expect("is on LSL")
        yield process


def run(*arguments, status=0, **options):
    """Run Python to its end, and return what it printed."""
    with Process(*arguments, **options) as process:
        return process.finish(status)
