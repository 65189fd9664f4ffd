"""Each band's usual covariance, which a window is measured against."""

from collections import deque

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.decoding.covariance import matrix_function, shrunk

# In hops, of which there are 16 in a second.
_N_REMEMBERED, _N_BETWEEN_UPDATES = 1920, 16
# So that one burst does not become the usual.
_MOST_TIMES_USUAL = 2.5
# Early on, the task at hand would be much of the usual, and would be whitened away.
_LAG_S = 4
# So that a direction with no signal, as the common average leaves, has an inverse.
_LEAST_SHARE = 1e-4


class Whitener:
    """Takes no labels. It forgets over two minutes, and its matrices move once a second."""

    def __init__(self) -> None:
        self._usual, self._n_hops = np.zeros(0), 0
        self._coming: deque[Floats] = deque(maxlen=_LAG_S)
        self.matrices: Floats = np.zeros(0)
        """For each band, the inverse root of its usual covariance. Empty for the first second."""

    def add(self, covariances: Floats) -> None:
        """One clean hop: (n_bands, n_channels, n_channels)."""
        self._n_hops += 1
        if self._n_hops == 1:
            self._usual = covariances.copy()
        if self._n_hops > _N_BETWEEN_UPDATES:
            sizes, usual_sizes = (np.einsum("bii->b", c) for c in (covariances, self._usual))
            excess = np.maximum(sizes / (usual_sizes + 1e-30) / _MOST_TIMES_USUAL, 1)
            covariances = covariances / excess[:, None, None]
        self._usual += (covariances - self._usual) / min(self._n_hops, _N_REMEMBERED)
        if self._n_hops % _N_BETWEEN_UPDATES == 0:
            usual = shrunk(self._usual, _LEAST_SHARE)
            self._coming.append(matrix_function(lambda values: values**-0.5, usual))
            # The first seconds are too few to wait for, and the newest is the best there is.
            if self._n_hops <= _LAG_S * _N_BETWEEN_UPDATES:
                self._coming.extend([self._coming[-1]] * _LAG_S)
            self.matrices = self._coming[0]
