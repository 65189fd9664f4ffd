"""From MNE's objects to `Signals`, and the formats that need no more: GDF, BrainVision and FIF."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem
from mubeta.eeg.headsets.channels import is_electrode, standard_name
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.columns import by_label, to_load
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.recording import BREAK, SIMULATED, is_span
from mubeta.reading.recordings.repeats import find_origins
from mubeta.reading.recordings.row_labels import refuse_several_people
from mubeta.reading.recordings.signals import (
    Column,
    Kind,
    MarkerSource,
    ReadOptions,
    Signals,
    unreadable,
)

# How EEGLAB, BrainVision and MNE say that the signal before and after does not join up.
_BREAKS = ("boundary", "new segment/", "bad boundary", "edge boundary")
_MAX_HEADER_BYTES = 10_000_000
_PIECE_VALUES = 250_000
METADATA = ("subject", "condition", "file", "session", "block", "trial")
"""The columns by which trials from `mubeta.epochs` are known again."""


@contextmanager
def reading(format_name: str) -> Iterator[None]:
    """MNE raises whatever a damaged field happens to cause, and talks while it reads."""
    try:
        with mne.use_log_level("error"):
            yield
    except MubetaError:
        raise
    except FileNotFoundError as error:
        raise MubetaError(
            f"A file that belongs to it is missing ({error}). Keep the files of a {format_name} "
            "recording together, under their first names."
        ) from error
    except Exception as error:
        cause = str(error)[:200] or type(error).__name__
        raise MubetaError(
            f"It is not a readable {format_name} file ({cause}). Copy or export it again."
        ) from error


def read_gdf(path: Path, options: ReadOptions) -> Signals:
    with path.open("rb") as file:
        header = file.read(256)
    # MNE makes lists of this length before it looks at the file's size.
    n_channels = int.from_bytes(header[252 : 254 if header.startswith(b"GDF 2") else 256], "little")
    limits.check_limit(n_channels, limits.MAX_CHANNELS, "channels")
    with reading("GDF"):
        # MNE truncates a stim channel at the fastest rate, and resamples any other that is slower.
        raw = mne.io.read_raw_gdf(path, stim_channel=None)
        rates = np.fromfile(path, "<u4", n_channels, offset=256 + 216 * n_channels)
        slow_codes = [
            name
            for name, column, rate in zip(raw.ch_names, _columns_of(raw), rates, strict=False)
            if rate < rates.max() and column.kind is not Kind.EEG
        ]
        signals = from_raw(raw, path, options)
        if needed := [i for i in signals.values if raw.ch_names[i] in slow_codes]:
            held = mne.io.read_raw_gdf(path, stim_channel=slow_codes).get_data(needed)
            codes = dict(zip(needed, map(_unscaled, held), strict=True))
            signals.values = {**signals.values, **codes}
        return signals


def read_brainvision(path: Path, options: ReadOptions) -> Signals:
    limits.check_limit(path.stat().st_size, _MAX_HEADER_BYTES, "bytes in its header")
    header = path.read_bytes()
    if found := re.search(rb"(?i)NumberOfChannels\s*=\s*(\d{1,18})", header):
        limits.check_limit(int(found[1]), limits.MAX_CHANNELS, "channels")
    with reading("BrainVision"):
        signals = from_raw(mne.io.read_raw_brainvision(path), path, options)
    found = re.search(rb"(?im)^MarkerFile=[ \t]*([^\r\n\0]+?)\s*$", header)
    name = found[1].decode(errors="replace") if found else ""
    if name and not any(own.names for own in signals.markers) and not (path.parent / name).exists():
        message = f"Its marker file {name} is missing. Put it beside the .vhdr file."
        signals.problems.append(Problem("missing-file", message))
    return signals


def read_fif(path: Path, options: ReadOptions) -> Signals:
    with reading("FIF"):
        if mne.what(path) == "epochs":
            epochs = mne.read_epochs(path, proj=False, preload=False)
            if are_from_mubeta(epochs):
                raise MubetaError(
                    "It holds trials that mubeta has cleaned, and as a file they would be cleaned "
                    "again. In Python, open it with mne.read_epochs, and analyse that object."
                )
            return from_epochs(epochs, options)
        return from_raw(mne.io.read_raw_fif(path), path, options)


def are_from_mubeta(epochs: mne.BaseEpochs) -> bool:
    return epochs.metadata is not None and {*METADATA, "fold"} <= set(epochs.metadata.columns)


def from_raw(
    raw: mne.io.BaseRaw,
    path: Path | None,
    options: ReadOptions,
    columns: list[Column] | None = None,
) -> Signals:
    """Load the columns that matter from a `Raw`. `path` is None for one that is in memory."""
    signals, needed = _described(raw, columns or _columns_of(raw), raw.n_times, options)
    if not needed:
        return signals
    if path and path.suffix.lower() not in (".gz", ".set"):
        stored = sum(Path(file).stat().st_size for file in {path, *filter(None, raw.filenames)})
        if len(needed) * raw.n_times > 50 * stored:
            raise MubetaError(
                "It declares far more samples than it has bytes: the file is damaged."
            )
    _give_values(signals, needed, _samples_of(raw, needed))
    notes = raw.annotations
    onsets = notes.onset - raw.first_time
    set_annotations(signals, zip(onsets, notes.duration, notes.description, strict=True))
    return signals


def _samples_of(raw: mne.io.BaseRaw, picks: list[int]) -> Floats:
    """Piece by piece: MNE's readers hold several copies of what they are asked for at once."""
    # These would be read from their start for each piece, or are resampled as a whole.
    is_whole = str(raw.filenames[0]).lower().endswith((".gz", ".gdf", ".edf", ".bdf", ".set"))
    if is_whole and not raw.preload:
        return np.asarray(raw.get_data(picks))
    samples, step = np.empty((len(picks), raw.n_times)), _PIECE_VALUES // len(raw.ch_names)
    for start in range(0, raw.n_times, step):
        samples[:, start : start + step] = raw.get_data(picks, start, start + step)
    return samples


