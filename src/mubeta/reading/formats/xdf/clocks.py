"""From each stream's clock to the recorder's, by the offsets that were measured between them.

pyxdf extends its fitted drift to any stamp, however far from the measurements, and misses steps
under a second. Here, a line is fitted through each steady stretch.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mubeta.common.arrays import Floats, Integers
from mubeta.common.errors import Problem
from mubeta.reading.recordings.timing.timeline import only_order

_SMALLEST_STEP_S = 0.008
_SLACK_S = 3.0
_BEYOND_S = 60.0
_LARGEST_OUTLIER_S = 0.5
_SMALLEST_OUTLIER_S = 1e-4
_LONGEST_OUTLIER = 12
_UNIX_TIME = 1e9
_MAX_STRETCHES = 200


@dataclass(frozen=True)
class _Stretch:
    """Measurements with no step between them, as times on the stream's clock and offsets."""

    times: Floats
    offsets: Floats

    def offset_at(self, stamps: Floats) -> Floats:
        """Along the fitted line, no further than to where the next measurement was due."""
        if len(self.times) < 3:
            return np.full(len(stamps), np.median(self.offsets))
        span_s = self.times[-1] - self.times[0]
        margin = min(2 * float(np.median(np.diff(self.times))), span_s / 2)
        ends = np.array([-margin, span_s + margin])
        fitted = _fit(self.times - self.times[0], self.offsets - self.offsets[0], ends)
        return np.asarray(np.interp(stamps - self.times[0], ends, fitted) + self.offsets[0])


