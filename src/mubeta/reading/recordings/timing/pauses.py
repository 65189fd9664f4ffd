"""Pauses that were not saved, as between trials. They divide a file into pieces that are whole."""

import numpy as np

from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.reading.recordings.signals import Kind, Signals
from mubeta.reading.recordings.timing.arrivals import least_from_here, without_backdating
from mubeta.reading.recordings.timing.stamps import resolution_of
from mubeta.reading.recordings.timing.timeline import LONGEST_FILLED_S

# Tried in turn, as the wait between two bursts is a jump of the stamps too.
_SHORTEST_PAUSES_S = (0.1, 0.3, 0.8, 2.0)
_SHORTEST_PIECE_S, _FEWEST_SAMPLES = 0.75, 32
# With less of the time missing, the jumps are taken for drop-outs, unless the pieces are alike.
_LEAST_SHARE, _LEAST_IF_ALIKE = 0.15, 0.05
# Stamps that advance this seldom show no small loss, and a trial has few of them.
_COARSE_S = 0.2
_SHORTEST_TRIAL_S = 1.5
# Rows that are closer were stamped as they were written.
_FASTEST_S = 1e-4
_N_AT_AN_END = 16


def find_pauses(stamps: Floats, signals: Signals, kept: Integers | slice, sfreq: float) -> Integers:
    """The rows that follow a pause. `stamps` are of the `kept` rows, and `sfreq` may be 0."""
    none, jumps = np.zeros(0, np.int64), np.diff(stamps)
    is_from_lsl = signals.clock is None
    if signals.header or (is_from_lsl and _are_dated_back(stamps, signals.declared_sfreq)):
        return none
    # In a table of trials, the time may start anew with each.
    restarts = np.flatnonzero((jumps < -_SHORTEST_PIECE_S) & (stamps[1:] < stamps[0] + 0.02)) + 1
    is_needed = is_from_lsl or any(source.clock == "stamps" for source in signals.markers)
    if 2 < len(restarts) < len(stamps) / _FEWEST_SAMPLES and not is_needed:
        return restarts
    for shortest_s in _SHORTEST_PAUSES_S:
        if len(rows := np.flatnonzero(jumps > shortest_s) + 1) < 2:
            break
        starts, stops = np.append(0, rows), np.append(rows, len(stamps))
        sizes, spans_s = stops - starts, stamps[stops - 1] - stamps[starts]
        waits_s = jumps[rows - 1]
        if np.median(sizes) < _FEWEST_SAMPLES:
            continue
        if np.median(spans_s) < _SHORTEST_PIECE_S:
            # All of a trial's rows may have been stamped at once, when it was saved.
            has_pauses = np.median(sizes[1:] / waits_s) < 0.95 * sfreq or not sfreq
            are_trials = waits_s.min() > _SHORTEST_TRIAL_S and spans_s.max() < _COARSE_S
            if has_pauses and are_trials and _come_with_labels(rows, signals, kept):
                return rows
            continue
        # After a mere stall, the samples that waited come in a rush.
        if np.ptp(stamps) - len(stamps) * _period_s(stamps, rows) < waits_s.sum() / 2:
            continue
        short_s = waits_s[waits_s <= LONGEST_FILLED_S].sum()
        are_alike = len(rows) > 2 and np.mean(np.abs(sizes / np.median(sizes) - 1) < 0.1) >= 0.7
        are_alike &= waits_s.sum() > _LEAST_IF_ALIKE * np.ptp(stamps)
        # Drop-outs come at any time, so the stretches between them have all lengths.
        are_similar = np.quantile(sizes, 0.9) < 4 * np.quantile(sizes, 0.1)
        least = _LEAST_SHARE * (1 if are_similar else 2)
        are_many = len(rows) > 3 and short_s > least * (short_s + spans_s.sum())
        if are_alike or are_many or _come_with_labels(rows, signals, kept):
            # Files that are trials may have a drop-out each. A class's file has many pauses.
            if len(rows) < 2 * len(signals.joints):
                return none
            is_short = sizes < 0.9 * np.median(sizes)
            is_one = sizes[:-1] + sizes[1:] < 1.1 * np.median(sizes)
            return np.asarray(rows[~(is_short[:-1] & is_short[1:] & is_one & are_alike)])
    return none


