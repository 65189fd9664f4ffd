"""One condition's trials: epoched, cleaned of artifacts, and re-referenced."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from mubeta.analysis.loading import LoadedCondition, LoadedFile
from mubeta.analysis.rejection import apply_review, reject_artifacts, reject_copies, reject_crops
from mubeta.analysis.results.participant import TrialRecord
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.quality.artifacts import find_bad_channels
from mubeta.protocol.load import override
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.limits import MAX_TRIALS, check_limit, check_shape
from mubeta.reading.recordings.repeats import N_COMPARED
from mubeta.reading.trials.cues import are_intact, find_cues
from mubeta.reading.trials.reference import MIN_TO_AVERAGE, spatial_filter, with_neighbours
from mubeta.reading.trials.selection import subsets_for
from mubeta.reading.trials.windows import Interval, cut_epochs, passband, windows_of, working_rate


@dataclass(frozen=True)
class Scalp:
    """Every usable channel of the files, chosen or not, in their own reference."""

    channels: tuple[str, ...]
    filtered: Floats
    unfiltered: Floats

    def without(self, bad: Collection[str]) -> "Scalp":
        good = [name not in bad for name in self.channels]
        names = tuple(name for name in self.channels if name not in bad)
        return Scalp(names, self.filtered[:, good], self.unfiltered[:, good])


@dataclass(frozen=True)
class Trials:
    """Every trial, kept or not. Arrays have shape (n_trials, n_channels, n_samples), in µV."""

    loaded: LoadedCondition
    sfreq: float
    span_s: Interval
    records: list[TrialRecord]
    file_index: Integers
    whole: NDArray[np.bool_]
    """Whether a trial has its windows at all. Only such trials are a matter of judgement."""
    has_reference: NDArray[np.bool_]
    """Whether it has the stretch that ERD/ERS is measured against."""
    channels: tuple[str, ...]
    epochs: Floats
    """Filtered and re-referenced."""
    recorded: tuple[str, ...]
    """The chosen channels, and the neighbours that they need. They come first in `scalp`."""
    bad_channels: dict[str, str]
    scalp: Scalp

    @property
    def protocol(self) -> Protocol:
        return self.loaded.protocol

    @property
    def band_hz(self) -> Interval | None:
        """What `epochs` were filtered to, here or before they were handed back."""
        band = passband(self.protocol.analysis, self.sfreq)
        given = self.loaded.files[0].in_memory
        if not (given and given.is_cleaned):
            return band
        low, high = band or (0.0, self.sfreq / 2)
        low, high = max(low, given.data.info["highpass"]), min(high, given.data.info["lowpass"])
        return (low, high) if low else None

    @property
    def subsets(self) -> dict[str, tuple[str, ...]]:
        subsets = self.protocol.analysis.subsets
        return subsets if "subsets" in self.loaded.named else subsets_for(self.channels, subsets)

    @property
    def unfiltered(self) -> Floats:
        return self.scalp.unfiltered[:, : len(self.recorded)]

    @property
    def cue_classes(self) -> NDArray[np.str_]:
        return np.array([record.cue_class for record in self.records])

    @property
    def kept(self) -> NDArray[np.bool_]:
        return np.array([not record.reason for record in self.records])


def make_trials(loaded: LoadedCondition, log: Log) -> Trials:
    """The trials of all of a condition's files."""
    chosen, recorded = _shared_channels(loaded, log)
    trials = _cut(loaded, chosen, recorded, _common_rate(loaded.files, log), log)
    if loaded.protocol.analysis.reject == "auto" and trials.whole.any():
        trials = _reject_automatically(trials, log)
    for index, file in enumerate(loaded.files):
        in_file = np.flatnonzero(trials.file_index == index)
        apply_review(trials.records, in_file, trials.whole, file)
    return _rereference(trials, log)


def _shared_channels(loaded: LoadedCondition, log: Log) -> tuple[list[str], list[str]]:
    """The chosen channels that every file has, and those with the neighbours that they need."""
    files = loaded.files
    chosen = [name for name in files[0].chosen if all(name in file.chosen for file in files)]
    if lost := sorted({name for file in files for name in file.chosen} - set(chosen)):
        log.note(f"{', '.join(lost)}: left out of every file, as one file has no EEG there.")
    usable = [name for name in files[0].usable if all(name in file.usable for file in files)]
    return chosen, with_neighbours(chosen, loaded.protocol.analysis.reference, usable)


def _common_rate(files: list[LoadedFile], log: Log) -> float:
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


