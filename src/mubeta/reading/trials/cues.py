"""A recording's cues, and whether the trial around each one is whole."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.protocol.markers import RELAX, REST, class_of
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.recording import GAP, OFF_HEAD, Recording
from mubeta.reading.trials.conventions import (
    ENDS_TASK,
    GDF_CLASSES,
    GDF_REJECTED,
    PLAIN_CLASSES,
    event_code,
)

# A flip may be a few frames late without the phase being too short.
SLACK_S = 0.1
_LONGEST_TASK_S = 6.0

INTERRUPTED = "interrupted before the cue ended"
SENT_TWICE = "Each cue is sent twice, {:.2g} s apart. The second one is not counted as a trial."
OVERLAPS = "overlap: it shares samples with another epoch"
OUTSIDE_SEGMENT = "a window reaches outside its epoch or segment"
DROPOUT = "gap: the EEG dropped out"


@dataclass(frozen=True)
class Cue:
    """`fault` is empty if both windows can be analysed."""

    onset_s: float
    cue_class: str
    fault: str
    lacks_room: bool = False
    """Whether that is because a window reaches into another phase, task or segment."""


class _Phase(NamedTuple):
    onset_s: float
    duration_s: float
    name: str
    """`rest`, `relax`, or a cue's class."""

    @property
    def is_cue(self) -> bool:
        return self.name not in (REST, RELAX)


def task_length_s(recording: Recording, classes: Mapping[str, str]) -> float:
    """How long the file says that nearly all of its tasks last, or 0 if it does not say."""
    pairs = zip(recording.markers, recording.marker_durations_s, strict=True)
    lengths = [
        length for (_, name), length in pairs if classes.get(name, REST) not in (REST, RELAX)
    ]
    # Under 2 s is how long the cue was shown, as at Graz, unless little else was saved.
    usual = float(np.quantile(lengths, 0.1, method="lower"))
    stored_s = recording.raw.duration
    is_whole_task = usual >= 2 or (usual >= 0.5 and sum(lengths) > stored_s / 2)
    return min(np.floor(usual * 10 + 1e-3) / 10, _LONGEST_TASK_S) if is_whole_task else 0.0


def task_ends_s(recording: Recording, onsets_s: Sequence[float], usual_s: float) -> list[float]:
    """When each cue's task ends: by its duration, else at a marker that ends trials."""
    markers = list(zip(recording.markers, recording.marker_durations_s, strict=True))
    timed = {onset: length for (onset, _), length in markers if length >= 2}
    ends = np.array([t for (t, name), _ in markers if event_code(name) in ENDS_TASK] + [np.inf])
    found = []
    for onset, following in zip(onsets_s, [*onsets_s[1:], np.inf], strict=True):
        end = onset + timed[onset] if onset in timed else ends[ends > onset + SLACK_S][0]
        # mubeta's own markers can be trusted however long a task is.
        longest_s = np.inf if recording.header else _LONGEST_TASK_S
        is_known = np.isfinite(end) and end <= following + SLACK_S
        found.append(float(min(end, onset + longest_s) if is_known else onset + usual_s))
    return found


def unnamed_tasks_s(recording: Recording, classes: Mapping[str, str]) -> list[float]:
    """The onsets of trials whose cues were given no class."""
    return [phase.onset_s for phase in _other_tasks(recording, classes)]


def find_cues(
    recording: Recording, protocol: Protocol, classes: Mapping[str, str] | None = None
) -> list[Cue]:
    """Every cue of a recording. `classes` is from `marker_classes`; by default, mubeta's own."""
    markers = recording.markers
    if classes is None:
        classes = {name: cue_class for _, name in markers if (cue_class := class_of(name))}
    repeats = _repeats(recording, classes)
    phases = list(
        dict.fromkeys(  # a marker that was sent twice at once is one trial
            _Phase(onset, duration, classes.get(name, name))
            for (onset, name), duration in zip(markers, recording.marker_durations_s, strict=True)
            if (name in classes or name in (REST, RELAX)) and (onset, name) not in repeats
        )
    )
    names = {name for _, name in markers}
    marks_relax = recording.header is not None or (RELAX in names and any(map(class_of, names)))
    marks_relax = marks_relax and not recording.is_epochs  # an epoch keeps its cue's marker alone
    refused = [
        t
        for t, name in markers
        if event_code(name) == GDF_REJECTED and protocol.analysis.reject == "auto"
    ]
    bad_spans = _BadSpans(recording, protocol.reach_s, protocol.analysis.latency_s)
    others = _other_tasks(recording, classes)
    cues: list[Cue] = []
    for index, phase in enumerate(phases):
        if not phase.is_cue:
            continue
        before = phases[index - 1] if index else None
        after = phases[index + 1] if index + 1 < len(phases) else None
        since = cues[-1].onset_s if cues else -np.inf
        lacks_room = False
        if marks_relax and (after is None or after.name != RELAX):
            fault = INTERRUPTED
        elif any(since < time <= phase.onset_s for time in refused):
            fault = f"marked as rejected in the file ({GDF_REJECTED})"
        else:
            bad = bad_spans.at(phase.onset_s)
            fault = bad or _overlap(before, phase, after, protocol)
            fault = fault or _in_other_task(phase, others, protocol)
            lacks_room = bad == OUTSIDE_SEGMENT if bad else bool(fault)
        cues.append(Cue(phase.onset_s, phase.name, fault, lacks_room))
    return _without_shared_samples(cues, recording, protocol)


