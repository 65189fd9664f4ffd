"""joblib's pool of processes. This module is light, so that they can start before the imports."""

import gc
import signal
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module

import joblib
from joblib.externals.loky import get_reusable_executor

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@contextmanager
def workers(n_processes: int) -> Iterator[Executor]:
    """Any that are running already are used, and all are stopped at the end."""
    pool = get_reusable_executor(n_processes, timeout=None, initializer=_get_ready, env=_ONE_THREAD)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


@contextmanager
def head_start(wanted: bool) -> Iterator[None]:
    """Within this, a worker imports the libraries while this process does, and not after it."""
    if not wanted or joblib.cpu_count() < 2:
        yield
        return
    with workers(1) as pool:
        pool.submit(int)  # it starts with the first task
        yield


def _get_ready() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to handle
    gc.set_threshold(50_000)
    import_module("mubeta.analysis.batch.job")
    import_module("mubeta.decoding.base")