@dataclass
class Clocks:
    """Synchronises a file's streams. The EEG comes first: its dense stamps show when steps were."""

    problems: list[Problem] = field(default_factory=list)
    _seen_steps: list[tuple[float, float, float]] = field(default_factory=list)
    """For each step that the EEG's stamps show: the change of offset, and the stamps around it."""
    _doubtful: list[tuple[float, float]] = field(default_factory=list)
    """On the recorder's clock, where a step was at a time that nothing shows."""

    def synchronise(
        self,
        stamps: Floats,
        measured: list[tuple[float, float]],
        *,
        is_eeg: bool = False,
        of_bridge: bool = False,
    ) -> Floats:
        """NaN for a marker that could belong before a step or after it."""
        if not (measured := _believable(measured, steepest=float(of_bridge))):
            return stamps
        times, offsets = np.array(measured).T
        typical = np.median(np.nan_to_num(stamps))
        if not of_bridge and typical > _UNIX_TIME > times.max():
            return stamps  # the offsets are about LSL's clock, and these stamps are not from it
        stretches = _stretches(times, offsets)
        if is_eeg:
            return self._dense(stamps, stretches)
        synced = self._sparse(stamps, stretches)
        for start, stop in self._doubtful:
            synced[(synced > start) & (synced < stop)] = np.nan
        return synced

    def _dense(self, stamps: Floats, stretches: list[_Stretch]) -> Floats:
        starts, sizes = [0], []
        for old, new in pairwise(stretches):
            starts.append(starts[-1] + self._find_step(stamps[starts[-1] :], old, new))
            if 0 < starts[-1] < len(stamps):
                sizes.append(f"{-_change(old, new)[0]:+.3g} s")
        if sizes:
            message = (
                f"Against the recorder's clock, the EEG's clock was set by {', '.join(sizes[:4])}"
                f"{' and more' if len(sizes) > 4 else ''}. The measured offsets undo that."
            )
            if self._doubtful:
                message += (
                    " The stamps do not show just when, so markers of that time are left out."
                )
            self.problems.append(Problem("clock", message))
        parts = np.split(stamps, starts[1:])
        return np.concatenate([p + s.offset_at(p) for p, s in zip(parts, stretches, strict=True)])

    def _find_step(self, stamps: Floats, old: _Stretch, new: _Stretch) -> int:
        """How many of the stamps are from before the step."""
        change, elapsed = _change(old, new)
        jumps = np.nan_to_num(np.diff(stamps))
        # The stamps jump the other way, between the two measurements.
        against = -np.sign(change) * (jumps - (np.median(jumps) if len(jumps) else 0))
        before, after, last, first = stamps[:-1], stamps[1:], old.times[-1], new.times[0]
        may_be_old = (before >= last - _SLACK_S) & (before <= last + elapsed)
        may_be_new = (after >= first - elapsed) & (after <= first + _SLACK_S)
        if len(rows := np.flatnonzero(may_be_old & may_be_new)):
            row = rows[np.argmax(against[rows])]
            others = np.delete(against[rows], np.argmax(against[rows])).max(initial=0)
            # Among bursts, a small step cannot be told from the wait for the next one.
            if against[row] - others > abs(change) / 2:
                self._seen_steps.append((change, float(stamps[row]), float(stamps[row + 1])))
                return int(row) + 1
            start = old.times[-1] + old.offsets[-1]
            self._doubtful.append((start - abs(change), start + elapsed + abs(change)))
            return int(rows[len(rows) // 2]) + 1
        if change > 0 and len(rows := np.flatnonzero(against > min(change / 2, 1))):
            return int(rows[0]) + 1  # the stream was silent at the time
        return int(np.argmin(np.append(stamps <= old.times[-1] + elapsed, False)))

    def _sparse(self, stamps: Floats, stretches: list[_Stretch]) -> Floats:
        synced = np.column_stack([stamps + stretch.offset_at(stamps) for stretch in stretches])
        if len(stretches) == 1:
            return synced[:, 0]
        firsts, lasts = [stretches[0].times[0] - _BEYOND_S], []
        for old, new in pairwise(stretches):
            change, elapsed = _change(old, new)
            last, first = old.times[-1] + elapsed, new.times[0] - elapsed
            for seen, before, after in self._seen_steps:  # the EEG's clock may be the same one
                if (
                    abs(seen - change) < _SMALLEST_STEP_S
                    and abs(before - old.times[-1]) < _BEYOND_S
                ):
                    last, first = after + change - _SMALLEST_STEP_S / 8, before - change
            lasts.append(last)
            firsts.append(first)
        lasts.append(stretches[-1].times[-1] + _BEYOND_S)
        fits = (stamps[:, None] >= firsts) & (stamps[:, None] <= lasts)
        fits[:, 0] |= stamps < min(firsts)
        fits[:, -1] |= stamps > max(lasts)
        return only_order(np.where(fits, synced, np.nan), 2 * _SMALLEST_STEP_S)


def _change(old: _Stretch, new: _Stretch) -> tuple[float, float]:
    """By how much the offset changed between two measurements, and how far apart they were."""
    change = float(new.offsets[0] - old.offsets[-1])
    interval = float(new.times[0] - old.times[-1])
    return change, max(interval + change, interval if abs(change) < 60 else 0.0, 0.0)


def _stretches(times: Floats, offsets: Floats) -> list[_Stretch]:
    """Split where the offset changes for good, by more than its drift and its noise allow."""
    intervals, changes = np.diff(times), np.diff(offsets)
    slopes = changes[intervals > 0] / intervals[intervals > 0]
    drift = np.median(slopes) if len(slopes) > 2 else 0
    levels = offsets - drift * np.append(0, np.cumsum(intervals.clip(0, 60)))
    noise = 1.4826 * np.median(np.abs(np.diff(levels))) if len(levels) > 3 else 0.0
    tolerance, starts = max(_SMALLEST_STEP_S, 8 * noise), [0]
    for index in np.flatnonzero((np.abs(np.diff(levels)) > tolerance) | (intervals < 0)) + 1:
        before, after = levels[max(starts[-1], index - 5) : index], levels[index : index + 5]
        nearest = np.abs(after[:, None] - before[-3:]).min()
        if (nearest > tolerance or intervals[index - 1] < -60) and len(starts) < _MAX_STRETCHES:
            starts.append(int(index))
    parts = _without_outliers(np.split(np.arange(len(times)), starts[1:]), levels, tolerance)
    return [_Stretch(times[part], offsets[part]) for part in parts]


def _without_outliers(parts: list[Integers], levels: Floats, tolerance: float) -> list[Integers]:
    """A busy network upsets a few measurements. A real step is large, or it lasts."""
    while len(parts) > 1:
        for index in np.argsort([len(part) for part in parts], kind="stable"):
            sides = [levels[parts[index - 1][-3:]]] if index else []
            sides += [levels[part[:3]] for part in parts[index + 1 : index + 2]]
            around = [float(np.median(side)) for side in sides]
            size = min(abs(np.median(levels[parts[index]]) - level) for level in around)
            is_undone = len(around) == 2 and abs(around[0] - around[1]) <= tolerance
            if is_undone and size < _LARGEST_OUTLIER_S and len(parts[index]) <= _LONGEST_OUTLIER:
                parts[index - 1 : index + 2] = [np.append(parts[index - 1], parts[index + 1])]
                break
            if size < _LARGEST_OUTLIER_S and len(parts[index]) < (3 if size < 0.1 else 2):
                del parts[index]
                break
        else:
            break
    return parts


def _fit(times: Floats, offsets: Floats, at: Floats) -> Floats:
    """Huber's robust line, as pyxdf fits it."""
    from scipy.optimize import least_squares

    design = np.column_stack([np.ones(len(times)), times])

    def errors(line: Floats) -> Floats:
        return np.asarray((design @ line - offsets) / _SMALLEST_OUTLIER_S)

    line = np.linalg.lstsq(design, offsets)[0]
    if np.abs(errors(line)).max() >= 1:
        scale = _SMALLEST_OUTLIER_S / np.array([1, times.max() or 1])
        line = least_squares(errors, line, loss="huber", x_scale=scale, max_nfev=1000).x
    return np.asarray(line[0] + line[1] * at)


def _believable(offsets: list[tuple[float, float]], steepest: float) -> list[tuple[float, float]]:
    """A recorder writes rubbish for a stream that has just gone. A real reset has neighbours."""

    def agree(a: tuple[float, float], b: tuple[float, float]) -> bool:
        return abs(a[1] - b[1]) < 1 + abs(a[0] - b[0]) * steepest and abs(a[0] - b[0]) < 3600

    sane = [(time, value) for time, value in offsets if abs(time) < 1e11 and abs(value) < 1e11]
    backed = [
        offset
        for index, offset in enumerate(sane)
        if sum(agree(offset, other) for other in sane[max(0, index - 2) : index + 3]) > 1
    ]
    return backed or sane[:1]
