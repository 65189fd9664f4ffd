"""One recording as BIDS files. mne-bids writes them, and what it only guesses is put right."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import mne
import numpy as np

from mubeta.common.errors import MubetaError
from mubeta.common.files import read_json, write_atomically, write_json
from mubeta.common.tables import MISSING, as_tsv
from mubeta.eeg.headsets.channels import standard_name
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.protocol.markers import cue_marker
from mubeta.protocol.rig import RigFacts
from mubeta.reading.formats.bids import (
    EXPORTED_WITH,
    OWN_COLUMNS,
    OWN_KEY,
    RIG_KEYS,
    channel_rows,
    is_in_bids,
    sidecar_fields,
)
from mubeta.reading.recordings.recording import Recording
from mubeta.version import __version__

# These describe the copy's own samples, whatever its source said of the original's.
_OF_THE_SAMPLES = ("SamplingFrequency", "RecordingDuration", "RecordingType", "ChannelCount")
_SENTENCE = re.compile(r"(\b[^\W\d_]+[,.:]? +){2}[^\W\d_]+\b")


@dataclass(frozen=True)
class BidsRun:
    """A recording's place in a data set."""

    subject: str
    session: str | None
    task: str
    number: int = 1

    def alike_in(self, root: Path) -> list[Path]:
        """The files of this run and of its task's others."""
        names = [f"sub-{self.subject}", *([f"ses-{self.session}"] if self.session else [])]
        pattern = f"{'_'.join(names)}_task-{self.task}_run-*_eeg.*"
        return sorted(root.joinpath(*names, "eeg").glob(pattern))


def write_bids(
    recording: Recording, source: Path, classes: Mapping[str, str], root: Path, run: BidsRun
) -> Path:
    """As BrainVision, which keeps any rate and every bit of a float32. `root` is a new folder.

    Markers that are cues are renamed `cue/<class>`, so that the copy needs no mapping.
    """
    import mne_bids

    target = mne_bids.BIDSPath(
        run.subject,
        run.session,
        run.task,
        run=f"{run.number:02d}",
        root=root,
        datatype="eeg",
        suffix="eeg",
    )
    raw = recording.raw.copy()
    renamed = {n: cue_marker(c) for n, c in classes.items() if n in raw.annotations.description}
    raw.annotations.rename(renamed)
    # What an operator has typed into a recording may be about the participant.
    counts, texts = recording.marker_counts, raw.annotations.description
    raw.annotations.delete(
        [i for i, text in enumerate(texts) if counts[text] == 1 and _SENTENCE.search(text)]
    )
    # Rounding must not push the last marker past the last sample.
    raw.annotations.onset[:] = np.minimum(raw.annotations.onset, raw.times[-1])
    try:
        with mne.use_log_level("error"):
            mne_bids.write_raw_bids(
                raw, target, format="BrainVision", allow_preload=True, verbose="error"
            )
    except (OSError, ValueError, RuntimeError) as error:
        raise MubetaError(f"It cannot be written: {error}") from error
    path = Path(target.copy().update(extension=".vhdr").fpath)
    said = source if is_in_bids(source) else None
    _correct_sidecar(path.with_suffix(".json"), recording, said)
    _correct_channels(path, recording.acquisition.impedances, said)
    return path


def _correct_sidecar(path: Path, recording: Recording, source: Path | None) -> None:
    sidecar = read_json(path)
    rig = (
        RigFacts(model="simulated by mubeta") if recording.simulated else recording.acquisition.rig
    )
    sidecar |= {key: getattr(rig, fact) or MISSING for fact, key in RIG_KEYS.items()}
    for key, value in (sidecar_fields(source) if source else {}).items():
        if not key.endswith(_OF_THE_SAMPLES) and str(value).strip() not in ("", MISSING):
            sidecar[key] = value
    # The copy has its labels, and its markers in place.
    header = recording.header and replace(recording.header, labels=None, clock_offset_s=None)
    if header and (source_of_feedback := header.feedback):
        # The names of these files are the lab's own, and can name other people.
        sham = source_of_feedback.sham and "another recording"
        shown = replace(source_of_feedback, model=source_of_feedback.copy_name, sham=sham)
        header = replace(header, feedback=shown)
    sidecar[OWN_KEY] = (header.to_description()["mubeta"] if header else {}) | {
        "simulated": str(recording.simulated).lower(),
        EXPORTED_WITH: __version__,
    }
    write_json(path, sidecar)


def _correct_channels(copy: Path, impedances: Impedances | None, source: Path | None) -> None:
    """mne-bids says that there was no filter, and that a channel is good unless it is bad."""
    rows = {standard_name(row["name"]): row for row in channel_rows(copy)}
    said = {standard_name(row["name"]): row for row in channel_rows(source)} if source else {}
    described = sidecar_fields(source, "channels") if source else {}
    for name, row in rows.items():
        is_bad = row["status"] == "bad"
        row |= {"low_cutoff": MISSING, "high_cutoff": MISSING, "status": MISSING}
        row |= {k: cell for k, cell in said.get(name, {}).items() if k not in OWN_COLUMNS and cell}
        row |= {"status": "bad"} if is_bad else {}
        if impedances:
            kiloohms = impedances.kiloohms.get(name)
            row["impedance"] = MISSING if kiloohms is None else f"{kiloohms:.1f}"
            described["impedance"] = {
                "Description": "The board's last measurement before the recording",
                "Units": "kOhm",
            }
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    cells = [[row.get(column, MISSING) for column in columns] for row in rows.values()]
    path = copy.with_name(copy.name.replace("_eeg.vhdr", "_channels.tsv"))
    write_atomically(path, as_tsv([columns, *cells]))
    if extra := {c: described[c] for c in columns if isinstance(described.get(c), dict)}:
        write_json(path.with_suffix(".json"), extra)
