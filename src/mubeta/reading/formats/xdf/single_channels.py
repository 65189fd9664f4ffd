"""A headset that sends a stream for each electrode, as one recording."""

import re
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem
from mubeta.eeg.headsets.channels import is_electrode, standard_name
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.recordings.columns import by_label
from mubeta.reading.recordings.signals import Signals

_ALIGNED_OVER = 1001
_APART = "Its electrodes' streams were not recorded at the same time."


def are_one_headset(layouts: Sequence[Layout]) -> bool:
    """Two such streams could be two people's, unless they name different electrodes."""
    names = [standard_name(_label_of(layout)) for layout in layouts]
    are_alike = {(layout.n_channels, layout.declared_sfreq) for layout in layouts}
    if len(layouts) < 2 or are_alike != {(1, layouts[0].declared_sfreq)}:
        return False
    are_numbered = len(names) > 2 and len({re.sub(r"\d+", "", name) for name in names}) == 1
    return len(set(names)) == len(names) and (are_numbered or all(map(is_electrode, names)))


def join_streams(signals: Signals, streams: Sequence[tuple[Layout, Floats, Floats]]) -> None:
    """`signals` has the first of them so far. Each has its stamps, on one clock, and its values."""
    kept, values = _side_by_side([(stamps, values) for _, stamps, values in streams])
    signals.columns = by_label([_label_of(layout) for layout, _, _ in streams])
    signals.values = dict(enumerate(values.T))
    signals.stamps = None if signals.stamps is None else signals.stamps[kept]
    message = f"Its {len(streams)} streams of one channel each are taken as one recording."
    signals.problems.append(Problem("stream", message))


def _label_of(layout: Layout) -> str:
    label = layout.channel_field("label")[0]
    return label if is_electrode(standard_name(label)) else layout.name


def _side_by_side(streams: Sequence[tuple[Floats, Floats]]) -> tuple[slice, Floats]:
    """The rows of the first that all have, and their values. Stamps are on one clock."""
    stamps, columns = streams[0][0], []
    rows = np.arange(len(stamps))
    is_shared = np.ones(len(stamps), bool)
    for own, values in streams:
        own = np.maximum.accumulate(np.nan_to_num(own, nan=-np.inf))
        # Each outlet's stamps jitter on their own, so the usual shift counts, and not each row's.
        shifts = np.round(np.interp(stamps, own, np.arange(len(own))) - rows)
        inside = (stamps >= own[0]) & (stamps <= own[-1])
        if inside.sum() < 2:
            raise MubetaError(_APART)
        usual = ndimage.median_filter(shifts[inside], _ALIGNED_OVER, mode="reflect")
        at = rows + np.round(np.interp(rows, rows[inside], usual)).astype(np.int64)
        is_shared &= (at >= 0) & (at < len(own))
        columns.append(values[at.clip(0, len(own) - 1), 0])
    if not len(shared := np.flatnonzero(is_shared)):
        raise MubetaError(_APART)
    kept = slice(shared[0], shared[-1] + 1)
    return kept, np.column_stack(columns)[kept]
