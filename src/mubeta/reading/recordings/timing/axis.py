"""A file's rows on a regular time axis, by all the clocks that it has."""

from dataclasses import dataclass, replace

import numpy as np

from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings.signals import Kind, ReadOptions, Signals
from mubeta.reading.recordings.timing.arrivals import without_backdating
from mubeta.reading.recordings.timing.bursts import find_slow_bursts, without_sending_delay
from mubeta.reading.recordings.timing.clocks import choose_clock
from mubeta.reading.recordings.timing.counters import Count, find_originals, read_counter
from mubeta.reading.recordings.timing.pauses import find_pauses, seconds_paused, without_bursts
from mubeta.reading.recordings.timing.rates import doubts_of_rate
from mubeta.reading.recordings.timing.stamps import (
    are_times,
    from_exact_stamps,
    repair,
    without_glitches,
)
from mubeta.reading.recordings.timing.timeline import Step, Timeline, from_losses

# Fewer samples are a few bursts, whose stamps give no rate to find a shortfall by.
_FEWEST_FOR_A_RATE = 1000


@dataclass(frozen=True)
class Axis:
    """`timeline` is of the `kept` rows, which are those that repeat no earlier one."""

    timeline: Timeline
    kept: Integers | slice
    row_positions: Integers
    """The place on the axis of each of the file's rows. A repeat has its original's."""
    declared_sfreq: float
    counter: str | None
    """The name of the sample counter that was used."""
    spread_loss: float = 0.0
    """The share of the samples that was lost at places that cannot be told."""
    as_stamped: Timeline | None = None
    """`timeline` before the delay of a bridge's bursts was taken out of it, if there was one."""

    @property
    def sfreq(self) -> float:
        return self.timeline.sfreq

    @property
    def piece_starts(self) -> Integers:
        """The file's rows before which the signal does not join up."""
        rows = np.arange(len(self.row_positions))[self.kept]
        return np.asarray(rows[sorted({*self.timeline.pauses, *self.timeline.breaks})])

    def locate(self, times: Floats, clock: str) -> tuple[Floats, Mask]:
        """Positions for times on one of `MarkerSource`'s clocks, and which are ambiguous."""
        if clock == "stamps":
            positions, is_unsure = self.timeline.locate_or_doubt(times)
            return positions, is_unsure | np.isnan(times)
        rows = times * self.declared_sfreq if clock == "file" else times
        n_rows = len(self.row_positions)
        positions = np.interp(rows, np.arange(n_rows), self.row_positions)
        return np.where((rows >= -1) & (rows <= n_rows), positions, np.nan), np.isnan(times)


def build_axis(signals: Signals, options: ReadOptions) -> Axis:
    had_times = bool(signals.of_kind(Kind.TIME))
    choose_clock(signals, options)
    declared = signals.declared_sfreq
    originals = _originals(signals)
    is_kept = originals == np.arange(len(originals))
    kept = slice(None) if is_kept.all() else np.flatnonzero(is_kept)
    joints = np.unique((np.cumsum(is_kept) - is_kept)[signals.joints])
    joints = joints[(joints > 0) & (joints < is_kept.sum())]
    pauses, stamps, paused_s = _without_pauses(signals, options, kept, joints)
    name, count = _counter(signals, kept, pauses)
    timeline = None if stamps is None else _by_stamps(stamps, declared or options.sfreq or 0, count)
    spread_loss = 0.0
    if timeline:
        timeline, spread_loss = _at_known_rate(
            timeline, signals, options, is_counted=bool(count) or not timeline.burst_s
        )
    else:
        missing = count.missing if count else np.zeros(is_kept.sum(), np.int64)
        timeline = _without_stamps(signals, options, missing, had_times or stamps is not None)
        restarts = count.restarts if count else []
        if restarts:
            timeline = replace(timeline, breaks=sorted({*timeline.breaks, *restarts}))
            message = (
                f"Its counter {name} starts anew {counted(len(restarts), 'time')}, so an "
                "unknown time is missing there. Trials that touch such a place are rejected."
            )
            signals.problems.append(Problem("clock", message))
        if options.marker_file and signals.stamps is None:
            _check_logged_times(signals, timeline.times[[*pauses, *restarts]])
    as_stamped = None
    if stamps is not None and not len(pauses) and (on_time := _on_time(timeline, stamps, declared)):
        as_stamped, timeline = timeline, on_time
    if len(pauses):
        timeline = replace(timeline, times=timeline.times + paused_s, pauses=pauses.tolist())
    # A device's counter wraps and shows each loss. A row's number shows none.
    is_counted = bool(count and count.cycle)
    signals.problems += doubts_of_rate(
        timeline.sfreq, stamps, signals, options, is_counted=is_counted
    )
    row_positions = timeline.positions[(np.cumsum(is_kept) - 1)[originals]]
    return Axis(timeline, kept, row_positions, declared, name, spread_loss, as_stamped)


