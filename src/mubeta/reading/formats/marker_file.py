"""Finding a recording's marker file, and putting its times on the recording's clock."""

import glob
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem, not_applied
from mubeta.common.folders import matching
from mubeta.common.messages import Message, NextStep, Option
from mubeta.common.tables import column_key
from mubeta.reading.formats.marker_table import MarkerTable, as_markers, likely_columns, read_events
from mubeta.reading.recordings.signals import Kind, MarkerSource, ReadOptions, Signals, say_which
from mubeta.reading.recordings.timing.clocks import TIME_OF_DAY, UNITS, UNIX_S, choose_clock
from mubeta.reading.recordings.timing.stamps import without_glitches

_DAY_S = 86400.0
_MOMENT = re.compile(r"(?<!\d)(20\d\d(\D?\d\d){2}\D{0,2}\d\d(\D?\d\d){2}|1\d{9})(?!\d)")
# A script names its two files within moments of each other.
_SAME_MOMENT_S = 30
_FEWEST_OF_A_CUE = 4
_MOST_LISTED = 12
_GIVE_OFFSET = NextStep(
    "Say with ",
    Option("marker_offset_s"),
    " how many seconds before the recording this file's clock started: 4 if it started 4 s "
    "before (an event at 10 s is then 6 s into the EEG), -4 if it started 4 s after, and 0 if "
    "they started together.",
)


def find_marker_file(recording: Path, given: str) -> Path:
    """Beside the recording, or else from the working folder. `*` stands for what pairs them."""
    for folder in (recording.absolute().parent, Path.cwd()):
        own = folder / given.replace("*", recording.stem)
        if own.is_file() and own != recording:
            return own
        pattern = re.sub(r"\[", "[[]", str(folder / given))
        matches = [Path(match) for match in sorted(glob.glob(pattern))]  # noqa: PTH207
        fitting = [
            m for m in matches if m != recording.absolute() and _has_its_numbers(m, recording)
        ]
        if "*" in given:
            fitting = [m for m in fitting if _rivals_lead(m, recording, matches) <= 0]
        if fitting:
            shared = [_n_shared(match, recording) for match in fitting]
            best = [m for m, n in zip(fitting, shared, strict=True) if n == max(shared)]
            if len(best) == 1:
                return best[0]
            raise MubetaError(
                f"Its marker file could be {best[0].name} or {best[1].name}.",
                NextStep("Give ", Option("marker_file"), " a pattern in which * is its name."),
            )
    raise MubetaError(
        f"It has no marker file {given}, beside it or in the working folder.",
        NextStep("Check ", Option("marker_file"), ". With a pattern, their names must agree."),
    )


def _n_shared(marker_file: Path, recording: Path) -> int:
    """Of the words and numbers in their names, and in their folders' if those differ."""
    paths = marker_file.absolute(), recording.absolute()
    are_apart = paths[0].parent != paths[1].parent
    texts = (f"{path.parent.name * are_apart} {path.stem}".lower() for path in paths)
    a, b = ({part.lstrip("0") for part in re.findall(r"[^\W\d_]+|\d+", text)} for text in texts)
    return len(a & b)


def _rivals_lead(marker_file: Path, recording: Path, tables: Sequence[Path] = ()) -> int:
    """How much better its name fits another recording in that one's folder. 0 is as well."""
    recording = recording.absolute()
    rivals = [
        other
        for other in matching(recording.parent, f".*{re.escape(recording.suffix)}")
        if other not in (recording, marker_file.absolute(), *tables)
        and _has_its_numbers(marker_file, other)
        and other.is_file()
        and 4 * other.stat().st_size >= recording.stat().st_size
    ]
    # ana_eeg and its filtered copy ana_eeg_filtered both have ana_events.
    rivals = [r for r in rivals if recording.stem not in r.stem and r.stem not in recording.stem]
    own = _n_shared(marker_file, recording)
    return max((_n_shared(marker_file, rival) - own for rival in rivals), default=-1)


