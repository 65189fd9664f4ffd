"""What a sample counter says was lost, and which rows a file holds twice."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mubeta.common.arrays import Floats, Integers, Mask

_LONGEST_PACKET = 32
_LONGEST_CYCLE = 65_536
# A longer run of equal rows is a frozen signal.
_MOST_COPIES = 8
# Less than a turn of any headset's counter.
_RESENT_WITHIN = 100


@dataclass(frozen=True)
class Count:
    missing: Integers
    """The samples lost before each row, less any whole turns of the counter."""
    cycle: int
    """The samples in one turn, or 0 for a counter that is not seen to wrap again and again."""
    restarts: list[int]
    """The rows at which a counter that does not wrap starts anew."""


def read_counter(values: Floats) -> Count | None:
    """None if it does not count steadily. It may count in twos, or count packets of samples."""
    if len(values) < 8 or not (np.abs(values) < 1e15).all():
        return None
    starts = np.flatnonzero(np.diff(np.round(values), prepend=np.nan))
    counts = np.round(values[starts])
    packet = int(np.median(np.diff(starts, append=len(values))))
    if len(counts) < 4 or packet > _LONGEST_PACKET:
        return None
    if (step := np.median(np.diff(counts))) not in (1, 2):
        return None
    # A single damaged count, between two that agree, is no loss.
    damaged = np.flatnonzero(counts[2:] - counts[:-2] == 2 * step) + 1
    counts[damaged] = counts[damaged - 1] + step
    jumps, span = np.diff(counts), np.ptp(counts) + step
    if np.mean(jumps == step) < 0.7:
        return None
    falls = jumps < 0
    wraps = falls.any() and span <= _LONGEST_CYCLE and np.median(jumps[falls]) < -0.7 * span
    # One that restarts with each trial or chunk reaches another top each time.
    wraps = wraps and np.mean(counts[:-1][falls] >= counts.max() - step / 2) >= 0.6
    if not wraps and falls.sum() > max(2, len(values) / 200):
        return None
    skipped = np.round(((jumps - step) % span if wraps else np.maximum(jumps - step, 0)) / step)
    skipped[_are_part_of_the_cycle(counts, skipped * step > span / 4)] = 0
    missing = np.zeros(len(values), np.int64)
    missing[starts[1:]] = skipped * packet
    if wraps and missing.sum() > len(values):
        return None
    cycle = int(np.median(np.diff(starts[1:][falls]))) if wraps and falls.sum() > 2 else 0
    cycle = round(span / step) if packet == 1 and cycle else cycle
    return Count(missing, cycle, [] if wraps else starts[1:][falls].tolist())


def _are_part_of_the_cycle(counts: Floats, is_large: Mask) -> Mask:
    """OpenBCI's Ganglion goes from 0 to 101 in every turn."""
    regular = np.zeros(len(is_large), bool)
    for count in np.unique(counts[:-1][is_large])[:10]:
        leaves = counts[:-1] == count
        regular |= leaves & (leaves.sum() > 1 and is_large[leaves].all())
    return regular


def find_originals(fingerprint: Floats, stamps: Floats | None, counts: Floats | None) -> Integers:
    """For each row, the earlier row that it repeats, or else itself.

    `fingerprint` is a number that is equal for rows with the same EEG.
    """
    rows = np.arange(len(fingerprint))
    same = np.append(False, fingerprint[1:] == fingerprint[:-1])
    run = np.cumsum(~same) - 1
    is_live = np.bincount(run)[run] <= _MOST_COPIES
    lag = 2 * _MOST_COPIES + 1
    by_chance = (
        (fingerprint[lag:] == fingerprint[:-lag]) & is_live[lag:] & (run[lag:] != run[:-lag])
    )
    originals = rows
    clock = counts if stamps is None else stamps
    if clock is not None and (clock[1:] <= clock[:-1]).any():
        # A packet that was sent again comes with its stamps or counts.
        codes, _ = pd.factorize(np.nan_to_num(clock) + 1j * fingerprint)
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))[codes]
        originals = np.where((stamps is not None) | (rows - firsts < _RESENT_WITHIN), firsts, rows)
    if counts is not None or np.mean(same & is_live) > 0.05:
        originals = np.where(same, originals[np.flatnonzero(~same)[run]], originals)
    if counts is not None:
        is_live &= counts[originals] == counts
    elif len(by_chance) and by_chance.mean() > 1e-3:
        return rows  # so coarse a signal repeats itself anyway
    originals = np.where(is_live, originals, rows)
    return np.where(originals[originals] == originals, originals, rows)
