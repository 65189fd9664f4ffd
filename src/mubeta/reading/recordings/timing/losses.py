"""What the time axis shows to be wrong with a recording, as annotations and in words."""

from dataclasses import dataclass

import numpy as np

from mubeta.common.arrays import Mask
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.recording import BREAK, GAP, Samples
from mubeta.reading.recordings.signals import Kind, Signals
from mubeta.reading.recordings.timing.axis import Axis
from mubeta.reading.recordings.timing.rates import FAR_FROM_RATE
from mubeta.reading.recordings.timing.timeline import SHORTEST_DROPOUT_S, Dropout

# Start and length in seconds, and a name.
Span = tuple[float, float, str]


@dataclass(frozen=True)
class Losses:
    spans: list[Span]
    problems: list[Problem]
    samples: Samples
    cuts: list[tuple[float, float]]


def find_losses(signals: Signals, axis: Axis) -> Losses:
    timeline, sfreq = axis.timeline, axis.sfreq
    made_up = _made_up(signals, axis)
    dropouts = [*timeline.dropouts, *_flagged_dropouts(made_up, axis)]
    if len(dropouts) + len(timeline.breaks) + len(signals.spans) > limits.MAX_MARKERS:
        raise MubetaError("It has over a million drop-outs or breaks: the file is damaged.")
    edges = sorted({*timeline.breaks, *timeline.pauses})
    jumps = {row: float(timeline.times[row] - timeline.times[row - 1]) for row in edges}
    jumps = {row: jump for row, jump in jumps.items() if jump > 2 / sfreq}
    cut_s = [jumps[row] for row in timeline.breaks if row in jumps]
    n_received = len(timeline.positions)
    n_interpolated = int(timeline.positions[-1]) + 1 - n_received + int(made_up.sum())
    samples = Samples(
        kept=n_received - int(made_up.sum()),
        repeated=signals.n_rows - n_received,
        lost=n_interpolated + sum(max(0, round(jump * sfreq) - 1) for jump in cut_s),
        other_rows=signals.n_without_eeg,
    )
    lost_s = [gap.lost_s for gap in dropouts]
    # Each drop-out's length is rounded to whole samples on the axis.
    n_scattered = n_interpolated - round(sum(lost_s) * sfreq)
    if n_scattered <= len(dropouts):
        n_scattered = 0
    problems = [
        *_rate_problems(signals, axis),
        *_step_problems(axis),
        *_pause_problems(signals, axis),
        *_gap_problems([*lost_s, *cut_s], n_scattered, samples, axis),
    ]
    if samples.repeated:
        message = f"{samples.repeated:,} of {signals.n_rows:,} rows are repeats, and were left out."
        problems.append(Problem("repeats", message))
    cuts = [(float(timeline.positions[row] / sfreq), s - 1 / sfreq) for row, s in jumps.items()]
    return Losses(_spans(signals, axis, dropouts), problems, samples, cuts)


def _made_up(signals: Signals, axis: Axis) -> Mask:
    """The samples that the device's own program has filled in."""
    flagged = np.zeros(len(axis.timeline.positions), bool)
    for index in signals.of_kind(Kind.INTERPOLATED, Kind.VALID):
        column, values = signals.columns[index], signals.values[index]
        if values.dtype.kind == "O" or len(values) != signals.n_rows:
            column.ignore("it does not give a flag for each sample")
            continue
        flags = values[axis.kept]
        flagged |= flags > 0.5 if column.kind is Kind.INTERPOLATED else flags < 0.5
        column.detail = "flags the samples that were lost and filled in"
    return flagged


def _flagged_dropouts(made_up: Mask, axis: Axis) -> list[Dropout]:
    runs = np.flatnonzero(np.diff(made_up, prepend=False, append=False)).reshape(-1, 2)
    runs = runs[np.diff(runs)[:, 0] / axis.sfreq >= SHORTEST_DROPOUT_S]
    at = axis.timeline.positions
    return [
        Dropout(int(at[start]), int(at[stop - 1]) + 1, (stop - start) / axis.sfreq)
        for start, stop in runs
    ]


