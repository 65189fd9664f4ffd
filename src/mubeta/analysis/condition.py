"""One condition's trials, to their scores, controls, maps and evidence."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mubeta.analysis.audit import audit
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
    by_corrected_p,
    evaluate,
    over_decoders,
    scenarios_of,
    why_untested,
)
from mubeta.analysis.epoching import Trials
from mubeta.analysis.evidence import weigh_sources
from mubeta.analysis.maps import erd_maps, erd_values, r2_map
from mubeta.analysis.movement import judge_movement
from mubeta.analysis.results.participant import Analysed, Audit, ControlScore, Decoding
from mubeta.analysis.results.problems import Log
from mubeta.analysis.results.wording import idle_caution
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.decoding import decoder_class
from mubeta.decoding.base import Decoder
from mubeta.decoding.own import OwnDecoder
from mubeta.decoding.own_code import OwnCode
from mubeta.protocol.markers import IDLE


def analyse_condition(
    trials: Trials,
    decoders: dict[str, Decoder],
    log: Log,
    *,
    figures: bool,
    helpers: Sequence[Executor],
) -> Analysed:
    """`figures` adds what only figures show, and `helpers` share the permutations."""
    settings, contrasts = trials.protocol.analysis, _contrasts(trials, log)
    groups, lead = scenarios_of(trials, log), contrasts[0]
    decodings = [_decode(contrast, decoders, groups, log, helpers) for contrast in contrasts]
    if settings.controls:
        controlled = {name: Controlled(name, decoder, log) for name, decoder in decoders.items()}
        decodings = _with_controls(decodings, contrasts, controlled, figures=figures)
        decodings[0].controls.extend(artifact_controls(lead, log))
    decodings = [_with_standings(decoding, decodings[0]) for decoding in decodings]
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
    is_pooled = "movement" in lead.classes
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
        _audit(lead, decodings[0], list(scored.values())),
        [decoder.describe() for decoder in scored.values()],
        erd_values(trials) if has_erd else [],
        erd_maps(trials, decodings[0].r2, log) if figures and has_erd else None,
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
            scores += evaluate(name, decoder, contrast, groups, helpers, log)
        except MubetaError as error:
            refusals.append(Message(f"{name} cannot run. ", error.message))
    if not scores:
        raise MubetaError(joined(" ", refusals))
    for refusal in refusals:
        log.error(refusal)
    scores = [by_corrected_p(e, groups, settings.alpha) for e in over_decoders(scores, settings)]
    judge_design(contrast, log)
    for entry in (entry for entry in scores if entry.p_corrected is None):
        log.warn(why_untested(entry.decoder, settings))
    return Decoding(
        contrast.name,
        contrast.classes,
        contrast.windows_s,
        design.labels,
        contrast.rows[design.trial],
        len(design.folds()),
        scores,
        r2_map(contrast),
        weigh_sources(contrast, log),
        is_shuffled=design.is_shuffled,
        is_fair=design.is_fair,
        n_unbalanced=contrast.n_unbalanced,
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
            if figures and decoding is decodings[0]:
                courses += over_time(decoders[entry.decoder], entry.channels, contrast)
        completed.append(replace(decoding, controls=controls, over_time=courses))
    return completed


def _with_standings(decoding: Decoding, lead: Decoding) -> Decoding:
    standings = {e.decoder: judge_movement(e, decoding, lead) for e in decoding.headlines}
    return replace(decoding, standings=standings)


def _audit(contrast: Contrast, decoding: Decoding, decoders: list[Decoder]) -> Audit:
    trials, alpha = contrast.trials, contrast.trials.protocol.analysis.alpha
    p_values = [*(e.p_corrected for e in decoding.scores), *(e.p_value for e in decoding.headlines)]
    is_untested = any(e.p_value is None and e.score.p_binomial <= alpha for e in decoding.headlines)
    bands = [decoder.decoded_hz for decoder in decoders]
    return audit(
        contrast,
        decoding.evidence,
        decodable=is_untested or any(p is not None and p <= alpha for p in p_values),
        decoded_hz=(float(np.min(bands)), float(np.max(bands))),
        analysed=trials.recorded,
    )


def make_decoders(trials: Trials, given: Sequence[str | OwnCode]) -> dict[str, Decoder]:
    """By name. Unless some are given, they are the protocol's."""
    settings, decoders = trials.protocol.analysis, dict[str, Decoder]()
    for choice in given or settings.decoders:
        if isinstance(choice, str):
            decoders[choice] = decoder_class(choice).from_protocol(trials.protocol, trials.sfreq)
        else:
            decoders[choice.name] = OwnDecoder(choice, trials.sfreq, trials.band_hz, settings.seed)
    return decoders
