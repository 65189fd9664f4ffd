"""Naming markers, reading them off a trigger line, and choosing among a file's sources of them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.arrays import Floats
from mubeta.errors import MubetaError, Problem, counted
from mubeta.recordings.limits import MAX_MARKERS, check_limit
from mubeta.recordings.signals import MarkerSource

_ECHO_S = 0.5
_MAX_NAME = 1000


def marker_name(value: object) -> str:
    """`2` for 2.0 and for "2.000000000000000"; any other text with its spaces tidied."""
    text = " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(value)[:_MAX_NAME]).split())
    if re.fullmatch(r"[+-]?\d+\.\d*([eE][+-]?\d{1,2})?", text):
        number = float(text)
        return str(int(number)) if number.is_integer() else f"{number:.10g}"
    return "" if text.lower() == "nan" else text


def from_levels(
    name: str, times: Floats, levels: NDArray[Any], *, likely: bool = True
) -> MarkerSource:
    """A marker wherever a line that is sampled all the time changes to something other than 0."""
    if levels.dtype.kind == "f":
        levels = np.nan_to_num(levels, posinf=0, neginf=0)
    changes = np.flatnonzero(np.append(True, levels[1:] != levels[:-1]))
    check_limit(len(changes), 2 * MAX_MARKERS, f"changes in {name}")
    ends = np.append(changes[1:], len(levels) - 1)
    names = np.array([marker_name(level) for level in levels[changes]], dtype=object)
    is_marker = ~np.isin(names, ["", "0"])
    # A line that never returns to 0 idles at whatever it starts with.
    if is_marker.all():
        is_marker &= names != names[0] if len(set(names)) < 2 or _idles(names) else True
    onsets, durations = times[changes[is_marker]], (times[ends] - times[changes])[is_marker]
    return MarkerSource(name, onsets, list(names[is_marker]), np.maximum(durations, 0), likely)


def _idles(names: NDArray[Any]) -> bool:
    return bool((names[::2] == names[0]).all())


def choose_sources(
    sources: Sequence[MarkerSource], wanted: str | None, problems: list[Problem]
) -> list[MarkerSource]:
    """The sources to use, changed so that no marker comes twice or means two things."""
    sources = [source for source in sources if len(source.names)]
    if wanted is not None:
        chosen = [source for source in sources if source.name.casefold() == wanted.casefold()]
        if not chosen:
            raise MubetaError(
                f'It has no markers under the name "{wanted}". Choose --marker-stream from: '
                f"{_list(sources) or 'none'}."
            )
    else:
        chosen = [source for source in sources if source.likely] or sources
        if others := [source for source in sources if not source.likely and chosen is not sources]:
            message = (
                f"The markers are those of {_list(chosen)}. To use {_list(others)} instead, give "
                "--marker-stream and its name."
            )
            problems.append(Problem("marker-streams", message))
    check_limit(sum(len(source.names) for source in chosen), MAX_MARKERS, "markers")
    return _apart(_without_echoes(chosen), problems)


def _without_echoes(sources: list[MarkerSource]) -> list[MarkerSource]:
    """A marker that a second source repeats would make one trial into two."""
    # An echo comes later than what it repeats.
    sources = sorted(sources, key=lambda source: np.min(source.times))
    heard: dict[str, Floats] = {}
    kept = []
    for source in sources:
        fresh = np.ones(len(source.names), dtype=bool)
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(source.names):
            rows.setdefault(name, []).append(row)
        for name, at in rows.items():
            times = source.times[at]
            if name in heard:
                earlier = heard[name]
                nearest = np.searchsorted(earlier, times - _ECHO_S).clip(0, len(earlier) - 1)
                fresh[at] = np.mean(np.abs(earlier[nearest] - times) <= _ECHO_S) < 0.8
            else:
                heard[name] = np.sort(times)
        kept.append(_only(source, fresh))
    return kept


def _apart(sources: list[MarkerSource], problems: list[Problem]) -> list[MarkerSource]:
    """The same name from two sources may be a cue in one and a key press in the other."""
    owners = Counter(n for stream in {s.name for s in sources} for n in _names_of(stream, sources))
    if not (shared := {name for name, count in owners.items() if count > 1}):
        return sources
    message = (
        f"{_list(sources)} use the same names at different times, so those markers now start with "
        "their stream's name. Or choose one with --marker-stream."
    )
    problems.append(Problem("marker-streams", message))
    return [
        replace(s, names=[f"{s.name}:{name}" if name in shared else name for name in s.names])
        for s in sources
    ]


def _names_of(stream: str, sources: list[MarkerSource]) -> set[str]:
    return {name for source in sources if source.name == stream for name in source.names}


def _only(source: MarkerSource, kept: NDArray[np.bool_]) -> MarkerSource:
    names = [name for name, keep in zip(source.names, kept, strict=True) if keep]
    durations = None if source.durations_s is None else source.durations_s[kept]
    return replace(source, times=source.times[kept], names=names, durations_s=durations)


def _list(sources: Sequence[MarkerSource]) -> str:
    return ", ".join(f'"{s.name}" ({counted(len(s.names), "marker")})' for s in sources)
