"""A folder with a file for each trial or class, as one recording. A file's path is its marker."""

import hashlib
import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem, counted, first_few
from mubeta.common.folders import by_number
from mubeta.common.messages import Message, NextStep, Option
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.columns import require_eeg
from mubeta.reading.recordings.recording import PATHS
from mubeta.reading.recordings.signals import Column, Kind, ReadOptions, Signals
from mubeta.reading.recordings.timing.clocks import choose_clock

_FEWEST_SAMPLES = 32
SESSION = r"ses(s?ion)?|day|run|block|train(ing)?|test(ing)?|val(id(ation)?)?"
_NOT_A_NAME = re.compile(rf"{SESSION}|left|hands?|fists?|foot|feet|arms?|legs?|[ap]m")


def files_within(folder: Path) -> list[Path]:
    """In their natural order. Hidden files, and mubeta's own results, are not among them."""
    files = []
    for parent, folders, names in os.walk(folder):
        if "provenance.json" in names and Path(parent) != folder:
            folders.clear()
            continue
        folders[:] = [name for name in folders if name[0] != "." and name != "__MACOSX"]
        files += [Path(parent, name) for name in names if name[0] not in ".~"]
        limits.check_limit(len(files), limits.MAX_TRIALS, "files")
    return sorted(files, key=lambda path: by_number(str(path)))


def read_trial_files(
    folder: Path, options: ReadOptions, read: Callable[[Path, ReadOptions], Signals]
) -> Signals:
    """`read` is for one file."""
    trials: dict[str, Signals] = {}
    passed_over: dict[str, str] = {}
    unsettled: list[Signals] = []
    for path in files_within(folder):
        name = path.relative_to(folder).as_posix()
        try:
            signals = read(path, options)
            if signals.choices:
                unsettled.append(signals)
            trials[name] = _trial(signals, options)
        except MubetaError as error:
            passed_over[name] = error.message
    _refuse_several_people(list(trials))
    # Where every trial lacks the same setting, that is what the user has to hear.
    if len(unsettled) > len(trials):
        return unsettled[0]
    if not trials:
        first = next(iter(passed_over.items()), None)
        cause = Message(f" {first[0]}: ", first[1]) if first else ""
        raise MubetaError("It holds no file that could be a trial.", cause)
    passed_over |= _odd_ones(trials)
    trials = {name: signals for name, signals in trials.items() if name not in passed_over}
    for pattern in options.cue_patterns or ("*",):
        wanted = pattern.lower().replace("[", "[[]").replace("\\", "/")
        _refuse_unlike_names([name for name in trials if fnmatchcase(name.lower(), wanted)])
    order, remark = _in_order(trials)
    joined = _end_to_end({name: trials[name] for name in order})
    joined.problems.append(remark)
    joined.others += [Column(name, Kind.IGNORED, why) for name, why in passed_over.items()]
    if passed_over:
        # One that is named like the trials is a trial that was lost.
        is_lost = {_template(name) for name in passed_over} & set(map(_template, trials))
        message = f"Passed over, as no whole trial like the others: {first_few(passed_over)}."
        joined.problems.append(Problem("passed-over", message, "warning" if is_lost else "note"))
    return joined


def _template(name: str) -> str:
    return re.sub(r"\d+", "*", name)


def _trial(signals: Signals, options: ReadOptions) -> Signals:
    require_eeg(signals)
    if signals.n_rows < _FEWEST_SAMPLES:
        raise MubetaError(f"It has {counted(signals.n_rows, 'sample')} of EEG.")
    choose_clock(signals, options)
    return signals


def _refuse_several_people(names: list[str]) -> None:
    pattern = (
        r"(?i)(?<![a-z])(?:sub(?:j(?:ect)?)?|participant|person|patient|user|sujeto|p)[-_ ]?(\d+)"
    )
    people = {number for name in names for number in re.findall(pattern, name)[:1]}
    if len(people) > 1:
        raise MubetaError(
            f"By their names, its files are of {len(people)} participants, and a folder of trials "
            "is one person's. Give each participant's folder, such as data/*."
        )


def _refuse_unlike_names(names: list[str]) -> None:
    """Where one side's files are named in several ways, as ana_left_1 and bo_left_1 are."""
    sessions: dict[str, dict[tuple[str, ...], list[str]]] = {}
    for name in (name for name in names if "left" in name.lower()):
        session = re.match(rf"({SESSION})[\W_\d]*/|", name.lower())
        # S1 may be a subject. Any other number counts trials or runs.
        words = re.findall(r"s\d+|[^\W\d_]+", name.lower().rpartition(".")[0])
        way = tuple(filter(None, (_NOT_A_NAME.sub("", word) for word in words)))
        sessions.setdefault(session[0] if session else "", {}).setdefault(way, []).append(name)
    for ways in sessions.values():
        usual = [files[0] for files in ways.values() if len(files) > 2]
        if len(usual) > 1:
            raise MubetaError(
                f"Its files are named in several ways, such as {usual[0]} and {usual[1]}, so they "
                "may be of several people or conditions. Give each a folder of its own. If they "
                "belong together, move each kind into a subfolder: session1, session2 and so on.",
                NextStep("Or give each kind a pattern of its own in ", Option("events"), "."),
            )


