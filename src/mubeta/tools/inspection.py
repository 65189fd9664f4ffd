"""What a file holds, what is wrong with it, and how to analyse it."""

import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from itertools import combinations, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.errors import Problem
from mubeta.headsets.quality import why_no_eeg
from mubeta.messages import Message, NextStep, Option
from mubeta.protocol.load import override
from mubeta.protocol.markers import RELAX, REST
from mubeta.protocol.model import Protocol
from mubeta.recordings.assemble import account_for
from mubeta.recordings.file_names import identify
from mubeta.recordings.recording import ColumnUse, Recording, Samples
from mubeta.recordings.screening import poor_electrodes
from mubeta.recordings.signals import NoEEGError
from mubeta.shell import shell_line
from mubeta.study.discovery import find_files
from mubeta.study.settings import Request
from mubeta.trials.conventions import describe_assumed, marker_classes
from mubeta.trials.cues import SENT_TWICE, find_cues, repeat_lag_s
from mubeta.trials.reference import MIN_TO_AVERAGE

_FLAGS = ("labels", "stream", "marker_stream", "sfreq", "unit")
_MIN_CUES = 3
_MIN_SPACING_S = 2.0
_ROOM_FOR_A_TRIAL_S = 6.5


@dataclass(frozen=True)
class FileUse:
    """What becomes of a file in a folder. `role` is `read`, `part` or `passed over`."""

    name: str
    role: str
    detail: str = ""


