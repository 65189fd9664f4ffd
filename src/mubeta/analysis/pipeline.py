"""One participant's r² maps, accuracies and audit."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.analysis.audit import audit
from mubeta.analysis.baseline import judge_own, judge_pair
from mubeta.analysis.contrasts import Contrast, judge_design, make_contrast
from mubeta.analysis.controls import (
    Controlled,
    artifact_controls,
    controls_of,
    idle_contrast,
    idle_control,
    over_time,
)
from mubeta.analysis.cross_validation import (
    Scenarios,
    evaluate,
    over_decoders,
    scenarios_of,
    why_untested,
)
from mubeta.analysis.decoders import make_decoders
from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.feedback import SEEN_TOO, find_targets
from mubeta.analysis.loading import LoadedFile, load_condition
from mubeta.analysis.maps import erd_maps, erd_values, r2_map
from mubeta.decoding.base import Decoder
from mubeta.errors import MubetaError
from mubeta.formats import read_recording
from mubeta.headsets.quality import State
from mubeta.messages import Message, NextStep, Option, joined
from mubeta.protocol.markers import IDLE
from mubeta.recordings.file_names import baselines_beside, identify, is_physionet_baseline
from mubeta.recordings.notes import notes_beside, read_notes
from mubeta.recordings.recording import GAP
from mubeta.results.baseline import Baseline
from mubeta.results.participant import (
    Analysed,
    Audit,
    ConditionResult,
    ControlScore,
    Decoding,
    FileQuality,
    ParticipantResult,
)
from mubeta.results.problems import Finding, Log
from mubeta.results.wording import idle_caution
from mubeta.study.checksums import checksums_of
from mubeta.study.discovery import Source
from mubeta.study.settings import Request


def analyze_participant(
    subject: str,
    sources: Sequence[Source],
    request: Request,
    *,
    figures: bool,
    helpers: Sequence[Executor],
) -> ParticipantResult:
    """Never raises: what goes wrong is in the findings, so that a batch can go on.

    `figures` adds what only the report shows, and `helpers` share the permutations.
    """
    files = [source.path for source in sources if not source.in_memory]
    result = ParticipantResult(subject, sha256=checksums_of(files))
    result.repeatable = all(str(source.path) in result.sha256 for source in sources)
    result.operator_notes = {
        identify(path).session or "": lines
        for path in dict.fromkeys(map(notes_beside, files))
        if (lines := read_notes(path))
    }
    # BLAS's threads gain nothing on small arrays, and make the last digits depend on the cores.
    with threadpool_limits(1):
        for condition in sorted({source.condition for source in sources}):
            log, targets = Log(result.findings, condition), []
            try:
                own = [source for source in sources if source.condition == condition]
                result.targets += (targets := find_targets(subject, own))
                if loaded := load_condition(own, request, log):
                    trials = make_trials(loaded, log)
                    decoders = make_decoders(trials, request.decoders)
                    result.conditions.append(described := _describe(condition, trials, decoders))
                    analysed = _analyse(trials, decoders, log, figures=figures, helpers=helpers)
                    result.conditions[-1] = replace(described, analysed=analysed)
                    _warn_of_no_head(loaded.files, log)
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
        result.findings.append(Finding("error", "None of the files holds trials to analyse."))
    return result


def _warn_of_no_head(files: Sequence[LoadedFile], log: Log) -> None:
    for file in files:
        if doubted := [name for name in file.chosen if file.recording.states[name].is_headless]:
            log.warn(
                f"There is no sign of a head at {', '.join(doubted)}. These were analysed all the "
                "same. Was the headset on, with these on the scalp?",
                file.path,
            )


def _baselines(files: list[Path], findings: list[Finding]) -> list[Baseline]:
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
        findings.append(Finding("note", Message("A baseline cannot be read. ", error.message)))
    for baseline in (baseline for baseline in baselines if baseline.seems_swapped):
        message = f"In the baseline {baseline.file}, front and back seem swapped. Check the labels."
        findings.append(Finding("warning", message))
    return baselines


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
        n_gaps = sum(name == GAP for _, _, name in recording.bad_spans)
        poor |= dict.fromkeys(trials.bad_channels, "unlike the others")
        quality.append(
            FileQuality(
                file.path.name, recording.raw.duration, recording.raw.info["sfreq"], n_gaps, poor
            )
        )
    band, simulated = trials.band_hz, files[0].recording.simulated
    return ConditionResult(
        condition,
        trials.protocol,
        simulated,
        trials.sfreq,
        band,
        trials.records,
        quality,
        decoders=tuple(decoders),
        was_in_memory=any(file.in_memory for file in files),
    )


def _analyse(
    trials: Trials,
    decoders: dict[str, Decoder],
    log: Log,
    *,
    figures: bool,
    helpers: Sequence[Executor],
) -> Analysed:
    settings, contrasts = trials.protocol.analysis, _contrasts(trials, log)
    groups, lead = scenarios_of(trials, log), contrasts[0]
    decodings = [_decode(contrast, decoders, groups, log, helpers) for contrast in contrasts]
    on_artifacts = artifact_controls(lead, log) if settings.controls else []
    if settings.controls:
        controlled = {name: Controlled(name, decoder, log) for name, decoder in decoders.items()}
        decodings = _with_controls(decodings, contrasts, controlled, figures=figures)
    decodings[0].controls.extend(on_artifacts)
    if caution := idle_caution(decodings):
        log.warn(caution)
    scored = {
        entry.decoder: decoders[entry.decoder]
        for decoding in decodings
        for entry in decoding.scores
    }
    for name, decoder in scored.items():
        for remark in decoder.remarks:
            log.note(f"{name}: {remark}")
    r2, is_pooled = r2_map(lead), "movement" in lead.classes
    has_erd = not trials.loaded.was_cleaned or bool(trials.has_reference.any())
    if trials.loaded.was_cleaned:
        log.warn(
            "These trials were filtered and re-referenced before, so the audit and the controls "
            "can miss eyes and muscle. Compare with an analysis of the files."
        )
    if not has_erd:
        log.note("There is no ERD/ERS, as these epochs lack its reference before the cue.")
    return Analysed(
        decodings,
        tuple(name for name in trials.loaded.classes if not (is_pooled and name == IDLE)),
        r2,
        _audit(lead, decodings[0], on_artifacts, list(scored.values())),
        [decoder.describe() for decoder in scored.values()],
        erd_values(trials) if has_erd else [],
        erd_maps(trials, r2, log) if figures and has_erd else None,
    )


def _contrasts(trials: Trials, log: Log) -> list[Contrast]:
    """The last is the one that the settings name. One that mubeta adds may be left out."""
    *added, asked = trials.loaded.contrasts
    contrasts = [make_contrast(trials, asked)]
    for name in added:
        try:
            contrasts.insert(0, make_contrast(trials, name))
        except MubetaError as error:
            log.warn(Message(f"{name} was not scored. ", error.message))
    return contrasts


def _decode(
    contrast: Contrast,
    decoders: dict[str, Decoder],
    groups: Scenarios,
    log: Log,
    helpers: Sequence[Executor],
) -> Decoding:
    trials, design = contrast.trials, contrast.design
    settings, scores, refusals = trials.protocol.analysis, [], []
    for name, decoder in decoders.items():
        if decoder.compares_hemispheres and "movement" in contrast.classes:
            cause = f"{name} looks for opposite changes on the two sides."
            log.note(Message(cause, NextStep("Use ", Option("contrast", "left-vs-right"), ".")))
        try:
            scores += evaluate(name, decoder, contrast, groups, helpers)
        except MubetaError as error:
            refusals.append(Message(f"{name} cannot run. ", error.message))
    if not scores:
        raise MubetaError(joined(" ", refusals))
    for refusal in refusals:
        log.error(refusal)
    scores = over_decoders(scores, settings)
    judge_design(contrast, log)
    for entry in (entry for entry in scores if entry.p_corrected is None):
        log.warn(why_untested(entry.decoder, settings))
    trial, n_folds = contrast.rows[design.trial], len(design.folds())
    return Decoding(
        contrast.name,
        contrast.classes,
        contrast.windows_s,
        design.labels,
        trial,
        n_folds,
        scores,
        is_shuffled=design.is_shuffled,
    )


def _with_controls(
    decodings: list[Decoding],
    contrasts: list[Contrast],
    decoders: dict[str, Controlled],
    *,
    figures: bool,
) -> list[Decoding]:
    on_idle: dict[str, list[ControlScore]] = {}
    if idle := idle_contrast(contrasts[0].trials):
        for entry in decodings[0].headlines:
            on_idle[entry.decoder] = idle_control(decoders[entry.decoder], entry.channels, idle)
    completed = []
    for decoding, contrast in zip(decodings, contrasts, strict=True):
        controls, courses = [], []
        for entry in decoding.headlines:
            controls += on_idle.get(entry.decoder, [])
            controls += controls_of(decoders[entry.decoder], entry.channels, contrast)
            if figures:
                courses += over_time(decoders[entry.decoder], entry.channels, contrast)
        completed.append(replace(decoding, controls=controls, over_time=courses))
    return completed


def _audit(
    contrast: Contrast, decoding: Decoding, controls: list[ControlScore], decoders: list[Decoder]
) -> Audit:
    trials, settings = contrast.trials, contrast.trials.protocol.analysis
    p_values = [*(e.p_corrected for e in decoding.scores), *(e.p_value for e in decoding.headlines)]
    is_untested = any(e.p_value is None and e.score.significant for e in decoding.headlines)
    bands = [decoder.decoded_hz for decoder in decoders]
    return audit(
        contrast.windows(trials.scalp.unfiltered),
        trials.sfreq,
        trials.scalp.channels,
        contrast.design,
        decodable=is_untested or any(p is not None and p <= settings.alpha for p in p_values),
        decoded_hz=(float(np.min(bands)), float(np.max(bands))),
        controls=controls,
        analysed=trials.recorded,
        start_s=contrast.windows_s[-1][0],
        directed="movement" in contrast.classes,
    )
