"""A recording as the causal decoder takes it: its samples, and what was asked for when."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats
from mubeta.decoding.causal.features import features_within
from mubeta.decoding.causal.scoring import UNSCORED, TaskPeriod
from mubeta.eeg.headsets.regions import OVER_EYES, OVER_VISUAL, within
from mubeta.online.model import CalibrationFile
from mubeta.protocol.markers import IDLE, REST
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.recording import GAP, Recording
from mubeta.reading.study.checksums import checksums_of
from mubeta.reading.trials.cues import find_cues, task_ends_s, unnamed_tasks_s
from mubeta.reading.trials.signal_marks import signal_mark

MOVEMENT = "movement"


def samples_of(recording: Recording, channels: Sequence[str]) -> Floats:
    """In µV, with NaN for what the reader filled in, and where the signal does not join up."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    samples: Floats = raw.get_data([raw.ch_names.index(name) for name in channels])
    samples *= 1e6
    for start_s, stop_s, name in recording.bad_spans:
        if name == GAP:
            samples[:, round(start_s * sfreq) + 1 : round(stop_s * sfreq)] = np.nan
    breaks = np.round(recording.breaks_s * sfreq).astype(int)
    samples[:, breaks[breaks < samples.shape[1]]] = np.nan
    return samples


def may_teach(channels: Sequence[str], *, has_screen: bool) -> NDArray[np.bool_]:
    """For each feature. A target on the screen changes the eyes and the back, whatever is done."""
    is_free = np.ones(len(channels), bool)
    is_free[[*within(OVER_EYES, channels), *within(OVER_VISUAL, channels)]] = False
    return features_within(is_free if has_screen and is_free.sum() >= 2 else np.ones_like(is_free))


def as_source(
    path: Path, recording: Recording, subject: str, condition: str, onsets_s: Sequence[float]
) -> CalibrationFile:
    """As a model lists it, with `onsets_s` as its trials. A cursor task names its condition."""
    feedback = recording.header.feedback if recording.header else None
    marks = [signal_mark(recording, onset) for onset in onsets_s[:: len(onsets_s) // 3 + 1]]
    return CalibrationFile(
        path.name,
        subject,
        (feedback and feedback.task) or condition,
        checksums_of([path]).get(str(path), ""),
        len(onsets_s),
        " ".join(marks),
    )


def tasks_of(
    recording: Recording,
    protocol: Protocol,
    cues: Mapping[str, str],
    classes: Sequence[str],
    movements: Collection[str],
    *,
    left_out: Collection[float] = (),
    window_s: tuple[float, float] | None = None,
) -> list[TaskPeriod]:
    """Each cue's task, labelled by its place among `classes`.

    Parameters
    ----------
    cues : the class of each marker that is a cue
    movements : the cues' classes that count, where they are pooled as one
    left_out : the onsets of trials that are not to be used
    window_s : the task, from the cue, if the user has said; else it ends where the file says
    """
    found = find_cues(recording, protocol, cues)
    onsets, lag_s = [cue.onset_s for cue in found], protocol.analysis.latency_s
    usual_s = protocol.windows_s[-1][1]
    ends = task_ends_s(recording, onsets, usual_s)
    tasks = [TaskPeriod(t, t + usual_s, UNSCORED) for t in unnamed_tasks_s(recording, cues)]
    for cue, end_s in zip(found, ends, strict=True):
        name = MOVEMENT if MOVEMENT in classes and cue.cue_class in movements else cue.cue_class
        name = name if name in classes or name != IDLE else REST
        is_used = name in classes and not cue.fault and cue.onset_s not in left_out
        if name == REST and REST not in classes:
            continue  # an idle trial, which is idle time like any other
        start_s, stop_s = cue.onset_s + np.array(window_s) if window_s else (cue.onset_s, end_s)
        label = classes.index(name) if is_used else UNSCORED
        if is_used and name != REST and REST in classes:
            before = cue.onset_s + lag_s + np.array(protocol.windows_s[0])
            tasks.append(TaskPeriod(before[0], before[1], classes.index(REST), is_cued=False))
        tasks.append(TaskPeriod(start_s + lag_s, stop_s + lag_s, label))
    return sorted(tasks, key=lambda task: task.start_s)
