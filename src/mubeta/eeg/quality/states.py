"""What state an electrode is in, and the words for it."""

from collections.abc import Mapping
from enum import StrEnum

from mubeta.eeg.headsets.channels import EPOC, is_electrode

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


INTERLEAVED = (
    "Every second sample is of another signal, so this is no EEG at the rate that it seems to "
    "have. A bridge that takes motion packets for EEG does that, as emotiv-lsl can. Switch the "
    "headset's motion data off, or use another bridge."
)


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
