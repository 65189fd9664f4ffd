"""Read one condition's files, and leave out those that cannot be pooled."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mubeta.analysis.cue_classes import REST_IS_A_PHASE, choose_classes, tell_of_other_cues
from mubeta.analysis.file_checks import check_joined, review_of, without_a_head
from mubeta.analysis.results.problems import Log
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import Command, Message, NextStep, Option, Part, joined
from mubeta.eeg.quality.states import why_no_eeg
from mubeta.protocol.load import override
from mubeta.protocol.markers import IDLE, RELAX, REST
from mubeta.protocol.model import Protocol
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.file_names import session_of, subject_of
from mubeta.reading.recordings.limits import MAX_TRIALS, check_limit
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.repeats import is_same_signal
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.physionet import is_physionet_baseline
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.conventions import (
    EVENTS,
    describe_assumed,
    describe_markers,
    marker_classes,
)
from mubeta.reading.trials.cues import (
    OVERLAPS,
    SENT_TWICE,
    Cue,
    find_cues,
    repeat_lag_s,
    task_length_s,
)
from mubeta.reading.trials.review_table import Review, check_trials_exist, relocate
from mubeta.reading.trials.selection import choose_channels


@dataclass(frozen=True)
class LoadedFile:
    """A recording that has been read."""

    path: Path
    recording: Recording
    protocol: Protocol
    classes: dict[str, str]
    """The class of each marker that is a cue."""
    review: Review
    usable: list[str]
    """Every channel with EEG on it."""
    chosen: list[str]
    """Those of them that the settings ask for."""
    in_memory: InMemory | None = None
    """What stands in for the file, if it was given as an MNE object."""

    @property
    def had_feedback(self) -> bool:
        return bool(self.recording.header and self.recording.header.feedback)

    @property
    def names_its_participant(self) -> bool:
        return bool(subject_of(self.path, self.recording.header))

    @property
    def cue_onsets_s(self) -> list[float]:
        return self.recording.onsets_of(self.classes)

    @property
    def session(self) -> str:
        if self.in_memory and self.in_memory.session is not None:
            return self.in_memory.session
        return session_of(self.path, self.recording.header)

    @property
    def block(self) -> str:
        """The block of its session that it is a part of. Empty if that is not known."""
        if self.in_memory and self.in_memory.block is not None:
            return self.in_memory.block.zfill(6)
        may_be_joined = self.in_memory and len(self.recording.breaks_s)
        header = self.recording.header
        return str(header.block) if header and not may_be_joined else ""

    def trial_numbers(self, cues: Sequence[Cue]) -> list[int]:
        """From 1, or as in the file that these epochs were cut from."""
        if not (self.in_memory and self.in_memory.trials):
            return list(range(1, len(cues) + 1))
        epochs = np.searchsorted(self.recording.breaks_s, [cue.onset_s + 1e-6 for cue in cues])
        return [self.in_memory.trials[epoch] for epoch in epochs]


@dataclass(frozen=True)
class LoadedCondition:
    """Files that can be pooled, and what to pool them by."""

    files: list[LoadedFile]
    protocol: Protocol
    classes: tuple[str, ...]
    """Of the cues to cut epochs for."""
    contrasts: tuple[str, ...]
    named: frozenset[str]
    """The settings that the user gave. The others may be fitted to the montage."""

    @property
    def was_cleaned(self) -> bool:
        """Whether its trials came from `mubeta.epochs`."""
        return any(file.in_memory and file.in_memory.is_cleaned for file in self.files)

    @property
    def has_idle(self) -> bool:
        return any(IDLE in file.classes.values() for file in self.files)


def load_condition(sources: Sequence[Source], request: Request, log: Log) -> LoadedCondition | None:
    """None if no file is usable; the log then says why."""
    files: list[LoadedFile] = []
    for source in sources:
        path = source.path
        try:
            file = _open(source, request, log)
        except MubetaError as error:
            log.error(error.message, path)
            continue
        # A trial that is there twice would be tested on its own copy.
        if file and (twin := next((f for f in files if _same_signal(f, file)), None)):
            log.note(f"Left out: it is a copy of {twin.path.name}.", path)
        elif file:
            files.append(file)
    if not files:
        return None
    unnamed = [file.path for file in files if not file.names_its_participant]
    for path in unnamed if len(unnamed) < len(files) else ():
        log.note("It names no participant, and was pooled with files that do. Is it theirs?", path)
    classes = choose_classes(files)
    for file in files:
        tell_of_other_cues(file, classes, log)
    files = _alike([file for file in files if set(file.classes.values()) & set(classes)], log)
    protocol = _fit_task_window(files)
    contrasts = [protocol.analysis.contrast]
    if (
        IDLE in classes
        and contrasts == ["rest-vs-movement"]
        and not request.settings.get("contrast")
    ):
        contrasts.insert(0, "movement-vs-idle")
    if REST in protocol.analysis.events:
        log.warn(REST_IS_A_PHASE)
    # Each keeps what its own protocol says of the rig, which may have changed between sessions.
    files = [
        replace(file, protocol=protocol.model_copy(update={"rig": file.protocol.rig}))
        for file in files
    ]
    named = frozenset(name for name, value in request.settings.items() if value is not None)
    return LoadedCondition(files, protocol, classes, tuple(contrasts), named)


def _open(source: Source, request: Request, log: Log) -> LoadedFile | None:
    path = source.path
    if is_physionet_baseline(path):
        log.note("Left out: it is a baseline run, with no cues.", path)
        return None
    recording, protocol = request.read(source.in_memory or path)
    names, review = recording.raw.ch_names, review_of(source)
    if source.in_memory and source.in_memory.is_joined:
        check_joined(source.in_memory, log)
    chosen = choose_channels(names, protocol.analysis)
    if refusal := why_no_eeg({name: recording.states[name] for name in chosen}):
        raise MubetaError(refusal)
    if unknown := [name for name in review.channels if name not in names]:
        raise MubetaError(
            f"Its review table names {', '.join(unknown)}, which it has no channel for."
        )
    if refused := [name for name, kept in review.channels.items() if not kept]:
        log.note(f"Left out by review: {', '.join(refused)}.", path)
    classes = marker_classes(recording, path, protocol)
    if not any(classes.get(name) not in (None, REST, RELAX) for _, name in recording.markers):
        if recording.header and not protocol.analysis.events:
            log.note("Left out: it was stopped before its first cue.", path)
            return None
        raise MubetaError(_no_cue(recording))
    refused += without_a_head(recording, chosen, review, log, path)
    usable = [name for name in names if name not in (*recording.raw.info["bads"], *refused)]
    if not (chosen := [name for name in chosen if name in usable]):
        raise MubetaError("All of the chosen channels are marked as bad.")
    check_limit(sum(recording.marker_counts[name] for name in classes), MAX_TRIALS, "trials")
    if assumption := describe_assumed(classes, path, protocol):
        log.note(assumption, path)
    if lag_s := repeat_lag_s(recording, classes):
        log.note(SENT_TWICE.format(lag_s), path)
    for problem in recording.problems:
        if problem.message in request.not_applied(recording):
            log.add(replace(problem, severity="warning"), path)
        elif problem.kind != "epochs" or problem.severity != "note":
            log.add(problem, path)
    if recording.epoch_origins_s is not None and any(
        cue.fault == OVERLAPS for cue in find_cues(recording, protocol, classes)
    ):
        log.warn(
            "Its epochs overlap, as crops of one trial do, and a decoder would be tested on "
            "samples that it was trained on. Of each such group, only epochs that do not "
            "overlap are kept.",
            path,
        )
    review, n_gone = relocate(review, recording, recording.onsets_of(classes))
    n_cues = len(find_cues(recording, protocol, classes)) if review.trials else 0
    check_trials_exist(review, [onset for onset, _ in recording.markers], n_cues)
    if n_gone:
        log.note(
            f"{counted(n_gone, 'trial')} of its review table can no longer be found in it.", path
        )
    return LoadedFile(path, recording, protocol, classes, review, usable, chosen, source.in_memory)


def _alike(files: list[LoadedFile], log: Log) -> list[LoadedFile]:
    """The files that can be pooled with the best one."""
    best = max(
        files,
        key=lambda file: (not file.recording.simulated, not file.had_feedback, len(file.chosen)),
    )
    alike = []
    for file in files:
        shared = set(file.chosen) & set(best.chosen)
        if file.recording.simulated != best.recording.simulated:
            log.error("Left out: it is simulated, and the other files are real.", file.path)
        elif file.had_feedback != best.had_feedback:
            log.warn(
                "Not pooled: it is of the cursor task, and the other files are not.", file.path
            )
        elif 2 * len(shared) < len(best.chosen):
            message = f"Left out: it has {len(shared)} of the good channels of {best.path.name}."
            log.error(message, file.path)
        else:
            alike.append(file)
    recipes = [(file.protocol.windows_s, file.protocol.analysis) for file in alike]
    if any(recipe != recipes[0] for recipe in recipes):
        raise MubetaError(
            "Its files were recorded with different timing or analysis settings.",
            NextStep("Say which to use with ", Option("protocol"), ", or analyse them apart."),
        )
    return alike


def _fit_task_window(files: list[LoadedFile]) -> Protocol:
    """With no rest window to match, the task window takes all of a task that the files time."""
    protocol = files[0].protocol
    if protocol.analysis.contrast == "rest-vs-movement" or protocol.analysis.task_window_s:
        return protocol
    lengths = [task_length_s(file.recording, file.classes) for file in files]
    return (
        override(protocol, analysis={"task_window_s": (0.0, min(lengths))})
        if all(lengths)
        else protocol
    )


def _no_cue(recording: Recording) -> str:
    if not recording.marker_counts:
        cause = "It holds no markers, so there are no trials to cut."
        for problem in recording.problems:
            if problem.kind == "missing-file":
                return joined(" ", [cause, problem.message])
        return Message(
            cause,
            NextStep(
                Command("inspect"),
                " lists its columns, and ",
                Option("marker_stream"),
                " takes any of them.",
            ),
            NextStep(
                "For events in another file, give ",
                Option("marker_file"),
                "; and if each file is one trial, ",
                Option("trial_files", True),
                ".",
            ),
        )
    parts: list[Part] = [
        f"It holds no cue. Its markers: {describe_markers(recording.marker_counts)}."
    ]
    if recording.markers:
        parts.append(
            NextStep(
                "Say which are cues with ", EVENTS, ". ", Command("inspect"), " makes a guess."
            )
        )
    parts += [p.message for p in recording.problems if p.kind in ("no-overlap", "marker-streams")]
    return joined(" ", parts)


def _same_signal(a: LoadedFile, b: LoadedFile) -> bool:
    """Whether two files hold one recording, be it in different formats."""
    shared = [name for name in a.chosen if name in b.chosen][:1]
    raws = a.recording.raw, b.recording.raw
    if not shared or abs(raws[0].duration - raws[1].duration) > 2:
        return False
    stop = min(raw.n_times for raw in raws)
    first, second = (raw.get_data([raw.ch_names.index(shared[0])], stop=stop) for raw in raws)
    return is_same_signal(first[0], second[0])
