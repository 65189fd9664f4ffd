"""Worker processes. This module is light, so that one can start before the heavy imports."""

import gc
import signal
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from importlib import import_module

import joblib
from joblib.externals.loky import ProcessPoolExecutor

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Worker:
    """One process. `ready` is done once it has imported the libraries, which takes seconds."""

    def __init__(self) -> None:
        self.pool = ProcessPoolExecutor(1, env=_ONE_THREAD)
        self.ready: Future[None] = self.pool.submit(_get_ready)

    def stop(self) -> None:
        self.pool.shutdown(kill_workers=True)


_early: list[Worker] = []


@contextmanager
def head_start(wanted: bool) -> Iterator[None]:
    """Within this, a first worker imports while this process does, and not after it."""
    if wanted and joblib.cpu_count() > 1:
        _early.append(Worker())
    try:
        yield
    finally:
        while _early:
            _early.pop().stop()


def new_worker() -> Worker:
    return _early.pop() if _early else Worker()


def _get_ready() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to handle
    gc.set_threshold(50_000)
    import_module("mubeta.analysis.batch.job")