def _spans(signals: Signals, axis: Axis, dropouts: list[Dropout]) -> list[Span]:
    sfreq = axis.sfreq
    spans: list[Span] = [
        (gap.start / sfreq, (gap.stop - gap.start) / sfreq, GAP) for gap in dropouts
    ]
    for position in axis.timeline.positions[axis.timeline.breaks]:
        spans += [((position - 1) / sfreq, 1 / sfreq, GAP), (position / sfreq, 0.0, BREAK)]
    spans += [(at / sfreq, 0.0, BREAK) for at in axis.timeline.positions[axis.timeline.pauses]]
    last_s = (signals.n_rows - 1) / (signals.declared_sfreq or 1)
    starts = np.array([start for start, _, _ in signals.spans]).clip(0, last_s)
    moved = axis.locate(starts, "file")[0] / sfreq
    return spans + [
        (at, length, name) for at, (_, length, name) in zip(moved, signals.spans, strict=True)
    ]


def _rate_problems(signals: Signals, axis: Axis) -> list[Problem]:
    declared, sfreq = signals.declared_sfreq, axis.sfreq
    if not declared or abs(declared / sfreq - 1) <= 0.005:
        return []
    message = (
        f"It declares {declared:g} Hz and delivered {sfreq:.1f} Hz. The measured rate is used."
    )
    # The live check has told the operator of mubeta's own recordings.
    is_far = abs(declared / sfreq - 1) > FAR_FROM_RATE and not signals.header
    problems = [Problem("rate", message, "warning" if is_far else "note")]
    if 0.005 < (shortfall := 1 - sfreq / declared) < 0.2 and not axis.counter:
        message = (
            f"If {declared:g} Hz is the device's true rate, {shortfall:.1%} of the samples "
            "were lost, spread too evenly to be located."
        )
        problems.append(Problem("gap", message))
    return problems


def _pause_problems(signals: Signals, axis: Axis) -> list[Problem]:
    times, pauses = axis.timeline.times, np.array(axis.timeline.pauses, np.int64)
    if signals.joints or not len(pauses):
        return []
    pause_s = np.median(times[pauses] - times[pauses - 1])
    message = (
        f"It was saved in {len(pauses) + 1} pieces, without the pauses between them"
        + (f", which are about {pause_s:.2g} s long" if pause_s > 2 / axis.sfreq else "")
        + ". No window or filter reaches from one piece into another."
    )
    return [Problem("pauses", message)]


def _step_problems(axis: Axis) -> list[Problem]:
    steps = axis.timeline.steps
    if not steps:
        return []
    listed = [
        f"{'back' if step.seconds < 0 else 'ahead'} by {abs(step.seconds):.3g} s at "
        f"{axis.timeline.positions[step.sample] / axis.sfreq:.1f} s"
        for step in steps[:4]
    ]
    if len(steps) > 4:
        listed.append(f"and {len(steps) - 4} more times")
    against = f"Against the counter {axis.counter}, its" if axis.counter else "Its"
    message = f"{against} time stamps jump {', '.join(listed)}. The markers are placed accordingly."
    if any(step.seconds < 0 and step.sample in axis.timeline.breaks for step in steps):
        message += " Trials that touch a reset of the clock are rejected."
    return [Problem("clock", message)]


def _gap_problems(
    lost_s: list[float], n_scattered: int, samples: Samples, axis: Axis
) -> list[Problem]:
    problems, total = [], samples.kept + samples.lost
    if lost_s:
        message = (
            f"{sum(lost_s):.1f} s of EEG are missing, in {counted(len(lost_s), 'drop-out')}"
            + (f" ({samples.lost / total:.1%} of the samples)" if len(lost_s) > 5 else "")
            + ". Trials that touch one are rejected."
        )
        problems.append(Problem("gap", message))
    if n_scattered > 0:
        where = "at places that cannot be told" if axis.spread_loss else "a few at a time"
        message = (
            f"{n_scattered:,} of {total:,} samples ({n_scattered / total:.1%}) were lost, {where}, "
            "and are interpolated. No trial is rejected for that."
        )
        problems.append(Problem("gap", message))
    return problems