def _cut(
    loaded: LoadedCondition, chosen: list[str], recorded: list[str], sfreq: float, log: Log
) -> Trials:
    """An epoch for each cue. `epochs` stays empty until `_rereference`."""
    protocol = loaded.protocol
    start_s, stop_s = protocol.reach_s
    span_s = min(start_s, protocol.erd_reference_s[0]), stop_s
    usable = [n for n in loaded.files[0].usable if all(n in file.usable for file in loaded.files)]
    channels = list(dict.fromkeys([*recorded, *usable]))
    records, file_index, has_reference, filtered, unfiltered = [], [], [], [], []
    for index, file in enumerate(loaded.files):
        found = find_cues(file.recording, protocol, file.classes)
        numbered = zip(file.trial_numbers(found), found, strict=True)
        cues = [(number, cue) for number, cue in numbered if cue.cue_class in loaded.classes]
        file_index += [index] * len(cues)
        check_limit(len(file_index), MAX_TRIALS, "trials")
        check_shape(len(channels), round(len(file_index) * np.ptp(span_s) * sfreq))
        onsets = [cue.onset_s for _, cue in cues]
        epochs = cut_epochs(
            file.recording, onsets, channels, protocol, sfreq, span_s, len(recorded)
        )
        has_reference += are_intact(file.recording, onsets, span_s, protocol.analysis.latency_s)
        filtered.append(epochs.filtered)
        unfiltered.append(epochs.unfiltered)
        records += [
            TrialRecord(
                file.path.name, file.session, n, cue.cue_class, cue.onset_s, cue.fault or fault
            )
            for (n, cue), fault in zip(cues, epochs.faults, strict=True)
        ]
    raw = _joined(unfiltered)
    task = windows_of(
        raw[:, : min(N_COMPARED, len(recorded))], span_s, protocol.windows_s[-1:], sfreq
    )[:, 0]
    reject_copies(records, task, sfreq, np.array(file_index), log)
    if any(file.recording.is_epochs for file in loaded.files):
        reject_crops(records, task, sfreq, log)
    return Trials(
        loaded,
        sfreq,
        span_s,
        records,
        np.array(file_index),
        whole=np.array([not record.reason for record in records]),
        has_reference=np.array(has_reference) & (protocol.erd_reference_s[1] <= stop_s),
        channels=tuple(chosen),
        epochs=np.zeros(0),
        recorded=tuple(recorded),
        bad_channels={},
        scalp=Scalp(tuple(channels), _joined(filtered), raw),
    )


def _joined(parts: list[Floats]) -> Floats:
    """Empties the list, so that its arrays can go."""
    joined = parts[0] if len(parts) == 1 else np.concatenate(parts)
    parts.clear()
    return joined


def _reject_automatically(trials: Trials, log: Log) -> Trials:
    """Bad channels first, so that they cost no trial."""
    sfreq, z = trials.sfreq, trials.protocol.analysis.reject_z
    windows = windows_of(trials.unfiltered, trials.span_s, trials.protocol.windows_s, sfreq)
    bad = {
        name: why
        for name, why in find_bad_channels(windows[trials.whole], sfreq, trials.recorded, z).items()
        if not any(file.review.channels.get(name) for file in trials.loaded.files)
    }
    for name, why in bad.items():
        log.note(f"{name} was left out as a bad channel: {why}.")
    if bad:
        good = [name not in bad for name in trials.recorded]
        windows = windows[:, :, good]
        trials = replace(
            trials,
            channels=tuple(name for name in trials.channels if name not in bad),
            recorded=tuple(name for name in trials.recorded if name not in bad),
            scalp=trials.scalp.without(bad),
            bad_channels=bad,
        )
    reject_artifacts(trials.records, trials.whole, windows, sfreq, list(trials.recorded), z, log)
    return trials


def _rereference(trials: Trials, log: Log) -> Trials:
    is_too_few = (
        trials.protocol.analysis.reference == "car" and len(trials.channels) < MIN_TO_AVERAGE
    )
    if is_too_few and "reference" not in trials.loaded.named:
        log.note("The recorded reference is kept, as the channels are too few for an average.")
        protocol = override(trials.protocol, analysis={"reference": "none"})
        trials = replace(trials, loaded=replace(trials.loaded, protocol=protocol))
    settings = trials.protocol.analysis
    channels, matrix = spatial_filter(
        trials.channels, trials.recorded, settings.reference, all_or_none=settings.channels != "all"
    )
    if lacking := [name for name in trials.channels if name not in channels]:
        log.note(f"Left out, for lack of {settings.reference} neighbours: {', '.join(lacking)}.")
    if settings.reference == "car" and is_too_few:
        log.warn(
            Message(
                f"The common average of just {len(channels)} channels mixes them into each other.",
                NextStep(
                    "For bipolar or few channels, ", Option("reference", "none"), " is usual."
                ),
            )
        )
    return replace(
        trials,
        channels=tuple(channels),
        epochs=matrix @ trials.scalp.filtered[:, : len(trials.recorded)],
    )
