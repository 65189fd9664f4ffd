"""Naming markers, placing them among the samples, and choosing among a file's sources of them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.common.arrays import Floats, Mask
from mubeta.common.errors import MubetaError, Problem, counted
from mubeta.common.messages import Command, Message, NextStep, Option
from mubeta.reading.recordings.columns import is_called
from mubeta.reading.recordings.limits import MAX_MARKERS, check_limit
from mubeta.reading.recordings.signals import MarkerSource, Signals
from mubeta.reading.recordings.timing.axis import Axis

_ECHO_S = 0.5
_MOST_DRIFT = 0.01
_MAX_NAME = 1000


def marker_name(value: object) -> str:
    """`2` for 2.0 and for "2.000000000000000"; any other text with its spaces tidied."""
    text = unicodedata.normalize("NFC", str(value)[:_MAX_NAME])  # macOS parts accents from letters
    text = " ".join(re.sub(r"\x1b\[[\d;]*m|[\x00-\x1f\x7f-\x9f]", " ", text).split())
    if re.fullmatch(r"[+-]?\d+\.\d*([eE][+-]?\d{1,2})?", text):
        number = float(text)
        return str(int(number)) if number.is_integer() else f"{number:.10g}"
    return "" if text.lower() == "nan" else text


def marker_in_cell(cell: str) -> str:
    """As `marker_name`, for a table that may have decimal commas."""
    return marker_name(re.sub(r"^(-?\d+),(\d+)$", r"\1.\2", cell))


def place_markers(
    sources: Sequence[MarkerSource], axis: Axis, wanted: str | None, problems: list[Problem]
) -> list[MarkerSource]:
    """The markers to use, in seconds on the regular axis. A time is NaN if it has no place."""
    placed, unsure = [], Counter[str]()
    for source in sources:
        positions, is_unsure = axis.locate(source.times, source.clock)
        durations = np.zeros(len(positions)) if source.durations is None else source.durations
        if source.clock == "rows":
            # To the end of its own last row, as the next may come after a pause.
            last = axis.locate(source.times + durations - 1, "rows")[0]
            durations = np.where(durations > 0, last + 1 - positions, 0) / axis.sfreq
        durations = np.nan_to_num(durations, posinf=0).clip(0, 1e6)
        on_axis = replace(source, times=positions / axis.sfreq, durations=durations)
        placed.append(_once(on_axis) if source.clock == "rows" else on_axis)
        unsure[source.name] += int(is_unsure.sum())
    chosen = choose_sources(placed, wanted, problems)
    names = {source.name for source in chosen}
    times = np.concatenate([[], *(source.times for source in chosen)])
    n_left_out = int(np.isnan(times).sum())
    n_unsure = min(sum(unsure[name] for name in names), n_left_out)
    if n_unsure:
        message = (
            f"Left out: {n_unsure} of {len(times)} markers. They were stamped close to a step of "
            "the clock, and could belong before it or after it."
        )
        problems.append(Problem("clock", message))
    if n_left_out > n_unsure and n_left_out == len(times):
        stamps = np.concatenate([source.times for source in sources if source.name in names])
        problems.append(_no_overlap(np.abs(stamps - axis.timeline.times[0])))
    elif n_left_out > n_unsure:
        message = f"Outside the EEG, and left out: {n_left_out - n_unsure} of {len(times)} markers."
        problems.append(Problem("outside", message))
    return chosen


def compare_with_triggers(
    source: MarkerSource, triggers: Sequence[MarkerSource], axis: Axis, signals: Signals
) -> MarkerSource:
    """Check a marker file against a column with the same markers, which is tied to the samples."""
    twins = [line for line in triggers if len(line.names) == len(source.names) > 1]
    if not twins or source.clock != "stamps" or signals.header:
        return source
    by_file, by_column = (axis.locate(s.times, s.clock)[0] for s in (source, twins[0]))
    apart = np.nan_to_num(np.abs(by_file - by_column)).max()
    pairs = set(zip(source.names, twins[0].names, strict=True))
    same_classes = len(pairs) == len(set(source.names))
    if apart <= 2 or not same_classes:
        return source
    # With no stamps, the file's seconds drift against the headset's own.
    by_rows = signals.stamps is None and apart < _MOST_DRIFT * by_column.max()
    message = (
        f"The markers of {source.name} and of the column {twins[0].name} are up to "
        f"{apart / axis.sfreq:.3g} s apart. The times of the "
        f"{'column' if by_rows else 'file'} are used."
    )
    signals.problems.append(Problem("clock", message))
    if not by_rows:
        return source
    durations = None if source.durations is None else source.durations * axis.sfreq
    return replace(source, times=twins[0].times, durations=durations, clock="rows")


def moved_for_bursts(
    placed: Sequence[MarkerSource], axis: Axis, problems: list[Problem]
) -> list[tuple[float, float]]:
    """Each marker's onset, and how much later that is than the stamps alone would have it."""
    if axis.as_stamped is None:
        return []
    # A marker in one of the EEG's own columns goes with its sample, however late that is.
    onsets = np.sort(np.concatenate([[], *(s.times for s in placed if s.clock == "stamps")]))
    onsets = onsets[np.isfinite(onsets)]
    stamps = np.interp(onsets * axis.sfreq, axis.timeline.positions, axis.timeline.times)
    by_s = onsets - axis.as_stamped.locate(stamps) / axis.sfreq
    onsets, by_s = onsets[np.isfinite(by_s)], by_s[np.isfinite(by_s)]
    if len(by_s):
        least, usual, most = 1000 * np.quantile(by_s, [0, 0.5, 1])
        message = Message(
            "The bridge got its samples in bursts, and stamped them late. To correct that, the "
            f"markers were put {usual:.0f} ms later in the EEG (from {least:.0f} to {most:.0f}). ",
            Option("latency_s"),
            " comes on top, and is only for the headset's own delay.",
        )
        problems.append(Problem("bursts", message))
    return list(zip(onsets.tolist(), by_s.tolist(), strict=True))