@dataclass
class Inspection:
    """What `mubeta.inspect` returns."""

    channels: list[str] = field(default_factory=list)
    sfreq: float | None = None
    duration_s: float = 0.0
    markers: dict[str, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    cues: dict[str, int] = field(default_factory=dict)
    """How many there are of each class, where the markers are understood."""
    simulated: bool = False
    command: str | None = None
    """The `analyze` command that would fit, or None if none would."""
    advice: list[str] = field(default_factory=list)
    """What in that command is a guess."""
    columns: list[ColumnUse] = field(default_factory=list)
    """What became of each column, and of each stream beside the EEG."""
    samples: Samples = field(default_factory=Samples)
    files: list[FileUse] = field(default_factory=list)
    """For a folder."""
    arguments: list[str] = field(default_factory=list)
    """The flags of `command` after its `--out`, as a list."""
    classes: dict[str, str] = field(default_factory=dict)
    """The class of each marker that is a cue, known or guessed."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def inspect_file(path: Path, request: Request) -> Inspection:
    """Raises only if the file cannot be opened at all."""
    try:
        recording, protocol = request.read(path)
    except NoEEGError as error:
        sources = error.signals.markers
        markers = Counter(name for source in sources for name in source.names)
        columns = account_for(error.signals, sources)
        return Inspection(markers=dict(markers), problems=error.problems, columns=columns)
    raw = recording.raw
    inspection = Inspection(
        channels=list(raw.ch_names),
        sfreq=float(raw.info["sfreq"]),
        duration_s=float(raw.duration),
        markers=dict(recording.marker_counts),
        problems=[*recording.problems, *poor_electrodes(recording)],
        simulated=recording.simulated,
        columns=recording.columns,
        samples=recording.samples,
    )
    classes = marker_classes(recording, path, protocol)
    cues = find_cues(recording, protocol, classes)
    inspection.cues = dict(Counter(cue.cue_class for cue in cues))
    if refusal := why_no_eeg(recording.states.values()):
        inspection.problems.append(Problem("unusable", refusal))
    elif recording.markers:
        _suggest(inspection, path, recording, protocol, request, classes)
    return inspection


def inspect_folder(folder: Path) -> Inspection:
    found = find_files([folder])
    uses = [
        *((path, "read", "") for path in found.recordings),
        *((path, "part", f"read with {owner}") for path, owner in found.parts.items()),
        *((path, "passed over", reason) for path, reason in found.passed_over.items()),
    ]
    files = [FileUse(p.relative_to(folder.absolute()).as_posix(), *use) for p, *use in sorted(uses)]
    words = ["mubeta", "analyze", str(folder), "--out", "results"]
    if not found.recordings:
        return Inspection(files=files)
    first = shell_line(["mubeta", "inspect", str(found.recordings[0])])
    advice = [f"First check which markers are taken as cues:\n  {first}"]
    return Inspection(files=files, command=shell_line(words), advice=advice)


def _suggest(
    inspection: Inspection,
    path: Path,
    recording: Recording,
    protocol: Protocol,
    request: Request,
    classes: dict[str, str],
) -> None:
    words = ["mubeta", "analyze", str(path), "--out", "results"]
    identity, advice = identify(path), inspection.advice
    if not (identity.subject or recording.header):
        words += ["--subject", "01"]
        advice.append(
            Message(
                "The name gives no participant, so it is taken as 01.",
                NextStep(
                    "To pool this person's files, give them all at once, with ",
                    Option("subject", "01"),
                    ".",
                ),
            )
        )
    for key in _FLAGS:
        if (value := getattr(protocol.analysis, key)) is not None and request.settings.get(key):
            words += [
                f"--{key.replace('_', '-')}",
                ",".join(value) if isinstance(value, tuple) else str(value),
            ]
    if any(problem.kind == "no-labels" for problem in inspection.problems):
        advice.append(
            Message(
                NextStep("Use ", Option("labels"), " to give the channels their names and places.")
            )
        )
    events = [
        (name, pattern) for name, given in protocol.analysis.events.items() for pattern in given
    ]
    if assumption := describe_assumed(classes, path, protocol):
        advice.append(assumption)
    if not classes:
        guessed = _likely_cues(recording)
        classes = {name: _class_name(name, number) for number, name in enumerate(guessed, start=1)}
        if len(set(classes.values())) < len(classes):  # such as the left hand and the left foot
            classes = {name: f"class-{number}" for number, name in enumerate(guessed, start=1)}
        # What a shell could read as its own is left to a wildcard.
        events = [(c, re.sub(r"[^\w .,:/+=@-]", "?", name)) for name, c in classes.items()]
        inspection.problems.append(
            Problem("no-cues", "mubeta does not know which markers are cues.")
        )
        if not guessed:
            advice.append("No marker comes often enough, and far enough apart, to be a cue.")
            return
        advice.append(
            Message(
                "The classes in ",
                Option("events"),
                " are a guess from how the markers occur.",
                NextStep(
                    "Check them against the study's notes: name each class, such as left, or idle "
                    "if it asks for nothing."
                ),
            )
        )
    words += [word for name, pattern in events for word in ("--event", f"{name}={pattern}")]
    inspection.classes = classes
    length, names = _longest_windows_s(recording, protocol, classes), set(classes.values())
    task_alone = override(protocol, analysis={"contrast": "classes"})
    if (
        length is None
        and len(names - {REST, RELAX}) > 1
        and _most_fit(recording, task_alone, classes)
    ):
        words += ["--contrast", "left-vs-right" if names == {"left", "right"} else "classes"]
        advice.append("There is no rest before the cues, so the classes are told from each other.")
    elif length is None:
        faults = Counter(cue.fault for cue in find_cues(recording, protocol, classes) if cue.fault)
        advice.append(f"Most trials cannot give both windows: {faults.most_common(1)[0][0]}.")
        return
    if length:
        words += [f"--rest-window=-{length:g},0", f"--task-window=0,{length:g}"]
        advice.append(f"The trials leave room for windows of {length:g} s only.")
    if len(inspection.channels) < MIN_TO_AVERAGE:
        words += ["--reference", "none"]
    if lag_s := repeat_lag_s(recording, classes):
        inspection.problems.append(Problem("cue-twice", SENT_TWICE.format(lag_s)))
    inspection.command, inspection.arguments = shell_line(words), words[5:]


def _likely_cues(recording: Recording) -> list[str]:
    """The markers that take each other's place in no fixed order, as the classes of a cue do."""
    onsets: dict[str, list[float]] = {}
    for onset, name in recording.markers:
        onsets.setdefault(name, []).append(onset)
    commonest = sorted(onsets, key=lambda name: -len(onsets[name]))[:20]
    spaced = [
        name
        for name in commonest
        if len(onsets[name]) >= _MIN_CUES and np.median(np.diff(onsets[name])) > _MIN_SPACING_S
    ]

    def interchange(a: str, b: str) -> bool:
        merged = sorted([(time, name) for name in (a, b) for time in onsets[name]])
        repeats = np.mean([x[1] == y[1] for x, y in pairwise(merged)])
        apart = np.diff([time for time, _ in merged]).min() > _MIN_SPACING_S
        return bool(apart and repeats > 0.1 and 0.6 < len(onsets[a]) / len(onsets[b]) < 1.7)

    pairs = [pair for pair in combinations(spaced, 2) if interchange(*pair)]
    waits = np.diff([onset for onset, name in recording.markers if name in spaced])
    if len(spaced) == 2 and waits.min() > _ROOM_FOR_A_TRIAL_S:
        return sorted(spaced)  # too far apart to be the two ends of one trial
    if pairs:
        return sorted({name for pair in pairs if set(pair) & set(pairs[0]) for name in pair})
    return _sharing_a_slot([name for _, name in recording.markers if name in spaced]) or spaced[:1]


def _sharing_a_slot(sequence: list[str]) -> list[str]:
    """Classes in a fixed order: several markers that between them follow each one of another."""
    counts = Counter(sequence)
    for anchor, n_trials in counts.most_common():
        following = Counter(after for before, after in pairwise(sequence) if before == anchor)
        classes = [
            name for name in following if following[name] >= counts[name] - 1 and name != anchor
        ]
        if len(classes) > 1 and sum(following[name] for name in classes) >= n_trials - 1:
            return sorted(classes)
    return []


def _class_name(marker: str, number: int) -> str:
    word = re.sub(r"\W+", "-", marker.lower()).strip("-")
    if len(sides := {"left", "right"} & set(re.split(r"[\W_\d]+", word))) == 1:
        return sides.pop()
    return f"class-{word}" if word.isdigit() and len(word) < 9 else f"class-{number}"


def _longest_windows_s(
    recording: Recording, protocol: Protocol, classes: dict[str, str]
) -> float | None:
    """0 if the protocol's own windows fit most trials, and None if no windows do."""
    for length in (0.0, 2.5, 2.0, 1.5, 1.0):
        windows = {"rest_window_s": (-length, 0.0), "task_window_s": (0.0, length)}
        if _most_fit(recording, override(protocol, analysis=windows if length else {}), classes):
            return length
    return None


def _most_fit(recording: Recording, protocol: Protocol, classes: dict[str, str]) -> bool:
    cues = find_cues(recording, protocol, classes)
    return 4 * sum("window" in cue.fault for cue in cues) <= len(cues)
