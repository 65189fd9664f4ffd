"""What state each electrode is in."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, median
from mubeta.eeg.headsets.channels import EPOC, is_electrode
from mubeta.eeg.quality.head_signs import LEAST_S, LEAST_SFREQ, TOUCHING, Signs, find_signs
from mubeta.eeg.spectra.fourier import welch_density

if TYPE_CHECKING:
    from mne.io import BaseRaw

WINDOW_S = 4.0
_MAX_WINDOWS = 60

FLAT_BELOW_UV = 0.2
RAILING_SHARE = 0.05
RAILING_RANGE_UV = 300.0
NOISE_ABOVE_UV = 500.0
HUM_ABOVE_UV = 25.0
DRIFT_ABOVE_UV = 250.0

LAPSING = "flat or railing at times"
# It takes both this share of the windows, and this many.
_LAPSE_SHARE, _FEWEST_LAPSES = 0.05, 2


class State(StrEnum):
    """An electrode's state. Where several apply, the first one here is given."""

    MISSING = "no values"
    FLAT = "flat"
    RAILING = "railing"
    NOISE = "noise"
    UNLIKE_EEG = "unlike EEG"
    ONE_SIGNAL = "one signal"
    TOUCHING = "touching"
    HUM = "mains hum"
    DRIFTING = "drifting"
    GOOD = "good"

    @property
    def holds_eeg(self) -> bool:
        """Whether it is analysed. EEG survives under hum and drift, and a doubt only warns."""
        return self not in (State.MISSING, State.FLAT, State.RAILING, State.NOISE)

    @property
    def is_headless(self) -> bool:
        """Whether it has a signal, and no sign that a head is its source."""
        return self in (State.UNLIKE_EEG, State.ONE_SIGNAL)

    @property
    def heading(self) -> str:
        return self[0].upper() + self[1:]


REMEDIES = {
    State.MISSING: "Restart the bridge, or switch this channel on in it.",
    State.FLAT: "Check that the sensor is in place and touches the scalp, and wet its felt.",
    State.RAILING: "Move the hair aside, and press the sensor to the scalp for a few seconds.",
    State.NOISE: "Reseat the sensor. If the noise stays, the sensor or its wire is broken.",
    State.UNLIKE_EEG: "Check that the headset is worn, and that these sensors touch the scalp.",
    State.ONE_SIGNAL: "Check that the headset is worn, and that its references touch the skin.",
    State.TOUCHING: "Move them apart, and dry any gel or saline between them.",
    State.HUM: "Wet this sensor and both references. Unplug chargers, and move away from cables.",
    State.DRIFTING: "Wait a minute for the sensor to settle, and keep the headset from moving.",
}


INTERLEAVED = (
    "Every second sample is of another signal, so this is no EEG at the rate that it seems to "
    "have. A bridge that takes motion packets for EEG does that, as emotiv-lsl can. Switch the "
    "headset's motion data off, or use another bridge."
)


def is_interleaved(data: Floats) -> bool:
    """Whether in most channels a sample is far more like the next but one than like the next."""
    if (start := data[:, :5000]).shape[1] < 32:
        return False
    near, far = (median(np.abs(start[:, n::3] - start[:, :-n:3])) for n in (1, 2))
    # Hum at 60 Hz, sampled at 125 Hz, comes to a factor of 8.
    return bool(np.mean(near > 20 * far) > 0.5 and far.any())


def why_no_eeg(by_name: Mapping[str, State]) -> str | None:
    """Why a signal with these channels is not worth recording or analysing, if it is not."""
    states = by_name.values()
    if sum(state is State.NOISE for state in states) > len(states) / 2:
        is_unnamed = len(by_name) == len(EPOC) and not any(map(is_electrode, by_name))
        if not (set(by_name) <= set(EPOC) or is_unnamed):
            return (
                "The signal is noise and not EEG: it is as strong at all frequencies, and far "
                "too large. Check its unit, and that these channels are the raw EEG."
            )
        return (
            "The signal is noise and not EEG. An Emotiv bridge sends such noise when it decrypts "
            "with the wrong key, as emotiv-lsl does for newer firmware. It cannot be repaired "
            "afterwards: use another bridge."
        )
    if not any(state.holds_eeg for state in states):
        return (
            f"No channel holds EEG ({', '.join(sorted(set(states)))}). Check that the headset is "
            "on and worn, and that its reference sensors are wet and touch the skin."
        )
    return None


