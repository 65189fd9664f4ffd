"""Analyse many participants, on several cores."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import joblib

from mubeta.study.discovery import Source
from mubeta.study.participant import analyze_participant
from mubeta.study.records import ParticipantResult
from mubeta.study.request import Request

Finish = Callable[[ParticipantResult], object]


def analyze_all(
    participants: Mapping[str, Sequence[Source]],
    request: Request,
    *,
    jobs: int | None = None,
    finish: Finish | None = None,
) -> Iterator[ParticipantResult]:
    """Yield each participant's result, in order.

    Parameters
    ----------
    jobs : worker processes; by default one for each core, if the batch is worth starting them
    finish : runs in the worker on each result, so that figures are drawn in parallel too
    """
    if jobs is None:
        jobs = min(joblib.cpu_count(), len(participants) // 2) or 1
    parallel = joblib.Parallel(n_jobs=min(jobs, len(participants)), return_as="generator")
    yield from parallel(
        joblib.delayed(_work)(subject, sources, request, finish)
        for subject, sources in participants.items()
    )


def _work(
    subject: str, sources: Sequence[Source], request: Request, finish: Finish | None
) -> ParticipantResult:
    result = analyze_participant(subject, sources, request, figures=finish is not None)
    if finish is not None:
        finish(result)
    return result
