"""The unit of work in a batch: one participant, from the files to the page."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path

from mubeta.analysis.batch.cache import Cache
from mubeta.analysis.pipeline import analyze_participant
from mubeta.analysis.results.folder import page_folder
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.common.errors import Problem
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.settings import Request

Participants = Mapping[str, Sequence[Source]]
OnStep = Callable[[str], None]
Draw = Callable[[ParticipantResult, Path], list[Path]]


def quietly(step: str) -> None:
    """For a caller that shows no steps."""


@dataclass(frozen=True)
class Job:
    """All that is done for a participant. It runs in a worker, so pages are drawn in parallel."""

    request: Request
    out: Path | None = None
    draw: Draw | None = None
    """Writes the participant's page in a folder, and returns its files."""
    cache: Cache | None = None
    helpers: Sequence[Executor] = ()
    figures: bool = True
    """Whether to compute what only figures show, even if no page is drawn."""

    def reuse(self, subject: str, sources: Sequence[Source]) -> ParticipantResult | None:
        with_page = self.draw is not None
        return self.cache.load(subject, sources, with_page=with_page) if self.cache else None

    def __call__(
        self, subject: str, sources: Sequence[Source], on_step: OnStep = quietly
    ) -> ParticipantResult:
        return self.finish(self.analyse(subject, sources, on_step), sources, on_step)

    def analyse(
        self, subject: str, sources: Sequence[Source], on_step: OnStep = quietly
    ) -> ParticipantResult:
        return analyze_participant(
            subject,
            sources,
            self.request,
            figures=self.figures,
            helpers=self.helpers,
            on_step=on_step,
        )

    def finish(
        self, result: ParticipantResult, sources: Sequence[Source], on_step: OnStep = quietly
    ) -> ParticipantResult:
        """Draw the page, and keep the result in the cache."""
        subject, page = result.subject, []
        if self.draw and self.out:
            on_step(f"{subject}: drawing")
            page = self.draw(result, page_folder(self.out, subject))
        if self.cache:
            self.cache.store(result, sources, page)
        return result


def lost(subject: str) -> ParticipantResult:
    message = "Its worker process died, most likely for lack of memory. Close other programs."
    return ParticipantResult(subject, findings=[Problem("crash", message, "error")])
