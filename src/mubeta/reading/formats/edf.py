"""EDF and BDF."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem
from mubeta.reading.formats.edf_records import EdfHeader, Records, read_header
from mubeta.reading.formats.emotiv_markers import attach_marker_file
from mubeta.reading.formats.via_mne import set_annotations
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.codes import as_codes
from mubeta.reading.recordings.columns import by_label, is_motion_alone, to_load
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals

MOTION_FILE = "it holds the headset's motion, and no EEG"
# BioSemi's higher bits tell the amplifier's state.
_TRIGGER_BITS = 0xFFFF


def why_pass_over(path: Path) -> str | None:
    with suppress(MubetaError):  # reading it will say what is wrong
        return MOTION_FILE if is_motion_alone(read_header(path).labels) else None
    return None


def read_edf(path: Path, options: ReadOptions) -> Signals:
    """With EmotivPRO's marker file, if one lies beside it."""
    header = read_header(path)
    signals = read_columns(path, header, by_label(header.labels), options)
    attach_marker_file(signals, path, options)
    return signals


def read_columns(
    path: Path, header: EdfHeader, columns: list[Column], options: ReadOptions
) -> Signals:
    """`columns` says what each of the header's signals is."""
    if header.is_bdf != (path.suffix.lower() == ".bdf"):
        right = ".bdf" if header.is_bdf else ".edf"
        raise MubetaError(f"Its content is not {path.suffix}. If it is {right}, rename a copy so.")
    records = Records(path, header)
    _refuse_pauses(header, records)
    for column, signal in zip(columns, header.signals, strict=True):
        column.sfreq, column.scale = signal.per_record / header.record_s, signal.volts_per_unit
        column.resolution = abs(signal.gain)
        if not column.sfreq:
            column.ignore("it has no samples")
    signals = Signals(columns, {}, 0.0, unit="V", calibrated=True)
    if not signals.of_kind(Kind.EEG):
        return signals
    signals.declared_sfreq = max(columns[index].sfreq for index in signals.of_kind(Kind.EEG))
    signals.exact_rates = [signals.declared_sfreq]
    _load(signals, header, records, options)
    set_annotations(signals, records.annotations())
    held_s, declared_s = len(records) * header.record_s, header.n_records * header.record_s
    if declared_s > held_s + 0.5:
        message = f"The file is cut short: it holds {held_s:.0f} s of {declared_s:.0f} s."
        signals.problems.append(Problem("truncated", message))
    return signals


def _load(signals: Signals, header: EdfHeader, records: Records, options: ReadOptions) -> None:
    eeg = signals.of_kind(Kind.EEG)
    sizes = {len(records) * header.signals[index].per_record for index in eeg}
    limits.check_shape(len(eeg), max(sizes))
    rows = {}
    if len(sizes) == 1:
        signals.eeg_matrix = np.empty((len(eeg), max(sizes)))
        rows = dict(zip(eeg, signals.eeg_matrix, strict=True))
    values = {
        index: records.values(header.signals[index], rows.get(index))
        for index in to_load(signals.columns, options)
    }
    for index in signals.of_kind(Kind.TRIGGER) if header.is_bdf else ():
        codes = as_codes(values[index], signals.columns[index].resolution)
        values[index] = (codes.astype(np.int64) & _TRIGGER_BITS) * 1.0
    signals.values = values


def _refuse_pauses(header: EdfHeader, records: Records) -> None:
    """With the records of a paused recording joined, every later marker would be late."""
    onsets = records.onsets_s() if header.is_discontinuous else []
    if n_pauses := int(np.sum(np.abs(np.diff(onsets) - header.record_s) > 0.002)):
        raise MubetaError(
            f"It is a discontinuous recording (EDF+D) with {n_pauses} pauses, which mubeta cannot "
            "place markers in. Split it at the pauses, for example with EDFbrowser's EDF+D to "
            "EDF+C converter."
        )
