"""A batch on this computer's cores."""

import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue

import joblib
from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from mubeta.study.batch import Job, Participants, lost
from mubeta.study.discovery import Source
from mubeta.study.records import ParticipantResult

Waiting = deque[tuple[str, Sequence[Source]]]
Finished = SimpleQueue[ParticipantResult | Exception]

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def on_cores(job: Job, participants: Participants, jobs: int | None) -> Iterator[ParticipantResult]:
    """Results as they finish, from `jobs` processes or one for each core.

    This process is one of them. The others take seconds to start, and join in when they are ready.
    """
    waiting: Waiting = deque(participants.items())
    finished: Finished = SimpleQueue()
    n_cores = jobs or joblib.cpu_count()
    n_workers = min(n_cores, len(participants)) - 1
    job = replace(job, threads=n_cores // max(1, n_workers + 1))
    workers = [ProcessPoolExecutor(1, env=_ONE_THREAD) for _ in range(n_workers)]
    try:
        for worker in workers:
            threading.Thread(
                target=_feed, args=(worker, job, waiting, finished), daemon=True
            ).start()
        for _ in participants:
            if finished.empty() and (task := _next(waiting)):
                yield job(*task)
            elif isinstance(outcome := finished.get(), Exception):
                raise outcome
            else:
                yield outcome
    finally:
        waiting.clear()
        for worker in workers:
            worker.shutdown(kill_workers=True)


def _feed(worker: ProcessPoolExecutor, job: Job, waiting: Waiting, finished: Finished) -> None:
    try:
        worker.submit(_get_ready, job).result()
    except RuntimeError:  # it could not start, or the batch is over: the others do without it
        return
    while task := _next(waiting):
        try:
            finished.put(worker.submit(job, *task).result())
        except BrokenProcessPool:
            finished.put(lost(task[0]))
            return
        except Exception as error:  # noqa: BLE001
            finished.put(error)


def _get_ready(job: Job) -> None:
    """Receiving the job has imported what it needs. Ctrl-C is for the main process to handle."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _next(waiting: Waiting) -> tuple[str, Sequence[Source]] | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None