def without_bursts(stamps: Floats, pauses: Integers, sfreq: float) -> Floats | None:
    """Coarse stamps, spread over each piece's samples. None if they give no rate, nor `sfreq`."""
    is_last, period_s = _last_of_bursts(stamps, pauses), _period_s(stamps, pauses)
    burst_s = period_s * float(np.median(np.diff(np.flatnonzero(is_last), prepend=-1)))
    if period_s > _FASTEST_S and burst_s < _COARSE_S:
        return stamps
    if period_s <= _FASTEST_S or abs(period_s * sfreq - 1) < 0.01:
        if not sfreq:
            return None
        period_s = 1 / sfreq
    spread = []
    for own, last in zip(np.split(stamps, pauses), np.split(is_last, pauses), strict=True):
        steady, ends = period_s * np.arange(len(own)), np.flatnonzero(last)
        # A burst can be late but never early, so the floor rises only where samples were lost.
        floor = least_from_here((own - steady)[ends])
        rises = np.diff(floor, prepend=floor[0])
        lost_s = np.cumsum(np.where(rises > burst_s / 2, np.round(rises / period_s) * period_s, 0))
        bursts = np.searchsorted(ends, np.arange(len(own))).clip(max=len(ends) - 1)
        spread.append(steady + floor[0] + lost_s[bursts])
    return np.asarray(np.concatenate(spread))


def seconds_paused(stamps: Floats, pauses: Integers) -> Floats:
    """For each row, how long the pauses before it were. Less that, the stamps run on."""
    period_s, is_last = _period_s(stamps, pauses), _last_of_bursts(stamps, pauses)
    lateness = stamps - period_s * np.arange(len(stamps))
    pieces = zip(np.split(lateness, pauses), np.split(is_last, pauses), strict=True)
    floors = [own[last] for own, last in pieces]
    first = np.array([np.median(floor[:_N_AT_AN_END]) for floor in floors])
    final = np.array([np.median(floor[-_N_AT_AN_END:]) for floor in floors])
    paused_s = np.cumsum([0, *(first[1:] - final[:-1])])
    if resolution := resolution_of(stamps):  # so that rounded stamps stay as they were rounded
        paused_s = np.round(paused_s / resolution) * resolution
    return np.repeat(paused_s, np.diff([0, *pauses, len(stamps)]))


def _period_s(stamps: Floats, pauses: Integers) -> float:
    """The spacing of neighbouring samples: the median of the pieces' own slopes."""
    slopes, is_last = [], _last_of_bursts(stamps, pauses)
    for rows in np.split(np.arange(len(stamps)), pauses):
        if len(rows := rows[is_last[rows]]) > 1:
            centred = rows - rows.mean()
            slopes.append(centred @ (stamps[rows] - stamps[rows[0]]) / (centred @ centred))
    return float(np.median(slopes)) if slopes else 0.0


def _last_of_bursts(stamps: Floats, pauses: Integers) -> Mask:
    """Those are the least late. With no bursts, every sample is one."""
    jumps = np.diff(stamps)
    within = np.delete(jumps, pauses - 1)
    is_last = np.append(jumps > (within.mean() / 2 if len(within) else 0), True)
    for piece in np.split(is_last, pauses):
        # A piece ends within a burst, whose stamp is that of samples that were not saved.
        piece[-1] = not 2 <= piece[:-1].sum() < len(piece) / 2
    return is_last


def _are_dated_back(stamps: Floats, declared_sfreq: float) -> bool:
    """LSL dates a chunk back at the declared rate. If that is too high, it looks like a piece."""
    chunks = without_backdating(stamps, declared_sfreq, declared_sfreq)
    return bool(np.mean(chunks != stamps) > 0.5)


def _come_with_labels(rows: Integers, signals: Signals, kept: Integers | slice) -> bool:
    """Whether a label or a trial's number changes at these jumps, and nowhere else."""
    for index in signals.of_kind(Kind.TRIGGER, Kind.SPARE_TRIGGER, Kind.TRIAL):
        if index in signals.values and len(signals.values[index]) == signals.n_rows:
            labels = signals.values[index][kept]
            changes = np.flatnonzero(labels[1:] != labels[:-1]) + 1
            if len(changes) > 1 and np.isin(changes, rows).all():
                return True
    return False
