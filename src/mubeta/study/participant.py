"""One participant's r² maps, accuracies and audit."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.decoding import DECODERS
from mubeta.decoding.design import Design
from mubeta.errors import MubetaError
from mubeta.formats.recording import GAP
from mubeta.headsets.quality import State
from mubeta.spectra.power import band_power, frequency_bins, log_of
from mubeta.spectra.r2 import corrected_p, signed_r2
from mubeta.study.audit import audit
from mubeta.study.cohort import half_interval
from mubeta.study.discovery import Source
from mubeta.study.evaluation import evaluate, make_design, scenarios_of
from mubeta.study.findings import Finding, Log
from mubeta.study.gathering import gather
from mubeta.study.inputs import hash_inputs
from mubeta.study.pooling import Trials, pool
from mubeta.study.records import (
    ALL_CHANNELS,
    Analysed,
    ConditionResult,
    FileQuality,
    Floats,
    ParticipantResult,
    R2Map,
)
from mubeta.study.request import Request
from mubeta.trials.windows import passband

MAP_PERMUTATIONS = 1000


def analyze_participant(
    subject: str, sources: Sequence[Source], request: Request
) -> ParticipantResult:
    """Never raises: what goes wrong is in the findings, so that a batch can go on."""
    result = ParticipantResult(subject, sha256=hash_inputs(source.path for source in sources))
    # Threads gain nothing on arrays this small, and would make the last digits depend on --jobs.
    with threadpool_limits(1):
        for condition in sorted({source.condition for source in sources}):
            log = Log(result.findings, condition)
            try:
                paths = [source.path for source in sources if source.condition == condition]
                if gathered := gather(paths, request, log):
                    trials = pool(gathered, log)
                    result.conditions.append(described := _describe(condition, trials))
                    result.conditions[-1] = replace(described, analysed=_analyse(trials, log))
            except MubetaError as error:
                log.error(str(error))
            except Exception as error:  # noqa: BLE001
                log.error(f"mubeta failed unexpectedly ({error!r}). Please report this.")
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


def _analyse(trials: Trials, log: Log) -> Analysed:
    settings = trials.protocol.analysis
    classes, design = make_design(trials)
    windows, groups = trials.windows(trials.segments), scenarios_of(trials, log)
    decoders = {
        name: DECODERS[name].from_settings(settings, trials.sfreq) for name in settings.decoders
    }
    scores = [
        entry
        for name, decoder in decoders.items()
        for entry in evaluate(name, decoder, trials, windows, design, groups)
    ]
    r2 = _r2_map(trials, windows, design)
    del windows
    decodable = any(
        entry.p_corrected <= settings.alpha
        or (entry.scenario == ALL_CHANNELS and entry.score.significant)
        for entry in scores
    )
    unfiltered = trials.windows(trials.unfiltered)
    verdict = audit(
        unfiltered, trials.sfreq, trials.recorded, design, decodable=decodable, alpha=settings.alpha
    )
    methods = [decoder.describe() for decoder in decoders.values()]
    return Analysed(classes, r2, scores, verdict, len(design.folds()), methods)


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
