"""Filter a continuous recording, and cut an epoch around each cue."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import MubetaError
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import Analysis
from mubeta.reading.recordings.recording import Recording

Interval = tuple[float, float]

OUTSIDE = "a window lies outside the recording"
NOT_A_NUMBER = "gap: some samples are not numbers"
NO_SIGNAL = "flat: no channel changes for 0.25 s or more"


@dataclass(frozen=True)
class Epochs:
    """Arrays have shape (n_trials, n_channels, n_samples), in µV, in the file's own reference."""

    filtered: Floats
    unfiltered: Floats
    """For artifacts and the audit, which the user's filter must not blind."""
    faults: list[str]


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


def windows_of(
    epochs: Floats,
    span_s: Interval,
    windows_s: Sequence[Interval],
    sfreq: float,
    trials: Integers | slice = slice(None),
) -> Floats:
    """Equally long windows out of epochs: shape (n_trials, n_windows, n_channels, n_samples)."""
    length = min(round((windows_s[0][1] - windows_s[0][0]) * sfreq), epochs.shape[-1])
    starts = (round(start * sfreq) - round(span_s[0] * sfreq) for start, _ in windows_s)
    starts = (min(start, epochs.shape[-1] - length) for start in starts)
    return np.stack([epochs[trials, :, start : start + length] for start in starts], axis=1)


def cut_epochs(
    recording: Recording,
    onsets_s: Sequence[float],
    channels: Sequence[str],
    protocol: Protocol,
    sfreq: float,
    span_s: Interval,
    n_judged: int | None = None,
) -> Epochs:
    """`span_s` around each cue, at `sfreq`.

    Faults are about the protocol's windows alone, in the first `n_judged` channels.
    """
    raw, settings = recording.raw, protocol.analysis
    file_rate = raw.info["sfreq"]
    data = raw.get_data([raw.ch_names.index(name) for name in channels])
    data *= 1e6
    unknown = _bridge_unknown_samples(judged := data[:n_judged])
    _bridge_unknown_samples(data[len(judged) :])
    data -= data.mean(axis=1, keepdims=True)

    rate = working_rate(file_rate)
    cues = np.round(np.asarray(onsets_s) * file_rate).astype(int) + round(settings.latency_s * rate)
    samples = cues[:, None] + np.arange(round(span_s[0] * rate), round(span_s[1] * rate))
    needed = samples[:, round(protocol.reach_s[0] * rate) - round(span_s[0] * rate) :]
    outside = ((needed < 0) | (needed >= data.shape[1])).any(axis=1)
    samples, needed = (indices.clip(0, data.shape[1] - 1) for indices in (samples, needed))
    unfiltered = np.moveaxis(data[:, samples], 0, 1)
    faults = [
        OUTSIDE
        if is_outside
        else NOT_A_NUMBER
        if unknown[at].any()
        else _frozen(judged[:, at], rate)
        for is_outside, at in zip(outside, needed, strict=True)
    ]
    if band := passband(settings, file_rate):
        _bandpass(data, band, file_rate, np.round(recording.breaks_s * file_rate).astype(int))
    n_samples = round(span_s[1] * sfreq) - round(span_s[0] * sfreq)
    filtered = np.moveaxis(data[:, samples], 0, 1)
    return Epochs(_resample(filtered, n_samples), _resample(unfiltered, n_samples), faults)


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
        # A long recording goes a channel at a time, to save memory.
        for rows in np.array_split(stretch, min(len(data), 1 + stretch.size // 2_000_000)):
            if padding > 0:
                rows[:] = signal.sosfiltfilt(sos, rows, padtype="even", padlen=padding)


def _bridge_unknown_samples(data: Floats) -> NDArray[np.bool_]:
    """Interpolate over NaN in place, or the filter would spread it. Returns where it was."""
    unknown = np.zeros(data.shape[1], dtype=bool)
    for channel in data:
        if (missing := ~np.isfinite(channel)).any():
            channel[missing] = np.interp(
                np.flatnonzero(missing), np.flatnonzero(~missing), channel[~missing]
            )
            unknown |= missing
    return unknown


def _frozen(trial: Floats, sfreq: float) -> str:
    still = (np.diff(trial) == 0).all(axis=0)
    edges = np.flatnonzero(np.diff(still, prepend=False, append=False))
    return NO_SIGNAL if np.diff(edges)[::2].max(initial=0) >= 0.25 * sfreq else ""


def _resample(epochs: Floats, n_samples: int) -> Floats:
    if epochs.shape[-1] == n_samples:
        return epochs
    return np.asarray(
        mne.filter.resample(epochs, up=n_samples, down=epochs.shape[-1], verbose="error")
    )
