"""Read one condition's files and pool their trials, leaving out what cannot be used."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.errors import MubetaError, counted
from mubeta.formats.limits import MAX_TRIALS, check_limit, check_shape
from mubeta.formats.names import is_physionet, is_physionet_baseline
from mubeta.formats.recording import Recording
from mubeta.headsets.quality import why_no_eeg
from mubeta.protocol.markers import RELAX, REST, class_of
from mubeta.protocol.model import Protocol
from mubeta.study.request import Request
from mubeta.study.results import Finding, ParticipantResult, TrialRecord
from mubeta.trials.artifacts import EYE_ABOVE_UV, find_artifacts
from mubeta.trials.cues import Cue, describe_markers, find_cues, marker_classes
from mubeta.trials.selection import choose_channels
from mubeta.trials.windows import cut_windows, working_rate


@dataclass(frozen=True)
class Trials:
    """A condition's trials. `windows` holds the kept ones: (n_kept, 2, n_channels, n_samples)."""

    protocol: Protocol
    simulated: bool
    sfreq: float
    channels: tuple[str, ...]
    records: list[TrialRecord]
    windows: NDArray[np.float64]


@dataclass(frozen=True)
class _File:
    path: Path
    recording: Recording
    protocol: Protocol
    cues: dict[int, Cue]
    """By the trial's number in the file."""
    good_channels: list[str]