def _has_its_numbers(marker_file: Path, recording: Path) -> bool:
    """Those of one name have to be the other's, in order: run 2 is never given run 1's events."""
    stems = [marker_file.stem, recording.stem]
    if abs(_moment_s(stems[0]) - _moment_s(stems[1])) <= _SAME_MOMENT_S:
        stems = [_MOMENT.sub("", stem) for stem in stems]
    a, b = ([int(n) for n in re.findall(r"\d{1,20}", stem)] for stem in stems)
    fewer, more = sorted((a, b), key=len)
    return fewer in (more[: len(fewer)], more[len(more) - len(fewer) :])


def _moment_s(name: str) -> float:
    """The date and time, or the Unix time, in a name. NaN if it has none."""
    found = _MOMENT.search(name)
    digits = re.sub(r"\D", "", found[0]) if found else ""
    with suppress(ValueError):
        if len(digits) == len("20240131235959"):
            return datetime.strptime(digits, "%Y%m%d%H%M%S").replace(tzinfo=UTC).timestamp()
        return float(digits)
    return np.nan


def add_marker_file(signals: Signals, recording: Path, options: ReadOptions) -> None:
    """Its markers replace the recording's own."""
    assert options.marker_file is not None
    path = find_marker_file(recording, options.marker_file)
    choose_clock(signals, options)
    try:
        table = _read(path, signals, options)
        source, how = _place(table, path, recording, signals, options)
    except MubetaError as error:
        message = Message(f"Its marker file {path.name}: ", error.message)
        if signals.obstacle:
            signals.obstacle = replace(signals.obstacle, message=message)
        raise MubetaError(message) from error
    offset_s = _offset_of(recording, options)
    if offset_s is not None:
        how += f", with an offset of {offset_s:.13g} s"
        signals.problems += _doubts_of_offset(table, _span_s(signals, options)[0], offset_s)
    elif options.marker_offset_s is not None:
        reason = "none of its names is this recording's"
        signals.problems.append(not_applied("marker-file", "marker_offset_s", reason))
    remark = f"The markers are from {path.name}, by {table.time_column}, {how}."
    for column in signals.others:
        if column.kind is Kind.TRIGGER:
            column.ignore(f"the markers come from {path.name}")
    signals.markers = []
    signals.take_markers(source)
    signals.problems.append(Problem("marker-file", remark))


def _read(path: Path, signals: Signals, options: ReadOptions) -> MarkerTable:
    events = read_events(path)
    timed, named = likely_columns(events.columns, options.variables)
    timed, named = timed[:_MOST_LISTED], named[:_MOST_LISTED]
    if len(timed) > 1 or len(named) > 1:
        message = Message(
            f"Its times could be in {' or '.join(timed)}, and its events in {' or '.join(named)}.",
            say_which(Option("variables", {"onsets": "NAME", "labels": "NAME"})),
        )
        choices = [{"onsets": onsets, "labels": labels} for onsets in timed for labels in named]
        raise signals.refuse("variables", message, choices)
    return as_markers(events, timed[0], named[0], with_classes="labels" not in options.variables)


def _offset_of(recording: Path, options: ReadOptions) -> float | None:
    """A recording is named with or without its ending, and perhaps with folders or a `*`."""
    given = options.marker_offset_s
    if not isinstance(given, Mapping):
        return given
    *folders, name = (part.casefold() for part in recording.absolute().parts)

    def is_named(key: str) -> bool:
        parts = re.split(r"[/\\]+", key.casefold().replace("[", "[[]"))
        return any(
            all(map(fnmatchcase, [own, *reversed(folders)], reversed(parts)))
            for own in (name, recording.stem.casefold())
        )

    offsets = {seconds for key, seconds in given.items() if is_named(key)}
    if len(offsets) > 1:
        raise MubetaError(
            f"{len(offsets)} different offsets are given for this recording.",
            NextStep("Give ", Option("marker_offset_s"), f" one, as in {_short(recording)}=4."),
        )
    return next(iter(offsets), None)


