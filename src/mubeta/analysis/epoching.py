"""One condition's trials: epoched, cleaned of artifacts, and re-referenced."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from mubeta.analysis.loading import LoadedCondition, LoadedFile
from mubeta.analysis.rejection import apply_review, reject_artifacts, reject_copies, reject_crops
from mubeta.analysis.results.participant import TrialRecord
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.quality.artifacts import find_bad_channels, measure_trials
from mubeta.eeg.spectra.power import band_power, frequency_bins
from mubeta.protocol.load import override
from mubeta.protocol.model import Protocol
from mubeta.reading.recordings.limits import MAX_TRIALS, check_limit, check_shape
from mubeta.reading.recordings.repeats import N_COMPARED
from mubeta.reading.trials.cues import are_intact, find_cues
from mubeta.reading.trials.reference import MIN_TO_AVERAGE, spatial_filter, with_neighbours
from mubeta.reading.trials.scalp import Derivation, Scalp
from mubeta.reading.trials.selection import subsets_for
from mubeta.reading.trials.windows import OUTSIDE, Epochs, Interval, passband, working_rate


@dataclass(frozen=True)
class Trials:
    """Every trial, kept or not."""

    loaded: LoadedCondition
    sfreq: float
    span_s: Interval
    records: list[TrialRecord]
    file_index: Integers
    whole: Mask
    """Whether a trial has its windows at all. Only such trials are a matter of judgement."""
    has_reference: Mask
    """Whether it has the stretch that ERD/ERS is measured against."""
    derivation: Derivation
    """The analysed channels, filtered and re-referenced."""
    scalp: Scalp
    bad_channels: dict[str, str]
    _spectra: dict[tuple[Interval, str, float], Floats] = field(default_factory=dict)

    @property
    def channels(self) -> tuple[str, ...]:
        return self.derivation.channels

    @property
    def recorded(self) -> tuple[str, ...]:
        """The chosen channels, and the neighbours that they need."""
        return self.derivation.inputs

    @property
    def protocol(self) -> Protocol:
        return self.loaded.protocol

    @property
    def band_hz(self) -> Interval | None:
        """What the trials were filtered to, here or before they were handed back."""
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
    def cue_classes(self) -> NDArray[np.str_]:
        return np.array([record.cue_class for record in self.records])

    @property
    def kept(self) -> Mask:
        return np.array([not record.reason for record in self.records])

    def cut(self, rows: Integers, window_s: Interval, channels: Sequence[str] = ()) -> Floats:
        """Shape (n_rows, n_channels, n_samples), in µV. By default, of all analysed channels."""
        derivation = self.derivation.only(channels or self.channels)
        return self.scalp.measure(lambda windows: windows[:, 0], derivation, rows, [window_s])

    def power(self, window_s: Interval, estimator: str, width_hz: float) -> tuple[Floats, Floats]:
        """The bins, and each trial's spectra in a window. r² and ERD/ERS share them."""
        hz = frequency_bins(*self.protocol.analysis.frequencies_hz, self.sfreq, width_hz)
        key = window_s, estimator, width_hz
        if key not in self._spectra:
            self._spectra[key] = self.scalp.measure(
                lambda windows: band_power(
                    windows[:, 0], self.sfreq, hz, bin_width_hz=width_hz, power=estimator
                ),
                self.derivation,
                np.arange(len(self.records)),
                [window_s],
            )
        return hz, self._spectra[key]


def make_trials(loaded: LoadedCondition, log: Log) -> Trials:
    """The trials of all of a condition's files."""
    files = loaded.files
    chosen = [name for name in files[0].chosen if all(name in file.chosen for file in files)]
    if lost := sorted({name for file in files for name in file.chosen} - set(chosen)):
        log.note(f"{', '.join(lost)}: left out of every file, as one file has no EEG there.")
    trials = _cut(loaded, chosen, _common_rate(files, log), log)
    if loaded.protocol.analysis.reject == "auto" and trials.whole.any():
        trials = _reject_automatically(trials, log)
    for index, file in enumerate(files):
        in_file = np.flatnonzero(trials.file_index == index)
        apply_review(trials.records, in_file, trials.whole, file)
    return _rereference(trials, [name for name in chosen if name in trials.recorded], log)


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


