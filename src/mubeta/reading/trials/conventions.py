"""Which markers are cues, and of which class."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.protocol.markers import IDLE, RELAX, class_of
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.file_names import is_named_as_physionet, physionet_classes
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.recording import Recording

# GDF's event codes, which OpenViBE uses too.
GDF_CLASSES = {"769": "left", "770": "right", "771": "feet", "772": "tongue"}
GDF_REJECTED = "1023"
PHYSIONET_MARKERS = ("T0", "T1", "T2")
ENDS_TASK = (RELAX, "800", "T0")
_OPENVIBE_GDF = {
    "start_of_trial": 768,
    "left": 769,
    "right": 770,
    "foot": 771,
    "tongue": 772,
    "down": 774,
    "up": 780,
    "feedback_continuous": 781,
    "cue_unknown_undefined": 783,
    "beep": 785,
    "cross_on_screen": 786,
    "end_of_trial": 800,
    "end_of_session": 1010,
    "rejection": 1023,
}
_OPENVIBE_LABEL_00 = 0x8100
IDLE_WORDS = (IDLE, "rest", "neutral", "nothing", "none", "reposo")
_MOST_NAMED, _MOST_LISTED = 6, 20
PLAIN_CLASSES = {"left_hand": "left", "right_hand": "right"}
EVENTS = Option("events", {"CLASS": "MARKER"})
"""The option that says which markers are cues, as messages show it."""


def marker_classes(recording: Recording, path: Path, protocol: Protocol) -> dict[str, str]:
    """The class of each marker that is a cue: by the settings, else by a known convention."""
    names = list(recording.marker_counts)
    if events := protocol.analysis.events:
        return _by_events(events, names)
    plain = {name: name for name in (*protocol.cues, *GDF_CLASSES.values())} | PLAIN_CLASSES
    conventions = (
        {name: cue_class for name in names if (cue_class := class_of(name))},
        physionet_classes(path) if is_named_as_physionet(path) or "T0" in names else {},
        {name: GDF_CLASSES[code] for name in names if (code := event_code(name)) in GDF_CLASSES},
        {name: plain[name.lower()] for name in names if name.lower() in plain},
        _by_paths(names, plain) if recording.is_trial_files else {},
    )
    found = ({n: c for n, c in convention.items() if n in names} for convention in conventions)
    classes = next(filter(None, found), {})
    return _idle_cues(recording, classes) | classes if classes else {}


def _idle_cues(recording: Recording, classes: Mapping[str, str]) -> dict[str, str]:
    """A marker called idle is that class, unless it is the phase before each cue of several."""
    idle = {name for _, name in recording.markers if name.lower() == IDLE and name not in classes}
    sequence = [name for _, name in recording.markers if name in idle or name in classes]
    led = [before in idle for before, name in pairwise(sequence) if name in classes]
    is_a_phase = len(set(classes.values())) > 1 and sum(led) > 0.9 * len(led)
    return {} if is_a_phase else dict.fromkeys(idle, IDLE)


def _by_paths(paths: Sequence[str], plain: Mapping[str, str]) -> dict[str, str]:
    """Only if each path names one class: `left_foot` and `left_hand` must not be pooled."""
    known, classes = {**plain, **dict.fromkeys(IDLE_WORDS, IDLE)}, {}
    for path in paths:
        words = frozenset(re.findall(r"[a-z]+", path.lower()))
        if len(named := {known[word] for word in words if word in known}) != 1:
            return {}
        classes[path] = (named.pop(), words)
    is_plain = len(set(classes.values())) == len({name for name, _ in classes.values()})
    return {path: name for path, (name, _) in classes.items()} if is_plain else {}


def _by_events(events: Mapping[str, Sequence[str]], names: list[str]) -> dict[str, str]:
    classes: dict[str, str] = {}
    for cue_class, patterns in events.items():
        for name in (name for pattern in patterns for name in _matching(pattern, names)):
            if classes.setdefault(name, cue_class) != cue_class:
                raise MubetaError(
                    f'The marker "{name[:60]}" fits both {classes[name]} and {cue_class}.',
                    NextStep("Give ", Option("events"), " patterns that tell the classes apart."),
                )
    return classes


def event_code(name: str) -> str:
    """The number of one of OpenViBE's stimulations, for its name. Any other marker as it is."""
    if not (
        found := re.fullmatch(r"(?i)ovtk_(?:gdf_(\w+)|stimulationid_label_([\da-f]{2}))", name)
    ):
        return name
    if found[2]:
        return str(_OPENVIBE_LABEL_00 + int(found[2], 16))
    return str(_OPENVIBE_GDF.get(found[1].lower(), name))


def _matching(pattern: str, names: list[str]) -> list[str]:
    """The exact name if it is there. Else any case and spacing, with `*` and `?` as wildcards."""
    if (exact := marker_name(pattern)) in names:
        return [exact]
    if same_code := [name for name in names if event_code(name) == event_code(exact)]:
        return same_code

    def squeezed(text: str) -> str:
        return text.replace(" ", "").casefold()

    parts = (re.escape(part).replace(r"\?", ".") for part in re.split(r"\*+", squeezed(exact)))
    loose = re.compile(".*".join(parts))

    def spellings(name: str) -> list[str]:
        # BrainVision's `S  1` comes as `Stimulus/S 1`, and a trial's file has its ending.
        whole = [name, name.rpartition("/")[2]]
        return [*whole, *(re.sub(r"\.[a-z]{2,4}$", "", own) for own in whole)]

    return [n for n in names if any(loose.fullmatch(squeezed(own)) for own in spellings(n))]


def describe_markers(counts: Mapping[str, int]) -> str:
    """`T0 (15), T1 (8), T2 (7)`, the commonest first."""
    commonest = sorted(counts, key=lambda name: -counts[name])
    listed = [f"{name[:60]} ({counts[name]})" for name in commonest[:_MOST_LISTED]]
    if len(counts) > _MOST_LISTED:
        listed.append(f"and {len(counts) - _MOST_LISTED} more")
    return ", ".join(listed) or "none"


def describe_assumed(classes: Mapping[str, str], path: Path, protocol: Protocol) -> str:
    """The classes that rest on a convention, which a study may have used in its own way."""
    is_physionet = is_named_as_physionet(path) and set(classes) <= set(PHYSIONET_MARKERS)
    is_certain = protocol.analysis.events or is_physionet or any(map(class_of, classes))
    renamed = [f"{name} as {c}" for name, c in classes.items() if name != c]
    if len(renamed) > _MOST_NAMED:  # the files of trials
        firsts = {c: name for name, c in sorted(classes.items(), reverse=True)}
        renamed = [f"{name} and the like as {c}" for c, name in sorted(firsts.items())]
    if is_certain or not renamed:
        return ""
    return Message(
        f"Taken as cues: {', '.join(renamed)}. Check that against the study's notes.",
        NextStep(
            "To change it, use ",
            EVENTS,
            " for each marker, with the class idle for one that asks for nothing.",
        ),
    )


def idle_hint(classes: Mapping[str, str], idle: str) -> NextStep:
    """How to make one class the idle one."""
    events: dict[str, list[str]] = {}
    for marker, name in classes.items():
        events.setdefault(IDLE if name == idle else name, []).append(marker)
    return NextStep(f"If {idle} asked for nothing, make it idle with ", Option("events", events))
