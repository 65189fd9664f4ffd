"""Filter a continuous recording, and cut an epoch around each cue."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy import signal

from mubeta.common.arrays import Floats, Integers, bridge_holes
from mubeta.common.errors import MubetaError
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import Analysis
from mubeta.reading.recordings.recording import Recording

Interval = tuple[float, float]

OUTSIDE = "a window lies outside the recording"
NOT_A_NUMBER = "gap: some samples are not numbers"
NO_SIGNAL = "flat: no channel changes for 0.25 s or more"


def working_rate(sfreq: float) -> float:
    """The whole number that a measured rate such as 128.066 Hz stands for."""
    return float(round(sfreq)) if abs(sfreq - round(sfreq)) < 0.002 * sfreq else sfreq


def passband(settings: Analysis, sfreq: float) -> Interval | None:
    """The band-pass that is really applied at this rate."""
    if settings.bandpass_hz == "none":
        return None
    low, high = settings.bandpass_hz
    high = min(high, 0.95 * sfreq / 2)
    if low >= high:
        raise MubetaError(
            f"analysis.bandpass_hz starts at {low:g} Hz, and a recording at {sfreq:g} Hz holds "
            f"nothing above {sfreq / 2:g} Hz. Lower the band."
        )
    return low, high


def window_slices(span_s: Interval, windows_s: Sequence[Interval], sfreq: float) -> list[slice]:
    """Where these windows lie in an epoch. All are as long as the first."""
    first = round(span_s[0] * sfreq)
    n_samples = round(span_s[1] * sfreq) - first
    length = min(round((windows_s[0][1] - windows_s[0][0]) * sfreq), n_samples)
    starts = (min(round(start * sfreq) - first, n_samples - length) for start, _ in windows_s)
    return [slice(start, start + length) for start in starts]


class Epochs:
    """`span_s` around each cue of one recording, at `sfreq`, in µV and in its own reference.

    The samples stay in the recording until they are asked for, so that there is one copy of them.
    """

    def __init__(
        self,
        recording: Recording,
        onsets_s: Sequence[float],
        channels: Sequence[str],
        protocol: Protocol,
        sfreq: float,
        span_s: Interval,
    ) -> None:
        self._recording, self._settings = recording, protocol.analysis
        self._row = {name: recording.raw.ch_names.index(name) for name in channels}
        self._file_rate = recording.raw.info["sfreq"]
        rate = working_rate(self._file_rate)
        cues = np.round(np.asarray(onsets_s) * self._file_rate).astype(int)
        first, last = (round(time * rate) for time in span_s)
        self._starts = cues + round(self._settings.latency_s * rate) + first
        self._length = last - first
        self._n_before_windows = round(protocol.reach_s[0] * rate) - first
        self.n_samples = round(span_s[1] * sfreq) - round(span_s[0] * sfreq)
        self._volts = recording.volts
        self._offsets = self._volts.mean(axis=1)
        if np.isnan(self._offsets[self._rows(channels)]).any():  # the filter would spread it
            self._volts = self._volts.copy()
            bridge_holes(self._volts)
            self._offsets = self._volts.mean(axis=1)

    def __len__(self) -> int:
        return len(self._starts)

    def faults(self, channels: Sequence[str]) -> list[str]:
        """Why each trial's windows cannot be used in these channels, or nothing."""
        volts, rows, faults = self._recording.volts, self._rows(channels), []
        for start, stop in zip(
            self._starts + self._n_before_windows, self._starts + self._length, strict=True
        ):
            if start < 0 or stop > volts.shape[1]:
                faults.append(OUTSIDE)
            elif np.isnan(volts[rows, start:stop]).any():
                faults.append(NOT_A_NUMBER)
            else:
                faults.append(_frozen(volts[rows, start:stop], working_rate(self._file_rate)))
        return faults

    def unfiltered(self, channels: Sequence[str], trials: Integers) -> Floats:
        """Shape (n_trials, n_channels, n_samples)."""
        rows = self._rows(channels)
        return self._cut(self._volts, rows, trials, self._offsets[rows, None])

    def filtered(self, channels: Sequence[str]) -> Floats:
        """As `unfiltered`, of every trial. It takes the memory of these channels a few times."""
        rows = self._rows(channels)
        data = self._volts[rows] - self._offsets[rows, None]
        if band := passband(self._settings, self._file_rate):
            breaks = np.round(self._recording.breaks_s * self._file_rate).astype(int)
            _bandpass(data, band, self._file_rate, breaks)
        return self._cut(data, np.arange(len(rows)), np.arange(len(self)), np.zeros(1))

    def _rows(self, channels: Sequence[str]) -> Integers:
        return np.array([self._row[name] for name in channels], int)

    def _cut(self, volts: Floats, rows: Integers, trials: Integers, offsets: Floats) -> Floats:
        epochs = np.empty((len(trials), len(rows), self._length))
        for epoch, start in zip(epochs, self._starts[trials], strict=True):
            if 0 <= start <= volts.shape[1] - self._length:
                own = volts[rows, start : start + self._length]
            else:  # the nearest sample stands in for those outside the recording
                samples = np.arange(start, start + self._length).clip(0, volts.shape[1] - 1)
                own = volts[np.ix_(rows, samples)]
            np.subtract(own, offsets, out=epoch)
            epoch *= 1e6
        if self._length == self.n_samples or not epochs.size:
            return epochs.reshape(len(trials), len(rows), self.n_samples)
        return np.asarray(
            mne.filter.resample(epochs, up=self.n_samples, down=self._length, verbose="error")
        )


def _bandpass(data: Floats, band: Interval, sfreq: float, breaks: Integers) -> None:
    """Fourth-order Butterworth, forwards and backwards, in place, and never across a break."""
    low, high = band
    if low:
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    else:
        sos = signal.butter(4, high, "lowpass", fs=sfreq, output="sos")
    for stretch in np.split(data, breaks, axis=1):
        # Long enough for the high-pass to settle before the first real sample.
        padding = min(stretch.shape[1] - 1, round(3 * sfreq / (low or high)))
        if padding > 0:
            stretch[:] = signal.sosfiltfilt(sos, stretch, padtype="even", padlen=padding)


def _frozen(trial: Floats, sfreq: float) -> str:
    still = (trial[:, 1:] == trial[:, :-1]).all(axis=0)
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False))
    return NO_SIGNAL if np.diff(edges)[::2].max(initial=0) >= 0.25 * sfreq else ""
