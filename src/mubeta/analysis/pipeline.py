"""One participant's r² maps, accuracies and audit."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.analysis.audit import audit
from mubeta.analysis.cross_validation import cautions, evaluate, make_design, scenarios_of
from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.loading import load_condition
from mubeta.analysis.maps import erd_maps, r2_map
from mubeta.decoding import decoder_class
from mubeta.errors import MubetaError
from mubeta.headsets.quality import State
from mubeta.recordings.recording import GAP
from mubeta.results.participant import (
    ALL_CHANNELS,
    Analysed,
    ConditionResult,
    FileQuality,
    ParticipantResult,
)
from mubeta.results.problems import Finding, Log
from mubeta.study.checksums import checksums_of
from mubeta.study.discovery import Source
from mubeta.study.settings import Request
from mubeta.trials.windows import passband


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
    result = ParticipantResult(subject, sha256=checksums_of(source.path for source in sources))
    result.repeatable = all(str(source.path) in result.sha256 for source in sources)
    # BLAS's threads gain nothing on small arrays, and make the last digits depend on --jobs.
    with threadpool_limits(1):
        for condition in sorted({source.condition for source in sources}):
            log = Log(result.findings, condition)
            try:
                paths = [source.path for source in sources if source.condition == condition]
                if loaded := load_condition(paths, request, log):
                    trials = make_trials(loaded, log)
                    result.conditions.append(described := _describe(condition, trials))
                    analysed = _analyse(trials, log, figures=figures, helpers=helpers)
                    result.conditions[-1] = replace(described, analysed=analysed)
            except MubetaError as error:
                log.error(str(error))
            except Exception as error:  # noqa: BLE001
                log.error(f"mubeta failed unexpectedly ({error!r}). Please report this.")
                result.repeatable = False
    if not result.scored and not result.errors:
        result.findings.append(Finding("error", "None of the files holds trials to analyse."))
    return result


def _describe(condition: str, trials: Trials) -> ConditionResult:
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
    band, simulated = passband(settings, trials.sfreq), files[0].recording.simulated
    return ConditionResult(
        condition, trials.protocol, simulated, trials.sfreq, band, trials.records, quality
    )


def _analyse(trials: Trials, log: Log, *, figures: bool, helpers: Sequence[Executor]) -> Analysed:
    settings = trials.protocol.analysis
    classes, design = make_design(trials)
    windows, groups = trials.windows(trials.epochs), scenarios_of(trials, log)
    scores, methods, refusals = [], [], []
    for name in dict.fromkeys(settings.decoders):
        decoder = decoder_class(name).from_protocol(trials.protocol, trials.sfreq)
        try:
            scores += evaluate(name, decoder, trials, windows, design, groups, helpers)
            methods.append(decoder.describe())
        except MubetaError as error:
            refusals.append(f"{name} cannot run. {error}")
    if not scores:
        raise MubetaError(" ".join(refusals))
    for refusal in refusals:
        log.error(refusal)
    for caution in cautions(design, settings):
        log.note(caution)
    r2 = r2_map(trials, windows, design)
    del windows
    decodable = any(
        entry.p_corrected <= settings.alpha
        or (
            entry.scenario == ALL_CHANNELS
            and (entry.p_permutation or entry.score.p_binomial) <= settings.alpha
        )
        for entry in scores
    )
    unfiltered = trials.windows(trials.unfiltered)
    bands = [
        *settings.feature_bands_hz,
        *[settings.riemann_band_hz] * ("riemann" in settings.decoders),
    ]
    verdict = audit(
        unfiltered,
        trials.sfreq,
        trials.recorded,
        design,
        decodable=decodable,
        decoded_hz=(float(np.min(bands)), float(np.max(bands))),
        alpha=settings.alpha,
    )
    erd = erd_maps(trials, r2) if figures else None
    return Analysed(classes, r2, scores, verdict, len(design.folds()), methods, erd)
