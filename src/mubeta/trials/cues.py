"""Which markers are cues, and whether the trial around each one is whole."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

from mubeta.formats.recording import GAP, Recording
from mubeta.protocol.markers import RELAX, REST, class_of
from mubeta.protocol.model import Protocol

# A flip may be a few frames late without the phase being too short.
_SLACK_S = 0.1

INTERRUPTED = "interrupted before the cue ended"
DROPOUT = "gap: the EEG dropped out"


@dataclass(frozen=True)
class Cue:
    """`fault` is empty if both windows can be analysed."""

    onset_s: float
    cue_class: str
    fault: str


def find_cues(recording: Recording, protocol: Protocol, classes: Mapping[str, str]) -> list[Cue]:
    """Every cue of a recording. `classes` names the class of markers other than `cue/...`."""
    markers = recording.markers
    phases = [
        (onset, name, classes.get(name) or class_of(name))
        for onset, name in markers
        if name in (REST, RELAX) or name in classes or class_of(name)
    ]
    marks_relax = recording.header is not None or any(name == RELAX for _, name in markers)
    (start_s, _), (_, stop_s) = protocol.windows_s
    bad_spans = recording.bad_spans
    cues = []
    for index, (onset, _, cue_class) in enumerate(phases):
        if cue_class is None:
            continue
        before = phases[index - 1] if index else None
        after = phases[index + 1] if index + 1 < len(phases) else None
        start, stop = onset + start_s, onset + stop_s
        touched = [name for first, last, name in bad_spans if first < stop and last >= start]
        fault = ""
        if marks_relax and (after is None or after[1] != RELAX):
            fault = INTERRUPTED
        elif touched:
            fault = DROPOUT if touched[0] == GAP else f"marked as {touched[0]}"
        elif before and before[0] > start + _SLACK_S:
            fault = f"the rest window starts {-start_s:g} s before the cue, in the phase before"
        elif after and after[0] < stop - _SLACK_S:
            fault = f"the task window ends {stop_s:g} s after the cue, in the next phase"
        elif before and before[2] and before[0] + stop_s > start + _SLACK_S:
            fault = "the rest window overlaps the previous cue's task window"
        cues.append(Cue(onset, cue_class, fault))
    return cues


def describe_markers(recording: Recording, limit: int = 20) -> str:
    """`T0 (15), T1 (8), T2 (7)`, the commonest first."""
    counts = Counter(name for _, name in recording.markers)
    listed = [f"{name[:60]} ({count})" for name, count in counts.most_common(limit)]
    if len(counts) > limit:
        listed.append(f"and {len(counts) - limit} more")
    return ", ".join(listed) or "none"
