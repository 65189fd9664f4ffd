"""A batch on this computer's cores."""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from queue import SimpleQueue

import joblib
from joblib.externals.loky import BrokenProcessPool

from mubeta.study.batch import Job, Participants, lost
from mubeta.study.discovery import Source
from mubeta.study.records import ParticipantResult
from mubeta.study.workers import Worker, new_worker

Waiting = deque[tuple[str, Sequence[Source]]]
Finished = SimpleQueue[ParticipantResult | Exception]


def on_cores(job: Job, participants: Participants, jobs: int | None) -> Iterator[ParticipantResult]:
    """Results as they finish, from `jobs` processes or one for each core.

    This process is one of them. The others take seconds to start, and join in when they are ready.
    """
    waiting: Waiting = deque(participants.items())
    finished: Finished = SimpleQueue()
    n_cores = jobs or joblib.cpu_count()
    n_workers = min(n_cores, len(participants)) - 1
    job = replace(job, threads=n_cores // max(1, n_workers + 1))
    workers = [new_worker() for _ in range(n_workers)]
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
            worker.stop()


def _feed(worker: Worker, job: Job, waiting: Waiting, finished: Finished) -> None:
    try:
        worker.ready.result()
    except Exception:  # noqa: BLE001
        # It could not start, or the batch is over. The others do without it.
        return
    while task := _next(waiting):
        try:
            finished.put(worker.pool.submit(job, *task).result())
        except BrokenProcessPool:
            finished.put(lost(task[0]))
            return
        except Exception as error:  # noqa: BLE001
            finished.put(error)


def _next(waiting: Waiting) -> tuple[str, Sequence[Source]] | None:
    with suppress(IndexError):
        return waiting.popleft()
    return None