def _other_tasks(recording: Recording, classes: Mapping[str, str]) -> list[_Phase]:
    """Markers that have no class, and take a cue's place in other trials."""
    markers = list(zip(recording.markers, recording.marker_durations_s, strict=True))
    cues = np.unique(
        [t for (t, name), _ in markers if classes.get(name, REST) not in (REST, RELAX)]
    )
    if len(cues) < 3 or recording.header:
        return []
    shortest_s = float(np.quantile(np.diff(cues), 0.1, method="lower"))
    by_name: dict[str, list[_Phase]] = defaultdict(list)
    for (onset, name), duration in markers:
        by_name[name] += (
            [] if name in classes or name in (REST, RELAX) else [_Phase(onset, duration, name)]
        )
    # Of the cues' own convention: beside numbered cues, a marker "left" may be a key press.
    cued = {word for name in classes for word in (event_code(name), name.lower())}
    conventions = (set(GDF_CLASSES), {"T1", "T2"}, {*GDF_CLASSES.values(), *PLAIN_CLASSES})
    known = {word for words in conventions if words & cued for word in words}
    lengths = [d for (_, name), d in markers if classes.get(name, REST) not in (REST, RELAX)]
    as_long = [
        name for name, p in by_name.items() if _is_timed_as(p, float(np.median(lengths)), cues)
    ]
    others: list[_Phase] = []
    for name, phases in by_name.items():
        if phases and len(phases) <= 10 * len(cues):
            is_known = class_of(name) or {event_code(name), name.lower()} & known
            # One such marker alone could be a timed rest.
            is_timed = name in as_long and len(as_long) > 1
            onsets = np.array([phase.onset_s for phase in phases])
            if is_known or is_timed or _takes_turns(onsets, cues, shortest_s):
                others += phases
    return others


def _is_timed_as(phases: list[_Phase], task_s: float, cues: Floats) -> bool:
    """Whether these last as long as the cues' tasks, and end clear of the cues, unlike a rest."""
    if len(phases) < 3 or task_s < 1:
        return False
    ends = np.array([phase.onset_s + phase.duration_s for phase in phases])
    lead_up = np.abs(ends[:, None] - cues).min(axis=1) < 2 * SLACK_S
    is_as_long = abs(np.median([phase.duration_s for phase in phases]) - task_s) < SLACK_S
    return bool(is_as_long and not lead_up.any())


def _takes_turns(onsets: Floats, cues: Floats, shortest_s: float) -> bool:
    """Whether a marker keeps a trial's distance from the cues, or changes places among them."""
    after = np.searchsorted(cues, onsets).clip(1, len(cues) - 1)
    lags = np.abs([onsets - cues[after - 1], onsets - cues[after]])
    if len(onsets) > 2 and np.mean(lags.min(axis=0) > 0.75 * shortest_s) > 0.9:
        return True
    # A phase of every trial keeps its lag to one of the cues around it.
    near, far = np.quantile(lags, [0.15, 0.85], axis=1)
    is_free = (far > 1.7 * near).all() and np.mean(lags.min(axis=0) > 2) > 0.9
    return bool(is_free and max(5, len(cues) / 4) < len(onsets) < 1.5 * len(cues))


def _in_other_task(cue: _Phase, others: list[_Phase], protocol: Protocol) -> str:
    start_s, stop_s = protocol.reach_s
    start, stop = cue.onset_s + start_s + SLACK_S, cue.onset_s + stop_s - SLACK_S
    for other in others:
        # One that comes with the cue only names it in another way.
        if (
            abs(other.onset_s - cue.onset_s) > 0.5
            and start - max(stop_s, other.duration_s) < other.onset_s < stop
        ):
            return f"a window overlaps the task of another marker: {other.name[:40]}"
    return ""