def _odd_ones(trials: Mapping[str, Signals]) -> dict[str, str]:
    """Those with other channels than most have, and copies."""
    layouts = {
        name: tuple((i, own.columns[i].name) for i in own.of_kind(Kind.EEG))
        for name, own in trials.items()
    }
    usual = Counter(layouts.values()).most_common(1)[0][0]
    odd = {name: "its channels are not the others'" for name in trials if layouts[name] != usual}
    first_with: dict[bytes, str] = {}
    for name in (name for name in trials if name not in odd):
        values = np.concatenate([trials[name].values[index] for index, _ in usual])
        twin = first_with.setdefault(hashlib.sha256(values.tobytes()).digest(), name)
        if twin != name:
            odd[name] = f"it is a copy of {twin}"
    return odd


def _in_order(trials: Mapping[str, Signals]) -> tuple[list[str], Problem]:
    """As they were recorded. A file's date says only when it was copied."""
    names, size = list(trials), f"It holds {counted(len(trials), 'file')} of trials"
    cue = "Each one's first sample is taken as its cue."
    spans = {n: (s.stamps[0], s.stamps[-1]) for n, s in trials.items() if s.stamps is not None}
    by_clock = sorted(spans, key=spans.__getitem__)
    edges = np.ravel([spans[name] for name in by_clock])
    if len(spans) == len(names) and (np.diff(edges) > -0.1).all():
        return by_clock, Problem("epochs", f"{size}, in the order of their time stamps. {cue}")
    numbers = {name: tuple(map(int, re.findall(r"\d{1,20}", Path(name).stem))) for name in names}
    # A class's own number, as in class2_trial7, comes again and again, and says nothing of time.
    places = range(min(map(len, numbers.values())))
    own = [i for i in places if len({n[i] for n in numbers.values()}) == len(names)]
    is_dated = all(re.search(r"20\d\d\D?[01]\d\D?[0-3]\d", name) for name in names)
    if is_dated and len(set(numbers.values())) == len(names):
        own = list(places)
    if own:
        order = sorted(names, key=lambda name: [numbers[name][i] for i in own])
        return order, Problem("epochs", f"{size}, in the order of their numbers. {cue}")
    message = (
        f"{size}, and nothing in them says in which order they were recorded, so they are taken "
        f"in the order of their names. Number all the files in the order of recording. {cue}"
    )
    return names, Problem("epochs", message, "warning")


def _end_to_end(trials: Mapping[str, Signals]) -> Signals:
    first, *_ = parts = list(trials.values())
    lengths = [own.n_rows for own in parts]
    limits.check_shape(len(first.of_kind(Kind.EEG)), sum(lengths))
    _check_rates(trials)
    columns, values = [replace(column) for column in first.columns], {}
    for index, column in enumerate(columns):
        own = [s for s in parts if index in s.values and s.columns[index].name == column.name]
        if len(own) == len(parts):
            pieces = [s.values[index] for s in own]
            if column.kind is Kind.EEG:
                pieces = [s.values[index] * s.columns[index].scale for s in own]
            values[index], column.scale = np.concatenate(pieces), 1.0
        elif column.kind is not Kind.IGNORED:
            column.ignore("not every file has it")
    values[len(columns)] = np.repeat(np.array(list(trials), dtype=object), lengths)
    columns.append(Column(PATHS, Kind.TRIGGER))
    starts = np.cumsum([0, *lengths[:-1]]).tolist()
    stamps = [own.stamps for own in parts if own.stamps is not None]
    # What every file says is said once.
    problems = {p.kind: p for own in parts for p in own.problems if p.kind != "epochs"}
    return replace(
        first,
        columns=columns,
        values=values,
        stamps=np.concatenate(stamps) if len(stamps) == len(parts) else None,
        joints=[
            at + row for at, own in zip(starts, parts, strict=True) for row in (0, *own.joints)
        ][1:],
        markers=[],
        triggers_repeat="",
        spans=[
            (at / own.declared_sfreq + start_s, length_s, name)
            for at, own in zip(starts, parts, strict=True)
            for start_s, length_s, name in own.spans
        ],
        epoch_origins_s=None,
        others=[],
        n_without_eeg=sum(own.n_without_eeg for own in parts),
        problems=list(problems.values()),
        header=None,
    )


def _check_rates(trials: Mapping[str, Signals]) -> None:
    rates = {}
    for name, own in trials.items():
        if own.declared_sfreq:
            rates[name] = own.declared_sfreq
        elif own.stamps is not None and (step_s := float(np.median(np.diff(own.stamps)))) > 0:
            # Stamps that come in bursts give no rate in one short trial.
            is_even = abs(np.ptp(own.stamps) / (own.n_rows - 1) / step_s - 1) < 0.1
            rates |= {name: 1 / step_s} if is_even else {}
    if rates and max(rates.values()) > 1.2 * min(rates.values()):
        slow, *_, fast = sorted(rates, key=rates.__getitem__)
        raise MubetaError(
            f"Its files have different rates: {slow} has {rates[slow]:.4g} Hz, and {fast} has "
            f"{rates[fast]:.4g} Hz. Put each rate's files in a folder of their own."
        )
