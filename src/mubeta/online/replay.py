"""Recordings through the decoder, as if they were live."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from mubeta.analysis.results.problems import without_folders
from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, joined
from mubeta.decoding.causal.commands import NO_COMMAND
from mubeta.decoding.causal.features import hop_of
from mubeta.decoding.causal.learning import TRIALS_TO_STEER
from mubeta.decoding.causal.scoring import (
    UNSCORED,
    Performance,
    Played,
    TaskPeriod,
    answers,
    performance,
)
from mubeta.eeg.quality.guard import MUCH_HELD
from mubeta.online.adapting import Adapting
from mubeta.online.control_sources import ControlSources
from mubeta.online.lessons import lessons_of, play_learning
from mubeta.online.model import Model, visit_of
from mubeta.online.recorded import as_source, samples_of, tasks_of
from mubeta.protocol.load import override
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.file_names import identify, subject_of
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.screening import poor_electrodes
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.conventions import EVENTS, marker_classes
from mubeta.reading.trials.signal_marks import SAME_SIGNAL_BITS, distance, signal_mark

ALL_FILES = "all"
_MOST_MARKED = 2000


@dataclass(frozen=True)
class Replayed:
    """One file."""

    file: str
    played: Played
    simulated: bool
    cuts: Sequence[tuple[float, float]] = ()
    """As in `Recording`. The times in `played` lack these stretches."""
    subject: str = ""
    learnt: Model | None = None
    """The model after this file, if it learnt from it."""

    def in_file(self, times_s: Floats | float) -> Floats:
        """Seconds from the file's first sample, by its own clock."""
        added_s = sum(length_s * (times_s >= at_s) for at_s, length_s in self.cuts)
        return np.asarray(times_s + added_s)

    @property
    def has_cues(self) -> bool:
        return any(task.label != UNSCORED for task in self.played.tasks)


