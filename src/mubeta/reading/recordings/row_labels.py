"""Columns that give every row its class, or its trial's number."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Integers
from mubeta.common.errors import MubetaError, Problem, first_few
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings.columns import squeezed
from mubeta.reading.recordings.recording import PATHS
from mubeta.reading.recordings.signals import Kind, MarkerSource, Signals

NAMED_AS_LABEL = re.compile(r"(label|class|condition|y)(e?s|id|name)?\d*")
_OF_A_LINE = re.compile(r"marker|event|trig|stim|code|cue|^Ch\d+$", re.IGNORECASE)
_OF_PEOPLE = re.compile(
    r"(subj(ect)?|participante?|person|patient|user|sujeto)s?(ids?|no|nr|num(ber)?|code|name)?"
)
# Shorter runs are the pulses of a trigger line.
_FEWEST_ROWS = 25
_AT_ZERO = Problem(
    "epochs",
    "Each trial's time begins below 0, so its cue is put at 0 s, and not at its first sample.",
)


def changes_of(levels: NDArray[Any]) -> Integers:
    """The first row, and each that differs from the one before."""
    differs = levels[1:] != levels[:-1]
    if levels.dtype.kind == "f":
        differs &= ~(np.isnan(levels[1:]) & np.isnan(levels[:-1]))
    return np.flatnonzero(np.append(True, differs)[: len(levels)])


def numbered_trials(signals: Signals) -> Integers:
    """The rows at which a column such as `trial` says that another begins."""
    starts = np.zeros(0, np.int64)
    for index in signals.of_kind(Kind.TRIAL):
        column, numbers = signals.columns[index], signals.values[index]
        changes = changes_of(numbers)
        is_held = len(numbers) == signals.n_rows >= _FEWEST_ROWS * len(changes)
        if is_held and len(changes) > 1 and not len(starts):
            starts, column.detail = changes[1:], "numbers the trials"
        else:
            column.ignore("it does not number the trials")
    return starts


def has_one_label_each(signals: Signals, starts: Integers) -> bool:
    """Whether some column's code changes only where a trial begins."""
    lines = [i for i in signals.of_kind(Kind.TRIGGER, Kind.SPARE_TRIGGER) if i in signals.values]
    changes = [changes_of(signals.values[index])[1:] for index in lines]
    return any(len(own) and np.isin(own, starts).all() for own in changes)


def is_label(
    signals: Signals, index: int, levels: NDArray[Any], starts: Integers, *, wants_zero: bool
) -> bool:
    """Whether each row has a class, 0 included. Otherwise the line idles between its markers."""
    changes, name = changes_of(levels), signals.columns[index].name
    # A script adds its label as a table's last column, under any name.
    is_added = index == len(signals.columns) - 1 and not signals.calibrated and not signals.header
    is_added &= signals.columns[index].kind is Kind.SPARE_TRIGGER and not _OF_A_LINE.search(name)
    is_named = is_added or bool(NAMED_AS_LABEL.fullmatch(squeezed(name)))
    codes = levels[changes]
    if (np.isnan(codes) if codes.dtype.kind == "f" else codes == "").any():
        return False
    if name == PATHS:
        return True
    if len(starts) and np.isin(changes[1:], starts).all():
        return len(changes) > 1 or is_named
    lengths, is_zero = np.diff([*changes, len(levels)]), codes == ("0" if codes.dtype == "O" else 0)
    if len(changes) < 2 or np.median(lengths[~is_zero]) < _FEWEST_ROWS:
        return False
    if is_named or (wants_zero and is_zero.any()):
        return True
    # Where the others follow one another with no 0 between, a 0 that lasts as long is one of them.
    takes_turns = is_zero.sum() > 1 and np.mean(~is_zero[1:] & ~is_zero[:-1]) > 0.2
    return bool(
        takes_turns and 0.5 < np.median(lengths[is_zero]) / np.median(lengths[~is_zero]) < 2
    )


def doubt_of_merging(name: str, levels: NDArray[Any]) -> list[Problem]:
    """Where nothing shows a trial's end. With a rest between all trials, none can merge."""
    changes = changes_of(levels)
    codes, lengths = levels[changes], np.diff([*changes, len(levels)])
    kinds, counts = np.unique(codes.astype(str), return_counts=True)
    if len(kinds) > 2 and 2 * counts.max() >= len(codes) - 1:
        return []
    own = [lengths[codes.astype(str) == kind] for kind in kinds if kind not in ("0", "0.0")]
    if not any(runs.max() > 1.8 * lengths[1:-1].min(initial=runs.min()) for runs in own):
        return []
    message = (
        f"Its column {name} labels every row, and nothing shows where a trial ends. Neighbours of "
        f"one class may have merged: the stretches have {lengths.min():,} to {lengths.max():,} "
        "rows, and each counts as one trial. To part them, add a column called trial."
    )
    return [Problem("merged", message, "warning")]


def refuse_several_people(name: str, values: NDArray[Any]) -> None:
    """For a column or a variable, which may say whose each row or trial is."""
    if not _OF_PEOPLE.fullmatch(squeezed(name.rpartition(".")[2])):
        return
    names = values.flat[changes_of(values.ravel())]
    people = {str(name).strip().removesuffix(".0") for name in names} - {"", "nan", "None"}
    if len(people) > 1:
        raise MubetaError(
            f'By "{name}", it holds {len(people)} participants ({first_few(sorted(people), 4)}), '
            "who would be analysed as one. Save a file for each, named such as sub-01. If it is "
            f'one person\'s, rename "{name}".'
        )


def at_time_zero(source: MarkerSource, signals: Signals, starts: Integers) -> MarkerSource:
    """Where each trial's own time runs through 0, the cue is there, and not at its first row."""
    if signals.stamps is None or source.clock != "rows" or source.durations is None:
        return source
    rows, stamps = np.union1d(0, starts).astype(np.int64), signals.stamps
    zeros = np.flatnonzero((stamps[:-1] < -1e-6) & (stamps[1:] >= -1e-6)) + 1
    if not (len(rows) == len(zeros) > 1 and np.array_equal(rows, source.times)):
        return source
    if _AT_ZERO not in signals.problems:
        signals.problems.append(_AT_ZERO)
    return replace(
        source, times=zeros.astype(np.float64), durations=source.durations - (zeros - rows)
    )


def check_first_rows(lines: list[MarkerSource], paths: MarkerSource, signals: Signals) -> None:
    """A trial's file may begin with a rest, and mark its cue in a column."""
    for line in lines:
        starts = paths.times[np.searchsorted(paths.times, line.times, "right") - 1]
        if 2 * len(set(starts[line.times - starts > _FEWEST_ROWS])) > len(paths.times):
            message = Message(
                f"Its files have markers of their own in {line.name}, after their first samples, "
                "so the cue could be at either place.",
                NextStep(
                    "Give ",
                    Option("marker_stream"),
                    f' the name {line.name} if those are the cues, or "{PATHS}" if each file '
                    "begins at its cue.",
                ),
            )
            raise signals.refuse("marker-streams", message)