def _without_pauses(
    signals: Signals, options: ReadOptions, kept: Integers | slice, joints: Integers
) -> tuple[Integers, Floats | None, Floats | float]:
    """The rows after a pause, stamps that run on across those, and what was taken off each."""
    stamps = None if signals.stamps is None else signals.stamps[kept]
    if stamps is None or are_times(stamps).mean() <= 0.5:
        return joints, stamps, 0.0
    sound, known = without_glitches(stamps), _known_rate(signals, options)
    pauses = np.union1d(joints, find_pauses(sound, signals, kept, known)).astype(np.int64)
    if not len(pauses):
        return pauses, stamps, 0.0
    if signals.joints:  # where files meet, a stamp may rightly be far from its neighbour's
        sound = np.where(are_times(stamps), stamps, sound)
    if (spread := without_bursts(sound, pauses, known)) is None:
        return pauses, None, 0.0
    paused_s = seconds_paused(spread, pauses)
    return pauses, spread - paused_s, paused_s


def _known_rate(signals: Signals, options: ReadOptions) -> float:
    """The file's, the user's or the only one that the device has. Else 0."""
    only = signals.exact_rates[0] if len(signals.exact_rates) == 1 else 0.0
    return signals.declared_sfreq or options.sfreq or only


def _check_logged_times(signals: Signals, stops_s: Floats) -> None:
    """A log's clock ran on while the recording stood still."""
    logged = [source.times.max() for source in signals.markers if source.clock == "stamps"]
    if logged and len(stops_s) and max(logged) >= stops_s.min():
        raise MubetaError(
            f"It stops for an unknown time at {stops_s.min():.1f} s, so its marker file's later "
            "times have no place in it. Give the events by their samples, in a column called "
            "sample, or delete those after that time."
        )


def _on_time(timeline: Timeline, stamps: Floats, declared: float) -> Timeline | None:
    # A table that was saved from LSL does not say at which rate its chunks were dated back.
    dated_at = declared or round(timeline.sfreq)
    # Chunks that were dated back at too high a rate must not pass for samples sent in a hurry.
    bursts = find_slow_bursts(without_glitches(stamps), dated_at, max(declared, timeline.sfreq))
    return without_sending_delay(timeline, bursts) if bursts else None


def _originals(signals: Signals) -> Integers:
    rows = np.arange(signals.n_rows)
    if signals.calibrated:  # such a format has a fixed rate, and each row is a sample's time
        return rows
    fingerprint = np.zeros(len(rows))
    for weight, index in enumerate(signals.of_kind(Kind.EEG), start=2):
        fingerprint += np.sqrt(weight) * np.nan_to_num(signals.values[index], posinf=0, neginf=0)
    counters = (signals.values[index] for index in signals.of_kind(Kind.COUNTER))
    counts = next((values for values in counters if values.dtype.kind != "O"), None)
    originals = find_originals(fingerprint, signals.stamps, counts)
    if signals.stamps is None and counts is None and (share := np.mean(originals != rows)):
        message = (
            f"{share:.0%} of its rows repeat the row before. With no clock to tell whether they "
            "stand for lost samples, they are kept. Check the rate."
        )
        signals.problems.append(Problem("repeats", message))
        return rows
    return originals


def _counter(
    signals: Signals, kept: Integers | slice, pauses: Integers
) -> tuple[str | None, Count | None]:
    """The one that shows the most: a mere row number shows nothing."""
    counts = {}
    for index in signals.of_kind(Kind.COUNTER):
        column, values = signals.columns[index], signals.values[index]
        fits = (
            values.dtype.kind != "O" and len(values) == signals.n_rows and column.resolution < 1.01
        )
        count = read_counter(values[kept].astype(np.float64)) if fits else None
        if count:
            count.missing[pauses] = 0  # it ran on, or began anew
            count = replace(count, restarts=np.setdiff1d(count.restarts, pauses).tolist())
            column.detail, counts[column.name] = "counts the samples", count
        else:
            column.ignore("it does not count the samples steadily")
    name = max(counts, key=lambda n: (counts[n].missing.sum(), counts[n].cycle), default=None)
    return name, counts[name] if name else None


def _by_stamps(stamps: Floats, declared: float, count: Count | None) -> Timeline | None:
    timeline = repair(stamps, declared)
    if timeline is None or count is None:
        return timeline
    if count.missing.any():
        timeline = _with_counted_losses(timeline, without_glitches(stamps), declared, count)
    return _without_false_dropouts(timeline, count) if count.cycle else timeline


