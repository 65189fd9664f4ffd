"""The state of a live signal, in words for the operator."""

from dataclasses import dataclass

from mubeta.arrays import Floats
from mubeta.errors import counted
from mubeta.headsets.layouts import Layout
from mubeta.headsets.quality import REMEDIES, State, by_state, why_no_eeg
from mubeta.messages import Message, NextStep, Option

# A stream has stopped when its next samples are this long overdue.
SILENCE_S = 1.0


@dataclass(frozen=True)
class SignalCheck:
    """The last few seconds of a stream. While it is silent, `states` is empty."""

    layout: Layout
    sfreq: float
    """Measured by this computer's clock."""
    states: dict[str, State]
    traces: Floats
    """Shape (n_channels, n_samples), in µV, less each channel's offset."""
    own_clock_s: float | None = None
    """How far the stamps are behind LSL's clock, for a bridge with a clock of its own."""
    has_useless_stamps: bool = False

    @property
    def title(self) -> str:
        name = f'"{self.layout.name}"' + (" (SIMULATED)" if self.layout.simulated else "")
        if not self.states:
            return f"{name}: no samples"
        return f"{name}: {counted(len(self.states), 'channel')} at {self.sfreq:.1f} Hz, as measured"

    @property
    def refusal(self) -> str | None:
        """Why recording this would waste the participant's time."""
        if self.states and self.has_useless_stamps:
            return why_no_eeg(self.states.values()) or (
                f'The time stamps of "{self.layout.name}" do not advance with the time, so no cue '
                "could be placed among its samples. Set its bridge to stamp with LSL's clock."
            )
        if self.states:
            return why_no_eeg(self.states.values())
        return (
            f'The stream "{self.layout.name}" is silent: it sends no samples. Check that the '
            "headset is on, charged and paired with its dongle, then restart the bridge."
        )

    @property
    def warnings(self) -> list[str]:
        """Each fault with its electrodes, and what to do about it."""
        return [
            f"{state.capitalize()} at {_some(names)}. {REMEDIES[state]}"
            for state, names in by_state(self.states).items()
        ]

    @property
    def notes(self) -> list[str]:
        """What is worth knowing and does no harm."""
        notes, declared = [], self.layout.declared_sfreq
        if self.states and declared and abs(declared / self.sfreq - 1) > 0.05:
            notes.append(
                f"The stream declares {declared:g} Hz but sends {self.sfreq:.0f} Hz. That does no "
                "harm: mubeta goes by the measured rate."
            )
        if not any(self.layout.channel_field("label")):
            notes.append(
                Message(
                    "The channels have no labels.",
                    NextStep("Name them in order with ", Option("labels", "A,B,C"), "."),
                )
            )
        if self.own_clock_s is not None and not self.has_useless_stamps:
            notes.append(
                f"The bridge stamps with a clock of its own, {abs(self.own_clock_s):,.2f} s from "
                "LSL's. That does no harm: mubeta records the difference with the EEG."
            )
        return notes

    @property
    def summary(self) -> str:
        """`14 of 14 good`, or `12 of 14 good; flat T7, T8`."""
        n_good = sum(state is State.GOOD for state in self.states.values())
        faults = [f"{state} {_some(names, 4)}" for state, names in by_state(self.states).items()]
        return "; ".join([f"{n_good} of {len(self.states)} good", *faults])


def _some(names: list[str], limit: int = 8) -> str:
    return ", ".join(names[:limit]) + (
        f" and {len(names) - limit} more" if len(names) > limit else ""
    )
