"""What each of a file's columns is: by its label, by its content, and by what the user says."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.errors import MubetaError, Problem, not_applied
from mubeta.common.messages import Message, NextStep, Option, joined
from mubeta.eeg.headsets.channels import (
    FROM_EEG,
    MOTION,
    eeg_columns,
    is_electrode,
    names_an_electrode,
    standard_name,
    why_not_eeg,
)
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals

SKIP = "-"
# For labels as `squeezed` gives them. The first that fits counts.
_KINDS = {
    Kind.TRIGGER: r"(eeg)?(markers?|marker(value(int)?|hardware|channel)|hardwaremarker|status"
    r"|trig(gers?)?\d*|trg\d*|sti\d*|stim(ulus|ulation)?s?|events?|labels?)",
    Kind.INTERPOLATED: r"(eeg)?interpolated?",
    Kind.VALID: r"validationindicator",
    Kind.MARKER_INDEX: r"markerindex",
    Kind.SPARE_TRIGGER: r"(marker|event|trig(ger)?|stim(ulus)?|class|target|cue|label|annotation)"
    r"(es|s|id|code|value|name|label|channel|\d+)?|(event|stim(ulus)?|trial)type|condition|code",
    Kind.TRIAL: r"(trial|epoch|repetition|ensayo)s?(id|no|nr|n|num(ber)?|index|idx|count(er)?)?",
    Kind.COUNTER: r"(eeg)?(count(er)?|cnt|index|idx|seq(uence)?"
    r"|(sample|packet|package)(s|index|number|num|no|id|count(er)?)?)",
    Kind.TIME: r"(?!delta|event|marker|reaction|stim).*(time|stamp|clock).*"
    r"|date|t|ts|ms|secs?|seconds|millis(econds)?|unix|elapsed",
}
_MOST_CODES, _MOST_CLASSES = 256, 10


def squeezed(label: str) -> str:
    """`markervalueint` for `Marker Value Int`, `marker_value_int` and `MarkerValueInt`."""
    return re.sub(r"[\s._-]+", "", label).lower()


def by_label(labels: Sequence[str], types: Sequence[str] = ()) -> list[Column]:
    """What the labels alone say, so that a reader need not load the rest."""
    limits.check_limit(len(labels), limits.MAX_CHANNELS, "channels")
    types = [*types, *[""] * (len(labels) - len(types))]
    kinds = [_kind(label, declared) for label, declared in zip(labels, types, strict=True)]
    others = ["marker" if kind else label for kind, label in zip(kinds, labels, strict=True)]
    eeg = {index: name for name, index in eeg_columns(others, types).items()}
    columns = []
    for index, (label, declared, kind) in enumerate(zip(labels, types, kinds, strict=True)):
        name = label.strip() or f"Ch{index + 1}"
        if index in eeg:
            columns.append(Column(eeg[index], Kind.EEG))
        elif kind:
            columns.append(Column(name, kind))
        elif reason := why_not_eeg(standard_name(name), declared):
            columns.append(Column(name, Kind.IGNORED, reason))
        else:
            columns.append(Column(name, Kind.UNKNOWN))
    return columns


def _kind(label: str, declared_type: str) -> Kind | None:
    if re.fullmatch(_KINDS[Kind.TRIGGER], declared_type.lower()):
        is_scalp = is_electrode(standard_name(label)) and declared_type.lower() != "stim"
        return None if is_scalp else Kind.TRIGGER
    return next(
        (kind for kind, words in _KINDS.items() if re.fullmatch(words, squeezed(label))), None
    )


def is_called(name: str, wanted: str | None) -> bool:
    """Whether the setting `marker_stream` names this column or stream."""
    return wanted is not None and squeezed(standard_name(wanted)) == squeezed(standard_name(name))


def to_load(columns: Sequence[Column], options: ReadOptions) -> list[int]:
    """The columns whose values a reader has to give."""
    all_named = len(options.labels or ()) == len(columns)
    return [
        index
        for index, column in enumerate(columns)
        if column.kind is not Kind.IGNORED
        or all_named
        or is_called(column.name, options.marker_stream)
    ]


def require_eeg(signals: Signals) -> None:
    if signals.obstacle:
        raise MubetaError(signals.obstacle.message)
    if signals.of_kind(Kind.EEG):
        return
    labels = [column.name for column in signals.columns]
    shown = ", ".join(labels[:8]) + (", ..." if len(labels) > 8 else "")
    remedy = "Export the raw EEG."
    if any(label.upper().startswith(("POW.", "PM.", "MOT.", "CQ.", "EQ.")) for label in labels):
        remedy = (
            "It was exported from EmotivPRO without the raw EEG. Export it again with EEG ticked."
        )
    raise signals.refuse("no-eeg", f"None of its {len(labels)} columns is EEG ({shown}). {remedy}")


def is_motion_alone(labels: Sequence[str]) -> bool:
    """As in the second file that EmotivPRO exports beside the EEG."""
    columns = by_label(labels)
    names = [standard_name(column.name) for column in columns if column.kind is Kind.IGNORED]
    has_eeg = any(column.kind is Kind.EEG for column in columns)
    return any(map(MOTION.search, names)) and not (has_eeg or any(map(FROM_EEG.search, names)))


def settle_columns(signals: Signals, options: ReadOptions) -> None:
    """Decide what the labels left open, and name the EEG as the user does."""
    by_labels = signals.of_kind(Kind.EEG)
    for index in signals.of_kind(Kind.EEG, Kind.UNKNOWN):
        column = signals.columns[index]
        if not names_an_electrode(column.name):
            _by_content(column, signals.values[index], is_last=column is signals.columns[-1])
    require_eeg(signals)
    labels = options.labels or (signals.header.labels if signals.header else None)
    if all(names_an_electrode(signals.columns[index].name) for index in by_labels):
        if options.labels:
            reason = "its channels have labels of their own"
            signals.problems.append(not_applied("labels", "labels", reason))
    elif labels:
        _relabel(signals, labels, by_labels)
    else:
        signals.problems += _unlabelled(signals, by_labels)
    _take_named_column(signals, options.marker_stream)
    for column in (signals.columns[index] for index in signals.of_kind(Kind.EEG)):
        if "#" in column.name and names_an_electrode(column.name):
            message = (
                f"Two channels are labelled {column.name.partition('#')[0]}. Both are kept, and "
                f"the second is called {column.name}. Check which of them was at that place."
            )
            signals.problems.append(Problem("labels", message))


def _take_named_column(signals: Signals, wanted: str | None) -> None:
    for index, column in enumerate(signals.columns):
        if is_called(column.name, wanted) and index in signals.values:
            column.kind, column.detail = Kind.TRIGGER, ""
    require_eeg(signals)


def _unlabelled(signals: Signals, by_labels: list[int]) -> list[Problem]:
    columns = [signals.columns[index] for index in by_labels]
    eeg = [column.name for column in columns if column.kind is Kind.EEG]
    problems = []
    if others := [column.name for column in columns if column.kind is not Kind.EEG]:
        problems.append(Problem("columns", f"By their content, not EEG: {', '.join(others)}."))
    if n_unnamed := sum(not names_an_electrode(name) for name in eeg):
        some = "Its" if n_unnamed == len(eeg) else f"{n_unnamed} of its"
        message = Message(
            f"{some} {len(eeg)} channels are not labelled with electrode names, and mubeta never "
            "guesses them.",
            NextStep(
                "Give them in order with ",
                Option("labels", "A,B,C"),
                ", or name a file that lists them.",
            ),
        )
        if signals.usual_labels:
            message = joined(" ", [message, signals.usual_labels])
        problems.append(Problem("no-labels", message))
    return problems


def _relabel(signals: Signals, labels: Sequence[str], by_labels: list[int]) -> None:
    eeg, every = signals.of_kind(Kind.EEG), list(range(len(signals.columns)))
    with_triggers = sorted({*by_labels, *signals.of_kind(Kind.TRIGGER)})
    fitting = [
        group for group in (eeg, by_labels, every, with_triggers) if len(group) == len(labels)
    ]
    if not fitting and set(labels[len(eeg) :]) == {SKIP}:
        fitting = [eeg]
    if not fitting:
        raise MubetaError(
            Option("labels"),
            f" has {len(labels)} names, and the file has {len(eeg)} EEG channels among "
            f"{len(every)} columns.",
            NextStep(f"Give a name for each, in order, with {SKIP} for one to skip."),
        )
    for index, label in zip(fitting[0], labels, strict=False):
        column, (named,) = signals.columns[index], by_label([label])
        if label != SKIP:  # one at a time, so that unusual names count as EEG too
            column.name, column.kind, column.detail = named.name, named.kind, named.detail
        elif column.kind is Kind.EEG:
            column.ignore(Message("skipped by ", Option("labels")))
    if not signals.of_kind(Kind.EEG):
        raise MubetaError(Option("labels"), " names no EEG channel.")


def _by_content(column: Column, values: NDArray[Any], *, is_last: bool) -> None:
    """A constant column that might be EEG stays so, and is later called flat."""
    among_electrodes = column.kind is Kind.UNKNOWN
    found = _content(values)
    if _is_slow_sensor(values):
        column.ignore("it has a value on every few rows, as a slower sensor has")
    elif found is Kind.IGNORED and is_last and len(np.unique(values)) <= _MOST_CLASSES:
        column.kind = Kind.SPARE_TRIGGER  # where a script adds its label
    elif found is Kind.IGNORED:
        column.ignore("by its content, a state such as contact quality")
    elif found:
        column.kind = Kind.SPARE_TRIGGER if among_electrodes and found is Kind.TRIGGER else found
    elif among_electrodes:
        column.ignore("neither an electrode, as the EEG channels are, nor codes or a clock")


def _is_slow_sensor(values: NDArray[Any]) -> bool:
    """Such as a Cyton's accelerometer. No cue comes that often."""
    if values.dtype.kind == "O":
        return False
    waits = np.diff(np.flatnonzero(np.nan_to_num(values[:100_000])))
    spans_it = waits.sum() > 0.9 * min(len(values), 100_000)
    return bool(len(waits) > 20 and spans_it and np.mean((waits > 1) & (waits <= 25)) > 0.9)


