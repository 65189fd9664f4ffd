"""Whether the newest samples can be decoded, judged without the samples that follow."""

from collections import deque

import numpy as np
from scipy import signal

from mubeta.common.arrays import Floats, Mask
from mubeta.eeg.quality import limits
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.head_watch import HeadWatch
from mubeta.eeg.spectra.filters import RunningFilter

# The share of the time in other states from which on the operator is warned.
MUCH_HELD = 0.25
# For slow swings and for muscle: an artifact exceeds both a floor and a multiple of the usual.
_FLOORS_UV = np.array([[limits.LIVE_SWING_ABOVE_UV], [limits.LIVE_MUSCLE_ABOVE_UV]])
_TIMES_USUAL = np.array([[limits.LIVE_SWING_ABOVE_USUAL], [limits.LIVE_MUSCLE_ABOVE_USUAL]])
_MOST_USUAL_UV = np.array([[limits.LIVE_MOST_USUAL_SWING_UV], [limits.LIVE_MOST_USUAL_MUSCLE_UV]])
# In hops, of which there are 16 in a second.
_N_SETTLING, _N_AVERAGED, _N_USUAL = 8, 4, 960


class Guard:
    """Judges each hop of the channels as they were recorded."""

    def __init__(self, sfreq: float, hop: int, *, watches_gain: bool = False) -> None:
        # At a low rate, the band of muscle moves down whole.
        muscle_hz = np.array(limits.MUSCLE_BAND_HZ) - max(
            0, limits.MUSCLE_BAND_HZ[1] - 0.475 * sfreq
        )
        slow = signal.butter(2, limits.SLOW_BAND_HZ, "bandpass", fs=sfreq, output="sos")
        fast = signal.butter(4, muscle_hz, "bandpass", fs=sfreq, output="sos")
        self._slow, self._fast, self._hop = RunningFilter(slow), RunningFilter(fast), hop
        self.head = HeadWatch(sfreq, watches_gain=watches_gain)
        self._powers: deque[Floats] = deque(maxlen=_N_AVERAGED)
        self._levels: deque[Floats] = deque(maxlen=_N_USUAL)
        self._limits: Floats | None = None
        self._n_hops = self._n_live = 0
        self.dead: Mask = np.zeros(0, bool)
        """The channels that had no signal in the last hop."""

    def judge(self, samples: Floats, steps: Floats) -> list[FrameState]:
        """Whole hops of samples, and their differences with NaN where those are unknown."""

        def by_hop(values: Floats) -> Floats:
            return values.reshape(len(values), -1, self._hop).swapaxes(0, 1)

        slow, fast = by_hop(self._slow(samples)), by_hop(self._fast(samples))
        steps = by_hop(steps)
        powers = np.stack([np.nan_to_num(steps) ** 2, slow**2, fast**2], axis=1).mean(axis=-1)
        unknown = np.asarray(np.isnan(steps).any(axis=-1))
        hops = zip(powers, np.abs(slow).max(axis=-1), unknown, strict=True)
        watched = zip(by_hop(samples), by_hop(self.head.filter(samples)), strict=True)
        return [
            self._with_head(self._judge_hop(*hop), *both)
            for hop, both in zip(hops, watched, strict=True)
        ]

    def _with_head(self, state: FrameState, samples: Floats, filtered: Floats) -> FrameState:
        if state in (FrameState.DROPOUT, FrameState.DEAD):
            return state
        of_head = self.head.judge(samples, filtered, is_clean=state is FrameState.OK)
        if of_head is FrameState.OFF_HEAD:
            self._levels.clear()  # what is usual on the table is not so on a head
        return state if of_head is FrameState.OK else of_head

    def _judge_hop(self, powers: Floats, swing: Floats, unknown: Mask) -> FrameState:
        self._n_hops += 1
        self._powers.append(powers)
        sizes = np.sqrt(sum(self._powers, np.zeros_like(powers)) / len(self._powers))
        middle = np.sort(sizes[:2])[:, [sizes.shape[1] // 2]]
        is_faint = (sizes[:2] < limits.DEAD_SHARE * middle).all(axis=0)
        self.dead = unknown | (sizes[0] == 0) | is_faint
        if self._n_hops <= _N_AVERAGED:
            return FrameState.SETTLING
        if unknown.all() or not powers[0].any():
            return FrameState.DROPOUT
        if self.dead.any():
            return FrameState.DEAD
        levels = np.array([swing, sizes[2]])
        self._levels.append(levels)
        self._n_live += 1
        if self._n_live % (2 * _N_SETTLING) == _N_SETTLING:
            usual = np.minimum(np.median(np.array(self._levels), axis=0), _MOST_USUAL_UV)
            self._limits = np.maximum(_TIMES_USUAL * usual, _FLOORS_UV)
        if self._limits is None:
            return FrameState.SETTLING
        is_swing, is_muscle = (part.any() for part in levels > self._limits)
        return FrameState.MUSCLE if is_muscle else FrameState.BLINK if is_swing else FrameState.OK
