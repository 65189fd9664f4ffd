"""Each table's rows for one participant in one condition. A row may have more than its columns."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import numpy as np

from mubeta.analysis.results.participant import (
    ALL_CHANNELS,
    ConditionResult,
    ControlScore,
    Decoding,
    ScenarioScore,
)

Rows = Iterable[Mapping[str, Any]]


def _decodings(result: ConditionResult) -> list[Decoding]:
    return result.analysed.decodings if result.analysed else []


def _scores(result: ConditionResult) -> list[tuple[Decoding, ScenarioScore]]:
    return [(decoding, entry) for decoding in _decodings(result) for entry in decoding.scores]


def _cells(decoding: Decoding, entry: ScenarioScore | ControlScore) -> dict[str, Any]:
    names = {"contrast": decoding.contrast, "channels": " ".join(entry.channels)}
    return vars(entry) | vars(entry.score) | names


def _band(band_hz: tuple[float, float]) -> dict[str, float]:
    return {"band_low_hz": band_hz[0], "band_high_hz": band_hz[1]}


def accuracy(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        # Only a decoder's headline is judged.
        standing = decoding.standings[entry.decoder] if entry.scenario == ALL_CHANNELS else None
        yield _cells(decoding, entry) | {
            "classes": " ".join(decoding.classes),
            "n_channels": len(entry.channels),
            "peak_kappa": entry.details.peak_kappa,
            "selected": entry.details.selected,
            "shown_to_be_movement": standing.is_movement if standing else None,
            "standing": standing.value if standing else None,
        }


def evidence(result: ConditionResult) -> Rows:
    for decoding in _decodings(result):
        for entry in decoding.evidence:
            change = vars(entry.change) | _band(entry.change.band_hz) if entry.change else {}
            yield defaultdict(lambda: None, vars(entry) | change, contrast=decoding.contrast)


def confusion(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        pairs = product(decoding.classes, repeat=2)
        for (true, predicted), count in zip(pairs, entry.confusion.ravel().tolist(), strict=True):
            yield _cells(decoding, entry) | {"class": true, "predicted": predicted, "count": count}


def controls(result: ConditionResult) -> Rows:
    for decoding in _decodings(result):
        for control in decoding.controls:
            yield _cells(decoding, control) | {"control": control.name}


def predictions(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        if entry.is_single_channel:
            continue  # they would make the table many times as long
        cells = _cells(decoding, entry)
        windows = np.column_stack([decoding.trial, decoding.labels, entry.predicted])
        for index, label, predicted in windows[entry.predicted >= 0].tolist():
            yield {
                **cells,
                **vars(result.trials[index]),
                "cue": result.trials[index].cue_class,
                "class": decoding.classes[label],
                "predicted": decoding.classes[predicted],
                "correct": label == predicted,
            }


def audit(result: ConditionResult) -> Rows:
    if analysed := result.analysed:
        found = analysed.audit
        yield {"verdict": found.verdict, "detail": found.detail, "contrast": analysed.lead.contrast}


def erd(result: ConditionResult) -> Rows:
    for value in result.analysed.erd_values if result.analysed else ():
        yield vars(value) | _band(value.band_hz) | {"class": value.cue_class}


def weights(result: ConditionResult) -> Rows:
    for decoding, entry in _scores(result):
        if shares := entry.details.shares:
            cells, start_s = _cells(decoding, entry), decoding.windows_s[-1][0]
            for (band, part, channel), share in np.ndenumerate(shares.values):
                yield {
                    **cells,
                    **_band(shares.bands_hz[band]),
                    "start_s": start_s + shares.parts_s[part][0],
                    "stop_s": start_s + shares.parts_s[part][1],
                    "channel": entry.channels[channel],
                    "share": float(share),
                }


def r2(result: ConditionResult) -> Rows:
    for lead in _decodings(result)[:1]:
        for (row, column), value in np.ndenumerate(lead.r2.signed_r2):
            yield {
                "contrast": lead.contrast,
                "channel": lead.r2.channels[row],
                "frequency_hz": lead.r2.frequencies_hz[column],
                "r2": abs(float(value)),
                "signed_r2": float(value),
                "p_corrected": lead.r2.p_corrected[row, column],
                "significant": lead.r2.significant[row, column],
            }


def trials(result: ConditionResult) -> Rows:
    for trial in result.trials:
        yield vars(trial) | {"class": trial.cue_class, "kept": not trial.reason}