def _doubts_of_offset(table: MarkerTable, first_s: float, offset_s: float) -> list[Problem]:
    """The user's word stands, as the two files may be from computers whose clocks differ."""
    if table.unix_s is None or table.is_time_of_day or first_s < UNIX_S[0]:
        return []
    shown_s = first_s - float(table.unix_s[0] - table.times[0])
    message = Message(
        f"The offset is given as {offset_s:g} s, and the two files' dates make it {shown_s:.2f} s.",
        NextStep("To go by the dates, leave out ", Option("marker_offset_s"), "."),
    )
    return [Problem("marker-file", message, "warning")] if abs(shown_s - offset_s) > 0.1 else []


def _short(recording: Path) -> str:
    """With its folder, where each participant's file has the same name."""
    path = recording.absolute()
    has_twins = len([*path.parent.parent.glob(f"*/{glob.escape(path.name)}")]) > 1
    return f"{path.parent.name}/{path.name}" if has_twins else path.name


def _check_pairing(
    table: MarkerTable, path: Path, recording: Path, signals: Signals, options: ReadOptions
) -> None:
    """Times that count from a start fit any recording, so nothing but the names pairs the two."""
    if _starts_anew(table):
        raise signals.refuse(
            "marker-file",
            "Its times start anew, as in a log of several runs. Save a file for each run. If it "
            "is of one run, sort its rows by time.",
        )
    may_be_anothers = not _has_its_numbers(path, recording) or _rivals_lead(path, recording) >= 0
    is_named = isinstance(options.marker_offset_s, Mapping)
    if may_be_anothers and not (is_named and _offset_of(recording, options) is not None):
        message = Message(
            "By its name, it may be another recording's.",
            NextStep("Check ", Option("marker_file"), ". If it is this one's, go on as follows."),
            _GIVE_OFFSET,
            NextStep(f"Put the recording's name before the number: {_short(recording)}=4."),
        )
        raise signals.refuse("marker-file", message)


def _starts_anew(table: MarkerTable) -> bool:
    """For one event, as a table that is sorted by event starts anew with each. A rare one may be
    from PsychoPy's setting up, after which it starts its clock again."""
    latest: dict[str, float] = {}
    counts = Counter(table.names)
    for name, time in zip(table.names, table.times, strict=True):
        if time < latest.get(name, time) and counts[name] >= _FEWEST_OF_A_CUE:
            return True
        latest[name] = time
    return False


def _place(
    table: MarkerTable, path: Path, recording: Path, signals: Signals, options: ReadOptions
) -> tuple[MarkerSource, str]:
    """The markers, and how their times were read."""
    key, name, offset_s = column_key(table.time_column), path.name, _offset_of(recording, options)
    if re.search(r"(^|_)samples?(_|$)", key) and "time" not in key:
        _check_pairing(table, path, recording, signals, options)
        return _by_samples(table, name, signals, offset_s), "which counts the samples from 0"
    first_s, last_s = _span_s(signals, options)
    in_ms = bool(re.search(r"(^|_|time|stamp)(ms|msec|millis\w*)$", key))
    per_second = 1000 if in_ms else 1
    on_clock = _on_clock(table, signals, first_s, in_ms=in_ms) - (offset_s or 0)
    from_start = first_s + table.times / per_second - (offset_s or 0)
    n_on_clock, n_from_start = (
        int(np.sum((times >= first_s - 1) & (times <= last_s))) for times in (on_clock, from_start)
    )
    is_dated = table.unix_s is not None and first_s > UNIX_S[0] and offset_s is None
    if is_dated or (table.is_time_of_day and n_on_clock):
        n_from_start = 0
    half = len(table.times) / 2
    # On a clock that is far from 0, one log may serve many recordings.
    is_absolute = first_s > last_s - first_s and n_on_clock > 0 and not n_from_start
    if not is_absolute and max(n_on_clock, n_from_start) <= half:
        raise MubetaError(_no_fit(table, on_clock, first_s, last_s), _GIVE_OFFSET)
    if not is_absolute:
        _check_pairing(table, path, recording, signals, options)
    # BIDS and MNE define their onsets as counting from the first sample.
    is_bids = key == "onset" and table.durations_s is not None and n_from_start >= n_on_clock
    also_on_clock = n_on_clock > half and abs(first_s) > 0.02
    # PsychoPy counts from its own start, which is seldom the recording's.
    is_psychopys = key.endswith(("started", "thisrow_t")) or name.lower().endswith(".log")
    is_open = n_from_start > half and (is_psychopys or also_on_clock)
    if offset_s is None and is_open and not (is_absolute or is_bids):
        own = f"If it is the recording's own clock, give {first_s:.4f}. " if also_on_clock else ""
        message = Message(
            "Nothing shows when its clock started, so every cue could be in the wrong place.",
            _GIVE_OFFSET,
            NextStep(f"{own}With several recordings, give each its own: {_short(recording)}=4."),
        )
        raise signals.refuse("no-offset", message)
    times, how = on_clock, "on the recording's clock"
    if n_from_start > half:
        times, how = from_start, "counted from the recording's start"
    order = np.argsort(times, kind="stable")
    durations = None if table.durations_s is None else table.durations_s[order] / per_second
    return MarkerSource(name, times[order], [table.names[i] for i in order], durations), how


