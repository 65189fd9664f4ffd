"""A batch on this computer's cores, as far as its memory goes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial
from queue import SimpleQueue

import joblib
import psutil
from joblib.externals.loky import BrokenProcessPool

from mubeta.analysis.batch.job import Job, OnStep, Participants, lost
from mubeta.analysis.batch.workers import workers
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import MubetaError
from mubeta.reading.study.checksums import belonging_to
from mubeta.reading.study.discovery import Source

_Task = partial[ParticipantResult]
_PERMUTATIONS_A_SHARE = 10
_LIBRARIES_BYTES = 400e6
# A sample has two bytes or more in a file, and eight in memory. An analysis needs three times that.
_TIMES_THE_FILES = 12


def on_this_computer(
    job: Job, participants: Participants, jobs: int | None, on_step: OnStep
) -> Iterator[ParticipantResult]:
    """Results as they finish, from up to `jobs` processes, or one for each core."""
    n_cores = min(jobs or joblib.cpu_count(), n_that_fit(participants))
    n_permutations = job.request.resolve(None).analysis.permutations or 0
    n_shares = min(n_cores, n_permutations // _PERMUTATIONS_A_SHARE)
    if n_shares > len(participants) > 0:  # they go in turn, and their permutations are shared out
        with workers(n_shares - 1) as pools:
            shared = replace(job, helpers=pools)
            yield from (shared(*task, on_step) for task in participants.items())
    elif min(n_cores, len(participants)) > 1:
        yield from side_by_side(job, participants, min(n_cores, len(participants)), on_step)
    else:
        yield from (job(*task, on_step) for task in participants.items())


def n_that_fit(participants: Participants) -> int:
    """How many of them can be analysed at once in the free memory, if all are like the largest."""
    largest = max(map(_largest_condition_bytes, participants.values()), default=0)
    needed = _LIBRARIES_BYTES + _TIMES_THE_FILES * largest
    return max(1, int(psutil.virtual_memory().available // needed))


def _largest_condition_bytes(sources: Sequence[Source]) -> int:
    sizes = dict.fromkeys((source.condition for source in sources), 0)
    for source in sources:
        with suppress(OSError, MubetaError):  # reading it will say why
            files = filter(lambda path: path.is_file(), belonging_to(source.path))
            sizes[source.condition] += sum(path.stat().st_size for path in files)
    return max(sizes.values(), default=0)


def side_by_side(
    job: Job, participants: Participants, n_processes: int, on_step: OnStep
) -> Iterator[ParticipantResult]:
    """Once a worker has died, those who are left are tried one at a time."""
    left = dict(participants)
    with suppress(BrokenProcessPool), workers(n_processes - 1) as pools:
        for result in _shared_out(job, participants, pools, on_step):
            del left[result.subject]
            yield result
    while left:
        with workers(1) as (pool,):
            if not _has_started(pool):
                break
            try:
                for subject in list(left):
                    yield pool.submit(job, subject, left.pop(subject)).result()
            except BrokenProcessPool:
                yield lost(subject)
    yield from (job(*task, on_step) for task in left.items())


def _has_started(pool: Executor) -> bool:
    with suppress(BrokenProcessPool):
        return pool.submit(int).exception() is None
    return False


def _shared_out(
    job: Job, participants: Participants, pools: Sequence[Executor], on_step: OnStep
) -> Iterator[ParticipantResult]:
    """This process takes tasks too, which saves starting one more."""
    # Tasks wait with these threads, as a pool's own cannot be taken back.
    feeders = ThreadPoolExecutor(len(pools))
    tasks: dict[Future[ParticipantResult], _Task] = {}
    idle: SimpleQueue[Executor] = SimpleQueue()
    for pool in pools:
        idle.put(pool)

    def in_a_worker(task: _Task) -> ParticipantResult:
        pool = idle.get()
        try:
            return pool.submit(task).result()
        finally:
            idle.put(pool)

    def queue(task: _Task) -> None:
        tasks[feeders.submit(in_a_worker, task)] = task

    # The last pages are tasks of their own, to fill the cores that would be idle at the end. The
    # others come at once, as only a finished participant outlasts an interruption.
    last = list(participants)[-2 * (len(pools) + 1) :] if job.draw else []
    try:
        for subject, sources in participants.items():
            queue(partial(job.analyse if subject in last else job, subject, sources))
        while tasks:
            future = _done_or_taken_back(list(tasks), on_step)
            task = tasks.pop(future)
            result = task(on_step) if future.cancelled() else future.result()
            if task.func == job.analyse:
                queue(partial(job.finish, result, participants[result.subject]))
            else:
                yield result
    finally:
        feeders.shutdown(wait=False, cancel_futures=True)


def _done_or_taken_back(
    futures: list[Future[ParticipantResult]], on_step: OnStep
) -> Future[ParticipantResult]:
    for future in futures:  # in the order in which they start
        if future.done() or future.cancel():
            return future
    on_step("waiting for the other cores")
    return wait(futures, return_when=FIRST_COMPLETED).done.pop()
