"""Starting and stopping another program, alike on every system."""

import os
import signal
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

# -P, or a student's signal.py in the current folder would take the place of a library.
PYTHON = (sys.executable, "-P")

if sys.platform == "win32":
    # With no console, neither Ctrl-C nor closing the terminal reaches it.
    _FLAGS = subprocess.CREATE_NO_WINDOW | subprocess.CREATE_NEW_PROCESS_GROUP
else:
    _FLAGS = 0


def start_child(
    command: Sequence[str],
    *,
    folder: Path | None = None,
    variables: Mapping[str, str] | None = None,
    stdin: int = subprocess.PIPE,
    stdout: int = subprocess.PIPE,
    stderr: int = subprocess.STDOUT,
    own_session: bool = False,
) -> "subprocess.Popen[bytes]":
    """`variables` add to this process's. With `own_session`, no signal to its group reaches it."""
    return subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, **(variables or {})},
        stdin=stdin,
        stdout=stdout,
        stderr=stderr,
        start_new_session=own_session,
        creationflags=_FLAGS,
    )


def tell_child(child: "subprocess.Popen[bytes]", word: str) -> None:
    """A line for its input. It may have ended, or its input may have been closed."""
    assert child.stdin is not None
    with suppress(OSError, ValueError):
        child.stdin.write(f"{word}\n".encode())
        child.stdin.flush()


def kill_with_workers(child: "subprocess.Popen[bytes]") -> None:
    """For one that was started with `own_session`."""
    if child.poll() is not None:
        return
    with suppress(OSError):
        if sys.platform == "win32":
            start_child(["taskkill", "/F", "/T", "/PID", str(child.pid)]).communicate()
        else:
            os.killpg(child.pid, signal.SIGKILL)


def stop_child(child: "subprocess.Popen[bytes]", patience_s: float) -> None:
    """For one that ends when its input does. If that takes too long, it is killed."""
    if child.stdin:
        with suppress(OSError):
            child.stdin.close()
    try:
        child.wait(patience_s)
    except subprocess.TimeoutExpired:
        child.kill()
        child.wait()
