"""A reader in a process of its own, so that a library's crash costs one file and not the batch."""

import multiprocessing
import os
import signal
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from multiprocessing.util import Finalize
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError
from mubeta.reading.recordings.signals import ReadOptions, Signals

Reader = Callable[[Path, ReadOptions], Signals]

_IDLE_S = 30


def isolated(read: Reader, path: Path, options: ReadOptions) -> Signals:
    from joblib.externals.loky import BrokenProcessPool

    # Dask's workers are daemons, which may start no process. This one ends by itself when idle.
    multiprocessing.current_process().daemon = False
    worker = _worker(os.getpid())
    try:
        signals: Signals = worker.submit(_rows_alone, read, path.absolute(), options).result()
    except (BrokenProcessPool, KeyboardInterrupt) as error:
        worker.shutdown(kill_workers=True)
        _worker.cache_clear()
        if isinstance(error, KeyboardInterrupt):
            raise
        raise MubetaError(
            "The program that reads it crashed, as it does on a damaged file. Copy or export it "
            "again."
        ) from error
    return signals


@cache
def _worker(process_id: int) -> Any:
    """Kept for the next file, as it takes seconds to start. The batch has loky's shared pool."""
    from joblib.externals.loky import ProcessPoolExecutor

    worker = ProcessPoolExecutor(max_workers=1, timeout=_IDLE_S, initializer=_silence)
    # A process that multiprocessing has started would wait for this one at its end.
    Finalize(None, worker.shutdown, exitpriority=100)
    return worker


def _silence() -> None:
    """Neither a crash nor Ctrl-C is to print a traceback from there."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)


def _rows_alone(read: Reader, path: Path, options: ReadOptions) -> Signals:
    """With their matrix, the samples would be sent twice."""
    return replace(read(path, options), eeg_matrix=None)
