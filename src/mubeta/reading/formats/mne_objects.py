"""MNE's `Raw` and `Epochs` in place of files, so that other cleaning can go in between."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import mne
import numpy as np

from mubeta.common.errors import MubetaError
from mubeta.protocol.load import validate
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol
from mubeta.reading.formats import via_mne
from mubeta.reading.recordings.assemble import assemble
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.signals import ReadOptions, Signals

_NOT_EXPORTED = "BAD_before the window"


@dataclass(frozen=True)
class Lineage:
    """Where an object came from. MNE passes `info["temp"]` on to copies, and never saves it."""

    path: Path | None = None
    header: Header | None = None
    protocol: Protocol | None = None
    """The one that its trials were cut by."""

    def attach(self, data: Any) -> None:
        # As text, because MNE measures and hashes all of `info`, and knows only plain types.
        content = {
            "path": self.path and str(self.path),
            "header": self.header and self.header.to_description()["mubeta"],
            "protocol": self.protocol and self.protocol.model_dump(mode="json"),
        }
        data.info["temp"] = {"mubeta": json.dumps(content)}

    @classmethod
    def of(cls, data: Any) -> Self:
        temp = data.info.get("temp")
        if not (isinstance(temp, dict) and "mubeta" in temp):
            return cls()
        content = json.loads(temp["mubeta"])
        return cls(
            content["path"] and Path(content["path"]),
            content["header"] and Header.from_fields(content["header"]),
            content["protocol"] and validate(content["protocol"], origin="its protocol"),
        )


@dataclass(frozen=True)
class InMemory:
    """An object that stands in for one file. The fields from `subject` on are from its metadata."""

    data: Any
    path: Path
    """It names the object in the tables, and is never read."""
    lineage: Lineage
    subject: str | None = None
    condition: str | None = None
    session: str | None = None
    block: str | None = None
    trials: tuple[int, ...] | None = None
    classes: tuple[str, ...] = ()
    """Of all the objects that were given, though this block may lack one."""

    @property
    def is_cleaned(self) -> bool:
        """Whether mubeta has filtered, screened and re-referenced it already."""
        return self.trials is not None

    @property
    def is_joined(self) -> bool:
        """Whether it is several `Raw`s end to end, of which MNE remembers the first alone."""
        if isinstance(self.data, mne.BaseEpochs):
            return False
        return len(self.data.filenames) > 1 and "BAD boundary" in self.data.annotations.description

    def read(self, options: ReadOptions) -> Recording:
        with via_mne.reading("MNE"):
            if self.is_cleaned and self.data.tmin > 0:
                signals = _from_late_epochs(self.data, options)
            elif isinstance(self.data, mne.BaseEpochs):
                signals = via_mne.from_epochs(self.data, options)
            else:
                signals = via_mne.from_raw(self.data, None, options)
        return replace(assemble(signals, options), header=self.lineage.header)


def _from_late_epochs(epochs: Any, options: ReadOptions) -> Signals:
    """For a window that starts after the cue. What lies between is filled, and marked as bad."""
    sfreq = epochs.info["sfreq"]
    n_filled = round(epochs.tmin * sfreq)
    volts = np.pad(epochs.get_data(), ((0, 0), (0, 0), (n_filled, 0)), mode="reflect")
    padded = mne.EpochsArray(volts, epochs.info, epochs.events, event_id=epochs.event_id)
    signals = via_mne.from_epochs(padded, options)
    for start_s in np.arange(len(volts)) * volts.shape[2] / sfreq:
        # A sample short at either end, so that it touches no neighbouring window.
        signals.spans.append((start_s + 1 / sfreq, max(n_filled - 2, 0) / sfreq, _NOT_EXPORTED))
    return signals


def is_mne_object(thing: object) -> bool:
    return isinstance(thing, mne.io.BaseRaw | mne.BaseEpochs)


def stand_ins(objects: Sequence[Any]) -> list[InMemory]:
    """One for each object, or for each block of trials that came from `mubeta.epochs`."""
    found: list[InMemory] = []
    for number, data in enumerate(objects, start=1):
        lineage, is_epochs = Lineage.of(data), isinstance(data, mne.BaseEpochs)
        if is_epochs:
            # Only now does MNE apply the rejection that the epochs were made with.
            data = data if data.preload else data.copy().drop_bad(verbose="error")
            if not len(data):
                raise MubetaError(f"The Epochs in place {number} of the recordings hold no trial.")
            if via_mne.are_from_mubeta(data):
                found += _by_block(data, lineage)
                continue
        path = lineage.path or (data.filename if is_epochs else data.filenames[0])
        subject = None if path else (data.info["subject_info"] or {}).get("his_id")
        path = Path(path or f"{'epochs' if is_epochs else 'raw'}-{number}")
        if any(other.path == path for other in found):  # such as two parts of one file
            path = path.with_name(f"{path.stem}_part-{number}{path.suffix}")
        found.append(InMemory(data, path, lineage, subject))
    classes = tuple(dict.fromkeys(name for each in found for name in each.classes))
    return [replace(each, classes=classes) if each.is_cleaned else each for each in found]


def _by_block(epochs: Any, lineage: Lineage) -> Iterator[InMemory]:
    table = epochs.metadata.reset_index(drop=True)
    labels = table[list(via_mne.METADATA[:-1])].fillna("").astype(str)
    for (subject, condition, file, session, block), rows in labels.groupby(
        list(labels.columns), sort=False
    ):
        trials = table.loc[rows.index, "trial"].sort_values(kind="stable")
        yield InMemory(
            epochs[trials.index.to_numpy()],
            Path(file),
            lineage,
            subject,
            condition,
            session,
            block,
            tuple(trials.tolist()),
            tuple(name for name, code in epochs.event_id.items() if code in epochs.events[:, 2]),
        )
