"""BIDS data sets: a recording with the tables beside it.

`mne_bids.read_raw_bids` fails on a participants.tsv that Excel has saved, which the EEG has no
need of. So mne-bids reads the events alone.
"""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_json
from mubeta.common.folders import matching
from mubeta.common.tables import read_sheet
from mubeta.eeg.headsets.channels import standard_name
from mubeta.protocol.markers import Header
from mubeta.protocol.rig import RigFacts
from mubeta.reading.formats.edf import read_columns
from mubeta.reading.formats.edf_records import read_header
from mubeta.reading.formats.isolation import isolated
from mubeta.reading.formats.via_mne import from_raw, reading, set_annotations, typed_columns
from mubeta.reading.recordings.recording import Acquisition
from mubeta.reading.recordings.signals import Column, ReadOptions, Signals

DESCRIPTION = "dataset_description.json"
# Copies of the recordings, raw or processed, which must not be counted beside them.
NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")
OWN_KEY, EXPORTED_WITH = "mubeta", "exported_with"
RIG_KEYS = {
    "maker": "Manufacturer",
    "model": "ManufacturersModelName",
    "reference": "EEGReference",
    "ground": "EEGGround",
    "mains_hz": "PowerLineFrequency",
}
OWN_COLUMNS = ("name", "type", "units", "sampling_frequency")
"""Of `channels.tsv`: those that describe the file's own samples."""
_MAX_SIDECAR_BYTES = 5_000_000
# MNE's word for each type. Any other is `misc`.
_TYPES = {
    **dict.fromkeys(("EEG", "SEEG", "ECOG", "DBS"), "eeg"),
    **dict.fromkeys(("EOG", "VEOG", "HEOG"), "eog"),
    "ECG": "ecg",
    "EMG": "emg",
    "TRIG": "stim",
}
# MNE's mark on what it fills a file's last record with. events.tsv does not have it.
_NOT_ACQUIRED = "BAD_ACQ_SKIP"
_FORMATS = (".edf", ".bdf", ".vhdr", ".set")


def root_of(path: Path) -> Path | None:
    """The data set that a recording belongs to. None for any other file."""
    named = re.fullmatch(r"sub-[A-Za-z0-9+]+(_[a-z]+-[A-Za-z0-9+]+)+_eeg", path.stem)
    if not named or path.suffix not in _FORMATS or path.absolute().parent.name != "eeg":
        return None
    folders = path.absolute().parents[2:4]
    return next((folder for folder in folders if (folder / DESCRIPTION).is_file()), None)


def is_in_bids(path: Path) -> bool:
    """Whether the file is a data set's recording, whose markers and labels are in tables."""
    return root_of(path) is not None


def sidecars_of(path: Path) -> list[Path]:
    """The tables and sidecars that may apply to a recording, from the nearest folder upwards."""
    entities, found = set(path.stem.split("_")[:-1]), []
    for folder in path.absolute().parents[:4]:
        sidecars = matching(folder, r"(.*_)?(channels|events|eeg)\.(tsv|json)")
        found += [file for file in sidecars if set(file.name.split("_")[:-1]) <= entities]
        if (folder / DESCRIPTION).is_file():
            break
    return found


def _table_of(path: Path, kind: str) -> Path | None:
    """The one that is most the recording's own."""
    tables = [table for table in sidecars_of(path) if table.name.endswith(f"{kind}.tsv")]
    return max(tables, key=lambda table: (len(table.parts), len(table.name)), default=None)


def channel_rows(path: Path) -> list[dict[str, str]]:
    """Of a recording's `channels.tsv`, if it has one."""
    table = _table_of(path, "channels")
    sheet = table and read_sheet(table, lambda keys: "name" in keys, max_bytes=_MAX_SIDECAR_BYTES)
    if not sheet:
        return []
    # Some data sets write `Name`. Any other column keeps its spelling, as its description has it.
    header = [name.lower() if name.lower() in OWN_COLUMNS else name for name in sheet.header]
    return [dict(zip(header, cells, strict=False)) for cells in sheet.rows.values()]


def sidecar_fields(path: Path, kind: str = "eeg") -> dict[str, Any]:
    """What a recording's JSON files of one kind say, with what it inherits."""
    fields: dict[str, Any] = {}
    for file in reversed(sidecars_of(path)):
        fields |= read_json(file) if file.name.endswith(f"{kind}.json") else {}
    if has_false_maker(fields):
        del fields[RIG_KEYS["maker"]]
    return fields


def has_false_maker(fields: dict[str, Any]) -> bool:
    """mubeta 1.0 and 1.1 gave the maker of the file format as the headset's."""
    own = fields.get(OWN_KEY)
    is_early = isinstance(own, dict) and EXPORTED_WITH not in own
    return is_early and fields.get(RIG_KEYS["maker"]) == "Brain Products"


def read_bids(path: Path, options: ReadOptions) -> Signals:
    """With the data set's events, channel types and bad channels."""
    return isolated(_read, path, options) if path.suffix == ".set" else _read(path, options)


def _read(path: Path, options: ReadOptions) -> Signals:
    with reading("BIDS"):
        if path.suffix in (".edf", ".bdf"):
            header = read_header(path)
            columns = _columns(path, header.labels, [""] * len(header.labels))
            signals = read_columns(path, header, columns, options)
        else:
            raw = mne.io.read_raw(path)
            columns = _columns(path, raw.ch_names, raw.get_channel_types())
            signals = from_raw(raw, path, options, columns)
        if not signals.values:
            return signals
        if table := _table_of(path, "events"):
            from mne_bids import events_file_to_annotation_kwargs

            events = events_file_to_annotation_kwargs(table)
            parts = events["onset"], np.nan_to_num(events["duration"]), events["description"]
            skipped = [span for span in signals.spans if span[2] == _NOT_ACQUIRED]
            set_annotations(signals, [*zip(*parts, strict=True), *skipped])
        fields = sidecar_fields(path)
        own = fields.get(OWN_KEY, {})
        signals.simulated = own.get("simulated") == "true"
        signals.header = Header.from_fields(own) if "protocol" in own else None
        signals.triggers_repeat = "events.tsv" if signals.markers[0].names else ""
        rig = RigFacts.of(**{fact: fields.get(key) for fact, key in RIG_KEYS.items()})
        signals.acquisition = Acquisition(rig)
    return signals


def _columns(path: Path, labels: list[str], types: list[str]) -> list[Column]:
    """The table's types and bad channels, in place of the file's own."""
    rows, names = channel_rows(path), list(map(standard_name, labels))
    by_name = {standard_name(row["name"]): row for row in rows}
    if len(rows) == len(labels) == len(set(names)) and set(names) != set(by_name):
        raise MubetaError("Its channels.tsv names other channels than it has. Make the two agree.")
    own = [by_name.get(name, {}) for name in names]
    types = [
        _TYPES.get(row["type"].upper(), "misc") if "type" in row else declared
        for row, declared in zip(own, types, strict=True)
    ]
    bads = [n for n, row in zip(labels, own, strict=True) if row.get("status", "").lower() == "bad"]
    return typed_columns(labels, types, bads)
