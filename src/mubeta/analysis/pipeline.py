"""One participant's r² maps, accuracies and audit."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.analysis.baseline import judge_own, judge_pair
from mubeta.analysis.condition import analyse_condition
from mubeta.analysis.decoders import make_decoders
from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.feedback import SEEN_TOO, find_targets, with_distinctness
from mubeta.analysis.loading import LoadedFile, load_condition
from mubeta.analysis.results.baseline import Baseline
from mubeta.analysis.results.participant import (
    ConditionResult,
    FileQuality,
    ParticipantResult,
)
from mubeta.analysis.results.problems import Log, shareable
from mubeta.analysis.results.recorded import RecordingFacts
from mubeta.common.errors import MubetaError, Problem
from mubeta.common.messages import Message
from mubeta.decoding.base import Decoder
from mubeta.eeg.quality.states import LAPSING, State
from mubeta.protocol.load import override
from mubeta.protocol.markers import RELAX, REST, Header
from mubeta.protocol.model import Protocol
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.file_names import baselines_beside
from mubeta.reading.recordings.notes import notes_of
from mubeta.reading.recordings.recording import GAP
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.physionet import is_physionet_baseline
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.windows import working_rate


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
            step = partial(_tell, on_step, f"{subject}, {condition}")
            log, targets = Log(result.findings, condition, step), []
            log.step("reading")
            try:
                own = [source for source in sources if source.condition == condition]
                result.targets += (targets := find_targets(subject, own))
                if loaded := load_condition(own, request, log):
                    facts = [_facts(file, condition) for file in loaded.files]
                    # A block of the cursor task counts even if it is too short for an accuracy.
                    result.recordings += facts if targets else []
                    trials = make_trials(loaded, log)
                    if targets:
                        result.targets[-len(targets) :] = with_distinctness(targets, trials)
                    decoders = make_decoders(trials, request.decoders)
                    result.conditions.append(described := _describe(condition, trials, decoders))
                    analysed = analyse_condition(
                        trials, decoders, log, figures=figures, helpers=helpers
                    )
                    result.conditions[-1] = replace(described, analysed=analysed)
                    result.recordings += [] if targets else facts
                    if loaded.files[0].had_feedback:
                        log.warn(SEEN_TOO)
            except MubetaError as error:
                if targets:  # a short block of the cursor task has its hits all the same
                    log.note(Message("It has no r² map or accuracy. ", error.message))
                else:
                    log.error(error.message)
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


def _facts(file: LoadedFile, condition: str) -> RecordingFacts:
    recording, header = file.recording, file.recording.header
    impedances = recording.acquisition.impedances
    cues = [(at, file.classes[name]) for at, name in recording.markers if name in file.classes]
    cues = [(at, name) for at, name in cues if name not in (REST, RELAX)]
    has_spacing = len(cues) > 1 and not (recording.is_epochs or len(recording.breaks_s))
    return RecordingFacts(
        file=file.path.name,
        condition=condition,
        session=file.session,
        date=recording.acquisition.date,
        sfreq=working_rate(recording.raw.info["sfreq"]),
        channels=tuple(recording.raw.ch_names),
        rig=recording.rig(file.protocol),
        impedances=impedances.kiloohms if impedances else {},
        impedances_measured_at=impedances.measured_at.isoformat() if impedances else "",
        simulated=recording.simulated,
        classes=tuple(sorted({name for _, name in cues})),
        cue_spacing_s=float(np.median(np.diff([at for at, _ in cues]))) if has_spacing else None,
        protocol=_as_shown(header),
        block=header.block if header else None,
        feedback=header.feedback if header else None,
        had_bursts=bool(recording.moved),
    )


def _as_shown(header: Header | None) -> Protocol | None:
    """None if the file does not say what the participant saw."""
    if not header or header.scripted:
        return None
    if not header.tone_missing:
        return header.protocol
    silent = header.protocol.trial.model_copy(update={"tone_before_cue_s": None})
    return header.protocol.model_copy(update={"trial": silent})


def _describe(condition: str, trials: Trials, decoders: dict[str, Decoder]) -> ConditionResult:
    files, settings = trials.loaded.files, trials.protocol.analysis
    quality = []
    for file in files:
        recording = file.recording
        asked = (
            recording.states
            if settings.channels == "all"
            else {*trials.recorded, *recording.raw.info["bads"]}
        )
        poor = {
            n: str(s) for n, s in recording.states.items() if s is not State.GOOD and n in asked
        }
        poor |= {n: LAPSING for n in recording.lapsing if n in asked}
        n_gaps = sum(name == GAP for _, _, name in recording.bad_spans)
        poor |= dict.fromkeys(trials.bad_channels, "unlike the others")
        quality.append(
            FileQuality(
                file.path.name, recording.raw.duration, recording.raw.info["sfreq"], n_gaps, poor
            )
        )
    # Results get shared, and a whole path would name its owner.
    given = {"marker_file": settings.marker_file, "labels": settings.labels}
    named_files = {
        key: Path(path).name
        for key, path in given.items()
        if isinstance(path, str) and Path(path).is_absolute()
    }
    band, simulated = trials.band_hz, files[0].recording.simulated
    return ConditionResult(
        condition,
        override(trials.protocol, analysis=named_files),
        simulated,
        trials.sfreq,
        band,
        trials.records,
        quality,
        decoders=tuple(decoders),
        was_in_memory=any(file.in_memory for file in files),
    )