def _by_samples(
    table: MarkerTable, name: str, signals: Signals, offset_s: float | None
) -> MarkerSource:
    if offset_s:
        raise MubetaError(
            "It counts the recording's own samples, which have no offset.",
            NextStep("Leave out ", Option("marker_offset_s"), ", or make it 0."),
        )
    if 2 * np.sum(table.times < signals.n_rows) <= len(table.times):
        raise MubetaError(
            f"Its events reach sample {table.times.max():,.0f}, and the recording has "
            f"{signals.n_rows:,}. Check that the two belong together."
        )
    return MarkerSource(name, table.times, table.names, clock="rows")


def _span_s(signals: Signals, options: ReadOptions) -> tuple[float, float]:
    if signals.stamps is not None and len(signals.stamps):
        stamps = without_glitches(signals.stamps)
        return float(stamps[0]), float(stamps[-1])
    sfreq = signals.declared_sfreq or options.sfreq or next(iter(signals.exact_rates), 0)
    return 0.0, signals.n_rows / sfreq if sfreq else np.inf


def _on_clock(table: MarkerTable, signals: Signals, first_s: float, *, in_ms: bool) -> Floats:
    """In the clock's own unit, unless the heading or a Unix time's size gives another."""
    if table.unix_s is not None and first_s > UNIX_S[0]:
        return table.unix_s
    own_unit_s = signals.clock[1] if signals.clock else 1.0
    seconds = 1e-3 if in_ms else own_unit_s
    size = float(np.median(table.times))
    by_size = [s for s in UNITS.values() if s <= 1 and UNIX_S[0] < size * s < UNIX_S[1]]
    times = table.times * (1.0 if table.is_time_of_day else next(iter(by_size), seconds))
    has_no_date = bool(signals.clock and signals.columns[signals.clock[0]].unit == TIME_OF_DAY)
    if (table.is_time_of_day and (has_no_date or first_s > UNIX_S[0])) or (has_no_date and by_size):
        return np.asarray(first_s + (times - first_s + _DAY_S / 2) % _DAY_S - _DAY_S / 2)
    return np.asarray(times)


def _no_fit(table: MarkerTable, on_clock: Floats, first_s: float, last_s: float) -> str:
    apart_s = float(np.median(on_clock) - (first_s + last_s) / 2)
    size_s = abs(float(on_clock.min() - first_s))
    apart = next(
        f"{size_s / seconds:.3g} {unit}"
        for unit, seconds in (("days", _DAY_S), ("hours", 3600), ("s", 1))
        if size_s >= seconds or seconds == 1
    )
    zone = " Their time zones may differ." if 1500 < size_s < _DAY_S / 2 else ""
    counted = (
        f" Counted from its start, they reach {table.times.max():.6g} s, and it lasts "
        f"{last_s - first_s:.0f} s. For milliseconds or samples, head the column time_ms or sample."
    )
    return (
        f"Its times do not fit the recording. On the recording's clock, the first is {apart} "
        f"{'after' if apart_s > 0 else 'before'} its start."
        + (zone if table.is_time_of_day or table.times.min() > UNIX_S[0] else counted)
    )
