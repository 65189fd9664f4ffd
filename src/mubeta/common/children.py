"""Starting and stopping another program, alike on every system."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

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
