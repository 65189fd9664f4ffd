"""Filter a continuous recording, re-reference it, and cut each trial's two windows."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from mubeta.errors import MubetaError
from mubeta.formats.recording import Recording
from mubeta.protocol.model import Protocol
from mubeta.protocol.settings import Analysis

OUTSIDE = "a window lies outside the recording"
NOT_A_NUMBER = "gap: some samples are not numbers"
NO_SIGNAL = "flat: no channel changes for 0.25 s or more"


@dataclass(frozen=True)
class Windows:
    """Arrays have shape (n_trials, 2, n_channels, n_samples), in µV: rest first, then task."""

    prepared: NDArray[np.float64]
    unfiltered: NDArray[np.float64]
    """For finding artifacts, which the user's filter may hide."""
    faults: list[str]


def working_rate(sfreq: float) -> float:
    """The whole number that a measured rate such as 128.066 Hz stands for."""
    return float(round(sfreq)) if abs(sfreq - round(sfreq)) < 0.002 * sfreq else sfreq


def passband(settings: Analysis, sfreq: float) -> tuple[float, float]:
    """The band-pass that is really applied at this rate."""
    low, high = settings.bandpass_hz
    high = min(high, 0.95 * sfreq / 2)
    if low >= high:
        raise MubetaError(
            f"analysis.bandpass_hz starts at {low:g} Hz, and a recording at {sfreq:g} Hz holds "
            f"nothing above {sfreq / 2:g} Hz. Lower the band."
        )
    return low, high


def cut_windows(
    recording: Recording,
    onsets_s: Sequence[float],
    channels: Sequence[str],
    protocol: Protocol,
    sfreq: float,
) -> Windows:
    """The windows around each cue, at `sfreq`. The recording is left as it is."""
    raw, settings = recording.raw, protocol.analysis
    if settings.reference == "car" and len(channels) < 2:
        raise MubetaError(
            "The common average of one channel leaves nothing. Choose more channels, or add "
            "--reference none."
        )
    own_rate = raw.info["sfreq"]
    data = raw.get_data([raw.ch_names.index(name) for name in channels])
    data *= 1e6
    unknown = _bridge_unknown_samples(data)
    data -= data.mean(axis=1, keepdims=True)

    (rest_s, rest_end_s), (task_s, _) = protocol.windows_s
    length = round((rest_end_s - rest_s) * working_rate(own_rate))
    cues = np.round(np.asarray(onsets_s) * own_rate).astype(int) + round(
        settings.latency_s * own_rate
    )
    offsets = np.round(np.array([rest_s, task_s]) * working_rate(own_rate)).astype(int)
    samples = (cues[:, None] + offsets)[..., None] + np.arange(length)
    outside = ((samples < 0) | (samples >= data.shape[1])).any(axis=(1, 2))
    samples = samples.clip(0, data.shape[1] - 1)
    unfiltered = np.moveaxis(data[:, samples], 0, 2)

    for stretch in np.split(data, np.round(recording.breaks_s * own_rate).astype(int), axis=1):
        _bandpass(stretch, passband(settings, own_rate), own_rate)
    prepared = np.moveaxis(data[:, samples], 0, 2)
    if settings.reference == "car":
        prepared -= prepared.mean(axis=2, keepdims=True)

    faults = [
        OUTSIDE if is_outside else NOT_A_NUMBER if unknown[at].any() else _frozen(trial, own_rate)
        for is_outside, at, trial in zip(outside, samples, unfiltered, strict=True)
    ]
    n_samples = round((rest_end_s - rest_s) * sfreq)
    return Windows(_resample(prepared, n_samples), _resample(unfiltered, n_samples), faults)


def _bandpass(data: NDArray[np.float64], band: tuple[float, float], sfreq: float) -> None:
    """Fourth-order Butterworth, forwards and backwards, in place."""
    low, high = band
    if low:
        sos = signal.butter(4, band, "bandpass", fs=sfreq, output="sos")
    else:
        sos = signal.butter(4, high, "lowpass", fs=sfreq, output="sos")
    # Long enough for the high-pass to settle before the first real sample.
    padding = min(data.shape[1] - 1, round(3 * sfreq / (low or high)))
    for channel in data if padding > 0 else ():
        channel[:] = signal.sosfiltfilt(sos, channel, padtype="even", padlen=padding)


def _bridge_unknown_samples(data: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Interpolate over NaN in place, or the filter would spread it. Returns where it was."""
    unknown = np.zeros(data.shape[1], dtype=bool)
    for channel in data:
        if (missing := ~np.isfinite(channel)).any():
            channel[missing] = np.interp(
                np.flatnonzero(missing), np.flatnonzero(~missing), channel[~missing]
            )
            unknown |= missing
    return unknown


def _frozen(trial: NDArray[np.float64], sfreq: float) -> str:
    still = (np.diff(trial) == 0).all(axis=1)
    return NO_SIGNAL if still.sum(axis=1).max() >= 0.25 * sfreq and len(trial[0]) > 2 else ""


def _resample(windows: NDArray[np.float64], n_samples: int) -> NDArray[np.float64]:
    if windows.shape[-1] == n_samples:
        return windows
    return np.asarray(
        mne.filter.resample(windows, up=n_samples, down=windows.shape[-1], verbose="error")
    )