class Gatherer:
    """Gathers one condition, and writes what it meets into the participant's findings."""

    def __init__(self, participant: ParticipantResult, condition: str, request: Request) -> None:
        self._participant, self._condition, self._request = participant, condition, request

    def note(self, message: str, path: Path | None = None) -> None:
        file = path.name if path else ""
        self._participant.findings.append(Finding("note", message, self._condition, file))

    def error(self, message: str, path: Path | None = None) -> None:
        file = path.name if path else ""
        self._participant.findings.append(Finding("error", message, self._condition, file))

    def gather(self, paths: Sequence[Path]) -> Trials | None:
        """None if no file is usable; the findings then say why."""
        files: list[_File] = []
        for path in paths:
            try:
                file = self._open(path)
            except MubetaError as error:
                self.error(str(error), path)
                continue
            # A trial that is there twice would be tested on its own copy.
            if file and (twin := next((f for f in files if _same_signal(f, file)), None)):
                self.note(f"Left out: it is a copy of {twin.path.name}.", path)
            elif file:
                files.append(file)
        files = self._alike(self._with_chosen_classes(files))
        return self._pool(files) if files else None

    def _open(self, path: Path) -> _File | None:
        if is_physionet_baseline(path):
            self.note("Left out: it is a baseline run, with no cues.", path)
            return None
        recording, protocol = self._request.read(path)
        with path.open("rb") as content:
            self._participant.sha256[path] = hashlib.file_digest(content, "sha256").hexdigest()
        chosen = choose_channels(recording.raw.ch_names, protocol.analysis)
        good = [name for name in chosen if name not in recording.raw.info["bads"]]
        if refusal := why_no_eeg([recording.states[name] for name in chosen]):
            raise MubetaError(refusal)
        if not good:
            raise MubetaError("The file marks all of the chosen channels as bad.")
        classes = marker_classes(recording, path, protocol)
        cues = find_cues(recording, protocol, classes)
        if not cues and recording.header and not protocol.analysis.events:
            self.note("Left out: it was stopped before its first cue.", path)
            return None
        if not cues:
            raise MubetaError(_no_cue(recording))
        check_limit(len(cues), MAX_TRIALS, "trials")
        if not (protocol.analysis.events or is_physionet(path) or any(map(class_of, classes))):
            taken = ", ".join(f"{name} as {cue_class}" for name, cue_class in classes.items())
            self.note(f"Its markers were taken as cues: {taken}. --event says otherwise.", path)
        for problem in recording.problems:
            self.note(problem.message, path)
        return _File(path, recording, protocol, dict(enumerate(cues, start=1)), good)

    def _with_chosen_classes(self, files: list[_File]) -> list[_File]:
        if not files:
            return []
        protocol = files[0].protocol
        found = list(dict.fromkeys(c.cue_class for file in files for c in file.cues.values()))
        mapped = [name for name in protocol.analysis.events if name not in (REST, RELAX)]
        classes = (
            protocol.analysis.classes or mapped or [c for c in protocol.cues if c in found] or found
        )
        if missing := [name for name in classes if name not in found]:
            markers = describe_markers(sum((f.recording.marker_counts for f in files), Counter()))
            remedy = f"Choose --classes from: {', '.join(found)}."
            if set(missing) & set(mapped):
                remedy = f"Check --event against its markers: {markers}."
            raise MubetaError(f"There is no cue of the class {', '.join(missing)}. {remedy}")
        chosen = []
        for file in files:
            cues = {n: cue for n, cue in file.cues.items() if cue.cue_class in classes}
            if others := sorted({c.cue_class for c in file.cues.values()} - set(classes)):
                self.note(
                    f"Its cues for {' and '.join(others)} were left out: this analysis takes "
                    f"{' and '.join(classes)}. Name others with --classes.",
                    file.path,
                )
            if cues:
                chosen.append(replace(file, cues=cues))
        return chosen

    def _alike(self, files: list[_File]) -> list[_File]:
        """The files that can be pooled with the best one."""
        if not files:
            return []
        best = max(files, key=lambda f: (not f.recording.simulated, len(f.good_channels)))
        alike = []
        for file in files:
            shared = set(file.good_channels) & set(best.good_channels)
            if file.recording.simulated != best.recording.simulated:
                self.error("Left out: it is simulated, and the other files are real.", file.path)
            elif 2 * len(shared) < len(best.good_channels):
                message = (
                    f"Left out: it has {len(shared)} of the good channels of {best.path.name}."
                )
                self.error(message, file.path)
            else:
                alike.append(file)
        recipes = [(file.protocol.windows_s, file.protocol.analysis) for file in alike]
        if any(recipe != recipes[0] for recipe in recipes):
            raise MubetaError(
                "Its files were recorded with different timing or analysis settings. Say which "
                "to use with --protocol, or analyse them apart."
            )
        return alike

    def _pool(self, files: list[_File]) -> Trials:
        protocol = files[0].protocol
        channels = [c for c in files[0].good_channels if all(c in f.good_channels for f in files)]
        if lost := sorted({c for file in files for c in file.good_channels} - set(channels)):
            self.note(f"{', '.join(lost)}: left out of every file, as one file has no EEG there.")
        rates = {working_rate(file.recording.raw.info["sfreq"]) for file in files}
        sfreq = min(rates)
        if max(rates) > 1.01 * sfreq:
            self.note(f"The files differ in rate, and were all resampled to {sfreq:g} Hz.")
        top_hz = max(high for _, high in protocol.analysis.feature_bands_hz)
        if sfreq < 2 * top_hz + 2:
            raise MubetaError(
                f"At {sfreq:g} samples a second there is no {top_hz:g} Hz to analyse. Check that "
                "this is raw EEG, or lower analysis.feature_bands_hz."
            )

        n_trials = sum(len(file.cues) for file in files)
        check_limit(n_trials, MAX_TRIALS, "trials")
        check_shape(len(channels), round(2 * n_trials * np.ptp(protocol.windows_s[0]) * max(rates)))
        records: list[TrialRecord] = []
        prepared, unfiltered = [], []
        for file in files:
            onsets = [cue.onset_s for cue in file.cues.values()]
            windows = cut_windows(file.recording, onsets, channels, protocol, sfreq)
            prepared.append(windows.prepared)
            unfiltered.append(windows.unfiltered)
            records += [
                TrialRecord(file.path.name, n, cue.cue_class, cue.onset_s, cue.fault or fault)
                for (n, cue), fault in zip(file.cues.items(), windows.faults, strict=True)
            ]
        if protocol.analysis.reject == "auto":
            self._reject(records, np.concatenate(unfiltered), sfreq, channels, protocol)
        kept = [not record.reason for record in records]
        simulated = files[0].recording.simulated
        return Trials(
            protocol, simulated, sfreq, tuple(channels), records, np.concatenate(prepared)[kept]
        )

    def _reject(
        self,
        records: list[TrialRecord],
        unfiltered: NDArray[np.float64],
        sfreq: float,
        channels: list[str],
        protocol: Protocol,
    ) -> None:
        whole = [index for index, record in enumerate(records) if not record.reason]
        if not whole:
            return
        artifacts = find_artifacts(unfiltered[whole], sfreq, channels, protocol.analysis.reject_z)
        for index, reason in zip(whole, artifacts.reasons, strict=True):
            records[index] = replace(records[index], reason=reason)
        blinks = artifacts.blinks[[not reason for reason in artifacts.reasons]]
        if blinks.sum() > len(blinks) / 4:
            self.note(
                f"{blinks.sum()} of the {counted(len(blinks), 'kept trial')} have a frontal wave "
                f"above {EYE_ABOVE_UV:g} µV. Blinks are this participant's usual state, and only "
                "trials that stand out are rejected."
            )


def _no_cue(recording: Recording) -> str:
    causes = [p.message for p in recording.problems if p.kind in ("no-overlap", "marker-streams")]
    if not recording.marker_counts:
        return "It holds no markers, so there are no trials to cut. Was the marker stream recorded?"
    if recording.markers:
        example = recording.markers[len(recording.markers) // 2][1][:40]
        causes.insert(
            0,
            f'Say which are cues, as in --event "left={example}". `mubeta inspect` makes a guess.',
        )
    return " ".join(
        [f"It holds no cue. Its markers: {describe_markers(recording.marker_counts)}.", *causes]
    )


def _same_signal(a: _File, b: _File) -> bool:
    """Whether two files hold one recording, be it in different formats."""
    shared = [name for name in a.good_channels if name in b.good_channels][:1]
    raws = a.recording.raw, b.recording.raw
    if not shared or abs(raws[0].duration - raws[1].duration) > 2:
        return False
    stop = min(raw.n_times for raw in raws)
    first, second = (raw.get_data([raw.ch_names.index(shared[0])], stop=stop) for raw in raws)
    # Within what rounding to 16 bits changes.
    return bool(np.nanstd(first - second) < 0.02 * np.nanstd(np.diff(first)) + 3e-7)
