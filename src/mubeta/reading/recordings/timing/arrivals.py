"""When each sample was really taken, from time stamps that say when it arrived.

A sample can arrive late but never early. So against a steady clock, the lowest lateness (the
floor) is the truth. Bursts and backlogs rise above the floor and come back to it; after a
drop-out the floor itself is higher for good.
"""

from itertools import pairwise

import numpy as np
from scipy import ndimage

from mubeta.common.arrays import Floats, Integers
from mubeta.reading.recordings.timing.timeline import SHORTEST_DROPOUT_S, Dropout, Step, Timeline

LONGEST_CHUNK_S = 4.5
_CLOCK_WANDER = 0.001
_SHORTFALL = 0.004
# A stretch whose samples came in this share of their time is a backlog.
_FLOOD, _FEWEST_UNFLOODED = 0.1, 4
# Windows in which an earlier visit to a level makes a fall to it the end of a backlog.
_MEMORY = 120


def from_arrivals(stamps: Floats, declared_sfreq: float, breaks: list[int]) -> Timeline:
    """Measure the true rate, smooth the arrival jitter, and find the steps and the drop-outs."""
    # In time, and not in samples: the backlog after a freeze has many, and shows no rate.
    longest = max(np.split(stamps, breaks), key=np.ptp)
    rough, _ = _usual_rate(longest)
    steps = [
        Step(start + step.sample, step.seconds)
        for start, part in zip([0, *breaks], np.split(stamps, breaks), strict=True)
        for step in _find_steps(without_backdating(part, declared_sfreq, rough), rough)
    ]
    parts = np.split(stamps, sorted([*breaks, *(step.sample for step in steps)]))
    steady = max(parts, key=lambda part: np.ptp(part) if len(part) else 0.0)
    sfreq = measure_rate(steady if steady[-1] > steady[0] else longest, declared_sfreq)
    times, positions, dropouts, first = [], [], [], 0
    for part in parts:
        taken, lost, spans = _repair_part(without_backdating(part, declared_sfreq, sfreq), sfreq)
        index = first + np.arange(len(part)) + np.round(lost * sfreq).astype(np.int64)
        dropouts += [Dropout(int(index[a]), int(index[b]), lost[b] - lost[a]) for a, b in spans]
        times.append(taken)
        positions.append(index)
        first = int(index[-1]) + 1
    burst_s = _burst_s(without_backdating(longest, declared_sfreq, sfreq))
    return Timeline(
        sfreq, np.concatenate(times), np.concatenate(positions), dropouts, breaks, steps, burst_s
    )


def _find_steps(stamps: Floats, sfreq: float) -> list[Step]:
    """Where the floor falls for good, or rises by too little to be marked as a drop-out."""
    window, lateness = _window(stamps, sfreq), stamps - np.arange(len(stamps)) / sfreq
    lows = lateness[_anchors(stamps, sfreq)]
    tolerance = max(1.5 / sfreq, 6 * _spread(np.diff(lows)))
    steps: list[Step] = []
    since = 0
    for last in np.flatnonzero(np.abs(np.diff(lows)) > tolerance / 2):
        before, after = lows[max(since, last - 2) : last + 1], lows[last + 1 : last + 5]
        if not len(before) or abs(size := float(np.median(after) - before.min())) <= tolerance:
            continue
        near = slice(last * window, (last + 3) * window)
        is_sharp = (
            min(len(before), len(after)) > 2 and max(np.ptp(before), np.ptp(after[1:])) < tolerance
        )
        if size < 0:
            sample = near.start + int(np.argmax(lateness[near] < before.min() - tolerance / 2))
            while sample > near.start and 0 <= stamps[sample] - stamps[sample - 1] < 0.25 / sfreq:
                sample -= 1  # to the start of its burst
            runs_back = stamps[sample] < stamps[sample - 1] - tolerance
            earlier = lows[max(since, last - _MEMORY) : last]
            ends_backlog = (np.abs(earlier - before.min() - size) < tolerance).any()
            is_step = runs_back or (is_sharp and not ends_backlog)
        else:
            on_floor = np.flatnonzero(lateness[near] < before.min() + size / 2)
            sample = near.start + int(on_floor.max(initial=0)) + 1
            lasts = lows[last + 1 : last + _MEMORY].min() > before.min() + size / 2
            is_step = is_sharp and lasts and size < max(SHORTEST_DROPOUT_S, 2.5 / sfreq)
        if is_step and (steps[-1].sample if steps else 0) < sample < len(stamps):
            steps.append(Step(int(sample), size))
            since = sample // window + 1
    return steps


