"""BIDS data sets, read through mne-bids."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any
from unittest.mock import patch

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_text
from mubeta.protocol.markers import Header
from mubeta.protocol.rig import RigFacts
from mubeta.reading.formats.edf import with_samples
from mubeta.reading.formats.isolation import isolated
from mubeta.reading.formats.via_mne import from_raw, reading
from mubeta.reading.recordings.acquisition import Acquisition
from mubeta.reading.recordings.signals import ReadOptions, Signals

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
MAX_SIDECAR_BYTES = 5_000_000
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
        for file in sorted(folder.iterdir()):
            *named, kind = file.name.split("_")
            if re.fullmatch(r"(channels|events|eeg)\.(tsv|json)", kind) and set(named) <= entities:
                found.append(file)
        if (folder / DESCRIPTION).is_file():
            break
    return found


def read_json(path: Path) -> dict[str, Any]:
    """Empty for a file that is missing or is no JSON object."""
    with suppress(MubetaError, ValueError, RecursionError):
        if isinstance(fields := json.loads(read_text(path, max_bytes=MAX_SIDECAR_BYTES)), dict):
            return fields
    return {}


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
    import mne_bids

    # mne-bids fails on a participants.tsv that Excel has saved, and the EEG has no need of it.
    no_table = patch("mne_bids.read._handle_participants_reading", lambda raw, **_: raw)
    with reading("BIDS"), no_table:
        raw = mne_bids.read_raw_bids(
            mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
        )
        is_edf = path.suffix in (".edf", ".bdf")
        signals = with_samples(raw, path) if is_edf else from_raw(raw, path, options)
        fields = sidecar_fields(path)
        own = fields.get(OWN_KEY, {})
        signals.simulated = own.get("simulated") == "true"
        signals.header = Header.from_fields(own) if "protocol" in own else None
        signals.triggers_repeat = "events.tsv" if signals.markers[0].names else ""
        rig = RigFacts.of(**{fact: fields.get(key) for fact, key in RIG_KEYS.items()})
        signals.acquisition = Acquisition(rig)
    return signals
