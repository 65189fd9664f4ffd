"""Markers from a trigger line. A code is no signal: it is rounded, and never resampled."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.arrays import Floats
from mubeta.recordings.limits import MAX_MARKERS, check_limit
from mubeta.recordings.markers import marker_name
from mubeta.recordings.signals import Kind, MarkerSource, Signals

_NOISE = 0.25
_NOTHING = ("", "-", "none", "null", "n/a", "na", "false")


def trigger_sources(signals: Signals) -> list[MarkerSource]:
    """The markers of each trigger column, by the EEG's rows."""
    sources, n_rows = [], signals.n_rows
    indices = (signals.values[index] for index in signals.of_kind(Kind.MARKER_INDEX))
    ends = [numbers < -0.5 for numbers in indices if numbers.dtype.kind != "O"]
    for index in signals.of_kind(Kind.TRIGGER, Kind.SPARE_TRIGGER):
        if index not in signals.values:  # the reader has made its markers itself
            continue
        column, levels = signals.columns[index], signals.values[index]
        if levels.dtype.kind != "O":
            levels = as_codes(levels, column.resolution)
        if ends and len(ends[0]) == len(levels):
            is_text = levels.dtype.kind == "O"
            idle = "" if is_text else np.nan if np.isnan(levels).mean() > 0.5 else 0
            levels = np.where(ends[0], idle, levels)
        # An analogue line, such as a photodiode's, would be a marker at every sample.
        if 2 * len(_changes(levels)) > len(levels) + 2 and len(levels) * 8 > n_rows:
            column.ignore("it changes at most samples, as a signal does and codes do not")
            continue
        rows = np.arange(len(levels)) * (n_rows / max(len(levels), 1))
        source = from_levels(column.name, rows, levels, likely=column.kind is Kind.TRIGGER)
        sources.append(replace(source, clock="rows"))
    return sources


def as_codes(values: NDArray[Any], resolution: float = 0.0) -> Floats:
    """Whole numbers, wherever a scale or noise has only just missed them. No two codes merge."""
    values = np.where(np.isfinite(values), values, np.nan).astype(np.float64)
    levels = np.unique(values[np.isfinite(values)])
    whole = np.unique(np.round(levels))
    miss = np.abs(levels - np.round(levels)).max(initial=0)
    is_scaled = len(whole) == len(levels) and miss <= max(0.51 * resolution, 0.05)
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
    changes = _changes(levels)
    check_limit(len(changes), 2 * MAX_MARKERS, f"changes in {name}")
    ends = np.append(changes[1:], len(levels))
    names = np.array([_code_name(level) for level in levels[changes]], dtype=object)
    is_marker = ~np.isin(names, _idle_names(names, ends - changes))
    durations = times[np.minimum(ends, len(levels) - 1)] - times[changes]
    return MarkerSource(
        name,
        times[changes[is_marker]],
        list(names[is_marker]),
        np.maximum(durations[is_marker], 0),
        likely,
    )


def _changes(levels: NDArray[Any]) -> NDArray[np.intp]:
    differs = levels[1:] != levels[:-1]
    if levels.dtype.kind == "f":
        differs &= ~(np.isnan(levels[1:]) & np.isnan(levels[:-1]))
    return np.flatnonzero(np.append(True, differs)[: len(levels)])


def _code_name(level: object) -> str:
    name = marker_name(f"{level:.9f}" if isinstance(level, float) else level)
    return "" if name.lower() in _NOTHING else "0" if name == "-0" else name


def _idle_names(names: NDArray[Any], lengths: NDArray[np.intp]) -> list[str]:
    """What the line shows between its markers."""
    is_blank, is_zero = names == "", names == "0"
    if is_blank.any() or is_zero.any() or not len(names):
        return [""] if _zero_is_a_class(is_blank, is_zero, lengths) else ["", "0"]
    # A line with neither idles at whatever it starts with. A word such as Rest is a marker, though.
    is_word = names[0].lstrip("+-")[:1].isalpha()
    idles = len(set(names)) < 2 or (not is_word and (names[::2] == names[0]).all())
    return [names[0]] if idles else []


def _zero_is_a_class(
    is_blank: NDArray[np.bool_], is_zero: NDArray[np.bool_], lengths: NDArray[np.intp]
) -> bool:
    """Whether empty cells part the markers, and 0 comes among them as the other codes do."""
    is_other = ~is_blank & ~is_zero
    if is_blank.sum() < max(2, 0.6 * (~is_blank).sum()) or not is_zero.any():
        return False
    if not is_other.any():
        return bool(lengths[is_zero].sum() < lengths[is_blank].sum() / 20)
    as_long = np.median(lengths[is_zero]) <= 3 * np.median(lengths[is_other])
    return bool(as_long and is_zero.sum() <= 10 * is_other.sum())
