"""Bridges that get a burst of samples, and stamp them as they pass them on little by little.

The OpenBCI GUI sends 40 ms of samples for each frame of its window. A burst's newest sample then
waits behind all the others, so even the least late stamps are late. But it had been taken by the
time of the burst's first stamp.
"""

from dataclasses import dataclass, replace

import numpy as np

from mubeta.common.arrays import Floats, Integers
from mubeta.common.messages import Command, Message, NextStep
from mubeta.reading.recordings.timing.arrivals import without_backdating
from mubeta.reading.recordings.timing.timeline import Timeline

_SHORTEST_SILENCE_S = 0.08
_FEWEST_BURSTS = 6
_LEAST_DELAY_S = 0.03
# With fewer turns to a burst, chance gives jitter the same look.
_FEWEST_TURNS = 4
# Synchronising the clocks, or saving stamps as text, changes their spacing by up to this.
_ROUNDING_S = 1e-5
_SMOOTHED_OVER_S = 10.0


@dataclass(frozen=True)
class SlowBursts:
    apart_s: float
    sending_s: float
    """How long one takes to send, which is how late its newest sample is stamped."""
    newest: Integers
    """The last sample of each burst that was sent on its own."""
    arrivals: Floats
    """The first stamp of each of those."""

    @property
    def while_live(self) -> Message:
        return Message(
            f"The bridge gets its samples in bursts, {self.apart_s:.1f} s apart, and stamps them "
            f"as it sends them. Live, cues fall about {1000 * self.sending_s:.0f} ms too early in "
            "the EEG, and feedback lags. The cues are put right when the file is read.",
            NextStep("Set the port's latency timer to 1, or use ", Command("connect"), "."),
        )


def find_slow_bursts(stamps: Floats, declared_sfreq: float, sfreq: float) -> SlowBursts | None:
    """Only regular ones, so that jitter, drop-outs and backlogs do not count."""
    stamps = without_backdating(stamps, declared_sfreq, sfreq, _ROUNDING_S)
    starts = np.flatnonzero(np.diff(stamps) > _SHORTEST_SILENCE_S) + 1
    first, last, sizes = starts[:-1], starts[1:] - 1, np.diff(starts)
    apart_s, sending_s = np.diff(stamps[starts]), stamps[last] - stamps[first]
    # After a drop-out, samples come at their own rate. In a burst, they come faster.
    is_burst = sending_s + _SHORTEST_SILENCE_S / 2 < (sizes - 1) / sfreq
    is_burst &= (sending_s > _LEAST_DELAY_S) & (apart_s < 2) & (sizes >= 4)
    if is_burst.sum() < _FEWEST_BURSTS:
        return None
    # A bridge that falls behind sends several with no silence between, and may stall within one.
    usual = np.quantile(sizes[is_burst], 0.25)
    is_burst &= (sizes > usual * 3 / 4) & (sizes < usual * 4 / 3)
    is_burst &= np.append(is_burst[1:], False) | np.append(False, is_burst[:-1])
    # Chance leaves silences at any distance, and a port seldom sends less than its usual burst.
    if is_burst.sum() < max(_FEWEST_BURSTS, np.sum(sizes <= usual * 3 / 4)):
        return None
    first, last = first[is_burst], last[is_burst]
    if not _have_even_pace([stamps[a : b + 1] for a, b in zip(first, last, strict=True)], sfreq):
        return None
    usual_s = np.median([apart_s[is_burst], sending_s[is_burst]], axis=1)
    return SlowBursts(float(usual_s[0]), float(usual_s[1]), last, stamps[first])


def _have_even_pace(bursts: list[Floats], sfreq: float) -> bool:
    """Whether each quarter of a burst gains as much time as the others, turn by turn.

    After a stall or a late packet, a stream catches up at once and then keeps pace. Its last
    samples had not been taken when the first were sent.
    """
    lateness = [stamps - np.arange(len(stamps)) / sfreq for stamps in bursts]
    lows = [[quarter.min() for quarter in np.array_split(own, 4)] for own in lateness]
    even_gain_s = np.median([own[0] - own[-1] for own in lateness]) / 4
    turns = np.median([np.sum(np.diff(stamps) > 0.1 / sfreq) for stamps in bursts])
    return bool(
        turns >= _FEWEST_TURNS and -np.median(np.diff(lows), axis=0).max() > even_gain_s / 2.5
    )


def without_sending_delay(timeline: Timeline, bursts: SlowBursts) -> Timeline | None:
    """With the samples timed by their bursts' arrivals. None if they are on time as it is.

    The delay is not one number: it changes with the bridge's pace, and with its backlog.
    """
    times, steady = timeline.times, timeline.positions / timeline.sfreq
    rows, taken = bursts.newest, bursts.arrivals.copy()
    ends = [end for gap in timeline.dropouts for end in (gap.start + 1, gap.stop)]
    edges = [*timeline.breaks, *(step.sample for step in timeline.steps)]
    edges = sorted([*edges, *np.searchsorted(timeline.positions, ends).tolist()])
    # Within each of these groups, the samples follow a steady clock.
    groups = np.split(np.arange(len(rows)), np.searchsorted(rows, edges))
    groups = [group for group in groups if len(group)]
    for group in groups:
        at = steady[rows[group]]
        taken[group] = at + _low_level(at, taken[group] - at)
    if np.median(delays_s := times[rows] - taken) <= _LEAST_DELAY_S:
        return None
    times = times - np.interp(np.arange(len(times)), rows, delays_s)
    for group in groups:
        between = slice(rows[group[0]], rows[group[-1]] + 1)
        times[between] = np.interp(steady[between], steady[rows[group]], taken[group])
    return replace(timeline, times=times)


def _low_level(at_s: Floats, lateness: Floats) -> Floats:
    """A running lower quartile, as a burst also waits for the bridge's next turn."""
    starts, stops = (np.searchsorted(at_s, at_s + s * _SMOOTHED_OVER_S / 2) for s in (-1, 1))
    near = (np.sort(lateness[start:stop]) for start, stop in zip(starts, stops, strict=True))
    return np.array([values[len(values) // 4] for values in near])
