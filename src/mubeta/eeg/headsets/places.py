"""Where each electrode is on the head."""

import re
from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.channels import MONTAGE

_TEN_TEN = r"(Fp|AF|F|FC|FT|C|T|CP|TP|P|PO|O)(z|\d+)"


@cache
def positions() -> dict[str, Floats]:
    """Each 10-05 electrode on a unit sphere: x to the right, y to the nose, z up."""
    places = mne.channels.make_standard_montage(MONTAGE).get_positions()["ch_pos"]
    return {name: place / np.linalg.norm(place) for name, place in places.items()}


def on_head(name: str) -> tuple[float, float] | None:
    """Where an electrode is on a head seen from above, nose up. The ears' ring is at radius 1."""
    if (place := positions().get(name)) is None:
        return None
    radius = np.arccos(np.clip(place[2], -1, 1)) / (np.pi / 2)
    angle = np.arctan2(place[1], place[0])
    return float(radius * np.cos(angle)), float(radius * np.sin(angle))


def head_order(channels: Sequence[str]) -> list[int]:
    """The indices by rows from front to back, each from left to right. Unknown names come last."""

    def place(index: int) -> tuple[float, float]:
        name = channels[index].split("-")[0]
        # T7 and FT7 are in the rows of Cz and FCz.
        row = on_head(re.sub(r"(\d+h?|z)$", "z", name.replace("T", "C")))
        own = on_head(name)
        return (-row[1], own[0]) if row and own else (np.inf, 0.0)

    return sorted(range(len(channels)), key=place)


def ten_ten_places() -> dict[str, tuple[float, float]]:
    """As `on_head`, for each electrode of the 10-10 system."""
    names = [name for name in positions() if re.fullmatch(_TEN_TEN, name)]
    return {name: place for name in names if (place := on_head(name))}
