"""One condition's trials: cut from its files, cleaned, and re-referenced."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.arrays import Floats, Integers
from mubeta.errors import MubetaError, counted
from mubeta.formats.limits import MAX_TRIALS, check_limit, check_shape
from mubeta.protocol.model import Protocol
from mubeta.study.findings import Log
from mubeta.study.gathering import File, Gathered
from mubeta.study.records import TrialRecord
from mubeta.trials.artifacts import EYE_ABOVE_UV, find_artifacts, find_bad_channels
from mubeta.trials.copies import N_COMPARED, find_copies
from mubeta.trials.cues import are_intact, find_cues
from mubeta.trials.reference import MIN_TO_AVERAGE, spatial_filter, with_neighbours
from mubeta.trials.review_table import SAME_ONSET_S, review_path
from mubeta.trials.windows import Interval, cut_segments, windows_of, working_rate

BY_REVIEW = "review"
# A session with fewer trials cannot say what is usual in it.
_MIN_TO_JUDGE = 16


@dataclass(frozen=True)
class Trials:
    """Every trial, kept or not. Arrays have shape (n_trials, n_channels, n_samples), in µV."""

    gathered: Gathered
    sfreq: float
    span_s: Interval
    records: list[TrialRecord]
    file_index: Integers
    whole: NDArray[np.bool_]
    """Whether a trial has its windows at all. Only such trials are a matter of judgement."""
    has_reference: NDArray[np.bool_]
    """Whether it has the stretch that ERD/ERS is measured against."""
    channels: tuple[str, ...]
    segments: Floats
    """Filtered and re-referenced."""
    recorded: tuple[str, ...]
    unfiltered: Floats
    """Of the `recorded` channels, as they were recorded."""
    bad_channels: dict[str, str]

    @property
    def protocol(self) -> Protocol:
        return self.gathered.protocol

    @property
    def kept(self) -> NDArray[np.bool_]:
        return np.array([not record.reason for record in self.records])

    def windows(self, segments: Floats) -> Floats:
        """The kept trials' windows, each trial's in a row: (n_windows, n_channels, n_samples)."""
        windows = windows_of(segments[self.kept], self.span_s, self.protocol.windows_s, self.sfreq)
        return windows.reshape(-1, *windows.shape[2:])


def pool(gathered: Gathered, log: Log) -> Trials:
    files, protocol = gathered.files, gathered.protocol
    settings, (start_s, stop_s) = protocol.analysis, protocol.reach_s
    span_s = min(start_s, protocol.erd_reference_s[0]), stop_s
    chosen = [name for name in files[0].chosen if all(name in file.chosen for file in files)]
    if lost := sorted({name for file in files for name in file.chosen} - set(chosen)):
        log.note(f"{', '.join(lost)}: left out of every file, as one file has no EEG there.")
    usable = [name for name in files[0].usable if all(name in file.usable for file in files)]
    recorded = with_neighbours(chosen, settings.reference, usable)
    sfreq = _common_rate(files, log)

    records, file_index, has_reference, filtered, unfiltered = [], [], [], [], []
    for index, file in enumerate(files):
        found = enumerate(find_cues(file.recording, protocol, file.classes), start=1)
        cues = {number: cue for number, cue in found if cue.cue_class in gathered.classes}
        file_index += [index] * len(cues)
        check_limit(len(file_index), MAX_TRIALS, "trials")
        check_shape(len(recorded), round(len(file_index) * np.ptp(span_s) * sfreq))
        onsets = [cue.onset_s for cue in cues.values()]
        cut = cut_segments(file.recording, onsets, recorded, protocol, sfreq, span_s)
        has_reference += are_intact(file.recording, onsets, span_s, settings.latency_s)
        filtered.append(cut.filtered)
        unfiltered.append(cut.unfiltered)
        records += [
            TrialRecord(
                file.path.name, file.session, n, cue.cue_class, cue.onset_s, cue.fault or fault
            )
            for (n, cue), fault in zip(cues.items(), cut.faults, strict=True)
        ]
    raw, segments = _joined(unfiltered), _joined(filtered)
    task = windows_of(raw[:, :N_COMPARED], span_s, protocol.windows_s[-1:], sfreq)[:, 0]
    _drop_copies(records, task, sfreq, np.array(file_index), log)
    whole = np.array([not record.reason for record in records])

    bad: dict[str, str] = {}
    if settings.reject == "auto" and whole.any():
        windows = windows_of(raw, span_s, protocol.windows_s, sfreq)
        bad = find_bad_channels(windows[whole], sfreq, recorded, settings.reject_z)
        bad = {n: why for n, why in bad.items() if not any(f.review.channels.get(n) for f in files)}
        for name, why in bad.items():
            log.note(f"{name} was left out as a bad channel: {why}.")
        if bad:
            good = [name not in bad for name in recorded]
            raw, segments, windows = raw[:, good], segments[:, good], windows[:, :, good]
            recorded, chosen = ([n for n in names if n not in bad] for names in (recorded, chosen))
        _reject(records, whole, windows, sfreq, recorded, settings.reject_z, log)
    for index, file in enumerate(files):
        _obey_review(records, np.flatnonzero(np.array(file_index) == index), whole, file, log)

    explicit = settings.channels != "all"
    channels, matrix = spatial_filter(chosen, recorded, settings.reference, all_or_none=explicit)
    if lacking := [name for name in chosen if name not in channels]:
        log.note(f"Left out, for lack of {settings.reference} neighbours: {', '.join(lacking)}.")
    if settings.reference == "car" and len(channels) < MIN_TO_AVERAGE:
        log.note(
            f"The common average of just {len(channels)} channels mixes them into each other. For "
            "bipolar or few channels, --reference none is usual."
        )
    return Trials(
        gathered,
        sfreq,
        span_s,
        records,
        np.array(file_index),
        whole,
        np.array(has_reference) & (protocol.erd_reference_s[1] <= stop_s),
        tuple(channels),
        matrix @ segments,
        tuple(recorded),
        raw,
        bad,
    )


def _joined(parts: list[Floats]) -> Floats:
    """Empties the list, so that its arrays can go."""
    joined = parts[0] if len(parts) == 1 else np.concatenate(parts)
    parts.clear()
    return joined


def _common_rate(files: list[File], log: Log) -> float:
    rates = {working_rate(file.recording.raw.info["sfreq"]) for file in files}
    sfreq = min(rates)
    if max(rates) > 1.01 * sfreq:
        log.note(f"The files differ in rate, and were all resampled to {sfreq:g} Hz.")
    top_hz = max(high for _, high in files[0].protocol.analysis.feature_bands_hz)
    if sfreq < 2 * top_hz + 2:
        raise MubetaError(
            f"At {sfreq:g} samples a second there is no {top_hz:g} Hz to analyse. Check that this "
            "is raw EEG, or lower analysis.feature_bands_hz."
        )
    return sfreq


def _drop_copies(
    records: list[TrialRecord], task: Floats, sfreq: float, file_index: Integers, log: Log
) -> None:
    usable, pairs = (
        np.flatnonzero([not record.reason for record in records]),
        Counter[tuple[str, str]](),
    )
    for copy, original in find_copies(task[usable], sfreq, file_index[usable]).items():
        again, first = records[usable[copy]], records[usable[original]]
        records[usable[copy]] = replace(
            again, reason=f"copy: of trial {first.trial} in {first.file}"
        )
        pairs[again.file, first.file] += 1
    for (name, other), count in pairs.items():
        log.note(f"Left out {counted(count, 'trial')} that {other} holds too.", Path(name))


def _reject(
    records: list[TrialRecord],
    whole: NDArray[np.bool_],
    windows: Floats,
    sfreq: float,
    channels: list[str],
    z: float,
    log: Log,
) -> None:
    """Each session is judged by its own trials, so that a test session shapes no training one."""
    sessions = np.array([record.session for record in records])
    groups = [whole & (sessions == session) for session in np.unique(sessions[whole])]
    n_blinking = 0
    for group in groups if all(group.sum() >= _MIN_TO_JUDGE for group in groups) else [whole]:
        artifacts = find_artifacts(windows[group], sfreq, channels, z)
        for index, reason in zip(np.flatnonzero(group), artifacts.reasons, strict=True):
            records[index] = replace(records[index], reason=reason)
        n_blinking += artifacts.blinks[[not reason for reason in artifacts.reasons]].sum()
    if 4 * n_blinking > (n_kept := sum(not record.reason for record in records)):
        log.note(
            f"{n_blinking} of the {counted(n_kept, 'trial')} that automatic rejection kept have a "
            f"frontal wave above {EYE_ABOVE_UV:g} µV. Blinks are this participant's usual state, "
            "and only trials that stand out are rejected."
        )


def _obey_review(
    records: list[TrialRecord],
    own: Integers,
    whole: NDArray[np.bool_],
    file: File,
    log: Log,
) -> None:
    onsets = np.array([records[index].onset_s for index in own])
    numbers = np.array([records[index].trial for index in own])
    unmatched = []
    for decision in file.review.trials:
        if decision.onset_s is None:
            matches = own[numbers == decision.trial]
        else:
            matches = own[np.abs(onsets - decision.onset_s) < SAME_ONSET_S]
        if not len(matches):
            unmatched.append(
                f"at {decision.onset_s} s" if decision.trial is None else str(decision.trial)
            )
        for index in matches[whole[matches]]:
            reason = BY_REVIEW + (f": {decision.reason}" if decision.reason else "")
            records[index] = replace(
                records[index], reason="" if decision.kept else reason, reviewed=True
            )
    if unmatched:
        name = review_path(file.path).name
        log.note(
            f"{name} names trials that this analysis does not have: {', '.join(unmatched[:20])}.",
            file.path,
        )
