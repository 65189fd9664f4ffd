"""Replaying a recording through a model that learns."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.folders import by_number
from mubeta.decoding.causal.decoder import Fitted
from mubeta.decoding.causal.learning import Lesson
from mubeta.decoding.causal.scoring import UNSCORED, TaskPeriod, answer_frames
from mubeta.online.adapting import Adapting
from mubeta.online.model import Model
from mubeta.protocol.markers import LEARNING_STREAM_NAME
from mubeta.reading.formats.xdf.reader import read_streams
from mubeta.reading.recordings.file_names import identify
from mubeta.reading.recordings.recording import GAP, Recording
from mubeta.reading.recordings.xdf_header import peek_header
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.sample import Selection

_UNNAMED = "unnamed"

Timed = tuple[Lesson, int]
"""A lesson, and the frame from which on its model is used."""


def with_unnamed_as_one(study: Selection) -> dict[str, list[Source]]:
    """Nothing says that files which name nobody are of several people."""
    merged: dict[str, list[Source]] = {}
    for name, sources in study.taken.items():
        is_merged = len(study.sample.unnamed) > 1 and name in study.sample.unnamed
        merged.setdefault(_UNNAMED if is_merged else name, []).extend(sources)
    return merged


def in_order(files: Sequence[tuple[str, Path]], given: Sequence[Path]) -> list[tuple[str, Path]]:
    """As they were given. Within a folder, by session, and then as they were recorded."""
    places = [path.absolute() for path in given]

    def place(file: tuple[str, Path]) -> tuple[object, ...]:
        path, header = file[1].absolute(), peek_header(file[1])
        number = next((n for n, p in enumerate(places) if p == path or p in path.parents), 0)
        session = f"{header.session}" if header else identify(path).session or ""
        # A visit's plain blocks come before its cursor task.
        within = (
            (bool(header.feedback), header.block, header.first_trial) if header else (False, 0, 0)
        )
        return number, file[0], by_number(session), within, by_number(str(path))

    return sorted(files, key=place)


def play_learning(adapting: Adapting, samples: Floats, hop: int, lessons: Sequence[Timed]) -> None:
    """A trial's label is used only once the frames up to its end have been given."""
    learning = [(lesson.stop, False, number) for number, (lesson, _) in enumerate(lessons)]
    adopting = [(from_frame, True, number) for number, (_, from_frame) in enumerate(lessons)]
    fitted: dict[int, Fitted] = {}
    at = 0
    for frame, adopts, number in sorted(learning + adopting):
        adapting.push(samples[:, at : hop * frame])
        at = hop * frame
        if adopts:
            adapting.adopt(fitted.pop(number))
        else:
            fitted[number] = adapting.learn(lessons[number][0])
    adapting.push(samples[:, at:])


def lessons_of(
    model: Model, recording: Recording, path: Path, tasks: Sequence[TaskPeriod], times_s: Floats
) -> list[Timed]:
    """As the live decoder had them, if the file says, and else from the cues.

    `times_s` has each frame's time in the file.
    """
    timed = _as_recorded(model, recording, path, times_s)
    from_s = times_s[timed[-1][0].stop - 1] if timed else -np.inf
    waiting: list[Lesson] = []
    # A command can still answer a trial after its end, and must not be of a model that knows it.
    answering = answer_frames(times_s, tasks, range(len(model.classes)))
    for task in (task for task in tasks if task.start_s > from_s and task.stop_s <= times_s[-1]):
        start, stop = np.searchsorted(times_s, [task.start_s, task.stop_s], "right").tolist()
        if task.label != UNSCORED:
            waiting.append(Lesson(task.label, start, stop, task.is_cued))
        # The rest before a cue is a part of that cue's trial.
        if task.is_cued:
            from_frame = max(int(answering[task].stop), stop, *(w.stop for w in waiting))
            timed += [(lesson, from_frame) for lesson in waiting]
            waiting = []
    return timed


def _as_recorded(model: Model, recording: Recording, path: Path, times_s: Floats) -> list[Timed]:
    """Up to the first gap, after which the file's frames are no longer the live ones."""
    header = recording.header
    if not (header and header.feedback and header.feedback.learns):
        return []
    rows: Sequence[Floats] = []
    with suppress(MubetaError, KeyError):
        rows = read_streams(path, [LEARNING_STREAM_NAME])[LEARNING_STREAM_NAME][1]
    gaps_s = [start_s for start_s, _, name in recording.bad_spans if name == GAP]
    n_alike = np.searchsorted(times_s, min(gaps_s, default=np.inf))
    targets, timed = list(header.protocol.cues), []
    for target, start, stop, from_frame in np.nan_to_num(rows).astype(int).reshape(-1, 4).tolist():
        label = model.label_of(targets[target]) if 0 <= target < len(targets) else None
        if label is not None and 0 <= start < stop <= min(from_frame, n_alike):
            timed.append((Lesson(label, start, stop), from_frame))
    return timed