def _cut(loaded: LoadedCondition, chosen: list[str], sfreq: float, log: Log) -> Trials:
    """An epoch for each cue, still in the recorded reference."""
    protocol, files = loaded.protocol, loaded.files
    start_s, stop_s = protocol.reach_s
    span_s = min(start_s, protocol.erd_reference_s[0]), stop_s
    usable = [name for name in files[0].usable if all(name in file.usable for file in files)]
    recorded = with_neighbours(chosen, protocol.analysis.reference, usable)
    channels = list(dict.fromkeys([*recorded, *usable]))
    records, file_index, has_reference, epochs = [], [], [], []
    for index, file in enumerate(files):
        found = find_cues(file.recording, protocol, file.classes)
        numbered = zip(file.trial_numbers(found), found, strict=True)
        cues = [(number, cue) for number, cue in numbered if cue.cue_class in loaded.classes]
        file_index += [index] * len(cues)
        check_limit(len(file_index), MAX_TRIALS, "trials")
        check_shape(len(channels), round(len(file_index) * np.ptp(span_s) * sfreq))
        onsets = [cue.onset_s for _, cue in cues]
        epochs.append(Epochs(file.recording, onsets, channels, protocol, sfreq, span_s))
        has_reference += are_intact(file.recording, onsets, span_s, protocol.analysis.latency_s)
        for (number, cue), fault in zip(cues, epochs[-1].faults(recorded), strict=True):
            place = file.path.name, file.session, number, cue.cue_class, cue.onset_s
            is_misfit = cue.lacks_room or fault == OUTSIDE
            records.append(TrialRecord(*place, cue.fault or fault, is_misfit=is_misfit))
    scalp = Scalp(epochs, channels, sfreq, span_s)
    has_epochs = any(file.recording.is_epochs for file in files)
    if records and (len(files) > 1 or has_epochs):
        few = Derivation.as_recorded(recorded[:N_COMPARED], is_filtered=False)
        every = np.arange(len(records))
        task = scalp.measure(lambda windows: windows[:, 0], few, every, protocol.windows_s[-1:])
        reject_copies(records, task, sfreq, np.array(file_index), log)
        if has_epochs:
            reject_crops(records, task, sfreq, log)
    return Trials(
        loaded,
        sfreq,
        span_s,
        records,
        np.array(file_index),
        whole=np.array([not record.reason for record in records]),
        has_reference=np.array(has_reference) & (protocol.erd_reference_s[1] <= stop_s),
        derivation=Derivation.as_recorded(recorded, is_filtered=False),
        scalp=scalp,
        bad_channels={},
    )


def _reject_automatically(trials: Trials, log: Log) -> Trials:
    """Bad channels first, so that they cost no trial."""
    protocol, whole = trials.protocol, np.flatnonzero(trials.whole)
    z = protocol.analysis.reject_z
    measure = partial(measure_trials, sfreq=trials.sfreq)
    measures = trials.scalp.measure(measure, trials.derivation, whole, protocol.windows_s)
    bad = {
        name: why
        for name, why in find_bad_channels(measures, trials.recorded, z).items()
        if not any(file.review.channels.get(name) for file in trials.loaded.files)
    }
    for name, why in bad.items():
        log.note(f"{name} was left out as a bad channel: {why}.")
    good = [name for name in trials.recorded if name not in bad]
    reject_artifacts(
        trials.records, whole, measures[:, np.isin(trials.recorded, good)], good, z, log
    )
    trials.scalp.channels = tuple(name for name in trials.scalp.channels if name not in bad)
    return replace(trials, derivation=trials.derivation.only(good), bad_channels=bad)


def _rereference(trials: Trials, chosen: list[str], log: Log) -> Trials:
    is_too_few = trials.protocol.analysis.reference == "car" and len(chosen) < MIN_TO_AVERAGE
    if is_too_few and "reference" not in trials.loaded.named:
        log.note("The recorded reference is kept, as the channels are too few for an average.")
        protocol = override(trials.protocol, analysis={"reference": "none"})
        trials = replace(trials, loaded=replace(trials.loaded, protocol=protocol))
    settings = trials.protocol.analysis
    channels, matrix = spatial_filter(
        chosen, trials.recorded, settings.reference, all_or_none=settings.channels != "all"
    )
    if lacking := [name for name in chosen if name not in channels]:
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
    return replace(trials, derivation=Derivation(tuple(channels), trials.recorded, matrix))
