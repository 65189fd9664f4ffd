"""What a file holds, what is wrong with it, and how to analyse it."""

import re
from collections import Counter
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError, Problem
from mubeta.common.flags import as_flags, flag_of, shell_line
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.quality.states import why_no_eeg
from mubeta.protocol.load import override
from mubeta.protocol.markers import IDLE, RELAX, REST
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import settings_of
from mubeta.reading.formats.arrays import ENDINGS
from mubeta.reading.formats.trial_files import files_within
from mubeta.reading.inspection.cue_guess import (
    guess_classes,
    likely_cues,
    named_class,
    path_patterns,
)
from mubeta.reading.inspection.layouts import (
    Reading,
    holds_trial_files,
    participants_folders,
    read_by_guessing,
    with_settings,
)
from mubeta.reading.recordings.assemble import account_for
from mubeta.reading.recordings.file_names import subject_of
from mubeta.reading.recordings.recording import ColumnUse, Recording, Samples
from mubeta.reading.recordings.screening import poor_electrodes
from mubeta.reading.recordings.signals import Signals
from mubeta.reading.study.files import Found, find_files
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.conventions import describe_assumed, marker_classes
from mubeta.reading.trials.cues import SENT_TWICE, find_cues, repeat_lag_s, task_length_s
from mubeta.reading.trials.reference import MIN_TO_AVERAGE

# For each kind of problem, the setting that only the user can know, a word for it, and what it is.
_ASKED = {
    "no-rate": ("sfreq", "HZ", "the headset's rate"),
    "no-offset": ("marker_offset_s", "SECONDS", "the offset"),
}
_UNNAMED = Message(
    "The name gives no participant, so it is taken as 01.",
    NextStep(
        "To pool this person's files, give them all at once, with ", Option("subject", "01"), "."
    ),
)
_UNLABELLED = Message(
    NextStep("Use ", Option("labels"), " to give the channels their names and places.")
)
_NO_CUES = Problem("no-cues", "mubeta does not know which markers are cues.")
_NO_GUESS = "No marker comes often enough, and far enough apart, to be a cue."
_GUESSED = Message(
    "The classes in ",
    Option("events"),
    " are a guess from how the markers occur.",
    NextStep(
        "Check them against the study's notes: name each class, such as left, or idle if it asks "
        "for nothing."
    ),
)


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
    shared_arguments: list[str] = field(default_factory=list)
    """The same for many files, whose names then say whose each is."""
    classes: dict[str, str] = field(default_factory=dict)
    """The class of each marker that is a cue, known or guessed, and of each of the `patterns`."""
    patterns: dict[str, int] = field(default_factory=dict)
    """For a folder of trials: a pattern for each likely class, and how many files it fits."""

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def inspect_file(path: Path, request: Request) -> Inspection:
    """Raises only if the file cannot be opened at all. A lacking setting is guessed."""
    return _inspect(read_by_guessing(path, request), [path])


def _inspect(reading: Reading, given: list[Path], *, is_one_of_many: bool = False) -> Inspection:
    """The command is for the paths that are `given`. Among many, each name says whose it is."""
    path, recording = reading.path, reading.outcome
    if isinstance(recording, Signals):
        inspection = _unreadable(path, reading.request, recording)
    else:
        inspection = _describe(path, recording, reading.request, given, is_one_of_many)
        inspection.advice[:0] = reading.guesses
        if not (recording.marker_counts or reading.request.settings.get("marker_file")):
            inspection.advice += _folder_of_trials(path)
    if is_one_of_many:
        inspection.advice.insert(0, f"That is from its first recording, {path.name}.")
    return inspection


def _folder_of_trials(path: Path) -> list[str]:
    """Its own folder, or the one above if its own is named like a class. Any other may be huge."""
    above = path.parents[1:2] if named_class(path.parent.name) else ()
    for folder in filter(holds_trial_files, [path.parent, *above]):
        line = shell_line(["mubeta", "inspect", str(folder), *as_flags(trial_files=True)])
        return [f"It seems to be one trial of many. For all of them:\n  {line}"]
    return []