@dataclass
class Decoded:
    """What `mubeta.decode` returns. The tables are pandas frames, as in the CSV files."""

    model: Model
    files: list[Replayed] = field(default_factory=list)
    failed: dict[Path, str] = field(default_factory=dict)
    """The files that could not be decoded, and why."""
    warnings: list[str] = field(default_factory=list)
    learns: bool = False
    control_sources: list[ControlSources] = field(default_factory=list)
    """Where it learns, of each participant's recordings."""

    @property
    def simulated(self) -> bool:
        return self.model.simulated or any(file.simulated for file in self.files)

    @property
    def with_cues(self) -> list[Replayed]:
        return [file for file in self.files if file.has_cues]

    def performance(self, files: Sequence[Replayed]) -> Performance:
        return performance([file.played for file in files], self.model.goal)

    @cached_property
    def frames(self) -> pd.DataFrame:
        """A row for each frame."""
        names = [f"p_{name}" for name in self.model.classes]
        tables = [
            pd.DataFrame(
                {
                    "file": file.file,
                    "time_s": file.in_file(file.played.times_s),
                    **dict(zip(names, file.played.probabilities.T, strict=True)),
                    "state": file.played.states,
                }
            )
            for file in self.files
        ]
        return pd.concat(tables, ignore_index=True)

    @cached_property
    def commands(self) -> pd.DataFrame:
        """A row for each command."""
        rows = [
            (file.file, time_s, self.model.classes[sent])
            for file in self.files
            for time_s, sent in zip(
                file.in_file(file.played.times_s), file.played.sent, strict=True
            )
            if sent != NO_COMMAND
        ]
        return pd.DataFrame(rows, columns=["file", "time_s", "command"])

    @cached_property
    def trials(self) -> pd.DataFrame:
        """A row for each task that was scored."""
        names = [*self.model.classes, ""]
        rows = [
            (
                file.file,
                *file.in_file(np.array([a.task.start_s, a.task.stop_s])),
                names[a.task.label],
                *(names[a.predicted], a.task.label == a.predicted, names[a.command], a.time_s),
            )
            for file in self.files
            for a in answers(file.played, self.model.goal.commands)
        ]
        columns = "file start_s stop_s class predicted correct command decision_s"
        return pd.DataFrame(rows, columns=columns.split())

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each file with cues, and a last one for all of them."""
        parts = [(file.file, [file]) for file in self.with_cues]
        parts += [(ALL_FILES, self.with_cues)] if parts else []
        rows = [{"file": name, **vars(self.performance(files))} for name, files in parts]
        return pd.DataFrame(rows, columns=["file", *(f.name for f in fields(Performance))])


def replay(
    model: Model,
    files: Sequence[tuple[str, Path]],
    request: Request,
    progress: Callable[[int, int], None],
    *,
    adapt: bool = False,
) -> Decoded:
    """Each file with its participant, who starts on `model`. A file that fails stops no other."""
    paths = [path for _, path in files]
    decoded, names = Decoded(model, learns=adapt), _names(paths)
    learnt: dict[str, Model] = {}
    for n_done, (subject, path) in enumerate(files):
        progress(n_done, len(paths))
        try:
            recording, protocol = request.read(path)
            if not protocol.analysis.latency_s and request.settings.get("latency_s") is None:
                protocol = override(protocol, analysis={"latency_s": model.latency_s})
            model.check_fit(recording.raw.ch_names, recording.raw.info["sfreq"], "It")
            so_far = learnt.get(subject, model)
            file = _replay(so_far, recording, protocol, path, subject, adapt=adapt)
        except MubetaError as error:
            decoded.failed[path] = without_folders(error.message, [path])
            continue
        file = replace(file, file=names[path])
        decoded.files.append(file)
        learnt[subject] = file.learnt or so_far
        # A file needs no markers here, and one that is in epochs says so in its scores.
        faults = [
            problem.message
            for problem in (*recording.problems, *poor_electrodes(recording))
            if problem.kind not in ("no-markers", "epochs")
        ]
        for doubt in (*faults, *_doubts(so_far, file, recording, path, learns=adapt)):
            decoded.warnings.append(Message(f"{file.file}: ", without_folders(doubt, [path])))
    progress(len(paths), len(paths))
    if not decoded.files:
        reasons = {why: path.name for path, why in reversed(decoded.failed.items())}
        lines = [Message(f"{name}: ", why) for why, name in reasons.items()]
        raise MubetaError(joined("\n", ["Nothing could be decoded.", *lines]))
    return decoded


def _names(paths: Sequence[Path]) -> Mapping[Path, str]:
    """With their folders, if the names alone would mix files up."""
    if len({path.name for path in paths}) == len(paths):
        return {path: path.name for path in paths}
    is_one_drive = len({path.anchor for path in paths}) == 1
    return {
        path: (path.relative_to(os.path.commonpath(paths)) if is_one_drive else path).as_posix()
        for path in paths
    }


def _replay(
    model: Model, recording: Recording, protocol: Protocol, path: Path, subject: str, *, adapt: bool
) -> Replayed:
    # In a recording of the cursor task, start where the live decoder did, to get its frames.
    hop, header = hop_of(model.sfreq), recording.header
    start = max(0, (recording.first_frame or 0) + 1 - hop)
    samples = samples_of(recording, model.channels)[:, start:]
    times_s = (start + np.arange(hop - 1, samples.shape[1], hop)) / recording.raw.info["sfreq"]
    if not len(times_s):
        raise MubetaError("It is too short for a single frame.")
    tasks, learnt = _tasks(model, recording, protocol, path), None
    if adapt:
        named = header or identify(path)
        person = header.subject if header else subject
        visit = visit_of(person, named.session or "")
        adapting = Adapting(model, visit, has_screen=bool(header and header.feedback))
        play_learning(adapting, samples, hop, lessons_of(model, recording, path, tasks, times_s))
        frames, onsets_s = adapting.frames, [onset for onset, _ in recording.markers]
        source = as_source(path, recording, person, named.condition or "", onsets_s)
        learnt = adapting.learnt(source, simulated=recording.simulated)
        first = len(times_s) if adapting.steers_from is None else adapting.steers_from
        from_s = times_s[first - 1] if first else -np.inf
        tasks = [t if t.start_s >= from_s else replace(t, label=UNSCORED) for t in tasks]
    else:
        frames = model.decoder().push(samples)
    played = frames.played(times_s, tasks)
    return Replayed(path.name, played, recording.simulated, recording.cuts, subject, learnt)


def _tasks(model: Model, recording: Recording, protocol: Protocol, path: Path) -> list[TaskPeriod]:
    window_s, cues = protocol.analysis.task_window_s, {}
    protocol = override(protocol, analysis={"contrast": model.contrast})
    if not protocol.analysis.events:  # the calibration's markers, if this file has them
        cues = marker_classes(
            recording, path, override(protocol, analysis={"events": model.events})
        )
    cues = cues or marker_classes(recording, path, protocol)
    if not cues:
        return []
    return tasks_of(recording, protocol, cues, model.classes, model.movements, window_s=window_s)


def _was_learnt(model: Model, recording: Recording) -> bool:
    known = re.findall(r"s[0-9a-f]+", " ".join(str(source.marks) for source in model.sources))
    marks = (signal_mark(recording, onset) for onset, _ in recording.markers[:_MOST_MARKED])
    return any(distance(mark, other) <= SAME_SIGNAL_BITS for mark in marks for other in known)


def _doubts(
    model: Model, file: Replayed, recording: Recording, path: Path, *, learns: bool
) -> list[str]:
    doubts = []
    digest = checksums_of([path]).get(str(path))
    if file.has_cues and (
        any(source.sha256 == digest for source in model.sources) or _was_learnt(model, recording)
    ):
        doubts.append(
            "The model was calibrated on it, so its scores are too good. Go by the forecast, or "
            "decode other recordings."
        )
    subject = subject_of(path, recording.header)
    known = dict.fromkeys(source.subject for source in model.sources)
    if subject and len(known) == 1 and subject not in known and not learns:
        doubts.append(f"It is of participant {subject}, and the model is of {', '.join(known)}.")
    if file.learnt and not file.has_cues:
        doubts.append(
            f"None of its trials is scored, as the model first needs {TRIALS_TO_STEER} clean "
            "ones of each class."
        )
    elif recording.markers and not file.has_cues:
        doubts.append(
            Message(
                f"It has no whole trial of {' or '.join(model.classes)}, so it is not scored.",
                NextStep("To name its cues, give ", EVENTS, "."),
            )
        )
    if file.has_cues and recording.header and recording.header.feedback:
        doubts.append("It is of the cursor task, so its scores include seeing the cursor move.")
    share = 1 - file.played.clean.mean()
    if share > MUCH_HELD:
        states, counts = np.unique(file.played.states[~file.played.clean], return_counts=True)
        dead = [name for name in model.channels if not recording.states[name].holds_eeg]
        on_dead = f" No EEG on {', '.join(dead)}." if dead else ""
        doubts.append(
            f"The decoder held still for {100 * share:.0f} % of it, mostly in the state "
            f"{states[counts.argmax()]}.{on_dead}"
        )
    return doubts
