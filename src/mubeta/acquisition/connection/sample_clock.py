"""When a board took each sample: by its counter, held to the earliest arrivals.

A sample can arrive late, but never early. So the board's clock is the straight line that runs
just below all the arrivals, however they are bunched.
"""

import math
from collections import deque
from itertools import dropwhile
from typing import NamedTuple

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.boards import Counter

# Two of a slow port's bursts, so that the line is known before the first stamp is given.
_WARM_UP_S = 1.2
_ANCHOR_EVERY_S = 1.0
_N_ANCHORS_FOR_RATE, _FEWEST_FOR_RATE, _N_ANCHORS_FOR_OFFSET = 60, 3, 6
_MOST_RATE_ERROR = 0.03
# Of a period, for each sample. Readers take stamps as exact if they keep within 5 %.
_MOST_SLEW = 0.015
_MOST_SLEWED_S = 0.05
# A backlog shrinks noticeably in this time, even at the serial line's own speed.
_BACKLOG_S = 0.3
_JITTER_S = 0.015


class Row(NamedTuple):
    """One sample of every channel, with the number of its packet."""

    number: int
    arrival: float
    microvolts: Floats


class SampleClock:
    """Stamps are whole periods apart, so that each lost sample leaves its gap."""

    def __init__(self, sfreq: float, counter: Counter) -> None:
        self._counter, self._nominal_s = counter, 1 / sfreq
        self._period_s, self._origin = self._nominal_s, 0.0
        self._anchors: deque[tuple[int, float]] = deque(maxlen=_N_ANCHORS_FOR_RATE)
        """The index and arrival of each second's least late sample."""
        self._anchor_until = self._first_arrival = 0.0
        self._index = 0
        self._number: int | None = None
        self._held: list[tuple[int, Row]] = []
        self._last: tuple[int, float] | None = None
        """The index and stamp of the last sample that was stamped."""
        self._newest_stamp = -np.inf
        self.n_lost = 0

    def stamp(self, rows: list[Row]) -> list[tuple[float, Row]]:
        """The rows that can be placed by now, with their stamps on the clock of the arrivals."""
        if not rows:
            return []
        self._held += self._numbered(rows)
        if self._last and not self._account_for_whole_turns():
            return []
        numbered, self._held = self._held, []
        self._fit_line(numbered)
        if rows[-1].arrival - self._first_arrival < _WARM_UP_S:
            return []
        return self._along_line(numbered)

    def _numbered(self, rows: list[Row]) -> list[tuple[int, Row]]:
        numbered = []
        for row in rows:
            if self._number is None:
                self._first_arrival = row.arrival
            else:
                n_packets = self._counter.packets_between(self._number, row.number)
                self._index += 1 + max(n_packets - 1, 0) * self._counter.samples_per_packet
            self._number = row.number
            numbered.append((self._index, row))
        return numbered

    def _lateness_s(self, index: int, arrival: float) -> float:
        return arrival - (self._origin + index * self._period_s)

    def _account_for_whole_turns(self) -> bool:
        """A loss of whole turns of the counter shows only in the time. False while in doubt."""
        turn_s = self._counter.samples_per_turn * self._period_s
        index, newest = self._held[-1]
        n_turns = math.floor((self._lateness_s(index, newest.arrival) + _MOST_SLEWED_S) / turn_s)
        if n_turns <= 0:
            return True
        # How late each row is, if it is from after the loss. None arrives before it is taken.
        late_s = [
            self._lateness_s(index, row.arrival) - n_turns * turn_s for index, row in self._held
        ]
        too_early = [at for at, seconds in enumerate(late_s) if seconds < -_MOST_SLEWED_S]
        n_before = too_early[-1] + 1 if too_early else 0
        earlier_s = [
            seconds
            for seconds, (_, row) in zip(late_s[n_before:], self._held[n_before:], strict=True)
            if newest.arrival - row.arrival >= _BACKLOG_S
        ]
        if not earlier_s or late_s[-1] < min(earlier_s) - _MOST_SLEWED_S:
            return False  # it may still be catching up
        # A row that waited in a burst could be from either side, and is dropped.
        prompt_s = min(late_s[n_before:]) + _JITTER_S
        after = dropwhile(lambda at: late_s[at] > prompt_s, range(n_before, len(late_s)))
        n_missing = n_turns * self._counter.samples_per_turn
        self._held[n_before:] = [(self._held[at][0] + n_missing, self._held[at][1]) for at in after]
        self._index += n_missing
        return True

    def _fit_line(self, numbered: list[tuple[int, Row]]) -> None:
        index, arrival = min(
            ((index, row.arrival) for index, row in numbered), key=lambda p: self._lateness_s(*p)
        )
        if self._anchors and self._lateness_s(index, arrival) < -_MOST_SLEWED_S:
            self._anchors.clear()  # all that came before was late, or the counter has jumped
        if not self._anchors or arrival >= self._anchor_until:
            if len(self._anchors) >= _FEWEST_FOR_RATE:
                self._period_s = _lowest_slope(np.array(self._anchors), self._nominal_s)
            self._anchors.append((index, arrival))
            self._anchor_until = arrival + _ANCHOR_EVERY_S
        elif self._lateness_s(index, arrival) < self._lateness_s(*self._anchors[-1]):
            self._anchors[-1] = index, arrival
        recent = list(self._anchors)[-_N_ANCHORS_FOR_OFFSET:]
        self._origin = min(arrival - index * self._period_s for index, arrival in recent)

    def _along_line(self, numbered: list[tuple[int, Row]]) -> list[tuple[float, Row]]:
        stamped, period_s = [], self._period_s
        for index, row in numbered:
            stamp = on_line = self._origin + index * period_s
            if self._last:
                stamp = self._last[1] + (index - self._last[0]) * period_s
                error_s = on_line - stamp
                if abs(error_s) > _MOST_SLEWED_S:
                    stamp += round(error_s / period_s) * period_s
                else:
                    stamp += max(-_MOST_SLEW * period_s, min(error_s, _MOST_SLEW * period_s))
            self._last = index, stamp
            if stamp > self._newest_stamp + period_s / 2:  # stamps never run backwards
                if np.isfinite(self._newest_stamp):
                    self.n_lost += round((stamp - self._newest_stamp) / period_s) - 1
                self._newest_stamp = stamp
                stamped.append((stamp, row))
        return stamped


def _lowest_slope(anchors: Floats, nominal_s: float) -> float:
    """Of the lines from an earlier anchor to a later one, the one that is lowest in the middle."""
    indices, arrivals = (anchors - anchors[0]).T
    middle = indices[-1] / 2
    early, late = indices <= middle, indices > middle
    slopes = (arrivals[late] - arrivals[early, None]) / (indices[late] - indices[early, None])
    heights = arrivals[early, None] + slopes * (middle - indices[early, None])
    slope = float(slopes.flat[heights.argmin()])
    return slope if abs(slope / nominal_s - 1) < _MOST_RATE_ERROR else nominal_s