def _with_counted_losses(
    by_stamps: Timeline, stamps: Floats, declared: float, count: Count
) -> Timeline:
    """The stamps are read again with room left for the lost samples. They may show more."""
    by_counter = from_losses(count.missing, by_stamps.sfreq, stamps)
    are_exact = from_exact_stamps(stamps) is not None
    if by_stamps.positions[-1] == len(stamps) - 1 and are_exact:
        if count.missing.max() == 1 and count.missing.mean() > 0.05:
            return by_stamps  # a signal that was resampled, with its old counter
        # These stamps were computed from the row's number, and can show no loss.
        lost = np.flatnonzero(count.missing)[:1]
        back = [Step(int(row), -count.missing.sum() / by_counter.sfreq) for row in lost]
        return replace(by_counter, steps=[*by_stamps.steps, *back])
    index = by_counter.positions
    arrivals = stamps if are_exact else without_backdating(stamps, declared, by_stamps.sfreq)
    if not (filled := repair(np.interp(np.arange(index[-1] + 1), index, arrivals), declared)):
        return by_stamps
    positions = filled.positions[index]
    rows_of = {
        sample: int(np.searchsorted(index, sample))
        for sample in (*filled.breaks, *(step.sample for step in filled.steps))
    }
    by_counter = from_losses(np.diff(index, prepend=-1) - 1, filled.sfreq)
    dropouts = [
        replace(gap, start=int(filled.positions[gap.start]), stop=int(filled.positions[gap.stop]))
        for gap in by_counter.dropouts
    ]
    steps = {rows_of[step.sample]: step.seconds for step in filled.steps}
    return replace(
        filled,
        times=filled.times[index],
        positions=positions,
        dropouts=sorted([*dropouts, *filled.dropouts], key=lambda gap: gap.start),
        breaks=sorted({*by_stamps.breaks, *(rows_of[sample] for sample in filled.breaks)}),
        steps=[Step(row, seconds) for row, seconds in steps.items()],
    )


def _without_false_dropouts(timeline: Timeline, count: Count) -> Timeline:
    """A device's counter misses only whole turns. Any other jump of the stamps is their clock's."""
    positions, dropouts, steps = timeline.positions.copy(), [], list(timeline.steps)
    uncounted = np.diff(timeline.positions, prepend=-1) - 1 - count.missing
    for gap in timeline.dropouts:
        start = int(np.searchsorted(timeline.positions, gap.start, side="right")) - 1
        stop = min(int(np.searchsorted(timeline.positions, gap.stop)), len(positions) - 1)
        inside = slice(start + 1, stop + 1)
        turns = uncounted[inside].sum() / count.cycle
        if count.missing[inside].any() or (turns > 0.5 and abs(turns - round(turns)) < 0.15):
            moved = int(timeline.positions[start] - positions[start])
            dropouts.append(replace(gap, start=gap.start - moved, stop=gap.stop - moved))
        elif stop > start:
            positions[inside] -= np.cumsum(uncounted[inside])
            positions[stop + 1 :] -= uncounted[inside].sum()
            steps = [
                step for step in steps if not (start < step.sample <= stop and step.seconds > 0)
            ]
            steps.append(Step(int(start) + 1, gap.lost_s))
    steps.sort(key=lambda step: step.sample)
    return replace(timeline, positions=positions, dropouts=dropouts, steps=steps)


def _at_known_rate(
    timeline: Timeline, signals: Signals, options: ReadOptions, *, is_counted: bool
) -> tuple[Timeline, float]:
    """With the rate that the device or the user gives, if the stamps allow it."""
    known = [*signals.exact_rates, *([] if signals.declared_sfreq else [options.sfreq or 0.0])]
    if exact := [rate for rate in known if rate and abs(timeline.sfreq / rate - 1) < 0.02]:
        return replace(timeline, sfreq=exact[0]), 0.0
    higher = [rate for rate in known if rate and 0.65 < timeline.sfreq / rate < 1]
    if not higher or is_counted or len(timeline.positions) < _FEWEST_FOR_A_RATE:
        return timeline, 0.0
    # Too few arrived for that rate. Each keeps its time, and the lost ones are interpolated.
    stretch = higher[0] / timeline.sfreq
    dropouts = [
        replace(gap, start=round(gap.start * stretch), stop=round(gap.stop * stretch))
        for gap in timeline.dropouts
    ]
    positions = np.round(timeline.positions * stretch).astype(np.int64)
    stretched = replace(timeline, sfreq=higher[0], positions=positions, dropouts=dropouts)
    return stretched, 1 - 1 / stretch


def _without_stamps(
    signals: Signals, options: ReadOptions, missing: Integers, has_useless_ones: bool
) -> Timeline:
    sfreq = _known_rate(signals, options)
    if not 1e-3 < sfreq < np.inf:
        cause = "It gives neither a sampling rate nor usable time stamps."
        next_step = NextStep("Give the rate with ", Option("sfreq"), ".")
        raise signals.refuse("no-rate", Message(cause, next_step))
    is_fixed = signals.calibrated and signals.stamps is None
    if has_useless_ones and len(missing) > 1 and not is_fixed:
        message = f"Its time stamps are unusable, so the rate is taken to be {sfreq:g} Hz."
        signals.problems.append(Problem("rate", message))
    timeline = from_losses(missing, sfreq)
    first = 0.0 if signals.stamps is None else float(np.nan_to_num(signals.stamps[0]))
    return replace(timeline, times=first + timeline.times)