def _no_overlap(distances_s: Floats) -> Problem:
    apart_s = np.nan_to_num(distances_s, nan=np.inf).min()
    apart = f"{apart_s / 86400:.3g} days" if apart_s > 86400 else f"{apart_s:.0f} s"
    message = (
        f"The markers and the EEG do not overlap: the nearest of {len(distances_s)} markers is "
        f"{apart} from the EEG's start. They were stamped by clocks that were not "
        "synchronised, or recorded at different times, so no trial can be cut."
    )
    return Problem("no-overlap", message)


def _once(source: MarkerSource) -> MarkerSource:
    """A row that the file repeats brings its marker again."""
    first: dict[tuple[float, str], int] = {}
    for row, marker in enumerate(zip(source.times.tolist(), source.names, strict=True)):
        first.setdefault(marker, row)
    return _only(source, np.isin(np.arange(len(source.names)), list(first.values())))


def choose_sources(
    sources: Sequence[MarkerSource], wanted: str | None, problems: list[Problem]
) -> list[MarkerSource]:
    """The sources to use, changed so that no marker comes twice or means two things."""
    sources = [source for source in sources if len(source.names)]
    if wanted is not None:
        chosen = [source for source in sources if is_called(source.name, wanted)]
        if not chosen:
            raise MubetaError(
                f'It has no markers under the name "{wanted}".',
                NextStep(
                    "Choose ",
                    Option("marker_stream"),
                    f" from: {_list(sources) or 'none'}; or name any column that ",
                    Command("inspect"),
                    " lists.",
                ),
            )
    else:
        chosen = [source for source in sources if source.likely] or sources
        others = [source for source in sources if not source.likely]
        if 0 < len(others) < len(sources):
            message = Message(
                f"The markers are those of {_list(chosen)}.",
                NextStep(
                    f"To use {_list(others)} instead, give ",
                    Option("marker_stream"),
                    " and its name.",
                ),
            )
            problems.append(Problem("marker-streams", message))
    check_limit(sum(len(source.names) for source in chosen), MAX_MARKERS, "markers")
    return _apart(_without_echoes(chosen), problems)


def _without_echoes(sources: list[MarkerSource]) -> list[MarkerSource]:
    """A marker that a second source repeats would make one trial into two."""
    # An echo comes later than what it repeats.
    sources = sorted(sources, key=lambda source: np.nan_to_num(source.times, nan=np.inf).min())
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
                is_echo = np.abs(earlier[nearest] - times) <= _ECHO_S
                inside = np.isfinite(times)
                fresh[at] = is_echo.sum() < 0.8 * inside.sum() or not inside.any()
            else:
                heard[name] = np.sort(times)
        kept.append(_only(source, fresh))
    return kept


def _apart(sources: list[MarkerSource], problems: list[Problem]) -> list[MarkerSource]:
    """The same name from two sources may be a cue in one and a key press in the other."""
    pairs = {(source.name, name) for source in sources for name in source.names}
    owners = Counter(name for _, name in pairs)
    shared = {name for name, count in owners.items() if count > 1}
    if not shared:
        return sources
    message = Message(
        f"{_list(sources)} use the same names at different times, so those markers now start with "
        "their stream's name.",
        NextStep("Or choose one with ", Option("marker_stream"), "."),
    )
    problems.append(Problem("marker-streams", message))
    return [
        replace(s, names=[f"{s.name}:{name}" if name in shared else name for name in s.names])
        for s in sources
    ]


def _only(source: MarkerSource, kept: Mask) -> MarkerSource:
    names = [name for name, keep in zip(source.names, kept, strict=True) if keep]
    durations = None if source.durations is None else source.durations[kept]
    return replace(source, times=source.times[kept], names=names, durations=durations)


def _list(sources: Sequence[MarkerSource]) -> str:
    return ", ".join(f'"{s.name}" ({counted(len(s.names), "marker")})' for s in sources)
