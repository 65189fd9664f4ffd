"""EDF and BDF: MNE's reader, and what it passes over in silence."""

import re
from pathlib import Path

import mne
import numpy as np

from mubeta.errors import MubetaError, Problem
from mubeta.formats.emotiv_markers import attach_marker_file
from mubeta.formats.via_mne import from_raw, reading
from mubeta.recordings.signals import ReadOptions, Signals


def read_edf(path: Path, options: ReadOptions) -> Signals:
    """With EmotivPRO's marker file, if one lies beside it."""
    with path.open("rb") as file:
        header = file.read(256)
    is_bdf = path.suffix.lower() == ".bdf"
    if len(header) == 256 and header.startswith(b"\xff") != is_bdf:
        right = ".edf" if is_bdf else ".bdf"
        raise MubetaError(f"Its content is not {path.suffix}. If it is {right}, rename a copy so.")
    if header[192:197] in (b"EDF+D", b"BDF+D"):
        _refuse_interruptions(path, header, 3 if is_bdf else 2)
    with reading("BDF" if is_bdf else "EDF"):
        reader = mne.io.read_raw_bdf if is_bdf else mne.io.read_raw_edf
        try:
            raw = reader(path)
        except Exception:  # noqa: BLE001 (all that MNE raises for annotations that are not UTF-8)
            raw = reader(path, encoding="latin1")
        signals = from_raw(raw, path)
    if (declared_s := _number(header[236:244]) * _number(header[244:252])) > raw.duration + 0.5:
        message = f"The file is cut short: it holds {raw.duration:.0f} s of {declared_s:.0f} s."
        signals.problems.append(Problem("truncated", message))
    attach_marker_file(signals, path)
    return signals


def _refuse_interruptions(path: Path, header: bytes, value_bytes: int) -> None:
    """MNE would join the records of a paused recording, and every later marker would be late."""
    n_signals, record_s = int(_number(header[252:256])), _number(header[244:252])
    with path.open("rb") as file:
        fields = file.read(256 * (n_signals + 1))[256:]
        labels = [fields[16 * i : 16 * i + 16].strip() for i in range(n_signals)]
        counts = fields[216 * n_signals :]
        sizes = [value_bytes * int(_number(counts[8 * i : 8 * i + 8])) for i in range(n_signals)]
        at = next((i for i, label in enumerate(labels) if label.endswith(b"Annotations")), None)
        if at is None or sum(sizes) < 2:
            return
        onsets = []
        for start in range(file.tell() + sum(sizes[:at]), path.stat().st_size, sum(sizes)):
            file.seek(start)
            if found := re.match(rb"[+-]\d+(\.\d*)?", file.read(24)):
                onsets.append(float(found[0]))
    if n_pauses := int(np.sum(np.abs(np.diff(onsets) - record_s) > 0.002)):
        raise MubetaError(
            f"It is a discontinuous recording (EDF+D) with {n_pauses} pauses, which mubeta cannot "
            "place markers in. Split it at the pauses, for example with EDFbrowser's EDF+D to "
            "EDF+C converter."
        )


def _number(field: bytes) -> float:
    try:
        number = float(field)
    except ValueError:
        return 0.0
    return number if 0 < number < 1e9 else 0.0
