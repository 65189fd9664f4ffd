"""The shapes of a trial, all with one area and centred on the point of fixation.

A change in brightness, or a cue off to one side, would show in the EEG and pass for movement.
"""

import numpy as np

from mubeta.common.arrays import Floats

# In squared screen heights: the arrow is about 4° long on a desktop monitor at arm's length.
AREA = 0.006

_ARROW = [(-5, 1), (1, 1), (1, 3.2), (5, 0), (1, -3.2), (1, -1), (-5, -1)]
# An arrow's length, shaft and slanted edges, and no direction.
_HALF_BOWTIE = np.array([(-5, 2.6), (-2.2, 0.9), (2.2, 0.9), (5, 2.6)])
_ARM = np.array([(5, -0.9), (5, 0.9), (0.9, 0.9)])


def _turned(points: object, degrees: float) -> Floats:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.asarray(np.asarray(points) @ np.array([[cos, sin], [-sin, cos]]), dtype=np.float64)


def _regular(n_corners: int, degrees: float) -> Floats:
    return np.array([_turned((1, 0), degrees + 360 * i / n_corners) for i in range(n_corners)])


_OUTLINES = {
    "cross": np.vstack([_turned(_ARM, degrees) for degrees in (0, 90, 180, 270)]),
    "circle": _regular(64, 0),
    "arrow-right": _turned(_ARROW, 0),
    "arrow-up": _turned(_ARROW, 90),
    "arrow-left": _turned(_ARROW, 180),
    "arrow-down": _turned(_ARROW, 270),
    "square": _regular(4, 45),
    "diamond": _regular(4, 0),
    "triangle": _regular(3, 90),
    "bowtie": np.vstack([_HALF_BOWTIE, -_HALF_BOWTIE]),
}
SHAPES = tuple(_OUTLINES)


def outline(shape: str) -> Floats:
    """The corners of a shape, in screen heights from the centre."""
    points = _OUTLINES[shape]
    following = np.roll(points, -1, axis=0)
    wedges = points[:, 0] * following[:, 1] - following[:, 0] * points[:, 1]
    area = wedges.sum() / 2
    centroid = wedges @ (points + following) / (6 * area)
    return np.asarray((points - centroid) * np.sqrt(AREA / abs(area)))
