"""The state of a live signal, in words for the operator."""

from dataclasses import dataclass, field

from mubeta.common.arrays import Floats
from mubeta.common.errors import counted, first_few
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.headsets.impedances import Impedances, rounded
from mubeta.eeg.headsets.layouts import UNICORN_CAP, Layout
from mubeta.eeg.quality.electrodes import is_interleaved
from mubeta.eeg.quality.states import INTERLEAVED, REMEDIES, State, by_state, why_no_eeg

# A stream has stopped when its next samples are this long overdue.
SILENCE_S = 1.0
_BEST_CONTACT = 4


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
    n_lost: int = 0
    """The samples that are known to be lost since the stream has been watched."""
    nearly_touching: tuple[str, ...] = ()
    """Electrodes whose signals are all but the same, as with a bridge of gel."""
    late_stamps: str = ""
    """What is wrong, if the bridge's stamps would move the cues."""
    contact: dict[str, float] = field(default_factory=dict)
    """The bridge's own rating of each electrode, if it sends one."""
    has_foreign_impedances: bool = False
    """Whether those in the stream's header were measured for another visit."""

    @property
    def impedances(self) -> Impedances | None:
        return None if self.has_foreign_impedances else self.layout.impedances

    @property
    def title(self) -> str:
        name = f'"{self.layout.name}"' + (" (SIMULATED)" if self.layout.simulated else "")
        if not self.states:
            return f"{name}: no samples"
        return f"{name}: {counted(len(self.states), 'channel')} at {self.sfreq:.1f} Hz, as measured"

    @property
    def is_headless(self) -> bool:
        """Whether its working channels show no sign of a head."""
        working = [state for state in self.states.values() if state.holds_eeg]
        return bool(working) and all(state.is_headless for state in working)

    @property
    def refusal(self) -> str | None:
        """Why recording this would waste the participant's time."""
        if self.states and is_interleaved(self.traces):
            return INTERLEAVED
        if self.states and self.has_useless_stamps:
            return why_no_eeg(self.states) or (
                f'The time stamps of "{self.layout.name}" do not advance with the time, so no cue '
                "could be placed among its samples. Set its bridge to stamp with LSL's clock."
            )
        if self.states:
            return why_no_eeg(self.states)
        return (
            f'The stream "{self.layout.name}" is silent: it sends no samples. Check that the '
            f"headset is on, charged and paired with its dongle. {how_it_returns(self.layout)}"
        )

    @property
    def warnings(self) -> list[str]:
        """Each fault with its electrodes, and what to do about it."""
        faults = [
            f"{state.heading} at {first_few(names, 8)}. {REMEDIES[state]}"
            for state, names in by_state(self.states).items()
        ]
        if self.poor_contact:
            faults.append(
                f"The bridge reports poor contact at {first_few(self.poor_contact, 8)}. Wet those "
                "sensors, and work them through the hair."
            )
        return [*faults, self.late_stamps] if self.late_stamps else faults

    @property
    def _is_rated_of_four(self) -> bool:
        """Emotiv's scale. What a bridge means by any other is not known."""
        return all(0 <= value <= _BEST_CONTACT for value in self.contact.values())

    @property
    def poor_contact(self) -> list[str]:
        if not self._is_rated_of_four:
            return []
        return [name for name in self.states if self.contact.get(name, _BEST_CONTACT) <= 2]

    @property
    def readings(self) -> dict[str, str]:
        """What to write beside each electrode on the head: its impedance or contact quality."""
        if impedances := self.impedances:
            return {name: rounded(value) for name, value in impedances.kiloohms.items()}
        scale = f"/{_BEST_CONTACT}" if self._is_rated_of_four else ""
        return {name: f"{value:.0f}{scale}" for name, value in self.contact.items()}

    @property
    def notes(self) -> list[str]:
        """What is worth knowing and does no harm."""
        notes, declared = [], self.layout.declared_sfreq
        if self.states and declared and abs(declared / self.sfreq - 1) > 0.05:
            notes.append(
                f"The stream declares {declared:g} Hz but sends {self.sfreq:.0f} Hz. That does no "
                "harm: mubeta goes by the measured rate."
            )
        if impedances := self.impedances:
            notes.append(f"Impedances: {impedances}.")
        elif self.has_foreign_impedances:
            notes.append(
                "The board's last impedances belong to the visit that they were measured for. "
                "For another, measure again."
            )
        elif self.contact:
            notes.append("The numbers on the head are the bridge's rating of the contact.")
        if self.nearly_touching:
            notes.append(
                f"{first_few(self.nearly_touching, 8)} have nearly the same signal as another "
                "electrode. Look for gel or saline between them."
            )
        if self.n_lost:
            notes.append(
                f"{counted(self.n_lost, 'sample')} lost so far. If that keeps rising, bring the "
                "dongle nearer to the headset."
            )
        labels = self.layout.channel_field("label")
        if not any(labels) or (self.layout.is_unicorn and not labels[0]):
            notes.append(
                Message(
                    "The channels have no labels.",
                    f" {UNICORN_CAP}" if self.layout.is_unicorn else "",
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
        faults = [
            f"{state} {first_few(names, 4)}" for state, names in by_state(self.states).items()
        ]
        if self.n_lost:
            faults.append(f"{counted(self.n_lost, 'sample')} lost")
        return "; ".join([f"{n_good} of {len(self.states)} good", *faults])


def how_it_returns(layout: Layout) -> str:
    """What brings a silent stream back. A board that mubeta has connected has no bridge."""
    if layout.is_stamped_by_counter:
        return "mubeta connects it again by itself."
    return "If need be, restart the bridge."
