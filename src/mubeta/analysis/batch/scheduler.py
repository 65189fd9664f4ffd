"""A batch on this computer's cores.

Unlike `joblib.Parallel`, this process works too, and does not wait while the workers import their
libraries. `benchmarks/scheduler.py` measures what that gains.
"""

import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from queue import SimpleQueue

import joblib
from joblib.externals.loky import BrokenProcessPool

from mubeta.analysis.batch.job import Job, OnStep, Participants, lost, quietly
from mubeta.analysis.batch.workers import Worker, new_worker
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.reading.study.discovery import Source

Finished = SimpleQueue[ParticipantResult | Exception]

_PERMUTATIONS_A_SHARE = 10


@dataclass(frozen=True)
class _Task:
    """A participant's analysis, or once there is a `result`, their page."""

    job: Job
    subject: str
    sources: Sequence[Source]
    result: ParticipantResult | None = None

    def __call__(self, on_step: OnStep = quietly) -> ParticipantResult:
        if self.result:
            return self.job.finish(self.result, self.sources, on_step)
        return self.job.analyse(self.subject, self.sources, on_step)


class _Queue:
    """Near the end the pages wait, so that they fill the cores that the last analyses leave idle.

    Before that each comes at once, as only a finished participant outlasts an interruption.
    """

    def __init__(self, job: Job, participants: Participants, n_processes: int) -> None:
        self.waiting = deque(_Task(job, *item) for item in participants.items())
        self.finished: Finished = SimpleQueue()
        self._near_the_end = 2 * n_processes if job.draw and n_processes > 1 else -1

    def take(self) -> _Task | None:
        with suppress(IndexError):
            return self.waiting.popleft()
        return None

    def done(self, task: _Task, result: ParticipantResult) -> None:
        if task.result:
            self.finished.put(result)
        elif len(self.waiting) <= self._near_the_end:
            self.waiting.append(replace(task, result=result))
        else:
            self.waiting.appendleft(replace(task, result=result))


def on_this_computer(
    job: Job, participants: Participants, jobs: int | None, on_step: OnStep = quietly
) -> Iterator[ParticipantResult]:
    """Results as they finish, from `jobs` processes or one for each core.

    This process is one of them. The others take seconds to start, and join in when they are ready.
    `on_step` is told what this process is doing.
    """
    n_cores, n_permutations = (
        jobs or joblib.cpu_count(),
        job.request.resolve(None).analysis.permutations,
    )
    # With more cores than participants, those go in turn and their permutations are shared out.
    n_shares = min(n_cores, n_permutations // _PERMUTATIONS_A_SHARE) if participants else 0
    workers = [new_worker() for _ in range(max(n_shares, min(n_cores, len(participants))) - 1)]
    try:
        if n_shares > len(participants):
            shared = replace(job, helpers=[worker.pool for worker in workers])
            yield from (shared(*task, on_step) for task in participants.items())
        else:
            yield from side_by_side(job, participants, workers, on_step)
    finally:
        for worker in workers:
            worker.stop()


def side_by_side(
    job: Job, participants: Participants, workers: list[Worker], on_step: OnStep = quietly
) -> Iterator[ParticipantResult]:
    """Each process takes the next task when it is free."""
    queue = _Queue(job, participants, 1 + len(workers))
    for worker in workers:
        threading.Thread(target=_feed, args=(worker, queue), daemon=True).start()
    try:
        for _ in participants:
            while queue.finished.empty() and (task := queue.take()):
                queue.done(task, task(on_step))
            if queue.finished.empty():
                on_step("waiting for the other cores")
            if isinstance(outcome := queue.finished.get(), Exception):
                raise outcome
            yield outcome
    finally:
        queue.waiting.clear()


def _feed(worker: Worker, queue: _Queue) -> None:
    try:
        worker.ready.result()
    except Exception:  # noqa: BLE001
        # It could not start, or the batch is over. The others do without it.
        return
    while task := queue.take():
        try:
            queue.done(task, worker.pool.submit(task).result())
        except BrokenProcessPool:
            queue.finished.put(lost(task.subject))
            return
        except Exception as error:  # noqa: BLE001
            queue.finished.put(error)
