"""One participant's r² maps and accuracies."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from mubeta.decoding import DECODERS
from mubeta.decoding.significance import score
from mubeta.decoding.validation import cross_predict, trial_folds
from mubeta.errors import MubetaError, counted
from mubeta.spectra.power import band_power, frequency_bins
from mubeta.spectra.r2 import signed_r2
from mubeta.study.discovery import Source
from mubeta.study.gathering import Gatherer, Trials
from mubeta.study.request import Request
from mubeta.study.results import (
    ALL_CHANNELS,
    ConditionResult,
    Finding,
    ParticipantResult,
    R2Map,
    ScenarioScore,
)
from mubeta.trials.selection import present
from mubeta.trials.windows import passband

MIN_TRIALS = 8


def analyze_participant(
    subject: str, sources: Sequence[Source], request: Request
) -> ParticipantResult:
    """Never raises: what goes wrong is in the findings, so that a batch can go on."""
    result = ParticipantResult(subject)
    for condition in sorted({source.condition for source in sources}):
        gatherer = Gatherer(result, condition, request)
        try:
            trials = gatherer.gather([s.path for s in sources if s.condition == condition])
            if trials is not None:
                result.conditions.append(_analyze_condition(condition, trials, gatherer))
        except MubetaError as error:
            gatherer.error(str(error))
        except Exception as error:  # noqa: BLE001
            gatherer.error(f"mubeta failed unexpectedly ({error!r}). Please report this.")
    if not result.scored and not result.errors:
        result.findings.append(Finding("error", "None of the files holds trials to analyse."))
    return result


def _analyze_condition(condition: str, trials: Trials, gatherer: Gatherer) -> ConditionResult:
    settings = trials.protocol.analysis
    band = passband(settings, trials.sfreq)
    facts = (condition, trials.protocol, trials.simulated, trials.sfreq, band, trials.records)
    n_trials = len(trials.windows)
    if n_trials < MIN_TRIALS:
        gatherer.error(_too_few(trials))
        return ConditionResult(*facts)

    windows = trials.windows.reshape(-1, *trials.windows.shape[2:])
    is_task = np.tile([False, True], n_trials)
    frequencies = frequency_bins(*settings.frequencies_hz, trials.sfreq)
    power = band_power(
        windows, trials.sfreq, frequencies, estimator=settings.power, log=settings.log_power
    )
    r2 = R2Map(trials.channels, frequencies, signed_r2(power, is_task))

    folds = trial_folds(np.repeat(np.arange(n_trials), 2), settings.folds, settings.seed)
    scenarios = _scenarios(trials, gatherer)
    scores = []
    for name in dict.fromkeys(settings.decoders):
        decoder = DECODERS[name](settings, trials.sfreq)
        features = decoder.features(windows)
        for scenario, channels in scenarios.items():
            picks = [trials.channels.index(channel) for channel in channels]
            predicted = cross_predict(
                decoder.model(),
                features[:, picks],
                is_task,
                folds,
                select_on_all=settings.select_on == "all",
            )
            outcome = score(is_task, predicted, n_trials, settings.alpha)
            scores.append(ScenarioScore(name, scenario, channels, outcome))
    return ConditionResult(*facts, r2, scores)


def _scenarios(trials: Trials, gatherer: Gatherer) -> dict[str, tuple[str, ...]]:
    scenarios: dict[str, tuple[str, ...]] = {channel: (channel,) for channel in trials.channels}
    scenarios[ALL_CHANNELS] = trials.channels
    for name, wanted in trials.protocol.analysis.subsets.items():
        channels = present(wanted, trials.channels)
        # With most of its channels gone, a subset would be something else under the same name.
        if 2 * len(channels) < len(wanted):
            gatherer.note(f'The subset "{name}" was not scored: it needs {", ".join(wanted)}.')
            continue
        if len(channels) < len(wanted):
            gatherer.note(f'The subset "{name}" has only {", ".join(channels)} here.')
        scenarios[name] = tuple(channels)
    return scenarios


def _too_few(trials: Trials) -> str:
    message = (
        f"Too few trials: {len(trials.windows)} of {len(trials.records)} can be used, and "
        f"{MIN_TRIALS} are needed."
    )
    reasons = Counter(record.reason.split(":")[0] for record in trials.records if record.reason)
    if not reasons:
        return f"{message} If this person has more files, pool them with --subject."
    dropped = "; ".join(f"{reason} ({counted(n, 'trial')})" for reason, n in reasons.most_common())
    hint = " Fit --rest-window and --task-window to the trials." if "window" in dropped else ""
    return f"{message} Dropped: {dropped}.{hint}"