def _unreadable(path: Path, request: Request, signals: Signals) -> Inspection:
    assert signals.obstacle
    inspection = Inspection(
        markers=dict(Counter(name for source in signals.markers for name in source.names)),
        problems=[*signals.problems, signals.obstacle],
        columns=account_for(signals, signals.markers),
    )
    if asked := _ASKED.get(signals.obstacle.kind):
        key, word, what = asked
        flags = [*_flags(with_settings(request, **{key: None})), flag_of(key)]
        line = shell_line(["mubeta", "inspect", str(path), *flags, word])
        inspection.advice.append(f"With {what} in place of {word}, try again:\n  {line}")
    return inspection


def _flags(request: Request) -> list[str]:
    """Those that say how a file is read."""
    settings = request.resolve(None).analysis
    given = [name for name in settings_of("read") if request.settings.get(name) is not None]
    return as_flags(**{name: getattr(settings, name) for name in given})


def _describe(
    path: Path, recording: Recording, request: Request, given: list[Path], is_one_of_many: bool
) -> Inspection:
    raw, protocol = recording.raw, request.resolve(recording.header)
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
    if refusal := why_no_eeg(recording.states):
        inspection.problems.append(Problem("unusable", refusal))
    elif recording.markers:
        whose = []
        is_named = subject_of(path, recording.header)
        if not (is_named or is_one_of_many):
            whose = as_flags(subject="01")
            inspection.advice.append(_UNNAMED)
        if any(problem.kind == "no-labels" for problem in inspection.problems):
            inspection.advice.append(_UNLABELLED)
        if assumption := describe_assumed(classes, path, protocol):
            inspection.advice.append(assumption)
        for_trials = _flags_for_trials(inspection, recording, protocol, classes)
        if for_trials is not None:
            inspection.shared_arguments = [*_flags(request), *for_trials]
            inspection.arguments = [*whose, *inspection.shared_arguments]
            inspection.command = _analyze_command(given, inspection.arguments)
    return inspection


def _analyze_command(paths: list[Path], arguments: list[str]) -> str:
    return shell_line(["mubeta", "analyze", *map(str, paths), "--out", "results", *arguments])


def inspect_layout(folder: Path, request: Request) -> Inspection | None:
    """For a folder of trials, of arrays, or of recordings with marker files. None for any other."""
    people = participants_folders(folder)
    if len(people) > 1:
        inspection = _inspect_trial_files(people, request)
        inspection.advice.append("Each folder is taken as another participant's. Check that.")
        return inspection
    if request.takes_trial_files or holds_trial_files(folder):
        return _inspect_trial_files([folder], request)
    found = find_files([folder], request)
    if not found.recordings:
        return None
    first = found.recordings[0]
    has_tables = any(path.parent == first.parent for path in found.could_be_recordings)
    is_asked = request.settings.get("marker_file") or first.suffix in ENDINGS
    if not (has_tables or is_asked):
        return None
    try:
        reading = read_by_guessing(first, request)
    except MubetaError:
        if request.settings.get("marker_file"):
            raise
        return None
    inspection = _inspect(reading, [folder], is_one_of_many=len(found.recordings) > 1)
    if not (is_asked or (inspection.command and reading.request.settings.get("marker_file"))):
        return None
    inspection.files = _uses(find_files([folder], reading.request), folder)
    return inspection


def _inspect_trial_files(folders: list[Path], request: Request) -> Inspection:
    reading = read_by_guessing(folders[0], with_settings(request, trial_files=True))
    inspection = _inspect(reading, folders, is_one_of_many=len(folders) > 1)
    why = {use.name: use.detail for use in inspection.columns if use.role == "ignored"}
    names = [path.relative_to(folders[0]).as_posix() for path in files_within(folders[0])]
    inspection.files = [
        FileUse(name, "passed over", why[name]) if name in why else FileUse(name, "read")
        for name in names
    ]
    inspection.columns = [use for use in inspection.columns if use.name not in names]
    return inspection


