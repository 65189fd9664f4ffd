"""Markers from a trigger line. A code is no signal: it is rounded, and never resampled."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers, Mask
from mubeta.common.errors import Problem
from mubeta.reading.recordings.limits import MAX_MARKERS, check_limit
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.recording import PATHS
from mubeta.reading.recordings.row_labels import changes_of, doubt_of_merging, is_label
from mubeta.reading.recordings.signals import Kind, MarkerSource, Signals

_NOISE = 0.25
_NOTHING = ("", "0", "-", "none", "null", "n/a", "na", "false")


def trigger_sources(signals: Signals, starts: Integers, *, wants_zero: bool) -> list[MarkerSource]:
    """The markers of each trigger column, by the EEG's rows. At `starts`, trials begin."""
    sources, n_rows = [], signals.n_rows
    for index in signals.of_kind(Kind.TRIGGER, Kind.SPARE_TRIGGER):
        if index not in signals.values:  # the reader has made its markers itself
            continue
        column, levels = signals.columns[index], signals.values[index]
        if levels.dtype.kind != "O":
            stored, levels = levels, as_codes(levels, column.resolution)
            are_renamed = np.nanmax(np.abs(levels - stored), initial=0) > 0.5
            if are_renamed and column.resolution and len(np.unique(levels)) < 50:
                message = (
                    f"The codes in {column.name} are no whole numbers, so they are named "
                    "by the integers that the file stores."
                )
                signals.problems.append(Problem("codes", message))
        if column.name != PATHS:
            levels = _by_marker_index(levels, column.name, signals)
        # An analogue line, such as a photodiode's, would be a marker at every sample.
        if 2 * len(changes_of(levels)) > len(levels) + 2 and len(levels) * 8 > n_rows:
            column.ignore("it changes at most samples, as a signal does and codes do not")
            continue
        rows = np.arange(len(levels) + 1) * (n_rows / max(len(levels), 1))
        likely = column.kind is Kind.TRIGGER
        if len(levels) == n_rows and is_label(
            signals, index, levels, starts, wants_zero=wants_zero
        ):
            source = _from_labels(column.name, levels, starts, likely=likely)
            signals.problems += [] if len(starts) else doubt_of_merging(column.name, levels)
        else:
            source = from_levels(column.name, rows, levels, likely=likely)
        sources.append(replace(source, clock="rows"))
    return sources


def _from_labels(
    name: str, levels: NDArray[Any], starts: Integers, *, likely: bool
) -> MarkerSource:
    """A marker for each stretch of one label within a trial."""
    rows = np.union1d(changes_of(levels), starts)
    check_limit(len(rows), MAX_MARKERS, f"changes in {name}")
    names = np.array([_code_name(level) for level in levels[rows]], dtype=object)
    lengths = np.diff([*rows, len(levels)])
    # A code such as -1 or 255 that stands between all of several others is no class.
    usual, n_usual = Counter(names.tolist()).most_common(1)[0]
    is_a_code = usual.lstrip("-").isdecimal() and usual != "0"
    idles = is_a_code and len(set(names)) > 2 and 2 * n_usual >= len(names) - 1
    is_class = ~np.isin(names, ["-", "n/a", "null", *[usual] * idles])
    return MarkerSource(
        name, rows[is_class].astype(float), list(names[is_class]), lengths[is_class] * 1.0, likely
    )


def _by_marker_index(levels: NDArray[Any], name: str, signals: Signals) -> NDArray[Any]:
    """Emotiv numbers each marker, even one of value 0, and negates that at an interval's end."""
    if "hardware" in name.lower():
        return levels
    for index in signals.of_kind(Kind.MARKER_INDEX):
        numbers, is_text = signals.values[index], levels.dtype.kind == "O"
        if numbers.dtype.kind != "O" and len(numbers) == len(levels):
            has_code = ~np.isin(levels, ["", "0"]) if is_text else np.nan_to_num(levels) != 0
            is_marker = (numbers > 0.5) | (has_code & ~(numbers < -0.5))
            levels = np.where(is_marker, levels, "" if is_text else np.nan)
    return levels


