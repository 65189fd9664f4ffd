"""A serial line has no checksum, so BrainFlow now and then makes a row of two packets' bytes."""

from collections import deque

import numpy as np

from mubeta.acquisition.connection.sample_clock import Row
from mubeta.eeg.headsets.boards import Counter

_N_REMEMBERED = 250
# Of the usual largest change from one sample to the next.
_JUMP_FACTOR = 4


class RowSifter:
    """Holds each row back until the next one shows whether a packet was lost after it."""

    def __init__(self, counter: Counter) -> None:
        self._counter = counter
        self._kept: deque[Row] = deque(maxlen=_N_REMEMBERED)
        self._held: Row | None = None

    def sound(self, rows: list[Row]) -> list[Row]:
        passed = []
        for following in rows:
            row, self._held = self._held, following
            if row and self._is_sound(row, following):
                self._kept.append(row)
                passed.append(row)
        return passed

    def _is_sound(self, row: Row, following: Row) -> bool:
        between = self._counter.packets_between
        if self._kept and row.number == self._kept[-1].number:
            return False  # the Daisy's half was lost, and BrainFlow has repeated the last one
        if between(row.number, following.number) == 1:
            return True
        if len(self._kept) < 2:
            return False
        before = self._kept[-1]
        is_in_order = between(before.number, row.number) <= between(before.number, following.number)
        # With a Daisy, a row before a loss may have its halves from before and after that loss.
        may_be_mixed = self._counter.step == 2 and following.number != row.number
        return is_in_order and not may_be_mixed and not self._jumps(row)

    def _jumps(self, row: Row) -> bool:
        recent = np.array([kept.microvolts for kept in self._kept])
        usual = np.quantile(np.abs(np.diff(recent, axis=0)), 0.95, axis=0)
        return bool((np.abs(row.microvolts - recent[-1]) > _JUMP_FACTOR * usual + 1).any())
