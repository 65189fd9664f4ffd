"""Whether the signal is still the head's, and still comes through the same electrodes and gain."""

from collections import deque

import numpy as np
from scipy import signal

from mubeta.common.arrays import Floats, median, quantiles
from mubeta.eeg.quality.frame_states import FrameState
from mubeta.eeg.quality.head_signs import LEAST_S, find_signs
from mubeta.eeg.spectra.filters import RunningFilter

# In hops, of which there are 16 in a second.
_N_SECOND, _N_JUDGED, _JUDGE_EVERY = 16, 64, 8
_N_TOUCH, _N_GAIN = 6, 16
N_UNTIL_USUAL = 10 * _N_SECOND
"""A change of gain or of contact that lasts this long is the new usual."""
_N_TO_RETURN = 3
_FEWEST_SECONDS, _MOST_SECONDS = 4, 60
# Above the rhythms that a task changes most, and below the mains.
_BAND_HZ = (14.0, 44.0)
_TOUCH_FALL = 8.0
_GAIN_DB, _RISE_MORE_DB, _EVEN_DB = 2.1, 0.3, 2.0
# The median of fewer is less steady.
_MANY_SOURCES = 10
_GAIN_RELEASE = 0.6
# One second's correlation varies by about a fifth of this by chance.
_N_NEIGHBOURS, _LEAST_FALL = 3, 0.6
# Shares of that usual correlation: to come loose, to be back, and for the other electrodes.
_LOOSE, _BACK, _FIRM = 0.15, 0.5, 0.7
_MOST_GROWTH = 1.2


