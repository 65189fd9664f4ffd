"""Which axis of an array is which, and trials end to end."""

from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.errors import Problem
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.formats.vendors import recognise_rows
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.columns import by_label
from mubeta.reading.recordings.signals import ReadOptions, Signals, undecided, unreadable

TRIALS, CHANNELS, SAMPLES = "trials", "channels", "samples"
# No headset has as many channels as a trial of half a second has samples, at twice their number.
_FEWEST_SAMPLES, _SAMPLES_PER_CHANNEL = 32, 2


def find_axes(
    shape: Sequence[int], options: ReadOptions, n_trials: int | None, n_channels: int | None
) -> tuple[tuple[str, ...], list[Problem]] | Signals:
    """What each axis is, and a word on that unless the user has said it.

    `n_trials` and `n_channels` are the counts of labels and of names, where there are any.
    If the axes stay open, the result is `Signals` that say so.
    """
    names, size = (TRIALS, CHANNELS, SAMPLES)[-len(shape) :], " × ".join(map(str, shape))
    limits.check_limit(min(shape), limits.MAX_CHANNELS, "channels")
    example = Option("axes", ",".join(names))
    if options.axes:
        given = tuple(name for name in options.axes if name in names)
        if sorted(given) == sorted(names):
            return given, []
        next_step = NextStep("Name each axis, as in ", example, ".")
        return unreadable("axes", Message(f"Its array is {size}.", next_step))
    readings = [dict(zip(order, shape, strict=True)) for order in permutations(names)]
    readings = [r for r in readings if n_trials in (None, r.get(TRIALS, n_trials))] or readings
    named = [reading for reading in readings if reading[CHANNELS] == n_channels]
    possible = [
        reading
        for reading in named or readings
        if reading[SAMPLES] >= _FEWEST_SAMPLES
        and (named or reading[SAMPLES] > _SAMPLES_PER_CHANNEL * reading[CHANNELS])
        and reading[CHANNELS] <= limits.MAX_CHANNELS
    ]
    if len(possible) != 1:
        cause = f"Its array is {size}, and that does not show which axis is the channels."
        return undecided(cause, example, possible or readings)
    axes = tuple(possible[0])
    read_as = " × ".join(f"{n} {name}" for name, n in possible[0].items())
    if named:
        return axes, [Problem("axes", f"It is read as {read_as}, as its names confirm.")]
    message = Message(
        f"By its shape alone, it is read as {read_as}.",
        NextStep("To confirm or change that, give ", Option("axes", ",".join(axes)), "."),
    )
    return axes, [Problem("axes", message, "warning")]


def as_trials(array: NDArray[Any], axes: Sequence[str]) -> list[NDArray[Any]]:
    """Each has the shape (n_channels, n_samples). A matrix is one."""
    ordered = array.transpose([axes.index(a) for a in (TRIALS, CHANNELS, SAMPLES) if a in axes])
    return list(ordered) if TRIALS in axes else [ordered]


def end_to_end(trials: Sequence[NDArray[Any]], names: Sequence[str] = ()) -> Signals:
    """With no rate and no markers yet."""
    limits.check_limit(len(trials), limits.MAX_TRIALS, "trials")
    lengths = [trial.shape[1] for trial in trials]
    n_channels = len(trials[0])
    limits.check_shape(n_channels, sum(lengths))
    rows = np.concatenate(trials, axis=1, dtype=np.float64)
    columns = by_label(names if len(names) == n_channels else [""] * n_channels)
    signals = Signals(columns, dict(enumerate(rows)), 0.0, joints=np.cumsum(lengths)[:-1].tolist())
    if not names and (known := recognise_rows(rows)):
        signals.columns, signals.exact_rates, signals.unit = *known, "uV"
    return signals
