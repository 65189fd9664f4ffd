"""From time stamps to a timeline: by counting if they are exact, and else as arrival times."""

from dataclasses import replace

import numpy as np

from mubeta.common.arrays import Floats, Mask
from mubeta.reading.recordings.timing.arrivals import (
    LONGEST_CHUNK_S,
    from_arrivals,
    whole_if_possible,
)
from mubeta.reading.recordings.timing.timeline import (
    CLOCK_RESET_S,
    LONGEST_FILLED_S,
    Step,
    Timeline,
    from_losses,
)

_MAX_BREAKS = 2000
_LONGEST_PACKET = 64
# More looks just like chunks that LSL has dated back at a wrong rate.
_MOST_LOST = 0.35


def repair(stamps: Floats, declared_sfreq: float) -> Timeline | None:
    """None if the stamps are of no use: missing, standing still, or jumping about."""
    if len(stamps) < 2 or are_times(stamps).mean() < 0.5:
        return None
    stamps = without_glitches(stamps)
    jumps = np.diff(stamps)
    # In a table of epochs, the time starts anew with each.
    restarts = (jumps < -0.2) & (stamps[1:] < stamps[0] + 0.02)
    is_break = (
        (jumps > LONGEST_FILLED_S) | (jumps < -CLOCK_RESET_S) | (restarts & (restarts.sum() > 2))
    )
    breaks = (np.flatnonzero(is_break) + 1).tolist()
    if len(breaks) > min(_MAX_BREAKS, len(stamps) / 4):
        return None
    if exact := from_exact_stamps(stamps):
        return replace(exact, breaks=breaks)
    longest = max(np.split(stamps, breaks), key=np.ptp)
    if not longest[-1] - longest[0] > len(longest) * 1e-6:
        return None
    timeline = from_arrivals(stamps, declared_sfreq, breaks)
    resets = [Step(sample, float(jumps[sample - 1])) for sample in breaks if jumps[sample - 1] < 0]
    return replace(timeline, steps=sorted([*timeline.steps, *resets], key=lambda step: step.sample))


def from_exact_stamps(stamps: Floats) -> Timeline | None:
    """For stamps that are whole numbers of samples apart, which show each single loss."""
    jumps = np.diff(stamps)
    usual, resolution = float(np.median(jumps)), resolution_of(stamps)
    if not usual > max(2.5 * resolution, 1e-6):
        return None
    tolerance = 1.02 * max(resolution, 0.05 * usual)
    single = jumps[np.abs(jumps - usual) <= tolerance]
    period = float(single.mean()) if len(single) else usual
    counts = np.round(jumps / period)
    is_whole = (np.abs(jumps - counts * period) <= tolerance) & (counts >= 1)
    is_usual = is_whole & (counts <= _LONGEST_PACKET)
    if not is_usual.any() or (np.diff(np.flatnonzero(~is_usual)) * period < LONGEST_CHUNK_S).any():
        return None
    duration_s = float(jumps[is_usual].sum())
    sfreq = whole_if_possible(float(counts[is_usual].sum()) / duration_s, duration_s)
    missing = np.append(0, np.maximum(np.round(jumps * sfreq) - 1, 0)).astype(np.int64)
    timeline = from_losses(missing, sfreq, stamps)
    if len(stamps) < (1 - _MOST_LOST) * (timeline.positions[-1] + 1):
        return None
    excess = jumps - 1 / sfreq
    is_odd = (np.abs(jumps * sfreq - np.round(jumps * sfreq)) > tolerance * sfreq) | (counts < 1)
    stepped = np.flatnonzero(is_odd & (counts != 1) & (jumps <= LONGEST_FILLED_S))
    return replace(timeline, steps=[Step(int(row) + 1, float(excess[row])) for row in stepped])


def resolution_of(stamps: Floats) -> float:
    """The last decimal place that the stamps use, or 0 if it is finer than 0.1 ms."""
    some = stamps[np.isfinite(stamps)][:5000]
    for resolution in (1.0, 0.1, 0.01, 1e-3, 1e-4):
        if (np.abs(some - np.round(some / resolution) * resolution) < 2e-6).all():
            return resolution
    return 0.0


def without_glitches(stamps: Floats) -> Floats:
    """Replace stamps that are not numbers, and single ones that are far from both neighbours."""
    stamps = _bridged(stamps, are_times(stamps))
    if len(stamps) < 5:
        return stamps
    around = np.pad(stamps, 1, mode="reflect")
    before, after = around[:-2], around[2:]
    off = np.maximum(np.minimum(before, after) - stamps, stamps - np.maximum(before, after))
    # The first and the last have one neighbour, and may rightly be a burst or a sample from it.
    off[[0, -1]] = np.where(
        off[[0, -1]] > CLOCK_RESET_S + 2 * abs(stamps[2] - stamps[1]), np.inf, 0
    )
    return _bridged(stamps, ~((off > 0.05) & (np.abs(after - before) < off / 2)))


def are_times(stamps: Floats) -> Mask:
    """Not NaN, nor so large that only damage can have made them."""
    return np.abs(stamps) < 1e11


def _bridged(stamps: Floats, is_sound: Mask) -> Floats:
    if is_sound.all() or not is_sound.any():
        return stamps
    return np.asarray(np.interp(np.arange(len(stamps)), np.flatnonzero(is_sound), stamps[is_sound]))
