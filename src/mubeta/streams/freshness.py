"""Whether samples are of the present, or of a backlog somewhere on their way."""

import math

STALE_S = 0.5
# A backlog that was stamped on its way looks fresh, and takes a moment to come through.
_AFTER_SILENCE_S = 1.0
# Stamps further behind than this are from another clock.
_LONGEST_LAG_S = 30.0
# How fast a bridge's clock may fall behind without that counting as a lag.
_DRIFT = 0.005


class Freshness:
    """Lasts as long as its stream does, or a lag would come to count as the usual."""

    def __init__(self) -> None:
        self.lag_s = 0.0
        """How far the newest sample was behind the usual."""
        self._usual_age_s = self._stamp = self._arrival = math.nan
        self._doubted_until = -math.inf

    def is_fresh(self, stamp: float, arrival: float, chunk_s: float) -> bool:
        """For the newest sample of each chunk in turn. `chunk_s` is the usual wait between them."""
        patience_s = STALE_S + chunk_s
        age_s, waited_s = arrival - stamp, arrival - self._arrival
        if math.isnan(self._usual_age_s):
            self._usual_age_s = 0.0 if 0 < age_s < _LONGEST_LAG_S else age_s
        elif stamp < self._stamp - STALE_S:  # the bridge's clock was set back
            self._usual_age_s, self._doubted_until = age_s, arrival + _AFTER_SILENCE_S
        if waited_s > patience_s:
            self._doubted_until = arrival + _AFTER_SILENCE_S
        self._stamp, self._arrival = stamp, arrival
        self.lag_s = age_s - self._usual_age_s
        if is_late := self.lag_s > patience_s:
            self._doubted_until = arrival + STALE_S
        elif waited_s > 0:
            self._usual_age_s = min(age_s, self._usual_age_s + _DRIFT * waited_s)
        return not is_late and arrival >= self._doubted_until
