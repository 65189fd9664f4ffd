"""Worker processes. This module is light, so that one can start before the heavy imports."""

import gc
import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

import joblib
from joblib.externals.loky import ProcessPoolExecutor

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_started_early: list[Executor] = []


@contextmanager
def workers(n_processes: int) -> Iterator[list[Executor]]:
    """A pool for each. joblib's shared pool is left to any decoder that has `n_jobs`."""
    pools = [_started_early.pop() if _started_early else _start() for _ in range(n_processes)]
    try:
        yield pools
    finally:
        for pool in pools:
            pool.shutdown(kill_workers=True)  # type: ignore[call-arg]


@contextmanager
def head_start(wanted: bool) -> Iterator[None]:
    """Within this, a worker imports the libraries while this process does, and not after it."""
    with workers(1 if wanted and joblib.cpu_count() > 1 else 0) as pools:
        _started_early.extend(pools)
        try:
            yield
        finally:
            _started_early.clear()


def _start() -> Executor:
    pool: Executor = ProcessPoolExecutor(1, initializer=_get_ready, env=_ONE_THREAD)
    pool.submit(int)  # its process starts with the first task
    return pool


def _get_ready() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to handle
    gc.set_threshold(50_000)
    import_module("mubeta.analysis.batch.job")
    import_module("mubeta.decoding.base")
