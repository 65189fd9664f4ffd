"""Analyse many participants, on several cores or on a cluster."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import joblib

from mubeta.study.cache import Cache, page_folder
from mubeta.study.discovery import Source
from mubeta.study.participant import analyze_participant
from mubeta.study.records import ParticipantResult
from mubeta.study.request import Request

Participants = Mapping[str, Sequence[Source]]
Draw = Callable[[ParticipantResult, Path], list[Path]]


@dataclass(frozen=True)
class Job:
    """All that is done for a participant. It runs in a worker, so pages are drawn in parallel."""

    request: Request
    out: Path | None = None
    draw: Draw | None = None
    """Writes the participant's page in a folder, and returns its files."""
    cache: Cache | None = None

    def reuse(self, subject: str, sources: Sequence[Source]) -> ParticipantResult | None:
        with_page = self.draw is not None
        return self.cache.load(subject, sources, with_page=with_page) if self.cache else None

    def __call__(self, subject: str, sources: Sequence[Source]) -> ParticipantResult:
        result = analyze_participant(subject, sources, self.request, figures=self.draw is not None)
        page = self.draw(result, page_folder(self.out, subject)) if self.draw and self.out else []
        if self.cache:
            self.cache.store(result, sources, page)
        return result


def on_cores(job: Job, participants: Participants, jobs: int | None) -> Iterator[ParticipantResult]:
    """Results as they finish. None is a worker for each core, if the batch is worth it."""
    if jobs is None:
        is_quick = not (job.draw or job.request.resolve(None).analysis.permutations)
        jobs = min(joblib.cpu_count(), len(participants) // (1 + is_quick))
    parallel = joblib.Parallel(
        max(1, min(jobs, len(participants))), return_as="generator_unordered", batch_size=1
    )
    yield from parallel(joblib.delayed(job)(*pair) for pair in participants.items())
