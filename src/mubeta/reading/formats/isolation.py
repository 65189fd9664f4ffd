"""A reader in a process of its own, so that a library's crash costs one file and not the batch."""

import atexit
import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.reading.recordings.signals import ReadOptions, Signals

Reader = Callable[[Path, ReadOptions], Signals]

_START = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    "from mubeta.reading.formats.isolation import serve; serve()"
)
_lock = threading.Lock()
# Kept for the next file, as it takes seconds to start. By process ID, so that a fork has its own.
_children: dict[int, "subprocess.Popen[bytes]"] = {}


def isolated(read: Reader, path: Path, options: ReadOptions) -> Signals:
    with _lock:
        if (child := _children.get(os.getpid())) is None or child.poll() is not None:
            _stop()
            child = _children[os.getpid()] = subprocess.Popen(
                [sys.executable, "-c", _START, *sys.path],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
        assert child.stdin is not None
        assert child.stdout is not None
        try:
            pickle.dump((read, path.absolute(), options), child.stdin)
            child.stdin.flush()
            outcome: Signals | Exception = pickle.load(child.stdout)
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _stop()
            raise MubetaError(
                f"The program that reads it crashed (exit status {child.returncode}), as it does "
                "on a damaged file. Copy or export it again."
            ) from error
        except BaseException:
            _stop()  # or its answer would be taken for the next file's
            raise
        if isinstance(outcome, Exception):
            raise outcome
        return outcome


@atexit.register
def _stop() -> None:
    if child := _children.pop(os.getpid(), None):
        with suppress(OSError), child:
            child.kill()


def serve() -> None:
    """The child's loop. It ends with its input, and so with its parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the answers
    with suppress(EOFError):
        while True:
            read, path, options = pickle.load(sys.stdin.buffer)
            try:
                outcome = read(path, options)
            except (MubetaError, OSError, MemoryError) as error:
                outcome = error
            pickle.dump(outcome, answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()
            del outcome
