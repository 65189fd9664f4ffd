"""A decoder's scores for a contrast, each with the test that is valid for it."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mubeta.analysis.contrasts import Contrast
from mubeta.analysis.epoching import Trials
from mubeta.analysis.results.participant import ALL_CHANNELS, CHOSEN, ScenarioScore
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats
from mubeta.common.messages import Message, NextStep, Option
from mubeta.decoding import permutation
from mubeta.decoding.base import Decoder, Picks
from mubeta.decoding.design import Design
from mubeta.decoding.significance import confusion, holm, score
from mubeta.protocol.settings import Analysis
from mubeta.reading.trials.selection import choose_electrodes, present

Scenarios = dict[str, tuple[str, ...]]


def scenarios_of(trials: Trials, log: Log) -> Scenarios:
    """The groups of channels: all of them, and each subset that is there."""
    scenarios = {ALL_CHANNELS: trials.channels}
    for name, wanted in trials.subsets.items():
        channels = present(wanted, trials.channels)
        if wanted != trials.protocol.analysis.subsets[name]:
            if len(channels) == len(trials.channels):  # it would be `all` once more
                continue
            log.note(f'The subset "{name}" is {", ".join(channels)} here, over the motor cortex.')
        # With most of its channels gone, a subset would be something else under the same name.
        if 2 * len(channels) < len(wanted):
            log.note(f'The subset "{name}" was not scored: it needs {", ".join(wanted)}.')
            continue
        if len(channels) < len(wanted):
            log.note(f'The subset "{name}" has only {", ".join(channels)} here.')
        scenarios[name] = tuple(channels)
    return scenarios


def evaluate(
    name: str,
    decoder: Decoder,
    contrast: Contrast,
    groups: Scenarios,
    helpers: Sequence[Executor],
    log: Log,
) -> list[ScenarioScore]:
    """A decoder's score in each of its scenarios."""
    log.step(step := f"{name}, {contrast.name}")
    trials = contrast.trials
    settings, channels = trials.protocol.analysis, trials.channels
    scenarios = groups
    if decoder.scenarios == "channels":
        scenarios = {channel: (channel,) for channel in channels} | groups
    elif decoder.scenarios == "electrodes":
        midline = settings.contrast == "classes" and not decoder.compares_hemispheres
        electrodes = choose_electrodes(channels, settings, midline=midline)
        scenarios = {ALL_CHANNELS: electrodes}
        # As many electrodes again, but chosen from all of them in each fold.
        choosing = decoder.choosing_electrodes(len(electrodes))
        if choosing and len(channels) > len(electrodes) + 1:
            scenarios[CHOSEN], decoder = channels, choosing
    used = [
        channel for channel in channels if any(channel in subset for subset in scenarios.values())
    ]
    features = contrast.measure(decoder.features, trials.derivation.only(used))
    decoder.measure_cost(features, contrast.design)
    scores = score_scenarios(
        name,
        decoder,
        features,
        used,
        scenarios,
        contrast.design,
        settings,
        helpers,
        on_share=lambda share: log.step(f"{step}, {100 * share:.0f} % of the permutations"),
    )
    if shares := decoder.shares(features, contrast.design, contrast.n_samples):
        scores[0] = replace(scores[0], details=replace(scores[0].details, shares=shares))
    return scores


def score_scenarios(
    name: str,
    decoder: Decoder,
    features: Floats,
    channels: Sequence[str],
    scenarios: Scenarios,
    design: Design,
    settings: Analysis,
    helpers: Sequence[Executor] = (),
    on_share: permutation.OnShare = lambda _: None,
    enough: int = permutation.FINE,
) -> list[ScenarioScore]:
    """`features` are of the `channels`. `enough` is for a permutation test that stops early."""
    picks = [[channels.index(channel) for channel in subset] for subset in scenarios.values()]
    tested = _permuted(decoder, features, design, picks, settings, helpers, on_share, enough)
    real = tested.real if tested else decoder.cross_predict(features, design, picks)
    counts = [confusion(design.labels, row) for row in real.classes]
    scores = [score(cells, design, settings.alpha) for cells in counts]
    by_permutation = tested.p.tolist() if tested else [None] * len(scores)
    corrected = tested.p_corrected.tolist() if tested else [None] * len(scores)
    if tested:
        pairs = zip(scores, tested.p.tolist(), strict=True)
        scores = [replace(entry, significant=p <= settings.alpha) for entry, p in pairs]
    elif needs_permutations(design, settings):
        scores = [replace(entry, significant=False) for entry in scores]
    else:
        corrected = holm(np.array([entry.p_binomial for entry in scores])).tolist()
    return [
        ScenarioScore(
            name,
            scenario,
            subset,
            scores[row],
            counts[row],
            p_corrected=corrected[row],
            p_permutation=by_permutation[row],
            details=real.details[row],
            predicted=real.classes[row],
            select_on=decoder.selected_on,
            is_recentred=decoder.is_recentred,
        )
        for row, (scenario, subset) in enumerate(scenarios.items())
    ]


def over_decoders(scores: list[ScenarioScore], settings: Analysis) -> list[ScenarioScore]:
    """The default test between classes allows for the decoders too, by Bonferroni's rule."""
    tested = {entry.decoder for entry in scores if entry.p_permutation is not None}
    if settings.permutations or len(tested) < 2:
        return scores
    return [
        replace(entry, p_corrected=min(1.0, len(tested) * entry.p_corrected))
        if entry.decoder in tested and entry.p_corrected is not None
        else entry
        for entry in scores
    ]


def by_corrected_p(entry: ScenarioScore, groups: Scenarios, alpha: float) -> ScenarioScore:
    """Among so many single channels, some would pass their own test by chance."""
    if entry.scenario in (*groups, CHOSEN) or entry.p_corrected is None:
        return entry
    return replace(entry, score=replace(entry.score, significant=entry.p_corrected <= alpha))


def needs_permutations(design: Design, settings: Analysis) -> bool:
    """Cross-validated accuracies vary more than the binomial distribution says.

    For rest against a task, counting trials and not windows makes up for that.
    """
    return not design.paired and not (settings.test_sessions and design.is_shuffled)


def why_untested(name: str, settings: Analysis) -> str:
    why = (
        f"{name} is too slow to be permuted unasked"
        if settings.permute
        else "Permutations were turned off"
    )
    return Message(
        f"{why}. Between classes no other test is valid, so the score is untested.",
        NextStep("Add ", Option("permutations", 200), "."),
    )


def _permuted(
    decoder: Decoder,
    features: Floats,
    design: Design,
    picks: Picks,
    settings: Analysis,
    helpers: Sequence[Executor],
    on_share: permutation.OnShare,
    enough: int,
) -> permutation.Tested | None:
    if design.is_confounded:  # every relabelling is the real one
        ones = np.ones(len(picks))
        return permutation.Tested(decoder.cross_predict(features, design, picks), ones, ones)
    if settings.permutations and settings.permute:
        return permutation.fixed(
            decoder, features, design, picks, settings.permutations, helpers, on_share
        )
    if needs_permutations(design, settings) and settings.permute and decoder.is_quick:
        return permutation.stopping_early(
            decoder, features, design, picks, settings.alpha, enough, on_share
        )
    return None