def _usual_rate(stamps: Floats) -> tuple[float, Floats]:
    """The rate that most stretches have, and each one's period. With too few, the mean rate."""
    sfreq, periods = float((len(stamps) - 1) / (stamps[-1] - stamps[0])), np.zeros(0)
    flood_period = _FLOOD / sfreq
    for _ in range(4):
        anchors = _anchors(stamps, sfreq)
        periods = np.diff(stamps[anchors]) / np.diff(anchors)
        # Anchors close together turn a little jitter into a large error.
        periods = periods[np.diff(anchors) >= _window(stamps, sfreq) / 2]
        if len(unflooded := periods[periods > flood_period]) >= _FEWEST_UNFLOODED:
            # Unless they are all the drop-outs of a recording that is mostly silence.
            periods = unflooded if _spread(unflooded) < 0.2 * np.median(unflooded) else periods
        if len(periods) < 2 or np.median(periods) <= 0:
            return sfreq, np.zeros(0)
        sfreq = float(1 / np.median(periods))
    return sfreq, periods


def measure_rate(stamps: Floats, declared_sfreq: float) -> float:
    """Samples a second between drop-outs, from stamps that advance."""
    sfreq, periods = _usual_rate(stamps)
    if not len(periods):
        return declared_sfreq if abs(declared_sfreq / sfreq - 1) < 0.2 else sfreq
    doubt = min(4 * _spread(periods) * sfreq / np.sqrt(len(periods)), 0.05)
    if abs(declared_sfreq / sfreq - 1) <= doubt:
        sfreq = declared_sfreq
    # Where samples are lost most of the time, the usual rate is too low. The sound stretches then
    # show the true one, which is the declared one or, for emotiv-lsl, half of it.
    for rate in (declared_sfreq, declared_sfreq / 2):
        if 1.003 < rate / sfreq < 1.5 and _holds_somewhere(stamps, rate):
            return rate
    for _ in range(2):
        sfreq = _refine_rate(without_backdating(stamps, declared_sfreq, sfreq), sfreq)
    return whole_if_possible(sfreq, stamps[-1] - stamps[0])


def whole_if_possible(sfreq: float, duration_s: float) -> float:
    """A whole number where the recording cannot tell the difference."""
    return float(round(sfreq)) if abs(sfreq - round(sfreq)) * duration_s < 1 < sfreq else sfreq


def _holds_somewhere(stamps: Floats, sfreq: float) -> bool:
    """Whether a tenth or more of the recording's three-second stretches run at this rate."""
    anchors = _anchors(stamps, sfreq)
    rates = (anchors[3:] - anchors[:-3]) / (stamps[anchors[3:]] - stamps[anchors[:-3]])
    return len(rates) > 0 and bool(np.mean(np.abs(rates / sfreq - 1) < 0.002) >= 0.1)


def _refine_rate(stamps: Floats, sfreq: float) -> float:
    """One slope through the anchors on the floor, with a new intercept after each drop-out."""
    taken, _, spans = _repair_part(stamps, sfreq)
    anchors = _anchors(stamps, sfreq)
    anchors = anchors[stamps[anchors] - taken[anchors] < SHORTEST_DROPOUT_S]
    for start, stop in spans:
        anchors = anchors[(anchors <= start) | (anchors >= stop)]
    covariance = variance = 0.0
    for group in np.split(anchors, np.searchsorted(anchors, [stop for _, stop in spans])):
        if len(group) > 1:
            centred = group - group.mean()
            covariance += centred @ (stamps[group] - stamps[group[0]])
            variance += centred @ centred
    return float(variance / covariance) if covariance > 0 else sfreq


def _repair_part(stamps: Floats, sfreq: float) -> tuple[Floats, Floats, list[tuple[int, int]]]:
    """Each sample's time, the seconds lost before it, and the spans in which they were lost."""
    steady = np.arange(len(stamps)) / sfreq
    lateness = stamps - steady
    # The tilt lets the floor follow a clock that slowly runs fast.
    tilt = _CLOCK_WANDER * steady
    floor = least_from_here(lateness + tilt) - tilt
    window = _window(stamps, sfreq)
    lows = lateness[_anchors(stamps, sfreq)]
    tolerance = max(SHORTEST_DROPOUT_S, 2.5 / sfreq, 5 * _spread(np.diff(lows)))
    lost, spans = _find_losses(floor, lows, window, tolerance, sfreq)
    burst = round(_burst_s(stamps) * sfreq)
    # Within the next burst, the stamps cannot say which samples came before the loss.
    spans = [(start, min(stop + burst, len(stamps) - 1)) for start, stop in spans]
    # The last sample of a burst is its least late one. With no bursts, every sample counts.
    bursty = burst > 2
    counts = (
        np.append(np.diff(stamps) > 0.75 / sfreq, True) if bursty else np.ones(len(stamps), bool)
    )
    height = np.where(counts, lateness - floor, np.nan)
    level = np.empty(len(stamps))
    for start, stop in pairwise(sorted({0, len(stamps), *(start + 1 for start, _ in spans)})):
        part = slice(start, stop)
        level[part] = _level(floor[part] - lost[part], height[part], 4 * window, tolerance, bursty)
    return least_from_here(steady + lost + level), lost, spans


