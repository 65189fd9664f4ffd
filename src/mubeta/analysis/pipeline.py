"""One participant's r² maps, accuracies and audit."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from mubeta.analysis.baseline import judge_own, judge_pair
from mubeta.analysis.condition import analyse_condition, make_decoders
from mubeta.analysis.described import describe_condition, facts_of
from mubeta.analysis.epoching import make_trials
from mubeta.analysis.feedback import SEEN_TOO, find_targets, with_distinctness
from mubeta.analysis.loading import load_condition
from mubeta.analysis.results.baseline import Baseline
from mubeta.analysis.results.participant import ParticipantResult
from mubeta.analysis.results.problems import Log, shareable
from mubeta.common.errors import MubetaError, Problem
from mubeta.common.messages import Message
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.file_names import baselines_beside
from mubeta.reading.recordings.notes import notes_of
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.physionet import is_physionet_baseline
from mubeta.reading.study.settings import Request


def analyze_participant(
    subject: str,
    sources: Sequence[Source],
    request: Request,
    *,
    figures: bool,
    helpers: Sequence[Executor],
    on_step: Callable[[str], None],
) -> ParticipantResult:
    """Never raises: what goes wrong is in the findings, so that a batch can go on.

    `figures` adds what only figures show, and `helpers` share the permutations.
    """
    files = [source.path for source in sources if not source.in_memory]
    result = ParticipantResult(subject, sha256=checksums_of(files, request))
    result.repeatable = all(s.path.is_dir() or str(s.path) in result.sha256 for s in sources)
    result.operator_notes = notes_of(files)
    # BLAS's threads gain nothing on small arrays, and make the last digits depend on the cores.
    with threadpool_limits(1):
        for condition in sorted({source.condition for source in sources}):
            own = [source for source in sources if source.condition == condition]
            log = Log(
                result.findings, condition, partial(_tell, on_step, f"{subject}, {condition}")
            )
            try:
                _add_condition(result, own, request, log, figures=figures, helpers=helpers)
            except Exception as error:  # noqa: BLE001
                log.error(f"mubeta failed unexpectedly ({error!r}). Please report this.")
                result.repeatable = False
    result.baselines = _baselines(files, result.findings)
    if not (result.scored or result.targets or result.errors):
        result.findings.append(
            Problem("no-trials", "None of the files holds trials to analyse.", "error")
        )
    result.findings[:] = shareable(result.findings, [source.path for source in sources])
    return result


def _add_condition(
    result: ParticipantResult,
    sources: Sequence[Source],
    request: Request,
    log: Log,
    *,
    figures: bool,
    helpers: Sequence[Executor],
) -> None:
    """Each stage that is reached stays in `result`, even if the next fails."""
    log.step("reading")
    targets, n_before = find_targets(result.subject, sources), len(result.targets)
    result.targets += targets
    try:
        if not (loaded := load_condition(sources, request, log)):
            return
        facts = [facts_of(file, log.condition) for file in loaded.files]
        if targets:  # a block of the cursor task counts even if it is too short for an accuracy
            result.recordings += facts
        trials = make_trials(loaded, log)
        if targets:
            result.targets[n_before:] = with_distinctness(targets, trials)
        decoders = make_decoders(trials, request.decoders)
        result.conditions.append(describe_condition(log.condition, trials, decoders))
        analysed = analyse_condition(trials, decoders, log, figures=figures, helpers=helpers)
    except MubetaError as error:
        if targets:
            log.note(Message("It has no r² map or accuracy. ", error.message))
        else:
            log.error(error.message)
        return
    result.conditions[-1] = replace(result.conditions[-1], analysed=analysed)
    if not targets:
        result.recordings += facts
    if loaded.files[0].had_feedback:
        log.warn(SEEN_TOO)


def _tell(on_step: Callable[[str], None], place: str, step: str) -> None:
    on_step(f"{place}: {step}")


def _baselines(files: list[Path], findings: list[Problem]) -> list[Baseline]:
    """The last of each session, as an earlier one was repeated for a reason."""
    lasts = dict.fromkeys(found[-1] for found in map(baselines_beside, files) if found)
    baselines = []
    try:
        for path in lasts:
            baselines.append(judge_own(read_recording(path), path))
        if len(pair := sorted(filter(is_physionet_baseline, files))) == 2:
            eyes_open, eyes_closed = map(read_recording, pair)
            baselines.append(
                judge_pair(eyes_open, eyes_closed, f"{pair[0].name} and {pair[1].name}")
            )
    except MubetaError as error:
        findings.append(Problem("baseline", Message("A baseline cannot be read. ", error.message)))
    for baseline in (baseline for baseline in baselines if baseline.seems_swapped):
        message = f"In the baseline {baseline.file}, front and back seem swapped. Check the labels."
        findings.append(Problem("baseline", message, "warning"))
    return baselines
