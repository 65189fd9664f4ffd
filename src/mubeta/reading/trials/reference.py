"""Spatial filters: each is a matrix from the recorded channels to the analysed ones."""

import re
from collections.abc import Sequence

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.headsets.places import positions

MIN_TO_AVERAGE = 5

# The 10-10 layout as a grid: rows from front to back, and columns from left to right.
_ROWS = ("Fp", "AF", "F", "FC", "C", "CP", "P", "PO", "O")
_COLUMNS = ("9", "7", "5", "3", "1", "z", "2", "4", "6", "8", "10")
_TEMPORAL_ROWS = {"FC": "FT", "C": "T", "CP": "TP"}
_STEPS = {
    "bipolar": ((-1, 0), (1, 0)),
    "small-laplacian": ((-1, 0), (1, 0), (0, -1), (0, 1)),
    "large-laplacian": ((-2, 0), (2, 0), (0, -2), (0, 2)),
}


def neighbours(channel: str, reference: str) -> list[str] | None:
    """The electrodes that a local filter needs; None where the 10-10 layout has too few."""
    if not (found := re.fullmatch(r"([A-Za-z]+?)(z|\d+)", channel)):
        return None
    row = {temporal: row for row, temporal in _TEMPORAL_ROWS.items()}.get(found[1], found[1])
    if row not in _ROWS or found[2] not in _COLUMNS:
        return None
    names = []
    for down, right in _STEPS[reference]:
        i, j = _ROWS.index(row) + down, _COLUMNS.index(found[2]) + right
        if not (0 <= i < len(_ROWS) and 0 <= j < len(_COLUMNS)):
            return None
        is_temporal = _COLUMNS[j] in ("7", "8", "9", "10")
        names.append(
            (_TEMPORAL_ROWS.get(_ROWS[i], _ROWS[i]) if is_temporal else _ROWS[i]) + _COLUMNS[j]
        )
    return names if all(name in positions() for name in names) else None


def with_neighbours(channels: Sequence[str], reference: str, available: Sequence[str]) -> list[str]:
    """`channels`, and then the available ones that their filters need."""
    if reference not in _STEPS:
        return list(channels)
    needed = (name for channel in channels for name in neighbours(channel, reference) or ())
    return list(dict.fromkeys([*channels, *(name for name in needed if name in available)]))


def spatial_filter(
    chosen: Sequence[str], recorded: Sequence[str], reference: str, *, all_or_none: bool
) -> tuple[list[str], Floats]:
    """The channels that can be derived, and the matrix (n_derived, n_recorded) that does it.

    A bipolar channel is the electrode in front less the one behind, under the middle one's name.
    """
    identity = np.eye(len(recorded))
    row = dict(zip(recorded, identity, strict=True))
    if reference not in _STEPS:
        matrix = np.array([row[name] for name in chosen])
        if reference == "car" and len(chosen) < 2:
            raise MubetaError(
                "The common average of one channel leaves nothing.",
                NextStep("Choose more channels, or use ", Option("reference", "none"), "."),
            )
        return list(chosen), matrix - matrix.mean(axis=0) * (reference == "car")
    derived, lacking = {}, []
    for name in chosen:
        around = neighbours(name, reference)
        if missing := [other for other in around or () if other not in row]:
            lacking.append(f"{name} lacks {', '.join(missing)}")
        elif around is None:
            lacking.append(f"{name} has no such neighbours in the 10-10 layout")
        elif reference == "bipolar":
            derived[name] = row[around[0]] - row[around[1]]
        else:
            derived[name] = row[name] - np.mean([row[other] for other in around], axis=0)
    if not derived or (lacking and all_or_none):
        raise MubetaError(
            f"The {reference} reference needs each channel's neighbours, with EEG on them: "
            f"{'; '.join(lacking[:20])}.",
            NextStep("Choose other channels, or ", Option("reference", "car"), "."),
        )
    return list(derived), np.array(list(derived.values()))