def _content(values: NDArray[Any]) -> Kind | None:
    if values.dtype.kind == "O":
        return Kind.SPARE_TRIGGER
    sample = values[:2_000_000].astype(float)
    filled = np.isfinite(sample)
    if len(sample) < 100 or not filled.any():
        return None
    if filled.mean() < 0.5 and len(np.unique(sample[filled])) < min(20, 2 + filled.sum() / 2):
        return Kind.TRIGGER  # a few codes in an otherwise empty column
    sample = np.where(filled, sample, 0)
    steps = np.diff(sample[:5000])
    # A counter falls only when it wraps, and a trigger line as often as it rises.
    if np.mean(steps > 0) > 0.003 and np.sum(steps > 0) > 25 * np.sum(steps < 0):
        counts = np.isin(np.median(steps[steps > 0]), (1, 2)) and np.median(sample) < 1e9
        return Kind.COUNTER if counts else Kind.TIME
    if np.ptp(sample) == 0 or np.mean(np.diff(sample) == 0) <= 0.9:
        return None
    levels = np.unique(sample)
    are_whole = bool((levels == np.round(levels)).all())
    at_zero = np.abs(sample) < np.diff(levels).min() / 2
    if at_zero.mean() > 0.3 and (are_whole or len(levels) <= _MOST_CODES):
        return Kind.TRIGGER
    return Kind.IGNORED if are_whole and np.ptp(levels) <= 100 else None
