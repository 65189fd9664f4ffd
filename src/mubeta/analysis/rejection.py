"""Why trials are dropped. Each function here changes the `reason` of some `records` in place."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from mubeta.analysis.loading import LoadedFile
from mubeta.analysis.results.participant import TrialRecord
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.common.errors import counted
from mubeta.eeg.quality.artifacts import find_artifacts, has_blink
from mubeta.eeg.quality.limits import EYE_ABOVE_UV
from mubeta.reading.recordings.repeats import find_copies, find_crops
from mubeta.reading.trials.cues import OVERLAPS
from mubeta.reading.trials.review_table import SAME_ONSET_S

BY_REVIEW = "review"
# A session with fewer trials cannot say what is usual in it.
_MIN_TO_JUDGE = 16


def reject_copies(
    records: list[TrialRecord], task: Floats, sfreq: float, file_index: Integers, log: Log
) -> None:
    """A trial that is there twice would be tested on its own copy."""
    usable = np.flatnonzero([not record.reason for record in records])
    pairs = Counter[tuple[str, str]]()
    for copy, original in find_copies(task[usable], sfreq, file_index[usable]).items():
        again, first = records[usable[copy]], records[usable[original]]
        records[usable[copy]] = replace(
            again, reason=f"copy: of trial {first.trial} in {first.file}"
        )
        pairs[again.file, first.file] += 1
    for (name, other), count in pairs.items():
        log.note(f"Left out {counted(count, 'trial')} that {other} holds too.", Path(name))


def reject_crops(records: list[TrialRecord], task: Floats, sfreq: float, log: Log) -> None:
    """Crops that a reader could not find: in different files, or filtered after they were cut."""
    for cue_class in dict.fromkeys(record.cue_class for record in records):
        rows = np.flatnonzero([r.cue_class == cue_class and not r.reason for r in records])
        for row in rows[find_crops(task[rows], sfreq)]:
            records[row] = replace(records[row], reason=OVERLAPS)
            log.warn(
                "Some epochs overlap others, as crops of one trial do, and a decoder would be "
                "tested on samples that it was trained on. One of each such group is kept."
            )


def reject_artifacts(
    records: list[TrialRecord],
    whole: Integers,
    measures: Floats,
    channels: list[str],
    z: float,
    log: Log,
) -> None:
    """Each session is judged by its own trials, so that a test session shapes no training one.

    `measures` are of the `whole` trials.
    """
    sessions = np.array([records[index].session for index in whole])
    groups = [sessions == session for session in np.unique(sessions)]
    if any(group.sum() < _MIN_TO_JUDGE for group in groups):
        groups = [np.ones(len(whole), bool)]
    for group in groups:
        artifacts = find_artifacts(measures[group], channels, z)
        for index, artifact in zip(whole[group], artifacts, strict=True):
            records[index] = replace(records[index], reason=str(artifact or ""))
    n_blinking = has_blink(measures, channels)[[not records[i].reason for i in whole]].sum()
    n_kept = sum(not record.reason for record in records)
    if 4 * n_blinking > n_kept:
        log.note(
            f"{n_blinking} of the {counted(n_kept, 'trial')} that automatic rejection kept have a "
            f"frontal wave above {EYE_ABOVE_UV:g} µV. Blinks are this participant's usual state, "
            "and only trials that stand out are rejected."
        )


def apply_review(
    records: list[TrialRecord],
    in_file: Integers,
    whole: Mask,
    file: LoadedFile,
) -> None:
    """A person's decisions on one file's trials win over the automatic ones."""
    onsets = np.array([records[index].onset_s for index in in_file])
    numbers = np.array([records[index].trial for index in in_file])
    for decision in (decision for decision in file.review.trials if decision.is_a_persons):
        if decision.onset_s is None:
            matches = in_file[numbers == decision.trial]
        else:
            matches = in_file[np.abs(onsets - decision.onset_s) < SAME_ONSET_S]
        for index in matches[whole[matches]]:
            reason = BY_REVIEW + (f": {decision.reason}" if decision.reason else "")
            records[index] = replace(
                records[index], reason="" if decision.kept else reason, reviewed=True
            )
