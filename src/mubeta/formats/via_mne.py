"""The formats that MNE reads: EDF, BDF, GDF, BrainVision, EEGLAB and FIF."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from mubeta.errors import MubetaError, Problem
from mubeta.recordings import limits
from mubeta.recordings.columns import no_eeg_among, roles_by_label
from mubeta.recordings.markers import marker_name
from mubeta.recordings.recording import BREAK, is_span
from mubeta.recordings.signals import MarkerSource, ReadOptions, Signals

# How EEGLAB, BrainVision and MNE say that the signal before and after does not join up.
_BREAKS = ("boundary", "new segment/", "bad boundary", "edge boundary")
_BIOSEMI_TRIGGER_BITS = 0xFFFF
_MAX_HEADER_BYTES = 10_000_000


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
        return from_raw(mne.io.read_raw_gdf(path), path)


def read_brainvision(path: Path, options: ReadOptions) -> Signals:
    limits.check_limit(path.stat().st_size, _MAX_HEADER_BYTES, "bytes in its header")
    if found := re.search(rb"(?i)NumberOfChannels\s*=\s*(\d{1,18})", path.read_bytes()):
        limits.check_limit(int(found[1]), limits.MAX_CHANNELS, "channels")
    with reading("BrainVision"):
        return from_raw(mne.io.read_raw_brainvision(path), path)


def read_eeglab(path: Path, options: ReadOptions) -> Signals:
    with reading("EEGLAB"):
        try:
            return from_raw(mne.io.read_raw_eeglab(path), path)
        except TypeError:  # how MNE says that the file holds epochs
            return from_epochs(mne.read_epochs_eeglab(path))


def read_fif(path: Path, options: ReadOptions) -> Signals:
    with reading("FIF"):
        if mne.what(path) == "epochs":
            epochs = mne.read_epochs(path, proj=False, preload=False)
            return from_epochs(epochs)
        return from_raw(mne.io.read_raw_fif(path), path)


def from_raw(raw: mne.io.BaseRaw, path: Path) -> Signals:
    """Load the columns that matter from a `Raw` that has not been loaded."""
    signals, columns = _described(raw, raw.n_times)
    stored = sum(Path(file).stat().st_size for file in {path, *filter(None, raw.filenames)})
    if path.suffix.lower() not in (".gz", ".set") and len(columns) * raw.n_times > 50 * stored:
        raise MubetaError("It declares far more samples than it has bytes: the file is damaged.")
    signals.values = _whole_triggers(raw.get_data(columns), signals, path.suffix.lower() == ".bdf")
    annotations = raw.annotations
    limits.check_limit(len(annotations), limits.MAX_MARKERS, "markers")
    onsets = annotations.onset - raw.first_time
    kept = []
    for index, name in enumerate(annotations.description):
        if name.lower() in _BREAKS:
            signals.spans += [(onsets[index], 0.0, BREAK)] if onsets[index] > 0 else []
        elif is_span(name):
            signals.spans.append((onsets[index], annotations.duration[index], marker_name(name)))
        elif marker_name(name):
            kept.append(index)
    names = [marker_name(name) for name in annotations.description[kept]]
    signals.markers = [MarkerSource("annotations", onsets[kept], names, annotations.duration[kept])]
    return signals


def from_epochs(epochs: mne.BaseEpochs) -> Signals:
    """Epochs end to end, with a break between them and a marker at each one's time zero."""
    length, sfreq = len(epochs.times), epochs.info["sfreq"]
    signals, columns = _described(epochs, len(epochs.events) * length)
    signals.values = np.hstack(list(epochs.get_data(columns)))
    signals.use_triggers = False
    starts = np.arange(len(epochs.events)) * length / sfreq
    name_of = {code: marker_name(name) for name, code in epochs.event_id.items()}
    names = [name_of[code] for code in epochs.events[:, 2]]
    if not epochs.tmin <= 0.5 / sfreq < epochs.tmax + 1 / sfreq:
        raise MubetaError(
            f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s, and leave out the cue at "
            "0 s. Cut them again with the cue inside."
        )
    lasting = np.full(len(names), epochs.tmax + 1 / sfreq)
    signals.markers = [MarkerSource("events", starts - epochs.tmin, names, lasting)]
    signals.spans = [(start, 0.0, BREAK) for start in starts[1:]]
    message = f"It holds {len(starts)} epochs, from {epochs.tmin:g} to {epochs.tmax:.3g} s."
    signals.problems.append(Problem("epochs", message))
    return signals


def _described(source: Any, n_samples: int) -> tuple[Signals, list[int]]:
    """Signals with no values yet, and the columns to load for them."""
    labels, types = source.ch_names, source.get_channel_types()
    limits.check_limit(len(labels), limits.MAX_CHANNELS, "channels")
    roles = roles_by_label(labels, types)
    if not roles.eeg:
        raise no_eeg_among(labels)
    columns = roles.needed
    limits.check_shape(len(columns), n_samples)
    signals = Signals(
        labels=[labels[column] for column in columns],
        values=np.zeros((0, 0)),
        declared_sfreq=source.info["sfreq"],
        unit="V",
        calibrated=True,
        types=[types[column] for column in columns],
        bad_columns=[
            i for i, column in enumerate(columns) if labels[column] in source.info["bads"]
        ],
    )
    return signals, columns


def _whole_triggers(values: Any, signals: Signals, is_biosemi: bool) -> Any:
    for row in roles_by_label(signals.labels, signals.types).triggers:
        # EmotivPRO calls its markers microvolts, and MNE has turned those into volts.
        if 0 < np.abs(values[row]).max(initial=0) < 0.1:
            values[row] *= 1e6
        values[row] = np.round(np.nan_to_num(values[row]))
        if is_biosemi:  # the higher bits tell the amplifier's state
            values[row] = values[row].astype(np.int64) & _BIOSEMI_TRIGGER_BITS
    return values
