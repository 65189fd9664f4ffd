"""EDF and BDF. MNE reads the labels and the annotations, and `edf_records` the samples."""

from collections import ChainMap
from contextlib import suppress
from pathlib import Path

import mne
import numpy as np

from mubeta.common.errors import MubetaError, Problem
from mubeta.reading.formats.edf_records import EdfHeader, Records, read_header
from mubeta.reading.formats.emotiv_markers import attach_marker_file
from mubeta.reading.formats.via_mne import add_annotations, columns_of, reading
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import as_codes
from mubeta.reading.recordings.columns import is_motion_alone, require_eeg
from mubeta.reading.recordings.signals import Kind, ReadOptions, Signals

MOTION_FILE = "it holds the headset's motion, and no EEG"
# BioSemi's higher bits tell the amplifier's state.
_TRIGGER_BITS = 0xFFFF


def why_pass_over(path: Path) -> str | None:
    with suppress(MubetaError):  # reading it will say what is wrong
        labels = [signal.label for signal in read_header(path).signals]
        return MOTION_FILE if is_motion_alone(labels) else None
    return None


def read_edf(path: Path, options: ReadOptions) -> Signals:
    """With EmotivPRO's marker file, if one lies beside it."""
    is_bdf = read_header(path).is_bdf
    if is_bdf != (path.suffix.lower() == ".bdf"):
        right = ".bdf" if is_bdf else ".edf"
        raise MubetaError(f"Its content is not {path.suffix}. If it is {right}, rename a copy so.")
    with reading("BDF" if is_bdf else "EDF"):
        reader = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
        try:
            raw = reader(path)
        except Exception:  # noqa: BLE001 (all that MNE raises for annotations that are not UTF-8)
            raw = reader(path, encoding="latin1")
        signals = with_samples(raw, path)
    attach_marker_file(signals, path, options)
    return signals


def with_samples(raw: mne.io.BaseRaw, path: Path) -> Signals:
    """What a `Raw` that has not been loaded says about the file, and the file's own samples."""
    header, columns = read_header(path), columns_of(raw)
    records = Records(path, header)
    _refuse_pauses(header, records)
    for column, signal in zip(columns, records.signals, strict=True):
        column.sfreq, column.scale = header.rate_of(signal), signal.volts_per_unit
        column.resolution = abs(signal.gain)
        if not column.sfreq:
            column.ignore("it has no samples")
    signals = Signals(columns, records, raw.info["sfreq"], unit="V", calibrated=True)
    require_eeg(signals)
    eeg = signals.of_kind(Kind.EEG)
    signals.declared_sfreq = max(columns[index].sfreq for index in eeg)
    signals.exact_rates = [signals.declared_sfreq]
    limits.check_shape(len(eeg), round(signals.declared_sfreq * records.duration_s))
    if header.is_bdf:
        triggers = {
            i: as_codes(records[i], columns[i].resolution) for i in signals.of_kind(Kind.TRIGGER)
        }
        masked = {
            i: (codes.astype(np.int64) & _TRIGGER_BITS) * 1.0 for i, codes in triggers.items()
        }
        signals.values = ChainMap(masked, records)  # type: ignore[arg-type]
    add_annotations(signals, raw)
    if (declared_s := header.n_records * header.record_s) > records.duration_s + 0.5:
        message = (
            f"The file is cut short: it holds {records.duration_s:.0f} s of {declared_s:.0f} s."
        )
        signals.problems.append(Problem("truncated", message))
    return signals


def _refuse_pauses(header: EdfHeader, records: Records) -> None:
    """MNE would join the records of a paused recording, and every later marker would be late."""
    onsets = records.record_onsets_s() if header.is_discontinuous else []
    if n_pauses := int(np.sum(np.abs(np.diff(onsets) - header.record_s) > 0.002)):
        raise MubetaError(
            f"It is a discontinuous recording (EDF+D) with {n_pauses} pauses, which mubeta cannot "
            "place markers in. Split it at the pauses, for example with EDFbrowser's EDF+D to "
            "EDF+C converter."
        )
