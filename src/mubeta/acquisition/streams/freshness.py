"""Whether samples are of the present, or of a backlog somewhere on their way."""

import math

STALE_S = 0.5
# A backlog that was stamped on its way looks fresh, and takes a moment to come through.
_AFTER_SILENCE_S = 1.0
# Stamps further behind than this are from another clock.
_LONGEST_LAG_S = 30.0
# How fast a bridge's clock may fall behind without that counting as a lag.
_DRIFT = 0.005
_SMALLEST_LOSS_S = 0.035
_STEADY_WITHIN_S, _STEADY_FOR_S = 0.08, 1.5


class Freshness:
    """Lasts as long as its stream does, or a lag would come to count as the usual."""

    def __init__(self) -> None:
        self.lag_s = 0.0
        """How far the newest sample was behind the usual."""
        self._usual_age_s = self._stamp = self._arrival = math.nan
        self._doubted_until = self._steady_since = -math.inf
        self._steady_lag_s = self._lost_s = 0.0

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
        fallen_behind_s = waited_s - (stamp - self._stamp)
        if fallen_behind_s > _SMALLEST_LOSS_S or fallen_behind_s < 0:
            self._lost_s = max(self._lost_s + fallen_behind_s, 0.0)
        self._stamp, self._arrival = stamp, arrival
        self.lag_s = age_s - self._usual_age_s
        self._allow_for_losses(arrival, chunk_s)
        is_late = self.lag_s > patience_s
        if is_late:
            self._doubted_until = arrival + STALE_S
        elif waited_s > 0:
            self._usual_age_s = min(age_s, self._usual_age_s + _DRIFT * waited_s)
        return not is_late and arrival >= self._doubted_until

    def _allow_for_losses(self, arrival: float, chunk_s: float) -> None:
        """A bridge that stamps by counting stays behind by whatever it has lost.

        That begins with a silence, as a backlog does. But a backlog is made up for, and a loss not.
        """
        self._lost_s = min(self._lost_s, max(self.lag_s, 0.0))
        if abs(self.lag_s - self._steady_lag_s) > _STEADY_WITHIN_S:
            self._steady_lag_s, self._steady_since = self.lag_s, arrival
        elif (
            self._lost_s > _SMALLEST_LOSS_S
            and arrival - self._steady_since > _STEADY_FOR_S + chunk_s
        ):
            self._usual_age_s += self._lost_s
            self.lag_s, self._lost_s = self.lag_s - self._lost_s, 0.0
