"""A recording as the simulated headset's signal."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mubeta.common.errors import about
from mubeta.reading.formats import read_recording


class Replay:
    """A file's EEG, over and over. It does not react to cues."""

    def __init__(self, path: Path) -> None:
        with about(path):
            recording = read_recording(path)
        self.channels = tuple(recording.raw.ch_names)
        self.sfreq: float = recording.raw.info["sfreq"]
        self._data = (recording.raw.get_data() * 1e6).astype(np.float32)
        self._markers: dict[int, list[str]] = {}
        for onset, name in recording.markers:
            self._markers.setdefault(round(onset * self.sfreq), []).append(name)
        self._position = 0

    def mark(self, marker: str, condition: str = "") -> None:
        """What was recorded stays as it was."""

    def take(self, n_samples: int) -> NDArray[np.float32]:
        """The next samples, shape (n_channels, n_samples), in µV."""
        samples = np.arange(self._position, self._position + n_samples)
        self._position += n_samples
        return np.asarray(self._data.take(samples, axis=1, mode="wrap"))

    def markers_at(self, sample: int) -> list[str]:
        """The file's markers at this sample of the replay."""
        return self._markers.get(sample % self._data.shape[1], [])
