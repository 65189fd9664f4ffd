"""Whether the signal is still the head's, and still comes through the same electrodes."""

from collections import deque

import numpy as np
from scipy import signal

from mubeta.common.arrays import Floats, median, quantiles
from mubeta.eeg.quality import limits
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.gain import UsualGain
from mubeta.eeg.quality.head_signs import shows_a_head
from mubeta.eeg.quality.measures import correlations, differences
from mubeta.eeg.spectra.filters import RunningFilter

# In hops, of which there are 16 in a second.
_N_SECOND, _N_JUDGED, _JUDGE_EVERY = 16, 64, 8
_N_TOUCH = 6
N_UNTIL_USUAL = 10 * _N_SECOND
"""A change of gain or of contact that lasts this long is the new usual."""
_N_TO_RETURN = 3
_FEWEST_SECONDS, _MOST_SECONDS = 4, 60
# Above the rhythms that a task changes most, and below the mains.
_BAND_HZ = (14.0, 44.0)
_N_NEIGHBOURS = 3


class HeadWatch:
    """Is given every hop, and judges those in which all channels are alive."""

    def __init__(self, sfreq: float, *, watches_gain: bool) -> None:
        self._watches_gain = watches_gain
        band = _BAND_HZ[0], min(_BAND_HZ[1], 0.475 * sfreq)
        self.filter = RunningFilter(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"))
        self._sfreq, self._n_hops = sfreq, 0
        self._samples: deque[Floats] = deque(maxlen=_N_JUDGED)
        self._n_until_back = 0
        self._forget()
        self.touching: tuple[int, ...] = ()
        """The two channels, in that state."""

    def _forget(self) -> None:
        self._products: deque[Floats] = deque(maxlen=_N_SECOND)
        self._second: list[Floats] = []
        self._seconds: deque[Floats] = deque(maxlen=_MOST_SECONDS)
        self._usual: _Usual | None = None
        self._gain: UsualGain | None = None
        self._n_changed = 0
        self.loose: tuple[int, ...] = ()
        """The channels, in that state."""

    def judge(self, samples: Floats, filtered: Floats, *, is_clean: bool) -> FrameState:
        """One hop, as it was recorded and as `filter` gives it."""
        if self._is_off_head(samples):
            self._forget()
            return FrameState.OFF_HEAD
        product = filtered @ filtered.T
        self._products.append(product)
        state = self._compare(self._usual) if self._usual else FrameState.OK
        has_changed = state in (FrameState.RESCALED, FrameState.LOOSE)
        self._n_changed = self._n_changed + 1 if has_changed else 0
        if self._n_changed >= N_UNTIL_USUAL:
            self._forget()
        elif state is FrameState.OK and is_clean:
            self._learn(product)
        return state

    def _is_off_head(self, samples: Floats) -> bool:
        self._samples.append(samples)
        self._n_hops += 1
        if self._n_hops % _JUDGE_EVERY == 0 and len(self._samples) >= limits.LEAST_S * _N_SECOND:
            is_head = shows_a_head(np.hstack(self._samples), self._sfreq)
            self._n_until_back = max(self._n_until_back - 1, 0) if is_head else _N_TO_RETURN
        return self._n_until_back > 0

    def _learn(self, product: Floats) -> None:
        self._second.append(product)
        if len(self._second) == _N_SECOND:
            self._seconds.append(np.mean(self._second, axis=0))
            self._second = []
            if len(self._seconds) >= _FEWEST_SECONDS:
                seconds = np.array(self._seconds)
                self._usual = _Usual(seconds)
                self._gain = UsualGain(seconds) if self._watches_gain else None

    def _compare(self, usual: "_Usual") -> FrameState:
        products = np.array(self._products)
        self.touching = usual.touching(products[-_N_TOUCH:].mean(axis=0))
        if self.touching:
            return FrameState.TOUCHING
        second = products.mean(axis=0)
        self.loose = usual.loose(second, self.loose)
        if self.loose:
            return FrameState.LOOSE
        if self._gain and self._gain.has_changed(second, is_holding=self._n_changed > 0):
            return FrameState.RESCALED
        return FrameState.OK


class _Usual:
    """What the covariances of the last clean seconds have in common."""

    def __init__(self, covariances: Floats) -> None:
        self._pairs = np.triu_indices(covariances.shape[-1], 1)
        self._usually_apart = quantiles(self._apart(covariances).swapaxes(1, 2), (0.25,))[0]
        self._powers = np.median(np.einsum("nii->ni", covariances), axis=0)
        usual = correlations(covariances).mean(axis=0)
        weights = usual * (np.argsort(np.argsort(-np.abs(usual))) < _N_NEIGHBOURS)
        self._neighbours = weights / (np.abs(weights).sum(axis=1, keepdims=True) + 1e-12)
        self._following = np.maximum((usual * self._neighbours).sum(axis=1), 1e-12)

    def loose(self, covariance: Floats, before: tuple[int, ...]) -> tuple[int, ...]:
        """Electrodes that have stopped following their neighbours, while the others go on."""
        shares = (correlations(covariance) * self._neighbours).sum(axis=1) / self._following
        if shares.min() >= limits.LIVE_BACK:
            return ()
        if median(shares) < limits.LIVE_FIRM:
            return before
        # Muscle lowers a correlation too, but only by as much as it adds to the size.
        growths = np.sqrt(np.maximum(np.diag(covariance) / self._powers, 1))
        is_loose = shares * growths < limits.LIVE_LOOSE
        is_loose &= (1 - shares) * self._following > limits.LIVE_LEAST_FALL
        # It also reaches the neighbours.
        is_loose &= ((self._neighbours != 0) * growths).max(axis=1) < limits.LIVE_MOST_GROWTH
        is_loose[list(before)] = shares[list(before)] < limits.LIVE_BACK
        return tuple(np.flatnonzero(is_loose).tolist())

    def touching(self, covariance: Floats) -> tuple[int, ...]:
        """Two electrodes whose difference has all but gone, in µV and beside their own size."""
        shares = (self._apart(covariance) / self._usually_apart).max(axis=0)
        if not len(shares) or shares.min() > limits.LIVE_TOUCHING:
            return ()
        return tuple(int(channels[shares.argmin()]) for channels in self._pairs)

    def _apart(self, covariances: Floats) -> Floats:
        return np.array(differences(covariances))[..., *self._pairs]