def _without_shared_samples(cues: list[Cue], recording: Recording, protocol: Protocol) -> list[Cue]:
    """Of epochs whose windows overlap in the recording that they were cut from, the first stays."""
    if recording.epoch_origins_s is None:
        return cues
    epochs = np.searchsorted(recording.breaks_s, [cue.onset_s + 1e-6 for cue in cues])
    origins, free_from = recording.epoch_origins_s[epochs], -np.inf
    for index in np.argsort(origins, kind="stable"):
        if not cues[index].fault and origins[index] < free_from:
            cues[index] = replace(cues[index], fault=OVERLAPS)
        elif not cues[index].fault:
            free_from = origins[index] + np.ptp(protocol.reach_s) - SLACK_S
    return cues


def repeat_lag_s(recording: Recording, classes: Mapping[str, str]) -> float:
    """How long after each cue its marker comes again, or 0 if it does not."""
    lags = list(_repeats(recording, classes).values())
    return float(np.median(lags)) if lags else 0.0


def _repeats(recording: Recording, classes: Mapping[str, str]) -> dict[tuple[float, str], float]:
    """Some programs send a cue's marker again, as when it goes. Each second one, and its lag."""
    cues = sorted({m for m in recording.markers if classes.get(m[1], REST) not in (REST, RELAX)})
    waits = [(b[0] - a[0], a[1] == b[1]) for a, b in pairwise(cues)]
    if recording.header or len(cues) < 6:
        return {}
    lag_s, between_s = np.quantile([wait for wait, _ in waits], [0.25, 0.75])
    if lag_s > min(_LONGEST_TASK_S, 0.8 * between_s):
        return {}
    repeats: dict[tuple[float, str], float] = {}
    for (first, second), (wait, is_same) in zip(pairwise(cues), waits, strict=True):
        if is_same and abs(wait - lag_s) < 0.1 * lag_s + 0.1 and first not in repeats:
            repeats[second] = wait
    return repeats if 2 * len(repeats) >= 0.85 * len(cues) else {}


def are_intact(
    recording: Recording, onsets_s: list[float], span_s: tuple[float, float], latency_s: float
) -> list[bool]:
    """Whether the recording holds this stretch around each cue, unbroken."""
    bad_spans = _BadSpans(recording, span_s, latency_s)
    return [onset + span_s[0] + latency_s > -0.01 and not bad_spans.at(onset) for onset in onsets_s]


class _BadSpans:
    """The stretches of a recording that no window may touch."""

    def __init__(
        self, recording: Recording, reach_s: tuple[float, float], latency_s: float
    ) -> None:
        self._spans = recording.bad_spans
        self._starts, self._stops = (np.array([span[i] for span in self._spans]) for i in (0, 1))
        self._is_gap = np.array([name == GAP for _, _, name in self._spans], bool)
        self._breaks, self._half_sample = recording.breaks_s, 0.5 / recording.raw.info["sfreq"]
        self._reach = np.array(reach_s) + latency_s

    def at(self, onset_s: float) -> str:
        start, stop = onset_s + self._reach
        # A gap reaches from the last sample before it to the first after it, and both are whole.
        before, after = (self._is_gap * self._half_sample * n for n in (3, 1))
        is_touched = (self._starts + before < stop) & (self._stops - after >= start)
        if len(touched := np.flatnonzero(is_touched)):
            name = self._spans[touched[0]][2]
            return {GAP: DROPOUT, OFF_HEAD: "no sign of a head"}.get(name, f"marked as {name}")
        inside = (self._breaks > start + self._half_sample) & (
            self._breaks < stop - self._half_sample
        )
        return OUTSIDE_SEGMENT if inside.any() else ""


def _overlap(before: _Phase | None, cue: _Phase, after: _Phase | None, protocol: Protocol) -> str:
    start_s, stop_s = protocol.reach_s
    start, stop = cue.onset_s + start_s + SLACK_S, cue.onset_s + stop_s - SLACK_S
    if before and before.is_cue and before.onset_s + max(stop_s, before.duration_s) > start:
        return "a window overlaps the previous cue's task"
    if before and before.onset_s > start:
        return f"the rest window starts {-start_s:g} s before the cue, in the phase before"
    if after and after.onset_s < stop:
        return f"the task window ends {stop_s:g} s after the cue, in the next phase"
    return ""