def signs_of(window: NDArray[np.floating], sfreq: float) -> Signs | None:
    """None for a window that cannot be judged. It has only the channels that hold a signal."""
    if not len(window) or window.shape[1] < LEAST_S * sfreq or sfreq < LEAST_SFREQ:
        return None
    if np.isfinite(window).mean(axis=1).min() < 0.9:
        return None
    known = window if np.isfinite(window).all() else np.array([_fill(row) for row in window])
    return find_signs(np.asarray(known, np.float64), sfreq)


def with_signs(states: Sequence[State], windows: Sequence[Signs]) -> list[State]:
    """The states from `assess_alone`, with the doubts that most of these windows raise."""
    doubted = list(states)
    if not windows:
        return doubted
    is_head = np.mean([signs.is_head for signs in windows]) >= 0.5
    is_one_signal = np.mean([signs.is_one_signal for signs in windows]) >= 0.5
    is_noise = np.mean([signs.is_noise for signs in windows], axis=0) > 0.5
    nearest = np.median([signs.nearest for signs in windows], axis=0)
    for row, channel in enumerate(i for i, state in enumerate(states) if state.holds_eeg):
        if not is_head:
            doubted[channel] = State.ONE_SIGNAL if is_one_signal else State.UNLIKE_EEG
        elif nearest[row] < TOUCHING:
            doubted[channel] = State.TOUCHING
        elif is_noise[row]:
            doubted[channel] = State.UNLIKE_EEG
    return doubted


