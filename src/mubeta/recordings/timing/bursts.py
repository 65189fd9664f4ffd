"""Bridges that get a burst of samples, and stamp them as they pass them on little by little.

The OpenBCI GUI sends 40 ms of samples for each frame of its window. A burst's newest sample then
waits behind all the others, so even the least late stamps are late.
"""

from dataclasses import dataclass

import numpy as np

from mubeta.arrays import Floats
from mubeta.messages import Command, Message, NextStep, Option
from mubeta.recordings.timing.arrivals import without_backdating

_SHORTEST_SILENCE_S = 0.08
_FEWEST_BURSTS = 6
_WORTH_TELLING_S = 0.03


@dataclass(frozen=True)
class SlowBursts:
    apart_s: float
    sending_s: float
    """How long one takes to send, which is how late its newest sample is stamped."""

    @property
    def cause(self) -> str:
        return (
            f"The bridge gets its samples in bursts, {self.apart_s:.1f} s apart, and stamps them "
            f"as it sends them. Cues fall about {1000 * self.sending_s:.0f} ms too early in "
            "the EEG."
        )

    @property
    def while_live(self) -> Message:
        remedy = NextStep("Set the port's latency timer to 1, or use ", Command("connect"), ".")
        return Message(self.cause, remedy)

    @property
    def in_a_file(self) -> Message:
        latency = Option("latency_s", round(self.sending_s, 2))
        return Message(self.cause, NextStep("To allow for that, analyse with ", latency, "."))


def find_slow_bursts(stamps: Floats, declared_sfreq: float, sfreq: float) -> SlowBursts | None:
    """Only where bursts are the rule, so that drop-outs and a backlog now and then do not count."""
    stamps = without_backdating(stamps, declared_sfreq, sfreq)
    starts = np.flatnonzero(np.diff(stamps) > _SHORTEST_SILENCE_S) + 1
    if len(starts) <= _FEWEST_BURSTS:
        return None
    apart_s = np.diff(stamps[starts])
    sending_s = stamps[starts[1:] - 1] - stamps[starts[:-1]]
    # After a drop-out, samples come at their own rate. In a burst, they come faster.
    is_burst = sending_s + _SHORTEST_SILENCE_S / 2 < (np.diff(starts) - 1) / sfreq
    is_slow = is_burst & (sending_s > _WORTH_TELLING_S) & (apart_s < 2)
    if is_slow.sum() < _FEWEST_BURSTS or apart_s[is_slow].sum() < (stamps[-1] - stamps[0]) / 2:
        return None
    # The first piece waits too, for half a turn on average.
    waits_s = np.diff(stamps)
    turn_s = np.median(waits_s[(waits_s > 0) & (waits_s <= _SHORTEST_SILENCE_S)])
    late_s = np.median(sending_s[is_slow]) + turn_s / 2
    return SlowBursts(float(np.median(apart_s[is_slow])), float(late_s))
