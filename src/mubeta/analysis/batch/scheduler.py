"""A batch on this computer's cores, as far as its memory goes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import replace
from functools import partial

import joblib
import psutil
from joblib.externals.loky import BrokenProcessPool

from mubeta.analysis.batch.job import Job, OnStep, Participants, lost
from mubeta.analysis.batch.workers import workers
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import MubetaError
from mubeta.reading.study.checksums import belonging_to
from mubeta.reading.study.discovery import Source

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
        with workers(n_shares - 1) as pool:
            shared = replace(job, helpers=[pool] * (n_shares - 1))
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
    """A worker that dies takes the pool with it. Then the others are tried one at a time."""
    left = dict(participants)
    with suppress(BrokenProcessPool), workers(n_processes - 1) as pool:
        for result in _with_pool(job, participants, pool, n_processes - 1, on_step):
            del left[result.subject]
            yield result
    while left:
        with suppress(BrokenProcessPool), workers(1) as pool:
            for subject in list(left):
                yield pool.submit(job, subject, left[subject]).result()
                del left[subject]
        if left:
            del left[subject]
            yield lost(subject)


def _with_pool(
    job: Job, participants: Participants, pool: Executor, n_workers: int, on_step: OnStep
) -> Iterator[ParticipantResult]:
    """This process takes tasks too, which saves starting one more."""
    # Tasks wait with these threads, as the pool's own cannot be taken back.
    feeders = ThreadPoolExecutor(n_workers)
    tasks: dict[Future[ParticipantResult], partial[ParticipantResult]] = {}

    def queue(task: partial[ParticipantResult]) -> None:
        tasks[feeders.submit(lambda: pool.submit(task).result())] = task

    # The last pages are tasks of their own, to fill the cores that would be idle at the end. The
    # others come at once, as only a finished participant outlasts an interruption.
    last = list(participants)[-2 * (n_workers + 1) :]
    for subject, sources in participants.items():
        queue(partial(job.analyse if subject in last else job, subject, sources))
    try:
        while tasks:
            future = _done_or_taken_back(list(tasks))
            task = tasks.pop(future)
            result = task(on_step) if future.cancelled() else future.result()
            if task.func == job.analyse:
                queue(partial(job.finish, result, participants[result.subject]))
            else:
                yield result
    finally:
        feeders.shutdown(wait=False, cancel_futures=True)


def _done_or_taken_back(futures: list[Future[ParticipantResult]]) -> Future[ParticipantResult]:
    for future in futures:  # in the order in which they start
        if future.done() or future.cancel():
            return future
    return wait(futures, return_when=FIRST_COMPLETED).done.pop()
