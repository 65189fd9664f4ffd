"""Which of a file's columns are EEG, which are triggers, and what the EEG is called."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.errors import MubetaError, Problem
from mubeta.headsets.channels import eeg_columns, is_electrode
from mubeta.recordings.signals import NoEEGError, Signals

SKIP = "-"
_TRIGGER = re.compile(
    r"(eeg)?(markers?|marker(value(int)?|hardware|channel)|hardwaremarker|status"
    r"|trig(gers?)?\d*|sti\d*|stim(ulus|ulation)?s?|events?|labels?)",
    re.IGNORECASE,
)
_INTERPOLATED = re.compile(r"(eeg)?interpolated?", re.IGNORECASE)
_MARKER_INDEX = re.compile(r"markerindex", re.IGNORECASE)


@dataclass(frozen=True)
class Roles:
    """Indices of columns."""

    eeg: dict[str, int]
    triggers: list[int]
    interpolated: int | None
    """Emotiv's flag for a sample that it made up, because the real one was lost."""
    marker_index: int | None
    """Emotiv's number of a marker, which is negative where an interval ends."""

    @property
    def needed(self) -> list[int]:
        flags = [column for column in (self.interpolated, self.marker_index) if column is not None]
        return sorted({*self.eeg.values(), *self.triggers, *flags})


def squeezed(label: str) -> str:
    """`markervalueint` for `Marker Value Int`, `marker_value_int` and `MarkerValueInt`."""
    return re.sub(r"[\s._-]+", "", label).lower()


def roles_by_label(labels: Sequence[str], types: Sequence[str] = ()) -> Roles:
    """What the labels alone say, so that a reader need not load the rest."""

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [column for column, label in enumerate(labels) if pattern.fullmatch(squeezed(label))]

    typed = [column for column, kind in enumerate(types) if _TRIGGER.fullmatch(kind)]
    eeg = eeg_columns(labels, types)
    triggers = sorted({*matching(_TRIGGER), *typed} - set(eeg.values()))
    interpolated, index = (next(iter(matching(p)), None) for p in (_INTERPOLATED, _MARKER_INDEX))
    return Roles(eeg, triggers, interpolated, index)


def assign_roles(signals: Signals, labels: Sequence[str] | None) -> Roles:
    """The roles by label and by content, under the user's labels if the file has none."""
    roles = roles_by_label(signals.labels, signals.types)
    if not roles.eeg:
        raise no_eeg_among(signals.labels, signals)
    if 2 * sum(map(is_electrode, roles.eeg)) > len(roles.eeg):
        if labels:
            message = "Its channels have labels of their own, so --labels was not applied."
            signals.problems.append(Problem("labels", message))
        return roles

    kinds = {name: _content(signals.values[column]) for name, column in roles.eeg.items()}
    eeg = {name: column for name, column in roles.eeg.items() if kinds[name] == "eeg"}
    triggers = [*roles.triggers, *(roles.eeg[name] for name in kinds if kinds[name] == "trigger")]
    if labels:
        every = list(range(len(signals.labels)))
        for columns in (list(eeg.values()), list(roles.eeg.values()), every):
            if len(columns) == len(labels):
                return _relabelled(signals, dict(zip(columns, labels, strict=True)), triggers)
        raise MubetaError(
            f"--labels has {len(labels)} names, and the file has {len(eeg)} EEG channels among "
            f"{len(every)} columns. Give a name for each, in order, with {SKIP} for one to skip."
        )
    if not eeg:
        raise no_eeg_among(signals.labels, signals)
    if len(eeg) < len(kinds):
        others = ", ".join(f"{name} ({kind})" for name, kind in kinds.items() if kind != "eeg")
        signals.problems.append(Problem("columns", f"By their content, not EEG: {others}."))
    message = (
        f"Its {len(eeg)} channels are not labelled with electrode names, and mubeta never guesses "
        "them. Give them in order with --labels A,B,C or --labels FILE."
    )
    signals.problems.append(Problem("no-labels", message))
    return Roles(eeg, triggers, roles.interpolated, roles.marker_index)


def no_eeg_among(labels: Sequence[str], signals: Signals | None = None) -> NoEEGError:
    shown = ", ".join(labels[:8]) + ", ..." * (len(labels) > 8)
    if any(label.upper().startswith(("POW.", "PM.", "MOT.", "CQ.", "EQ.")) for label in labels):
        remedy = (
            "It was exported from EmotivPRO without the raw EEG. Export it again with EEG ticked."
        )
    else:
        remedy = "Export the raw EEG."
    return NoEEGError(
        f"None of its {len(labels)} columns is EEG ({shown}). {remedy}",
        markers=signals.markers if signals else (),
        problems=signals.problems if signals else (),
    )


def _relabelled(signals: Signals, given: dict[int, str], triggers: list[int]) -> Roles:
    labels = [given.get(column, label or SKIP) for column, label in enumerate(signals.labels)]
    by_label = roles_by_label(labels)
    # The user has named these, so the unusual ones count too.
    eeg = {
        name: column
        for column, label in given.items()
        if label != SKIP
        for name in eeg_columns([label])
    }
    if not eeg:
        raise MubetaError("--labels names no EEG channel.")
    triggers = sorted({*triggers, *by_label.triggers} - set(eeg.values()))
    return Roles(eeg, triggers, by_label.interpolated, by_label.marker_index)


def _content(column: NDArray[Any]) -> str:
    """`counter`, `trigger`, `quality` or `eeg`. A constant column stays EEG, and is called flat."""
    sample = np.nan_to_num(column[:: max(1, len(column) // 1_000_000)][:1_000_000].astype(float))
    start = np.nan_to_num(column[:5000].astype(float))
    if len(sample) < 100 or np.ptp(sample) == 0:
        return "eeg"
    steps = np.diff(start)
    # A counter falls only when it wraps, and a trigger line as often as it rises.
    if np.mean(steps > 0) > 0.003 and np.sum(steps > 0) > 25 * np.sum(steps < 0):
        return "counter"
    if (sample == np.round(sample)).all() and np.mean(np.diff(sample) == 0) > 0.9:
        if np.mean(sample == 0) > 0.3:
            return "trigger"
        if np.ptp(sample) <= 100:
            return "quality"
    return "eeg"
