"""A file's time columns: their units, which one to go by, and whether they agree."""

import re

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import Problem
from mubeta.reading.recordings.columns import squeezed
from mubeta.reading.recordings.signals import Kind, ReadOptions, Signals
from mubeta.reading.recordings.timing.stamps import resolution_of

TIME_OF_DAY = "time of day"
UNITS = {
    "seconds": 1.0,
    "milliseconds": 1e-3,
    "microseconds": 1e-6,
    "ticks of 100 ns": 1e-7,
    "nanoseconds": 1e-9,
    "minutes": 60.0,
    "days": 86400.0,
}
_UNIT_IN_LABEL = {
    "milliseconds": r"(^|[\W_]|time|stamp)(ms(ec)?|millis(econds)?)\W*$",
    "microseconds": r"[\W_]([uµμ]s(ec)?|micros(econds)?)\W*$",
    "nanoseconds": r"[\W_](ns|nanos(econds)?)\W*$",
    "minutes": r"(^|[\W_])min(ute)?s?\W*$",
    "seconds": r"(^|[\W_])(s|secs?|seconds)\W*$",
}
UNIX_S = (9e8, 5e9)
_LIKELY_HZ = (90.0, 2100.0)
_SPREADSHEET_DAYS = (30_000, 60_000)
_AGREE_S = 0.1
_BLOCK_ROWS = 2000


def choose_clock(signals: Signals, options: ReadOptions) -> None:
    """Give `signals.stamps` the finest time column, unless it has stamps, and compare the rest."""
    clocks = _clocks(signals, signals.declared_sfreq or options.sfreq or 0.0)
    main = "the time stamps"
    if signals.stamps is None and clocks:
        index = min(clocks, key=lambda index: _coarseness(clocks[index]))
        signals.stamps, main = clocks.pop(index), signals.columns[index].name
        signals.clock = index, UNITS.get(signals.columns[index].unit, 1.0)
        signals.columns[index].detail += "; the samples are timed by it"
    for index, seconds in clocks.items():
        assert signals.stamps is not None
        column, apart_s = signals.columns[index], _disagreement_s(signals.stamps, seconds)
        restarts, rarity, _ = _coarseness(seconds)
        if restarts or (rarity > 4 and apart_s > _AGREE_S):
            column.ignore(f"it restarts or stands still, where {main} runs on")
            continue
        column.detail += f"; keeps within {apart_s:.3f} s of {main}"
        if apart_s > _AGREE_S + resolution_of(seconds):
            message = (
                f"Its clock {column.name} moves by up to {apart_s:.2f} s against {main}, which "
                "mubeta goes by."
            )
            signals.problems.append(Problem("clock", message))


def _coarseness(seconds: Floats) -> tuple[bool, int, float]:
    """Whether it restarts again and again, how seldom it advances, and its resolution."""
    steps = np.diff(seconds[np.isfinite(seconds)])
    restarts = np.sum(steps < -0.5) > 3
    return (
        bool(restarts),
        int(-2 * np.log10(np.mean(steps > 0) + 1e-9)),
        max(resolution_of(seconds), 1e-3),
    )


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
        names = (squeezed(column.name).removesuffix("s") + "ms", "ms", "millis", "milliseconds")
        fraction = next((by_name[name] for name in names if name in by_name), index)
        if (
            fraction != index
            and _are_milliseconds(signals.values[fraction], len(values))
            and np.nanmax(np.abs(values - np.round(values)), initial=0) < 0.3
        ):
            values = np.round(values) + signals.values[fraction] / 1000
            signals.columns[fraction].detail = f"the milliseconds of {column.name}"
        unit = column.unit if _step(values) > 0 else None
        # Pauses that were not saved lengthen any step but that between neighbours.
        for step in (_step(values), float(np.median(np.diff(values))) if len(values) > 1 else 0.0):
            unit = unit or _unit(column.name, values, step, sfreq)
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
    steps = np.diff(known)
    if (restarts := steps < -0.3 * np.ptp(known)).sum() > 2:  # as in a table of epochs
        return float(steps[~restarts].mean())
    return float(np.median(np.diff(known[::stride]))) / stride or float(np.ptp(known)) / len(known)


def _unit(label: str, values: Floats, step: float, sfreq: float) -> str | None:
    """By the size of a Unix time, the label, the known rate, or else what gives EEG's rates."""
    if not step > 0 or not np.isfinite(step):
        return None
    rates = {unit: 1 / (step * seconds) for unit, seconds in UNITS.items()}
    size = float(np.nanmedian(values))
    by_size = [
        u
        for u, seconds in UNITS.items()
        if seconds <= 1 and UNIX_S[0] < size * seconds < UNIX_S[1] and rates[u] > 0.01
    ]
    if _SPREADSHEET_DAYS[0] < size < _SPREADSHEET_DAYS[1] and step < 1e-6:
        by_size.append("days")
    by_label = [
        u
        for u, words in _UNIT_IN_LABEL.items()
        if re.search(words, label, re.IGNORECASE) and 0.5 < rates[u] < 1e5
    ]
    by_rate = [unit for unit, rate in rates.items() if sfreq and abs(rate / sfreq - 1) < 0.05]
    likely = [
        u for u, rate in rates.items() if UNITS[u] <= 1 and _LIKELY_HZ[0] <= rate <= _LIKELY_HZ[1]
    ]
    # In steps of 1, it may count samples as well as milliseconds.
    guesses = [] if step == 1 else likely or (["seconds"] if step < 0.1 else [])
    guesses = [unit for unit in guesses if not sfreq or 0.2 < rates[unit] / sfreq < 5]
    return next(iter([*by_rate, *by_size, *by_label, *guesses]), None)


def _disagreement_s(stamps: Floats, other: Floats) -> float:
    """Block by block, so that the jitter of either does not count."""
    differences = (stamps - other)[np.isfinite(stamps - other)]
    blocks = np.array_split(differences, max(2, len(differences) // _BLOCK_ROWS))
    levels = [np.median(block) for block in blocks if len(block)]
    return float(np.ptp(levels)) if levels else 0.0