def set_annotations(signals: Signals, annotations: Iterable[tuple[float, float, str]]) -> None:
    """Each onset, duration and text as a marker, a break or a bad stretch."""
    # Cut to the signal, as MNE does. Programs often mark their end after the last whole record.
    end_s = signals.n_rows / signals.declared_sfreq
    within = [
        (max(onset, 0.0), min(duration + min(onset, 0.0), end_s), text)
        for onset, duration, text in annotations
        if -duration <= onset <= end_s
    ]
    ordered = sorted(within, key=lambda annotation: annotation[:2])
    limits.check_limit(len(ordered), limits.MAX_MARKERS, "markers")
    signals.spans, times, names = [], [], []
    for onset, duration, text in ordered:
        name = marker_name(text)
        if text.lower() in _BREAKS:
            signals.spans += [(onset, 0.0, BREAK)] if onset > 0 else []
        elif is_span(text):
            signals.spans.append((onset, duration, name))
        elif name:
            times.append((onset, duration))
            names.append(name)
    onsets, durations = np.array(times, np.float64).reshape(-1, 2).T
    signals.markers = [MarkerSource("annotations", onsets, names, durations, clock="file")]
    signals.others = [Column("annotations", Kind.TRIGGER)] if names else []


def from_epochs(
    epochs: mne.BaseEpochs, options: ReadOptions, names: list[str] | None = None
) -> Signals:
    """Epochs end to end, with a break between them and a marker at each one's time zero."""
    for name, cells in () if epochs.metadata is None else epochs.metadata.items():
        refuse_several_people(str(name), cells.astype(str).to_numpy())
    length, sfreq = len(epochs.times), epochs.info["sfreq"]
    signals, needed = _described(epochs, _columns_of(epochs), len(epochs.events) * length, options)
    if not needed:
        return signals
    _give_values(signals, needed, np.hstack(list(epochs.get_data(needed))))
    for index in signals.of_kind(Kind.TIME, Kind.COUNTER):
        signals.columns[index].ignore("a clock, which runs on between the epochs")
    eeg = [signals.values[index].reshape(-1, length) for index in signals.of_kind(Kind.EEG)[:3]]
    origins = find_origins(np.stack(eeg, axis=1), epochs.events[:, 0])
    signals.epoch_origins_s = None if origins is None else origins / sfreq
    signals.triggers_repeat = "the epochs' events"
    starts = np.arange(len(epochs.events)) * length / sfreq
    name_of = {code: marker_name(name) for name, code in epochs.event_id.items()}
    names = names or [name_of[code] for code in epochs.events[:, 2]]
    if not epochs.tmin <= 0.5 / sfreq < epochs.tmax + 1 / sfreq:
        raise MubetaError(
            f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s, and leave out the cue at "
            "0 s. Cut them again with the cue inside."
        )
    lasting = np.full(len(names), epochs.tmax + 1 / sfreq)
    signals.markers = [MarkerSource("events", starts - epochs.tmin, names, lasting, clock="file")]
    signals.others = [Column("events", Kind.TRIGGER)]
    signals.spans = [(start, 0.0, BREAK) for start in starts[1:]]
    message = f"It holds {len(starts)} epochs, from {epochs.tmin:g} to {epochs.tmax:.3g} s."
    signals.problems.append(Problem("epochs", message))
    return signals


