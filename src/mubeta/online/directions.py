"""Which way each class moves a cursor."""

from collections.abc import Mapping, Sequence

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.online.model import commands_among
from mubeta.protocol.markers import IDLE, REST

SIDES = {"left": (-1.0, 0.0), "right": (1.0, 0.0), "up": (0.0, 1.0), "down": (0.0, -1.0)}
_OPPOSITE = {"left": "right", "right": "left", "up": "down", "down": "up"}
_USUAL = {"feet": "down", "tongue": "up", "fists": "up", IDLE: "down", REST: "down"}


def sides_of(classes: Sequence[str], cues: Mapping[str, str]) -> dict[str, str]:
    """By a class's arrow, else by its name. Beside two commands or more, idle is no target."""
    commands = commands_among(classes)
    targets = commands if len(commands) > 1 else (*commands, *(set(classes) - set(commands)))
    sides: dict[str, str] = {}
    for name in targets:
        wishes = (cues.get(name, "").removeprefix("arrow-"), name, _USUAL.get(name))
        if free := [side for side in wishes if side in SIDES and side not in sides.values()]:
            sides[name] = str(free[0])
    if len(targets) == 2 and sides:
        first, side = next(iter(sides.items()))
        return {name: side if name == first else _OPPOSITE[side] for name in targets}
    left_over = (side for side in SIDES if side not in sides.values())
    return {name: sides.get(name) or next(left_over) for name in targets}


class Steering:
    """From the classes' probabilities to a push, which is zero when the targets are alike."""

    def __init__(self, classes: Sequence[str], cues: Mapping[str, str]) -> None:
        self.sides = sides_of(classes, cues)
        self._columns = [classes.index(name) for name in self.sides]
        self._directions = np.array([SIDES[side] for side in self.sides.values()])

    def __call__(self, probabilities: Sequence[float]) -> Floats:
        own = np.asarray(probabilities)[self._columns]
        return np.asarray((own - own.mean()) @ self._directions)
