"""Each table's rows for one participant in one condition."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from mubeta.analysis.results.participant import (
    ALL_CHANNELS,
    ConditionResult,
    Decoding,
    ScenarioScore,
)

Rows = Iterable[Mapping[str, Any]]


def _scores(result: ConditionResult) -> list[tuple[Decoding, ScenarioScore]]:
    decodings = result.analysed.decodings if result.analysed else []
    return [(decoding, entry) for decoding in decodings for entry in decoding.scores]


def accuracy(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        yield {
            **vars(entry),
            **vars(entry.score),
            "contrast": decoding.contrast,
            "classes": " ".join(decoding.classes),
            "n_channels": len(entry.channels),
            "channels": " ".join(entry.channels),
            "peak_kappa": entry.details.peak_kappa,
            **_movement(decoding, entry),
            "selected": entry.details.selected,
        }


def _movement(decoding: Decoding, entry: ScenarioScore) -> dict[str, bool | str | None]:
    """Only a decoder's headline is judged."""
    if entry.scenario != ALL_CHANNELS:
        return {"shown_to_be_movement": None, "standing": None}
    standing = decoding.standings[entry.decoder]
    return {"shown_to_be_movement": standing.is_movement, "standing": standing.value}


def evidence(result: ConditionResult) -> Rows:
    for decoding in result.analysed.decodings if result.analysed else ():
        for entry in decoding.evidence:
            where = {
                "contrast": decoding.contrast,
                "source": entry.source,
                "present": entry.present,
            }
            change = {}
            if entry.change:
                low, high = entry.change.band_hz
                change = {**vars(entry.change), "band_low_hz": low, "band_high_hz": high}
            yield defaultdict(lambda: None, where | change)


def confusion(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        where = {
            "contrast": decoding.contrast,
            "decoder": entry.decoder,
            "scenario": entry.scenario,
        }
        for true, counts in zip(decoding.classes, entry.confusion.tolist(), strict=True):
            for predicted, count in zip(decoding.classes, counts, strict=True):
                yield {**where, "class": true, "predicted": predicted, "count": count}


def controls(result: ConditionResult) -> Rows:
    for decoding in result.analysed.decodings if result.analysed else ():
        for control in decoding.controls:
            names = {
                "contrast": decoding.contrast,
                "control": control.name,
                "channels": " ".join(control.channels),
            }
            yield {**vars(control), **vars(control.score), **names}


def predictions(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        if entry.is_single_channel:
            continue  # single channels would make the table many times as long
        where = {
            "contrast": decoding.contrast,
            "decoder": entry.decoder,
            "scenario": entry.scenario,
        }
        windows = zip(
            decoding.trial.tolist(), decoding.labels.tolist(), entry.predicted.tolist(), strict=True
        )
        for index, label, predicted in windows:
            if predicted >= 0:
                trial = result.trials[index]
                names = {"class": decoding.classes[label], "predicted": decoding.classes[predicted]}
                yield {
                    **where,
                    **vars(trial),
                    **names,
                    "cue": trial.cue_class,
                    "correct": label == predicted,
                }


def audit(result: ConditionResult) -> Rows:
    if analysed := result.analysed:
        found = analysed.audit
        yield {"verdict": found.verdict, "detail": found.detail, "contrast": analysed.lead.contrast}


def erd(result: ConditionResult) -> Rows:
    for value in result.analysed.erd_values if result.analysed else ():
        low, high = value.band_hz
        yield {**vars(value), "class": value.cue_class, "band_low_hz": low, "band_high_hz": high}


def weights(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        if shares := entry.details.shares:
            start_s, cells = (
                decoding.windows_s[-1][0],
                product(shares.bands_hz, shares.parts_s, entry.channels),
            )
            for (band, part, channel), share in zip(
                cells, shares.values.ravel().tolist(), strict=True
            ):
                yield {
                    "contrast": decoding.contrast,
                    "decoder": entry.decoder,
                    "channel": channel,
                    "band_low_hz": band[0],
                    "band_high_hz": band[1],
                    "share": share,
                    "start_s": start_s + part[0],
                    "stop_s": start_s + part[1],
                }


def r2(result: ConditionResult) -> Rows:
    if not result.analysed:
        return
    found, contrast = result.analysed.r2, result.analysed.lead.contrast
    arrays = (found.signed_r2.tolist(), found.p_corrected.tolist(), found.significant.tolist())
    for channel, *rows in zip(found.channels, *arrays, strict=True):
        for frequency, value, p, significant in zip(
            found.frequencies_hz.tolist(), *rows, strict=True
        ):
            cell = {
                "r2": abs(value),
                "signed_r2": value,
                "p_corrected": p,
                "significant": significant,
            }
            yield {"channel": channel, "frequency_hz": frequency, "contrast": contrast, **cell}


def trials(result: ConditionResult) -> Rows:
    for trial in result.trials:
        yield {**vars(trial), "class": trial.cue_class, "kept": not trial.reason}