def _columns_of(source: Any) -> list[Column]:
    """Of a `Raw` or of `Epochs`."""
    return typed_columns(source.ch_names, source.get_channel_types(), source.info["bads"])


def typed_columns(
    names: Sequence[str], types: Sequence[str], bads: Collection[str]
) -> list[Column]:
    """By MNE's names and types of channels."""
    # MNE makes C3-0 and C3-1 of two channels that are labelled C3.
    stems = [re.sub(r"-\d$", "", name) for name in names]
    labels = [
        stem if stems.count(stem) > 1 and f"{stem}-0" in names and not _is_numbered(stem) else name
        for name, stem in zip(names, stems, strict=True)
    ]
    columns = by_label(labels, types)
    for column, name in zip(columns, names, strict=True):
        column.bad = name in bads
    return columns


def _is_numbered(stem: str) -> bool:
    """Whether names such as EEG-0 and EEG-1 may be the file's own."""
    return not is_electrode(standard_name(stem)) and by_label([stem])[0].kind is Kind.EEG


def _described(
    source: Any, columns: list[Column], n_samples: int, options: ReadOptions
) -> tuple[Signals, list[int]]:
    """Signals with no values yet, and the columns to load: the EEG first, and none without it."""
    signals = Signals(columns, {}, source.info["sfreq"], unit="V", calibrated=True)
    if "csd" in source.get_channel_types():
        message = (
            "It holds a surface Laplacian (csd), in volts per square metre, and no EEG in volts. "
            "Give the recording as it was before that step."
        )
        return unreadable("unusable", message), []
    signals.simulated = source.info["description"] == SIMULATED
    if not signals.of_kind(Kind.EEG):
        return signals, []
    needed = sorted(to_load(columns, options), key=lambda i: columns[i].kind is not Kind.EEG)
    limits.check_shape(len(needed), n_samples)
    return signals, needed


def _give_values(signals: Signals, needed: list[int], data: Floats) -> None:
    signals.eeg_matrix = data[: len(signals.of_kind(Kind.EEG))]
    signals.values = {
        index: row if signals.columns[index].kind is Kind.EEG else _unscaled(row)
        for index, row in zip(needed, data, strict=True)
    }


def _unscaled(values: Floats) -> Floats:
    """Some programs call their codes microvolts, and MNE has turned those into volts."""
    return values * 1e6 if np.abs(np.nan_to_num(values)).max(initial=0) < 0.1 else values