def assess_alone(data: NDArray[np.floating], sfreq: float) -> list[State]:
    """Each channel's usual state without regard to the others, by 4 s windows over the data.

    Parameters
    ----------
    data : shape (n_channels, n_samples), in µV, unfiltered
    """
    length = min(data.shape[1], max(8, round(WINDOW_S * sfreq)))
    n_windows = min(data.shape[1] // length, _MAX_WINDOWS)
    starts = np.linspace(0, data.shape[1] - length, n_windows).astype(int)
    indices = starts[:, None] + np.arange(length)
    windows = np.asarray(data.take(indices, axis=1), dtype=np.float64)
    if np.isfinite(windows).all():
        return _states(windows, sfreq)
    return [_state_with_holes(channel, sfreq) for channel in windows]


def find_lapsing(raw: "BaseRaw", states: Mapping[str, State]) -> list[str]:
    """The channels that usually hold EEG, but lose it for a while, as when a sensor comes off."""
    names = [name for name, state in states.items() if state.holds_eeg]
    length = round(WINDOW_S * raw.info["sfreq"])
    if not names or (n_windows := raw.n_times // length) < _FEWEST_LAPSES:
        return []
    lapses = np.zeros((len(names), n_windows), bool)
    for row, name in enumerate(names):  # one at a time, as a recording may be long
        volts = raw.get_data([raw.ch_names.index(name)], stop=n_windows * length)
        span, is_railing = _span_and_railing(1e6 * volts.reshape(n_windows, length))
        lapses[row] = (span < FLAT_BELOW_UV) | is_railing
    # What all channels lack at once is a drop-out, and no fault of an electrode.
    n_own = (lapses & ~lapses.all(axis=0)).sum(axis=1)
    enough = max(_FEWEST_LAPSES, _LAPSE_SHARE * n_windows)
    return [name for name, n in zip(names, n_own, strict=True) if n >= enough]


def by_state(states: Mapping[str, State]) -> dict[State, list[str]]:
    """The channels in each state but `good`, the worst state first."""
    groups = {state: [name for name in states if states[name] is state] for state in State}
    return {state: names for state, names in groups.items() if names and state is not State.GOOD}


def describe_poor(states: Mapping[str, State]) -> str:
    """Why there is no EEG, or else each fault with its channels. Empty if all are good."""
    poor = [f"{state} {', '.join(names)}" for state, names in by_state(states).items()]
    return why_no_eeg(states) or "; ".join(poor)


def _state_with_holes(windows: Floats, sfreq: float) -> State:
    if np.isfinite(windows).mean() < 0.5:
        return State.MISSING
    complete = np.isfinite(windows).all(axis=1)
    return _states((windows[complete] if complete.any() else _fill(windows))[None], sfreq)[0]


def _states(windows: Floats, sfreq: float) -> list[State]:
    """`windows` has shape (n_channels, n_windows, n_samples)."""
    length = windows.shape[-1]
    span, is_railing = _span_and_railing(windows)
    applies = {
        State.FLAT: median(span) < FLAT_BELOW_UV,
        State.RAILING: np.mean(is_railing, axis=1) >= 0.5,
    }
    if length >= sfreq >= 32:
        ramp, rows = np.linspace(-1, 1, length), windows.reshape(-1, length)
        detrended = rows - np.outer(rows @ ramp / (ramp @ ramp), ramp)
        density = welch_density(detrended, sfreq, round(sfreq), "hann")
        spectra = median(density.reshape(*span.shape, -1).swapaxes(1, 2))
        frequencies = np.fft.rfftfreq(round(sfreq), 1 / sfreq)
        # Medians, so that a blink is no drift.
        levels = [median(part) for part in np.array_split(windows, 4, axis=-1)]
        applies |= {
            State.NOISE: _is_white_noise(frequencies, spectra),
            State.HUM: _hum_uv(frequencies, spectra) > HUM_ABOVE_UV,
            State.DRIFTING: median(np.ptp(levels, axis=0)) > DRIFT_ABOVE_UV,
        }
    return [
        next((state for state, found in applies.items() if found[row]), State.GOOD)
        for row in range(len(windows))
    ]


def _span_and_railing(windows: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """Of each window, whose samples are on the last axis."""
    top, bottom = windows.max(axis=-1, keepdims=True), windows.min(axis=-1, keepdims=True)
    span = (top - bottom)[..., 0]
    # A few samples are always at the extremes; clipping keeps many there.
    n_at_limit = np.count_nonzero((windows == top) | (windows == bottom), axis=-1)
    is_clipped = n_at_limit > max(RAILING_SHARE * windows.shape[-1], 8)
    return span, is_clipped & (span > RAILING_RANGE_UV)


def _fill(windows: Floats) -> Floats:
    known = np.isfinite(windows).ravel()
    index = np.arange(windows.size)
    filled = np.interp(index, index[known], windows.ravel()[known])
    return np.asarray(filled).reshape(windows.shape)


def _is_white_noise(frequencies: NDArray[np.floating], spectra: Floats) -> NDArray[np.bool_]:
    # Not the lag-1 autocorrelation: mains hum takes that to zero and below in real EEG.
    nyquist = frequencies[-1]
    upper = median(spectra[:, frequencies > nyquist / 2])
    lower = median(spectra[:, (frequencies > 1.5) & (frequencies < 12)])
    return np.asarray((np.sqrt(upper * nyquist) > NOISE_ABOVE_UV) & (lower < 10 * upper))


def _hum_uv(frequencies: NDArray[np.floating], spectra: Floats) -> Floats:
    """Root mean square of the 50 or 60 Hz line, above what lies beside it."""
    lines = [np.zeros(len(spectra))]
    for mains in (50, 60):
        distance = np.abs(frequencies - mains)
        if frequencies[-1] > mains + 2:
            beside = median(spectra[:, (distance > 1.5) & (distance < 6)])
            lines.append(np.sum(spectra[:, distance <= 1.5] - beside[:, None], axis=1))
    return np.asarray(np.sqrt(np.max(lines, axis=0)))
