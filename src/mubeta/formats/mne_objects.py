"""MNE's `Raw` and `Epochs` in place of files, so that other cleaning can go in between."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne

from mubeta.errors import MubetaError
from mubeta.formats import via_mne
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol
from mubeta.recordings.assemble import assemble
from mubeta.recordings.recording import Recording
from mubeta.recordings.signals import ReadOptions

METADATA = ("subject", "condition", "file", "session", "block", "trial")
"""The columns by which trials from `mubeta.epochs` are known again."""


@dataclass(frozen=True)
class Lineage:
    """Where an object came from. MNE passes `info["temp"]` on to copies, and never saves it."""

    path: Path | None = None
    header: Header | None = None
    protocol: Protocol | None = None
    """The one that its trials were cut by."""

    def attach(self, data: Any) -> None:
        data.info["temp"] = {"mubeta": self}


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
    """Of the whole object, though this block may lack one."""

    @property
    def is_cleaned(self) -> bool:
        """Whether mubeta has filtered, screened and re-referenced it already."""
        return self.trials is not None

    def read(self, options: ReadOptions) -> Recording:
        with via_mne.reading("MNE"):
            if isinstance(self.data, mne.BaseEpochs):
                signals = via_mne.from_epochs(self.data, options)
            else:
                signals = via_mne.from_raw(self.data, None, options)
        return replace(assemble(signals, options), header=self.lineage.header)


def is_mne_object(thing: object) -> bool:
    return isinstance(thing, mne.io.BaseRaw | mne.BaseEpochs)


def stand_ins(objects: Sequence[Any]) -> list[InMemory]:
    """One for each object, or for each block of trials that came from `mubeta.epochs`."""
    found: list[InMemory] = []
    for number, data in enumerate(objects, start=1):
        temp = data.info.get("temp")
        lineage = temp.get("mubeta", Lineage()) if isinstance(temp, dict) else Lineage()
        is_epochs = isinstance(data, mne.BaseEpochs)
        if is_epochs:
            # Only now does MNE apply the rejection that the epochs were made with.
            data = data if data.preload else data.copy().drop_bad(verbose="error")
            if not len(data):
                raise MubetaError(f"The Epochs in place {number} of the recordings hold no trial.")
            if data.metadata is not None and set(METADATA) <= set(data.metadata.columns):
                found += _by_block(data, lineage)
                continue
        path = lineage.path or (data.filename if is_epochs else data.filenames[0])
        subject = None if path else (data.info["subject_info"] or {}).get("his_id")
        path = Path(path or f"{'epochs' if is_epochs else 'raw'}-{number}")
        if any(other.path == path for other in found):  # such as two parts of one file
            path = path.with_name(f"{path.stem}_part-{number}{path.suffix}")
        found.append(InMemory(data, path, lineage, subject))
    return found


def _by_block(epochs: Any, lineage: Lineage) -> Iterator[InMemory]:
    table = epochs.metadata.reset_index(drop=True)
    labels = table[list(METADATA[:-1])].fillna("").astype(str)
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
