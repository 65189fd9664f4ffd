"""A stream's samples on a regular time axis, and where a time stamp falls among them."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mubeta.common.arrays import Floats, Integers, Mask

# Up to this long, a drop-out keeps its place on the time axis. Longer ones are cut out.
LONGEST_FILLED_S = 10.0
# A clock that goes back by more has restarted, and the device may have too.
CLOCK_RESET_S = 2.5
SHORTEST_DROPOUT_S = 0.025
# Halfway between two places this close, a marker is within two samples of either.
_SAME_PLACE = 3
# A marker this near a piece is at its edge. A script sends it, and then begins to save.
_AT_A_PIECE_S = 0.1


@dataclass(frozen=True)
class Dropout:
    """Lost samples. `start` and `stop` are positions on the repaired time axis."""

    start: int
    stop: int
    lost_s: float


@dataclass(frozen=True)
class Step:
    """A lasting jump of the time stamps, just before a received sample."""

    sample: int
    seconds: float


@dataclass(frozen=True)
class Timeline:
    """The samples of one stream on a regular time axis."""

    sfreq: float
    times: Floats
    """When each received sample was taken, on the stream's clock."""
    positions: Integers
    """Each received sample's index on the regular axis, which leaves room for lost ones."""
    dropouts: list[Dropout] = field(default_factory=list)
    breaks: list[int] = field(default_factory=list)
    """The received samples that follow a long interruption or a clock reset."""
    steps: list[Step] = field(default_factory=list)
    burst_s: float = 0.0
    """How long a sample can wait for its stamp."""
    pauses: list[int] = field(default_factory=list)
    """The received samples that begin a piece, before which nothing was meant to be saved."""

    def locate(self, stamps: Floats) -> Floats:
        """Positions on the regular axis for another stream's stamps, in the order it sent them.

        NaN for a stamp outside the recording, or one that a step back has made ambiguous.
        """
        return self.locate_or_doubt(stamps)[0]

    def locate_or_doubt(self, stamps: Floats) -> tuple[Floats, Mask]:
        """As `locate`, and which of the stamps are ambiguous."""
        back = sorted(step.sample for step in self.steps if step.seconds < 0)
        eras = [slice(start, stop) for start, stop in pairwise([0, *back, len(self.times)])]
        if not back:
            return self._within(eras[0], stamps), np.zeros(len(stamps), bool)
        places = np.column_stack([self._within(era, stamps) for era in eras])
        positions = only_order(places, _SAME_PLACE)
        return positions, np.isfinite(places).any(axis=1) & np.isnan(positions)

    def _within(self, era: slice, stamps: Floats) -> Floats:
        times, positions, period = self.times[era], self.positions[era], 1 / self.sfreq
        first, last = times[0] - period, times[-1] + period
        if era.stop < len(self.times):
            # The clock went on until the next burst came, whose samples have the new time.
            last += self.burst_s - period / 10
            times = np.append(times, last)
            positions = np.append(positions, positions[-1] + (last - times[-2]) * self.sfreq)
        is_inside = (stamps >= first) & (stamps <= last)
        if self.pauses:
            after = np.searchsorted(times, stamps).clip(1, len(times) - 1)
            is_in_a_pause = np.isin(after + era.start, self.pauses)
            distance_s = np.minimum(times[after] - stamps, stamps - times[after - 1])
            is_inside &= ~is_in_a_pause | (distance_s <= _AT_A_PIECE_S)
        return np.where(is_inside, np.interp(stamps, times, positions), np.nan)


def only_order(places: Floats, same_within: float) -> Floats:
    """Of each marker's possible places (a row, with NaN), the one that keeps the markers in order.

    NaN where there are several such places, or none.
    """
    earliest = _in_order(places, same_within)
    latest = -_in_order(-places[::-1], same_within)[::-1]
    return np.where(np.abs(latest - earliest) <= same_within, (earliest + latest) / 2, np.nan)


def _in_order(places: Floats, same_within: float) -> Floats:
    """For each marker, the first of its possible places that does not lie before the last one's."""
    chosen, reached = np.full(len(places), np.nan), -np.inf
    for marker, row in enumerate(places):
        possible = row[np.isfinite(row)]
        if len(possible) > 1:
            possible = possible[possible >= reached - same_within]
        if len(possible):
            chosen[marker] = reached = possible.min()
    return chosen


def from_losses(missing: Integers, sfreq: float, stamps: Floats | None = None) -> Timeline:
    """For samples whose losses are known exactly. `missing` counts those lost before each one."""
    is_long = missing > LONGEST_FILLED_S * sfreq
    positions = np.arange(len(missing)) + np.cumsum(np.where(is_long, 0, missing))
    times = (np.arange(len(missing)) + np.cumsum(missing)) / sfreq if stamps is None else stamps
    dropouts = [
        Dropout(int(positions[sample - 1]), int(positions[sample]), missing[sample] / sfreq)
        for sample in np.flatnonzero((missing >= SHORTEST_DROPOUT_S * sfreq) & ~is_long)
    ]
    return Timeline(sfreq, times, positions, dropouts, np.flatnonzero(is_long).tolist())
