"""The states of an electrode: the rule that finds each, and the words for it."""

from collections.abc import Callable, Mapping
from enum import StrEnum

import numpy as np

from mubeta.common.arrays import Mask, median
from mubeta.eeg.headsets.channels import EPOC, is_electrode
from mubeta.eeg.quality import limits
from mubeta.eeg.quality.measures import Transformed

LAPSING = "flat or railing at times"
NO_HEAD = "no-head"
"""The kind of problem for a signal that shows no sign of a head, in all or in part."""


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

    @property
    def kind(self) -> str:
        """Of the `Problem` that names it."""
        others = {State.MISSING: "nan", State.DRIFTING: "drift"}
        return NO_HEAD if self.is_headless else others.get(self, self.name.lower())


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

# Its name and its remedy, for the participant's screen.
IN_SPANISH = {
    State.MISSING: ("sin datos", "Reinicie el programa del casco, o active en él este canal."),
    State.FLAT: ("plano", "Compruebe que el sensor toca el cuero cabelludo, y humedézcalo."),
    State.RAILING: ("saturado", "Aparte el pelo y presione el sensor unos segundos."),
    State.NOISE: ("ruido", "Recoloque el sensor. Si el ruido sigue, el sensor o su cable falla."),
    State.UNLIKE_EEG: ("dudoso", "No parece EEG. Compruebe que el casco está puesto."),
    State.ONE_SIGNAL: ("señal única", "Compruebe que las referencias tocan la piel."),
    State.TOUCHING: ("se tocan", "Sepárelos, y seque el gel o el suero que haya entre ellos."),
    State.HUM: ("red eléctrica", "Humedezca el sensor y las referencias. Aléjese de los cables."),
    State.DRIFTING: ("deriva", "Espere un minuto a que se estabilice, sin mover el casco."),
    State.GOOD: ("bien", ""),
}

INTERLEAVED = (
    "Every second sample is of another signal, so this is no EEG at the rate that it seems to "
    "have. A bridge that takes motion packets for EEG does that, as emotiv-lsl can. Switch the "
    "headset's motion data off, or use another bridge."
)


def _is_flat(windows: Transformed) -> Mask:
    bottom, top = windows.extremes
    return top - bottom < limits.FLAT_BELOW_UV


def _is_railing(windows: Transformed) -> Mask:
    """A few samples are always at the extremes; clipping keeps many there."""
    bottom, top = windows.extremes
    is_railing = top - bottom > limits.RAILING_RANGE_UV
    wide = windows.samples[is_railing]
    at_limit = (wide == top[is_railing][:, None]) | (wide == bottom[is_railing][:, None])
    is_railing[is_railing] = at_limit.sum(axis=1) > max(limits.RAILING_SHARE * wide.shape[1], 8)
    return is_railing


def _is_white_noise(windows: Transformed) -> Mask:
    # Not the lag-1 autocorrelation: mains hum takes that to zero and below in real EEG.
    hz, density = windows.hz, windows.density
    upper = median(density[..., hz > hz[-1] / 2])
    lower = median(density[..., (hz > 1.5) & (hz < 12)])
    return np.asarray((np.sqrt(upper * hz[-1]) > limits.NOISE_ABOVE_UV) & (lower < 10 * upper))


def _hums(windows: Transformed) -> Mask:
    """By the root mean square of the 50 or 60 Hz line, above what lies beside it."""
    hums = np.zeros(windows.known.shape, bool)
    for mains in (50, 60):
        distance = np.abs(windows.hz - mains)
        if windows.hz[-1] > mains + 2:
            beside = median(windows.density[..., (distance > 1.5) & (distance < 6)])
            line = np.sum(windows.density[..., distance <= 1.5] - beside[..., None], axis=-1)
            hums |= line > limits.HUM_ABOVE_UV**2
    return hums


def _drifts(windows: Transformed) -> Mask:
    """By the medians of its quarters, so that a blink is no drift."""
    bottom, top = windows.extremes
    drifts = top - bottom > limits.DRIFT_ABOVE_UV
    levels = [median(part) for part in np.array_split(windows.samples[drifts], 4, axis=-1)]
    drifts[drifts] = np.ptp(levels, axis=0) > limits.DRIFT_ABOVE_UV
    return drifts


# Each says which windows and channels have its fault. A state takes half of a channel's windows.
RULES: dict[State, Callable[[Transformed], Mask]] = {
    State.FLAT: _is_flat,
    State.RAILING: _is_railing,
    State.NOISE: _is_white_noise,
    State.HUM: _hums,
    State.DRIFTING: _drifts,
}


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


def by_state(states: Mapping[str, State]) -> dict[State, list[str]]:
    """The channels in each state but `good`, the worst state first."""
    groups = {state: [name for name in states if states[name] is state] for state in State}
    return {state: names for state, names in groups.items() if names and state is not State.GOOD}


def describe_poor(states: Mapping[str, State]) -> str:
    """Why there is no EEG, or else each fault with its channels. Empty if all are good."""
    poor = [f"{state} {', '.join(names)}" for state, names in by_state(states).items()]
    return why_no_eeg(states) or "; ".join(poor)