def _uses(found: Found, folder: Path) -> list[FileUse]:
    uses = [
        *((path, "read", "") for path in found.recordings),
        *((path, "part", f"read with {owner}") for path, owner in found.parts.items()),
        *((path, "passed over", reason) for path, reason in found.passed_over.items()),
    ]
    return [FileUse(p.relative_to(folder.absolute()).as_posix(), *use) for p, *use in sorted(uses)]


def inspect_folder(folder: Path) -> Inspection:
    found = find_files([folder])
    files = _uses(found, folder)
    if not found.recordings:
        return Inspection(files=files)
    first = shell_line(["mubeta", "inspect", str(found.recordings[0])])
    advice = [f"First check which markers are taken as cues:\n  {first}"]
    return Inspection(files=files, command=_analyze_command([folder], []), advice=advice)


def _flags_for_trials(
    inspection: Inspection, recording: Recording, protocol: Protocol, classes: dict[str, str]
) -> list[str] | None:
    """For its cues and their windows, or None if none would do. `inspection` gets the reasons."""
    events = {name: list(markers) for name, markers in protocol.analysis.events.items()}
    files = path_patterns(list(recording.marker_counts)) if recording.is_trial_files else {}
    if not classes:
        inspection.problems.append(_NO_CUES)
        guessed = guess_classes(list(files) if recording.is_trial_files else likely_cues(recording))
        if not guessed:
            inspection.advice.append(_NO_GUESS)
            return None
        inspection.advice.append(_GUESSED)
        classes = {name: c for own, c in guessed.items() for name in files.get(own, [own])}
        # What a shell could read as its own is left to a wildcard.
        unsafe = r"[^\w .,:/+=@*-]" if files else r"[^\w .,:/+=@-]"
        events = {c: [re.sub(unsafe, "?", name)] for name, c in guessed.items()}
    inspection.patterns = {pattern: len(own) for pattern, own in files.items()}
    of_patterns = {pattern: classes[own[0]] for pattern, own in files.items() if own[0] in classes}
    inspection.classes = classes | of_patterns
    windows = _flags_for_windows(recording, protocol, classes, inspection.advice)
    if windows is None:
        return None
    if lag_s := repeat_lag_s(recording, classes):
        inspection.problems.append(Problem("cue-twice", SENT_TWICE.format(lag_s)))
    reference = "none" if len(inspection.channels) < MIN_TO_AVERAGE else None
    return [*as_flags(events=events), *windows, *as_flags(reference=reference)]


def _flags_for_windows(
    recording: Recording, protocol: Protocol, classes: dict[str, str], advice: list[str]
) -> list[str] | None:
    """For the longest windows that most trials have room for."""
    if _most_fit(recording, protocol, classes):
        return []
    for length in (2.5, 2.0, 1.5, 1.0):
        windows = {"rest_window_s": (-length, 0.0), "task_window_s": (0.0, length)}
        if _most_fit(recording, override(protocol, analysis=windows), classes):
            advice.append(f"The trials leave room for windows of {length:g} s only.")
            return [f"{flag_of(name)}={start:g},{end:g}" for name, (start, end) in windows.items()]
    names = set(classes.values())
    task_s = 0.0 if protocol.analysis.task_window_s else task_length_s(recording, classes)
    settings = {"contrast": "classes", "task_window_s": (0.0, task_s) if task_s else None}
    task_alone = override(protocol, analysis=settings)
    if len(names - {REST, RELAX}) > 1 and _most_fit(recording, task_alone, classes):
        advice.append("There is no rest before the cues, so the classes are told from each other.")
        contrast = "movement-vs-idle" if IDLE in names else "classes"
        return as_flags(contrast="left-vs-right" if names == {"left", "right"} else contrast)
    faults = Counter(cue.fault for cue in find_cues(recording, protocol, classes) if cue.fault)
    advice.append(f"Most trials cannot give both windows: {faults.most_common(1)[0][0]}.")
    return None


def _most_fit(recording: Recording, protocol: Protocol, classes: dict[str, str]) -> bool:
    cues = find_cues(recording, protocol, classes)
    return 4 * sum(cue.lacks_room for cue in cues) <= len(cues)
