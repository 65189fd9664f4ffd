"""BIDS data sets, read and written through mne-bids."""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from mubeta.errors import MubetaError
from mubeta.files import write_atomically
from mubeta.formats.edf import with_samples
from mubeta.formats.isolation import isolated
from mubeta.formats.via_mne import from_raw, reading
from mubeta.protocol.markers import Header, cue_marker
from mubeta.recordings.recording import Recording
from mubeta.recordings.signals import ReadOptions, Signals

DESCRIPTION = "dataset_description.json"
# Copies of the recordings, raw or processed, which must not be counted beside them.
NOT_RAW = ("derivatives", "sourcedata", "code", "stimuli")
_FORMATS = (".edf", ".bdf", ".vhdr", ".set")
_SIDECAR_KEY = "mubeta"


def is_in_bids(path: Path) -> bool:
    """Whether the file is a data set's recording, whose markers and labels are in tables."""
    named = re.fullmatch(r"sub-[A-Za-z0-9+]+(_[a-z]+-[A-Za-z0-9+]+)+_eeg", path.stem)
    if not named or path.suffix not in _FORMATS or path.absolute().parent.name != "eeg":
        return False
    return any((folder / DESCRIPTION).is_file() for folder in path.absolute().parents[2:4])


def sidecars_of(path: Path) -> list[Path]:
    """The tables and sidecars that may apply to a recording, with those that it inherits."""
    entities, found = set(path.stem.split("_")[:-1]), []
    for folder in path.absolute().parents[:4]:
        for file in sorted(folder.iterdir()):
            *named, kind = file.name.split("_")
            if re.fullmatch(r"(channels|events|eeg)\.(tsv|json)", kind) and set(named) <= entities:
                found.append(file)
        if (folder / DESCRIPTION).is_file():
            break
    return found


def read_bids(path: Path, options: ReadOptions) -> Signals:
    """With the data set's events, channel types and bad channels."""
    return isolated(_read, path, options) if path.suffix == ".set" else _read(path, options)


def _read(path: Path, options: ReadOptions) -> Signals:
    import mne_bids

    with reading("BIDS"):
        raw = mne_bids.read_raw_bids(
            mne_bids.get_bids_path_from_fname(path.absolute(), check=False)
        )
        is_edf = path.suffix in (".edf", ".bdf")
        signals = with_samples(raw, path) if is_edf else from_raw(raw, path, options)
        sidecar = path.with_suffix(".json")
        fields = json.loads(sidecar.read_bytes()).get(_SIDECAR_KEY, {}) if sidecar.is_file() else {}
        signals.simulated = fields.get("simulated") == "true"
        signals.header = Header.from_fields(fields) if "protocol" in fields else None
        signals.triggers_repeat = "events.tsv" if signals.markers[0].names else ""
    return signals


def write_bids(
    recording: Recording,
    classes: Mapping[str, str],
    root: Path,
    *,
    subject: str,
    session: str | None,
    task: str,
    run: int,
) -> Path:
    """Add a recording as BrainVision, which keeps any rate and every bit of a float32.

    Markers that are cues are renamed `cue/<class>`, so that the copy needs no mapping.
    """
    import mne_bids

    target = mne_bids.BIDSPath(
        subject, session, task, run=f"{run:02d}", root=root, datatype="eeg", suffix="eeg"
    )
    path = Path(target.copy().update(extension=".vhdr").fpath)
    if any(path.parent.glob(f"{path.stem}.*")):
        raise MubetaError(f"{path} is already there, and is not overwritten. Choose a new folder.")
    raw = recording.raw.copy()
    renamed = {n: cue_marker(c) for n, c in classes.items() if n in raw.annotations.description}
    raw.annotations.rename(renamed)
    # Rounding must not push the last marker past the last sample.
    raw.annotations.onset[:] = np.minimum(raw.annotations.onset, raw.times[-1])
    try:
        with mne.use_log_level("error"):
            mne_bids.write_raw_bids(
                raw, target, format="BrainVision", allow_preload=True, verbose="error"
            )
    except (OSError, ValueError, RuntimeError) as error:
        raise MubetaError(f"It cannot be written to {root}: {error}") from error
    # The copy has its labels, and its markers in place.
    header = recording.header and replace(recording.header, labels=None, clock_offset_s=None)
    fields = header.to_description()["mubeta"] if header else {}
    sidecar = json.loads(path.with_suffix(".json").read_bytes())
    sidecar[_SIDECAR_KEY] = fields | {"simulated": str(recording.simulated).lower()}
    write_atomically(path.with_suffix(".json"), json.dumps(sidecar, indent=4, ensure_ascii=False))
    return path