class HeadWatch:
    """Is given every hop, and judges those in which all channels are alive."""

    def __init__(self, sfreq: float) -> None:
        band = _BAND_HZ[0], min(_BAND_HZ[1], 0.475 * sfreq)
        self.filter = RunningFilter(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"))
        self._sfreq, self._n_hops = sfreq, 0
        self._samples: deque[Floats] = deque(maxlen=_N_JUDGED)
        self._n_until_back = 0
        self._forget()
        self.touching: tuple[int, ...] = ()
        """The two channels, in that state."""

    def _forget(self) -> None:
        self._products: deque[Floats] = deque(maxlen=_N_GAIN)
        self._second: list[Floats] = []
        self._seconds: deque[Floats] = deque(maxlen=_MOST_SECONDS)
        self._usual: _Usual | None = None
        self._n_changed = 0
        self.loose: tuple[int, ...] = ()
        """The channels, in that state."""

    def judge(self, samples: Floats, filtered: Floats, *, is_clean: bool) -> FrameState:
        """One hop, as it was recorded and as `filter` gives it."""
        if self._is_off_head(samples):
            self._forget()
            return FrameState.OFF_HEAD
        self._products.append(product := filtered @ filtered.T)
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
        if self._n_hops % _JUDGE_EVERY == 0 and len(self._samples) >= LEAST_S * _N_SECOND:
            is_head = find_signs(np.hstack(self._samples), self._sfreq).is_head
            self._n_until_back = max(self._n_until_back - 1, 0) if is_head else _N_TO_RETURN
        return self._n_until_back > 0

    def _learn(self, product: Floats) -> None:
        self._second.append(product)
        if len(self._second) == _N_SECOND:
            self._seconds.append(np.mean(self._second, axis=0))
            self._second = []
            if len(self._seconds) >= _FEWEST_SECONDS:
                self._usual = _Usual(np.array(self._seconds))

    def _compare(self, usual: "_Usual") -> FrameState:
        products = np.array(self._products)
        self.touching = usual.touching(products[-_N_TOUCH:].mean(axis=0))
        if self.touching:
            return FrameState.TOUCHING
        self.loose = usual.loose(second := products.mean(axis=0), self.loose)
        if self.loose:
            return FrameState.LOOSE
        low_db, middle_db, high_db = usual.changes_db(second)
        # Once it holds, it lets go only when most of the change is undone.
        limit_db = usual.most_change_db * (_GAIN_RELEASE if self._n_changed else 1)
        # Muscle adds too, but far more to some sources than to others.
        is_even = high_db - low_db < _EVEN_DB * (1.5 if self._n_changed else 1)
        has_risen = is_even and middle_db > limit_db + _RISE_MORE_DB
        return FrameState.RESCALED if has_risen or -middle_db > limit_db else FrameState.OK


class _Usual:
    """What the covariances of the last clean seconds have in common."""

    def __init__(self, covariances: Floats) -> None:
        self._pairs = np.triu_indices(covariances.shape[-1], 1)
        self._differences, self._distances = quantiles(
            self._apart(covariances).swapaxes(1, 2), (0.25,)
        )[0]
        self._sources = np.linalg.eigh(covariances.mean(axis=0))[1]
        self._sizes_db = np.median(self._source_sizes_db(covariances), axis=0)
        # Muscle only ever adds, so the quieter seconds are the measure.
        self._sizes_db += np.quantile(self.changes_db(covariances)[1], 0.35)
        n_sources = len(self._sizes_db)
        self.most_change_db = _GAIN_DB * max(1, np.sqrt(_MANY_SOURCES / n_sources))
        self._powers = np.median(np.einsum("nii->ni", covariances), axis=0)
        correlations = _correlations(covariances).mean(axis=0) * (1 - np.eye(n_sources))
        is_near = np.argsort(np.argsort(-np.abs(correlations))) < _N_NEIGHBOURS
        weights = correlations * is_near
        self._neighbours = weights / (np.abs(weights).sum(axis=1, keepdims=True) + 1e-12)
        self._following = np.maximum((correlations * self._neighbours).sum(axis=1), 1e-12)

    def loose(self, covariance: Floats, before: tuple[int, ...]) -> tuple[int, ...]:
        """Electrodes that have stopped following their neighbours, while the others go on."""
        shares = (_correlations(covariance) * self._neighbours).sum(axis=1) / self._following
        if shares.min() >= _BACK:
            return ()
        if median(shares) < _FIRM:
            return before
        # Muscle lowers a correlation too, but only by as much as it adds to the size.
        growths = np.sqrt(np.maximum(np.diag(covariance) / self._powers, 1))
        is_loose = (shares * growths < _LOOSE) & ((1 - shares) * self._following > _LEAST_FALL)
        # It also reaches the neighbours.
        is_loose &= ((self._neighbours != 0) * growths).max(axis=1) < _MOST_GROWTH
        is_loose[list(before)] = shares[list(before)] < _BACK
        return tuple(np.flatnonzero(is_loose).tolist())

    def touching(self, covariance: Floats) -> tuple[int, ...]:
        """Two electrodes whose difference has all but gone, in µV and beside their own size."""
        differences, distances = self._apart(covariance)
        shares = np.maximum(differences / self._differences, distances / self._distances)
        if not len(shares) or shares.min() > 1 / _TOUCH_FALL:
            return ()
        return tuple(int(channels[shares.argmin()]) for channels in self._pairs)

    def changes_db(self, covariances: Floats) -> Floats:
        """A low, the middle and a high one of the sources' changes. A task changes only a few."""
        changes_db = self._source_sizes_db(covariances) - self._sizes_db
        return quantiles(changes_db, (0.1, 0.5, 0.9))

    def _source_sizes_db(self, covariances: Floats) -> Floats:
        sizes = ((covariances @ self._sources) * self._sources).sum(axis=-2)
        return np.asarray(10 * np.log10(np.maximum(sizes, 1e-12)))

    def _apart(self, covariances: Floats) -> Floats:
        first, second = self._pairs
        own = covariances[..., first, first] + covariances[..., second, second] + 1e-12
        differences = np.maximum(own - 2 * covariances[..., first, second], 1e-12)
        return np.array([differences, differences / own])


def _correlations(covariances: Floats) -> Floats:
    sizes = np.sqrt(np.einsum("...ii->...i", covariances)) + 1e-12
    return np.asarray(covariances / (sizes[..., :, None] * sizes[..., None, :]))
