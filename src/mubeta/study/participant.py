"""One participant's r² maps, accuracies and audit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.decoding import decoder_class
from mubeta.decoding.design import Design
from mubeta.errors import MubetaError
from mubeta.formats.recording import GAP
from mubeta.headsets.quality import State
from mubeta.spectra.erd import erd_map
from mubeta.spectra.power import band_power, frequency_bins, log_of
from mubeta.spectra.r2 import corrected_p, signed_r2
from mubeta.study.audit import audit
from mubeta.study.cohort import half_interval
from mubeta.study.discovery import Source
from mubeta.study.evaluation import MIN_OF_A_CLASS, evaluate, make_design, scenarios_of
from mubeta.study.findings import Finding, Log
from mubeta.study.gathering import gather
from mubeta.study.inputs import hash_inputs
from mubeta.study.pooling import Trials, pool
from mubeta.study.records import (
    ALL_CHANNELS,
    Analysed,
    ConditionResult,
    Erd,
    FileQuality,
    Floats,
    ParticipantResult,
    R2Map,
)
from mubeta.study.request import Request
from mubeta.trials.selection import choose_electrodes
from mubeta.trials.windows import passband

MAP_PERMUTATIONS = 1000


def analyze_participant(
    subject: str, sources: Sequence[Source], request: Request, *, figures: bool, threads: int
) -> ParticipantResult:
    """Never raises: what goes wrong is in the findings, so that a batch can go on.

    `figures` adds what only the report shows, and `threads` share the permutations.
    """
    result = ParticipantResult(subject, sha256=hash_inputs(source.path for source in sources))
    result.repeatable = all(str(source.path) in result.sha256 for source in sources)
    # BLAS's threads gain nothing on small arrays, and make the last digits depend on --jobs.
    with threadpool_limits(1):
        for condition in sorted({source.condition for source in sources}):
            log = Log(result.findings, condition)
            try:
                paths = [source.path for source in sources if source.condition == condition]
                if gathered := gather(paths, request, log):
                    trials = pool(gathered, log)
                    result.conditions.append(described := _describe(condition, trials))
                    analysed = _analyse(trials, log, figures=figures, threads=threads)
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
    files, settings = trials.gathered.files, trials.protocol.analysis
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


def _analyse(trials: Trials, log: Log, *, figures: bool, threads: int) -> Analysed:
    settings = trials.protocol.analysis
    classes, design = make_design(trials)
    windows, groups = trials.windows(trials.segments), scenarios_of(trials, log)
    scores, methods, refusals = [], [], []
    for name in dict.fromkeys(settings.decoders):
        decoder = decoder_class(name).from_protocol(trials.protocol, trials.sfreq)
        try:
            scores += evaluate(name, decoder, trials, windows, design, groups, threads)
            methods.append(decoder.describe())
        except MubetaError as error:
            refusals.append(f"{name} cannot run. {error}")
    if not scores:
        raise MubetaError(" ".join(refusals))
    for refusal in refusals:
        log.error(refusal)
    if any(len(set(design.labels[design.block == b])) < len(classes) for b in set(design.block)):
        log.note(
            "Some blocks lack a class, so what changes from block to block can pass for a "
            "difference between the classes. --permutations allows for that."
        )
    if not (design.paired or settings.test_sessions or settings.permutations):
        log.note(
            "For cross-validated classes, the binomial threshold is lenient: chance passes it "
            "about twice as often as it should. Confirm a close result with --permutations 1000."
        )
    if "tfdf" in settings.decoders and design.paired:
        log.note("tfdf looks for opposite changes on the two sides: use --contrast left-vs-right.")
    r2 = _r2_map(trials, windows, design)
    del windows
    decodable = any(
        entry.p_corrected <= settings.alpha
        or (entry.scenario == ALL_CHANNELS and entry.score.significant)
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
    erd = _erd(trials, r2) if figures else None
    return Analysed(classes, r2, scores, verdict, len(design.folds()), methods, erd)


def _erd(trials: Trials, r2: R2Map) -> Erd | None:
    settings, usable = trials.protocol.analysis, trials.kept & trials.has_reference
    try:
        electrodes = choose_electrodes(
            trials.channels, settings, midline=settings.contrast == "classes"
        )
    except MubetaError:
        electrodes = (r2.peak(8, 30)[0],)
    reference_s, (start_s, stop_s) = trials.protocol.erd_reference_s, trials.span_s
    if 2 * usable.sum() < trials.kept.sum():  # as in epochs that start at the cue
        usable, task_s = trials.kept, trials.protocol.windows_s[-1][0]
        reference_s = (task_s, min(task_s + 1, stop_s))
    first = round(
        (max(start_s, min(reference_s[0], trials.protocol.reach_s[0])) - start_s) * trials.sfreq
    )
    rows = [trials.channels.index(name) for name in electrodes[:4]]
    segments, start_s = trials.segments[:, rows, first:], start_s + first / trials.sfreq
    cued = np.array([record.cue_class for record in trials.records])
    maps = {
        name: erd_map(
            segments[own],
            trials.sfreq,
            start_s,
            reference_s,
            alpha=settings.alpha,
            seed=settings.seed,
        )
        for name in trials.gathered.classes
        if (own := usable & (cued == name)).sum() >= MIN_OF_A_CLASS
    }
    return Erd(electrodes[:4], reference_s, maps) if maps else None


def _r2_map(trials: Trials, windows: Floats, design: Design) -> R2Map:
    settings, labels = trials.protocol.analysis, design.labels
    frequencies = frequency_bins(*settings.frequencies_hz, trials.sfreq, settings.bin_width_hz)
    power = band_power(
        windows, trials.sfreq, frequencies, width_hz=settings.bin_width_hz, estimator=settings.power
    )
    logs = log_of(power)
    values = logs if settings.log_power else power
    p = corrected_p(
        values, labels, design.permutations(max(MAP_PERMUTATIONS, settings.permutations))
    )
    spectra = []
    for own in (logs[labels == label] for label in np.unique(labels)):
        mean, half = own.mean(axis=0), half_interval(own.std(axis=0, ddof=1), np.array(len(own)))
        spectra.append(10 ** np.array([mean, mean - half, mean + half]))
    return R2Map(
        trials.channels,
        frequencies,
        signed_r2(values, labels),
        p,
        p <= settings.alpha,
        np.array(spectra),
    )