def _find_losses(
    floor: Floats, lows: Floats, window: int, tolerance: float, sfreq: float
) -> tuple[Floats, list[tuple[int, int]]]:
    grid = np.append(np.arange(0, len(floor) - 1, window), len(floor) - 1)
    rising = np.diff(floor[grid]) > _SHORTFALL * window / sfreq
    # Scattered losses leave a window out here and there.
    rising |= ndimage.binary_closing(rising, np.ones(3, bool)) if len(rising) else False
    edges = np.flatnonzero(np.diff(rising, prepend=False, append=False))
    increments, spans, lows = np.zeros(len(floor)), [], lows.copy()
    for first, last in edges.reshape(-1, 2):
        rise = floor[grid[last]] - floor[grid[first]]
        # One early arrival lowers the floor behind it; only a rise over the usual level is a loss.
        usual = np.quantile(lows[max(0, first - 30) : first], 0.25) if first else floor[0]
        # At the very end, a late last burst has had no time to catch up.
        needed = max(tolerance, 0.5) if first >= len(grid) - 3 else tolerance
        if min(rise, floor[grid[last]] - usual) <= needed:
            continue
        lows[max(0, last - 30) : last] = floor[grid[last]]
        climb = np.maximum.accumulate(floor[grid[first] : grid[last] + 1]) - floor[grid[first]]
        margin = SHORTEST_DROPOUT_S / 2
        start = int(np.searchsorted(climb, margin)) - 1
        stop = int(np.searchsorted(climb, rise - margin))
        share = (climb[start : stop + 1] - climb[start]) / (climb[stop] - climb[start])
        increments[grid[first] + start + 1 : grid[first] + stop + 1] = np.diff(share) * rise
        spans.append((int(grid[first] + start), int(grid[first] + stop)))
    return np.cumsum(increments), spans


def _level(floor: Floats, height: Floats, span: int, tolerance: float, bursty: bool) -> Floats:
    """The floor, smoothed and raised a little: a jittery clock's lowest stamps are too early."""
    centres, levels = [], []
    for block in np.array_split(np.arange(len(floor)), max(1, round(len(floor) / span))):
        heights = height[block][np.isfinite(height[block])]
        lift = np.quantile(heights, 0.1 if bursty else 0.25) if len(heights) else 0.0
        centres.append(block.mean())
        levels.append(np.median(floor[block]) + (lift if lift < tolerance else 0.0))
    return np.asarray(np.interp(np.arange(len(floor)), centres, levels))


def _anchors(stamps: Floats, sfreq: float) -> Integers:
    """The least late sample of each window."""
    window = _window(stamps, sfreq)
    lateness = stamps - np.arange(len(stamps)) / sfreq
    padded = np.pad(lateness, (0, -len(stamps) % window), constant_values=np.inf)
    return np.asarray(padded.reshape(-1, window).argmin(axis=1) + np.arange(0, len(stamps), window))


def _window(stamps: Floats, sfreq: float) -> int:
    """A second's samples, or two bursts' if that is more."""
    return int(np.clip(round(max(1.0, 2 * _burst_s(stamps)) * sfreq), 2, max(2, len(stamps))))


def _burst_s(stamps: Floats) -> float:
    """The wait between arrivals that most of the recording's time is spent in, drop-outs aside."""
    steps = np.sort(np.abs(np.diff(stamps[:100_000])))
    if not len(steps):
        return 0.0
    return float(steps[np.searchsorted(np.cumsum(steps), 0.6 * steps.sum())])


def without_backdating(
    stamps: Floats, declared_sfreq: float, sfreq: float, within_s: float = 1e-7
) -> Floats:
    """LSL dates a chunk back from its last sample, at the declared rate and across any loss."""
    if declared_sfreq <= 0:
        return stamps
    real = np.flatnonzero(np.append(np.abs(np.diff(stamps) - 1 / declared_sfreq) > within_s, True))
    # Longer runs than any chunk come from a source that knows when it took each sample.
    if np.diff(real, prepend=-1).max() > LONGEST_CHUNK_S * sfreq:
        return stamps
    return stamps[real[np.searchsorted(real, np.arange(len(stamps)))]]


def least_from_here(values: Floats) -> Floats:
    return np.minimum.accumulate(values[::-1])[::-1]


def _spread(values: Floats) -> float:
    """A standard deviation that outliers do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if len(values) else 0.0
