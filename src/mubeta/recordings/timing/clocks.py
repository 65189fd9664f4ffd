"""A file's time columns: their units, which one to go by, and whether they agree."""

import re

import numpy as np

from mubeta.arrays import Floats
from mubeta.errors import Problem
from mubeta.recordings.columns import squeezed
from mubeta.recordings.signals import Kind, ReadOptions, Signals
from mubeta.recordings.timing.stamps import resolution_of

TIME_OF_DAY = "time of day"
UNITS = {
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "nanoseconds": 1e-9,
    "days": 86400.0,
}
_UNIT_IN_LABEL = {
    "milliseconds": r"(^|[\W_]|time|stamp)(ms(ec)?|millis(econds)?)\W*$",
    "microseconds": r"[\W_]([uµμ]s(ec)?|micros(econds)?)\W*$",
    "nanoseconds": r"[\W_](ns|nanos(econds)?)\W*$",
    "seconds": r"(^|[\W_])(s|secs?|seconds)\W*$",
}
_UNIX_S = (5e8, 5e9)
_LIKELY_HZ = (20.0, 20_000.0)
_AGREE_S = 0.1
_BLOCK_ROWS = 2000


def choose_clock(signals: Signals, options: ReadOptions) -> None:
    """Give `signals.stamps` the finest time column, unless it has stamps, and compare the rest."""
    clocks = _clocks(signals, signals.declared_sfreq or options.sfreq or 0.0)
    main = "the time stamps"
    if signals.stamps is None and clocks:
        index = min(clocks, key=lambda index: max(resolution_of(clocks[index]), 1e-3))
        signals.stamps, main = clocks.pop(index), signals.columns[index].name
        signals.clock = index, UNITS.get(signals.columns[index].unit, 1.0)
        signals.columns[index].detail += "; the samples are timed by it"
    for index, seconds in clocks.items():
        assert signals.stamps is not None
        column, apart_s = signals.columns[index], _disagreement_s(signals.stamps, seconds)
        column.detail += f"; keeps within {apart_s:.3f} s of {main}"
        if apart_s > _AGREE_S + resolution_of(seconds):
            message = (
                f"Its clock {column.name} moves by up to {apart_s:.2f} s against {main}, which "
                "mubeta goes by."
            )
            signals.problems.append(Problem("clock", message))


def _clocks(signals: Signals, sfreq: float) -> dict[int, Floats]:
    """In seconds, the time columns that have not been looked at yet."""
    fresh = [index for index in signals.of_kind(Kind.TIME) if not signals.columns[index].detail]
    by_name = {squeezed(signals.columns[index].name): index for index in fresh}
    clocks = {}
    for index in fresh:
        column, values = signals.columns[index], signals.values[index]
        if column.detail:
            continue
        if values.dtype.kind == "O" or len(values) != signals.n_rows:
            column.ignore("it does not give a time for each sample")
            continue
        values = np.asarray(values, np.float64)
        # Emotiv gives whole seconds in one channel, and their milliseconds in another.
        fraction = by_name.get(squeezed(column.name).removesuffix("s") + "ms", index)
        if fraction != index and _are_milliseconds(signals.values[fraction], len(values)):
            values = np.round(values) + signals.values[fraction] / 1000
            signals.columns[fraction].detail = f"the milliseconds of {column.name}"
        unit = (
            column.unit if column.unit and _step(values) > 0 else _unit(column.name, values, sfreq)
        )
        if unit:
            column.unit = column.detail = unit
            clocks[index] = values * UNITS.get(unit, 1.0)
        elif _step(values) in (1, 2):
            column.kind = Kind.COUNTER
        else:
            column.ignore("its values do not advance as a clock does")
    return clocks


def _are_milliseconds(values: Floats, n_rows: int) -> bool:
    return bool(
        len(values) == n_rows and values.dtype.kind != "O" and np.mean(values > 1001) < 0.01
    )


def _step(values: Floats) -> float:
    """How far a column usually advances in a row, measured over stretches that span bursts."""
    known = values[np.isfinite(values)]
    stride = max(1, len(known) // 20)
    if len(known) < 2:
        return 0.0
    return float(np.median(np.diff(known[::stride]))) / stride or float(np.ptp(known)) / len(known)


def _unit(label: str, values: Floats, sfreq: float) -> str | None:
    """By the size of a Unix time, the label, the known rate, or else what gives EEG's rates."""
    if not (step := _step(values)) > 0 or not np.isfinite(step):
        return None
    rates = {unit: 1 / (step * seconds) for unit, seconds in UNITS.items()}
    likely = [unit for unit, rate in rates.items() if _LIKELY_HZ[0] <= rate <= _LIKELY_HZ[1]]
    size = float(np.nanmedian(values))
    candidates = [
        *(unit for unit, rate in rates.items() if sfreq and abs(rate / sfreq - 1) < 0.05),
        *(
            unit
            for unit, seconds in UNITS.items()
            if _UNIX_S[0] < size * seconds < _UNIX_S[1] and (rates[unit] > 0.01 and unit != "days")
        ),
        *(
            unit
            for unit, pattern in _UNIT_IN_LABEL.items()
            if re.search(pattern, label, re.IGNORECASE) and (unit in likely or not likely)
        ),
    ]
    # In steps of 1, it may count samples as well as milliseconds.
    candidates += [] if step == 1 else likely or ["seconds"] * (step < 0.1)
    return next(iter(candidates), None)


def _disagreement_s(stamps: Floats, other: Floats) -> float:
    """Block by block, so that the jitter of either does not count."""
    differences = (stamps - other)[np.isfinite(stamps - other)]
    blocks = np.array_split(differences, max(2, len(differences) // _BLOCK_ROWS))
    levels = [np.median(block) for block in blocks if len(block)]
    return float(np.ptp(levels)) if levels else 0.0
