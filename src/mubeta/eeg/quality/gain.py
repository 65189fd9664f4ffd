"""Whether all channels have changed in size, as with another gain.

Only a model of format 1 has to know. The features of later ones are blind to the gain, and holding
still for it would cost them over half of their commands while it lasts.
"""

import numpy as np

from mubeta.common.arrays import Floats, quantiles

_GAIN_DB, _RISE_MORE_DB, _EVEN_DB = 2.1, 0.3, 2.0
# The median of fewer is less steady.
_MANY_SOURCES = 10
_RELEASE = 0.6


class UsualGain:
    """The sizes of the sources in the covariances of the last clean seconds."""

    def __init__(self, covariances: Floats) -> None:
        self._sources = np.linalg.eigh(covariances.mean(axis=0))[1]
        self._sizes_db = np.median(self._source_sizes_db(covariances), axis=0)
        # Muscle only ever adds, so the quieter seconds are the measure.
        self._sizes_db += np.quantile(self._changes_db(covariances)[1], 0.35)
        self._limit_db = _GAIN_DB * max(1, np.sqrt(_MANY_SOURCES / len(self._sizes_db)))

    def has_changed(self, covariance: Floats, *, is_holding: bool) -> bool:
        low_db, middle_db, high_db = self._changes_db(covariance)
        # Once it holds, it lets go only when most of the change is undone.
        limit_db = self._limit_db * (_RELEASE if is_holding else 1)
        # Muscle adds too, but far more to some sources than to others.
        is_even = high_db - low_db < _EVEN_DB * (1.5 if is_holding else 1)
        has_risen = is_even and middle_db > limit_db + _RISE_MORE_DB
        return bool(has_risen or -middle_db > limit_db)

    def _changes_db(self, covariances: Floats) -> Floats:
        """A low, the middle and a high one of the sources' changes. A task changes only a few."""
        return quantiles(self._source_sizes_db(covariances) - self._sizes_db, (0.1, 0.5, 0.9))

    def _source_sizes_db(self, covariances: Floats) -> Floats:
        sizes = ((covariances @ self._sources) * self._sources).sum(axis=-2)
        return np.asarray(10 * np.log10(np.maximum(sizes, 1e-12)))