def as_codes(values: NDArray[Any], resolution: float = 0.0) -> Floats:
    """Whole numbers, wherever a scale or noise has only just missed them. No two codes merge."""
    values = np.where(np.isfinite(values), values, np.nan).astype(np.float64)
    levels = np.unique(values[np.isfinite(values)])
    whole = np.unique(np.round(levels))
    miss = np.abs(levels - np.round(levels)).max(initial=0)
    is_scaled = len(whole) == len(levels) and miss <= max(1.01 * resolution, 0.05)
    is_noisy = len(levels) > 10 * len(whole) > 10 and miss < _NOISE
    if is_scaled or is_noisy:
        return np.round(values)
    # Codes that were stored as microvolts.
    if len(levels) and np.abs(levels).max() < 0.1 and not resolution:
        return as_codes(values * 1e6) if np.abs(levels).max() > 5e-7 else values
    if resolution and len(levels):  # the stored integers are the codes, under a scale for EEG
        return np.asarray(np.round((values - levels[np.abs(levels).argmin()]) / resolution))
    return values


def from_levels(
    name: str, times: Floats, levels: NDArray[Any], *, likely: bool = True
) -> MarkerSource:
    """A marker wherever a line that is sampled all the time changes to a code."""
    changes = changes_of(levels)
    check_limit(len(changes), 2 * MAX_MARKERS, f"changes in {name}")
    ends = np.append(changes[1:], len(levels))
    names = np.array([_code_name(level) for level in levels[changes]], dtype=object)
    is_marker = ~np.isin(names, _idle_names(names, ends - changes))
    durations = times[np.minimum(ends, len(times) - 1)] - times[changes]
    onsets, durations = times[changes[is_marker]], np.maximum(durations[is_marker], 0)
    return MarkerSource(name, onsets, list(names[is_marker]), durations, likely)


def _code_name(level: object) -> str:
    name = marker_name(f"{level:.9f}" if isinstance(level, float) else level)
    return "0" if name == "-0" else name


def _idle_names(names: NDArray[Any], lengths: NDArray[np.intp]) -> list[str]:
    """What the line shows between its markers."""
    runs = Counter(names.tolist())
    empty = [name for name in runs if name.lower() in _NOTHING]
    usual = max(
        runs,
        key=lambda name: (runs[name], lengths[names == name].sum() if len(runs) < 50 else 0),
        default="",
    )
    is_usual = names == usual
    # A word such as Rest is a marker, even where it stands between all the others.
    is_word = usual not in empty and usual.lstrip("+-")[:1].isalpha()
    parts_them = runs[usual] >= max(2, (0.6 if usual in empty else 1) * (len(names) - runs[usual]))
    if len(runs) < 2 or not parts_them:
        return empty if len(runs) > 1 else list(runs)
    if usual not in empty and len(runs) == 2:
        # Two codes that are held about as long are two classes.
        idles = not is_word and lengths[is_usual].sum() > 3 * lengths[~is_usual].sum()
        return empty or ([usual] if idles else [])
    others = [name for name in empty if name and name != usual]
    classes = [name for name in others if _is_a_class(names == name, is_usual, lengths)]
    return [name for name in (empty if is_word else [*empty, usual]) if name not in classes]


def _is_a_class(is_it: Mask, is_idle: Mask, lengths: NDArray[np.intp]) -> bool:
    """Whether a code such as 0 comes as the others do, in a line that idles at something else."""
    is_other = ~is_idle & ~is_it
    if not is_other.any():
        return bool(lengths[is_it].sum() < lengths[is_idle].sum() / 20)
    as_long = np.median(lengths[is_it]) <= 3 * np.median(lengths[is_other])
    return bool(as_long and is_it.sum() <= 10 * is_other.sum())
