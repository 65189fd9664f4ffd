"""EEGLAB's `.set`, continuous or epoched, in any of MATLAB's formats."""

from pathlib import Path
from typing import Any

import mne
import numpy as np

from mubeta.common.errors import Problem, counted
from mubeta.reading.formats.isolation import isolated
from mubeta.reading.formats.via_mne import from_epochs, from_raw, reading
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.signals import ReadOptions, Signals

NO_EVENT = "no event at 0 s"


def read_eeglab(path: Path, options: ReadOptions) -> Signals:
    """In another process, as a damaged file can crash the libraries that read MATLAB's formats."""
    return isolated(_read, path, options)


def _read(path: Path, options: ReadOptions) -> Signals:
    with reading("EEGLAB"):
        try:
            return from_raw(mne.io.read_raw_eeglab(path), path, options)
        except TypeError:  # how MNE says that the file holds epochs
            return _read_epochs(path, options)


def _read_epochs(path: Path, options: ReadOptions) -> Signals:
    """MNE names an epoch after all of its events. The one at 0 s is the cue."""
    from pymatreader import read_mat

    fields = read_mat(path, variable_names=["EEG", "event", "trials"])
    fields = fields.get("EEG", fields)
    numbers = np.arange(int(fields["trials"]))
    events = np.column_stack([numbers, 0 * numbers, 0 * numbers + 1])
    epochs = mne.read_epochs_eeglab(path, events, {NO_EVENT: 1})
    zero, length = -epochs.tmin * epochs.info["sfreq"], len(epochs.times)
    found: list[list[tuple[float, str]]] = [[] for _ in numbers]
    for name, latency in zip(*_columns(fields.get("event"), "type", "latency"), strict=True):
        # Latencies count from 1, over the epochs end to end.
        number, sample = divmod(float(latency) - 0.5, length)
        if 0 <= number < len(found):
            found[int(number)].append((abs(sample - 0.5 - zero), marker_name(name)))
    cues = [_at_zero(events) for events in found]
    signals = from_epochs(epochs, options, ["/".join(names) or NO_EVENT for names in cues])
    if n_others := sum(map(len, found)) - sum(map(len, cues)):
        message = f"Markers are the events at 0 s. Left out: {counted(n_others, 'other event')}."
        signals.problems.append(Problem("epochs", message))
    return signals


def _at_zero(events: list[tuple[float, str]]) -> list[str]:
    """Of an epoch's (distance in samples, name) pairs. A lone event counts wherever it is."""
    nearest = min((distance for distance, _ in events), default=0.0)
    if nearest > 1.5 and len(events) > 1:
        return []
    return list(dict.fromkeys(name for distance, name in events if distance < nearest + 0.5))


def _columns(table: Any, *names: str) -> list[list[Any]]:
    """MATLAB's array of structs comes as a dictionary of lists, or as a list of dictionaries."""
    if isinstance(table, dict):
        return [list(np.atleast_1d(np.array(table[name], dtype=object))) for name in names]
    return [[row[name] for row in table if row] if table is not None else [] for name in names]
