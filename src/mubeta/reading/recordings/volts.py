"""A file's EEG as one array of volts on the regular axis, without a second copy of it."""

import mne
import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem, counted, not_applied
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.headsets.units import microvolts_per_unit
from mubeta.reading.recordings.signals import Kind, ReadOptions, Signals
from mubeta.reading.recordings.timing.axis import Axis

_FEWEST_ZEROS, _LONGEST_PACKET_S = 8, 0.25
_SAMPLES_FOR_THE_UNIT = 20_000
# No amplifier gives a kilovolt.
_LARGEST_V = 1e3


def eeg_in_volts(signals: Signals, options: ReadOptions, axis: Axis) -> Floats:
    """Shape (n_channels, n_samples). The EEG's `values` may be overwritten."""
    volts, positions = _on_axis(signals, axis), axis.timeline.positions
    first = positions[:_SAMPLES_FOR_THE_UNIT]
    start = volts[:, : len(first)] if first[-1] < len(first) else volts.take(first, 1)
    if (factor := _microvolts_per_unit(signals, options, start) * 1e-6) != 1:
        volts *= factor
    unknown = np.zeros(volts.shape[1], bool)
    for channel in volts:
        # One quick pass clears a sound channel, as no square exceeds the sum of all.
        if not channel @ channel < _LARGEST_V**2:
            is_unknown = ~(np.abs(channel) < _LARGEST_V)
            channel[is_unknown] = np.nan
            unknown |= is_unknown & (is_unknown.mean() < 0.5)
    if n_unknown := int(unknown.sum()):
        message = f"Not a number at {counted(n_unknown, 'sample')}. Trials there are rejected."
        signals.problems.append(Problem("nan", message))
    return volts


def _on_axis(signals: Signals, axis: Axis) -> Floats:
    """In `signals.unit`, with what was lost interpolated."""
    eeg, positions, n_rows = signals.of_kind(Kind.EEG), axis.timeline.positions, signals.n_rows
    regular = np.arange(positions[-1] + 1)
    table = _room(signals, len(regular))
    for row, index in zip(table, eeg, strict=True):
        column, values = signals.columns[index], np.asarray(signals.values[index], np.float64)
        if len(values) != n_rows:
            values = mne.filter.resample(values, n_rows, len(values), npad=0, verbose="error")
            column.detail = f"resampled from {column.sfreq:g} Hz"
        values = values[axis.kept]
        if len(values) != len(regular):
            # Nothing is that large, and interpolating it would overflow.
            values = np.interp(regular, positions, np.where(np.abs(values) < 1e30, values, np.nan))
        np.multiply(values, column.scale, out=row)
    return table


def _room(signals: Signals, n_samples: int) -> Floats:
    """The reader's own array, if its rows are still the EEG's and are as long as the axis."""
    matrix, rows = signals.eeg_matrix, [signals.values[i] for i in signals.of_kind(Kind.EEG)]
    shape = len(rows), n_samples
    if matrix is not None and matrix.shape == shape and all(map(np.may_share_memory, rows, matrix)):
        return matrix
    return np.empty(shape)


def _microvolts_per_unit(signals: Signals, options: ReadOptions, start: Floats) -> float:
    if options.unit and not signals.calibrated:
        return {"uv": 1.0, "mv": 1e3, "v": 1e6}[options.unit]
    if options.unit:
        signals.problems.append(not_applied("unit", "unit", "it is for XDF files and tables alone"))
    scale, assumed = microvolts_per_unit(signals.unit, start)
    if assumed:
        message = f"The EEG's unit was assumed to be {assumed}, by the size of its numbers."
        if not signals.calibrated:
            message = Message(message, NextStep("If that is wrong, give ", Option("unit"), "."))
        signals.problems.append(Problem("unit", message))
    return scale


def bridge_zeros(volts: Floats, sfreq: float) -> list[Problem]:
    """Some programs fill a lost packet with zeros. A longer stretch is found as flat."""
    n_filled = 0
    for channel in volts:
        zeros = np.flatnonzero(channel == 0)
        n = _FEWEST_ZEROS - 1
        if not (zeros[n:] - zeros[:-n] == n).any() or len(zeros) >= len(channel) / 2:
            continue
        # Within a run of zeros, a sample's index less its rank stays the same.
        run = np.unique(zeros - np.arange(len(zeros)), return_counts=True)[1]
        lost = zeros[np.repeat((run >= _FEWEST_ZEROS) & (run < _LONGEST_PACKET_S * sfreq), run)]
        # A coarse or quiet signal holds any value for as long.
        if len(lost) and np.mean(np.diff(channel[channel != 0]) == 0) < 0.2:
            known = np.delete(np.arange(len(channel)), lost)
            channel[lost] = np.interp(lost, known, channel[known])
            n_filled += len(lost)
    message = (
        f"{n_filled:,} values are exactly 0, several in a row, as when lost packets are filled in. "
        "They are interpolated, and no trial is rejected for that."
    )
    return [Problem("gap", message)] if n_filled else []
