"""The clock that a bridge stamps its samples with, measured against LSL's on this computer."""

from collections import deque

import numpy as np

from mubeta.acquisition.streams.outlets import Outlet
from mubeta.eeg.headsets.layouts import Layout
from mubeta.protocol.markers import CLOCK_STREAM_NAME, CLOCK_STREAM_TYPE

_EVERY_S = 0.5
_N_RECENT = 8
# No sample arrives before it is taken, and no bridge is this slow.
_USUAL_DELAY_S = (-0.05, 0.5)
MOST_DRIFT_S = 0.02


def clock_layout(source_id: str) -> Layout:
    return Layout(CLOCK_STREAM_NAME, CLOCK_STREAM_TYPE, 1, 0.0, "double64", source_id)


class BridgeClock:
    """Keeps the least delayed sample of each half second: its stamp, and when it arrived."""

    def __init__(self) -> None:
        self.outlet: Outlet | None = None
        """Where each measurement is sent, to be recorded."""
        self.correction_s = 0.0
        """From LSL's clock on the bridge's computer to this one's."""
        self._first: list[float] = []
        self._recent: deque[tuple[float, float]] = deque(maxlen=_N_RECENT)
        self._best: tuple[float, float] | None = None
        self._due = 0.0

    def hear(self, stamp: float, arrival: float) -> None:
        """The last sample of a chunk."""
        if self._best is None or arrival - stamp < self._best[1] - self._best[0]:
            self._best = stamp, arrival
        if arrival >= self._due:
            (stamp, arrival), self._best, self._due = self._best, None, arrival + _EVERY_S
            self._recent.append((stamp, arrival))
            if len(self._first) < _N_RECENT:
                self._first.append(arrival - stamp - self.correction_s)
            if outlet := self.outlet:
                outlet.push([stamp], arrival)

    def local(self, stamp: float) -> float:
        """A stamp on this computer's clock. One that is on it already stays exactly as it is."""
        shift_s = self.offset_s if self.is_its_own else self.correction_s
        return stamp + shift_s if abs(shift_s) >= 1e-3 else stamp

    @property
    def offset_s(self) -> float:
        """What takes a stamp to this computer's clock now."""
        return min((arrival - stamp for stamp, arrival in list(self._recent)), default=0.0)

    @property
    def delay_s(self) -> float:
        """How old the samples are on arrival, if their stamps are from LSL's clock."""
        return self.offset_s - self.correction_s

    @property
    def is_its_own(self) -> bool:
        """Whether the stamps are not LSL's time: they are far from it, or drift away."""
        if not self._first:
            return False
        drifts = abs(self.delay_s - min(self._first)) > MOST_DRIFT_S
        return drifts or not _USUAL_DELAY_S[0] < self.delay_s < _USUAL_DELAY_S[1]

    @property
    def is_useless(self) -> bool:
        """Whether the stamps stand still, run backwards, jump about, or do not count seconds."""
        recent = list(self._recent)
        if len(recent) < 3:
            return False
        stamps, arrivals = np.array(recent).T
        with np.errstate(all="ignore"):
            speeds = np.diff(stamps) / np.diff(arrivals)
        return bool(np.mean((speeds > 0.3) & (speeds < 3)) < 0.5)
