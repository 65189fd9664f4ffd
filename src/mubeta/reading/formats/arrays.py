"""EEG as arrays in `.mat`, `.npz` or `.npy`: trials with their labels, or one stretch with cues."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.common.errors import MubetaError, Problem, suggest
from mubeta.common.messages import NextStep, Option
from mubeta.eeg.headsets.channels import is_electrode, standard_name
from mubeta.reading.formats.array_files import Variable, load_variables
from mubeta.reading.formats.axes import TRIALS, as_trials, end_to_end, find_axes
from mubeta.reading.formats.isolation import isolated
from mubeta.reading.recordings.markers import marker_name
from mubeta.reading.recordings.recording import UNLABELLED
from mubeta.reading.recordings.row_labels import refuse_several_people
from mubeta.reading.recordings.signals import (
    Column,
    Kind,
    MarkerSource,
    ReadOptions,
    Signals,
    undecided,
    unreadable,
)

ENDINGS = (".mat", ".npz", ".npy")
_RATE = re.compile(r"(?i)(.*\.)?(fs|fsample|s_?rate|s_?freq|samp(le|ling)?_?(rate|freq\w*))")
_TIMES = re.compile(r"(?i)(.*\.)?(t|times?|time_?stamps?)(\.1)?")
_IN_TIME = re.compile(r"(?i)(_(ms|s|secs?|seconds)|time(stamp)?s?)$")
_NO_CLASS = re.compile(
    r"(?i)(^|\.)(reject|artifact|bad|subj|participant|patient|person|session|run|group|fold)\w*$"
)
_FEWEST_VALUES, _MOST_CLASSES, _N_LISTED = 64, 20, 12
_EXAMPLE = Option("variables", {"data": "NAME", "labels": "NAME"})
_Variables = Mapping[str, Variable]
_Lists = Mapping[str, NDArray[Any]]


def read_arrays(path: Path, options: ReadOptions) -> Signals:
    """MATLAB's in another process, as a damaged file can crash the libraries that read it."""
    return isolated(_read, path, options) if path.suffix.lower() == ".mat" else _read(path, options)


def _read(path: Path, options: ReadOptions) -> Signals:
    variables, pickled = load_variables(path)
    given = {
        role: [_named(name, variables, pickled) for name in names.split(",")]
        for role, names in options.variables.items()
        if not (options.marker_file and role in ("onsets", "labels"))
    }
    data = given.get("data") or _matrices(variables)
    if "data" not in given and len(data) != 1:
        return _without_one_matrix(data, variables, pickled)
    if wrong := [name for name in data if not _is_eeg(variables[name])]:
        raise MubetaError(f"Its variable {_described(wrong[0], variables)} is no matrix of EEG.")
    used = {role: names[0] for role, names in given.items() if role != "data"}
    others = {
        name: value
        for name, value in variables.items()
        if name not in data and not isinstance(value, list)
        if name in used.values() or _go_together(data[0], name)
    }
    if len(data) == 1 and not options.trial_files:
        for role, find in (("onsets", _onset_lists), ("labels", _label_lists)):
            found = [] if role in used else find(variables[data[0]], others, used)
            if len(found) > 1:
                return undecided(
                    f"Its {role} could be any of: {', '.join(found[:_N_LISTED])}.",
                    Option("variables", {role: "NAME"}),
                    [{"data": data[0], **used, role: name} for name in found],
                )
            if found:
                used[role] = found[0]
    for role, test in (("channels", _are_electrodes), ("sfreq", _is_a_rate)):
        found = [name for name, value in others.items() if test(name, value)]
        if role not in used and len(found) == 1:
            used[role] = found[0]
    if wrong := [name for name in used.values() if name not in others]:
        raise MubetaError(f"Its variable {_described(wrong[0], variables)} is no list.")
    lists = {role: np.atleast_1d(others[name]) for role, name in used.items()}
    signals = _as_signals({name: variables[name] for name in data}, lists, used, path, options)
    if signals.obstacle:
        return signals
    used |= _add_times(signals, others)
    # A list of another length, as of everyone in the study, says nothing of these trials.
    sizes = {signals.n_rows, len(signals.joints) + 1, *(len(s.names) for s in signals.markers)}
    for name in (name for name, value in others.items() if value.size in sizes):
        refuse_several_people(name, others[name])
    if "sfreq" in lists and not _is_a_rate("fs", others[used["sfreq"]]):
        raise MubetaError(f"Its variable {_described(used['sfreq'], variables)} is no rate in Hz.")
    signals.declared_sfreq = float(lists["sfreq"][0]) if "sfreq" in lists else 0.0
    roles = {**dict.fromkeys(data, "data"), **{name: role for role, name in used.items()}}
    for name in [*variables, *pickled][: 4 * _N_LISTED]:
        if name not in roles:
            why = (
                "only a pickle could give it" if name in pickled else "a variable that is not used"
            )
            signals.others.append(Column(name, Kind.IGNORED, why))
    guessed = [f"{n} as the {role}" for n, role in roles.items() if role not in (*given, n)]
    if guessed and len(variables) > 1:
        signals.problems.append(Problem("variables", f"Taken: {', '.join(guessed)}."))
    return signals


def _as_signals(
    data: _Variables,
    lists: _Lists,
    used: Mapping[str, str],
    path: Path,
    options: ReadOptions,
) -> Signals:
    names, labels = _texts(lists.get("channels", ())), _texts(_classes(lists.get("labels", ())))
    trials: list[NDArray[Any]] = []
    own_names: list[str] = []
    for name, value in data.items():
        arrays = value if isinstance(value, list) else [value]
        n_channels = len(names or options.labels or ()) or None
        found = find_axes(arrays[0].shape, options, len(labels) or None, n_channels)
        if isinstance(found, Signals):
            return found
        axes, problems = found
        own = [trial for array in arrays for trial in as_trials(array, axes)]
        trials += own
        own_names += [name] * len(own)
    counts = {len(trial) for trial in trials}
    if len(counts) > 1:
        raise MubetaError(f"Its trials have from {min(counts)} to {max(counts)} channels.")
    signals = end_to_end(trials, names)
    signals.problems += problems
    n_rows, source = sum(trial.shape[1] for trial in trials), used.get("labels", "its variables")
    if len(trials) > 1 or TRIALS in axes:
        labels = labels or (own_names if len(data) > 1 else [])
        starts = np.array([0, *signals.joints], np.float64)
        lengths = np.diff([*starts, n_rows])
        message = f"It holds {len(trials)} trials. Each one's first sample is taken as its cue."
        signals.problems.append(Problem("epochs", message))
    elif "onsets" in lists:
        are_times = lists["onsets"].dtype.kind not in "fiu" or _IN_TIME.search(used["onsets"])
        if are_times or (lists["onsets"] % 1).any():
            raise MubetaError(f"Its variable {used['onsets']} has to count samples.")
        # MATLAB counts from 1.
        starts, lengths = lists["onsets"].ravel() - float(path.suffix.lower() == ".mat"), None
        labels = labels or ["cue"] * len(starts)
    else:
        if labels:
            _check_count(source, len(labels), n_rows, "samples")
            signals.add_column(Column("label", Kind.TRIGGER), _classes(lists["labels"]))
        return signals
    if labels:
        _check_count(source, len(labels), len(starts), "trials")
        # The competitions withhold the labels of their test trials as NaN.
        labels = [label or UNLABELLED for label in labels]
        signals.take_markers(MarkerSource(source, starts, labels, lengths, clock="rows"))
    return signals


def _add_times(signals: Signals, others: _Lists) -> dict[str, str]:
    """A time for each sample, or for each of a trial's, becomes a column."""
    lengths = set(np.diff([0, *signals.joints, signals.n_rows]).tolist())
    if signals.of_kind(Kind.TIME):
        return {}
    for name, value in others.items():
        if _TIMES.fullmatch(name) and value.dtype.kind in "fiu" and [*value.shape] == [*lengths]:
            times = np.resize(value.astype(np.float64), signals.n_rows)
            signals.add_column(Column(name, Kind.TIME), times)
            return {"times": name}
    return {}


def _go_together(a: str, b: str) -> bool:
    """`y_train` is not for `x_test`, nor `run2.y` for `run1.x`, even if their lengths agree."""
    x, y = (
        {part.lstrip("0") for part in re.findall(r"train|test|val(?!u)|\d+", name.lower())}
        for name in (a, b)
    )
    return x <= y or y <= x


def _check_count(name: str, n_labels: int, n_wanted: int, what: str) -> None:
    if n_labels != n_wanted:
        raise MubetaError(
            f"It has {n_wanted:,} {what}, and {n_labels:,} labels in {name}.",
            NextStep("Check ", Option("variables"), " and ", Option("axes"), "."),
        )


def _matrices(variables: _Variables) -> list[str]:
    """Those that could be the EEG. Positions of electrodes and the like are far smaller."""
    sizes = {name: sum(part.size for part in v) for name, v in variables.items() if _is_eeg(v)}
    return [name for name in sizes if 20 * sizes[name] > max(sizes.values())]


def _without_one_matrix(matrices: list[str], variables: _Variables, pickled: list[str]) -> Signals:
    shown = (matrices or [*variables])[:_N_LISTED]
    listed = ", ".join(_described(name, variables) for name in shown)
    if not matrices:
        unread = f" Only a pickle could give {', '.join(pickled)}, and none is run." * bool(pickled)
        return unreadable(
            "no-eeg",
            f"It holds no matrix of EEG. Its variables: {listed or 'none'}.{unread} Save the "
            "trials as one array of numbers.",
        )
    labelled, runs = [], []
    lists = {name: value for name, value in variables.items() if not isinstance(value, list)}
    for data in matrices:
        own = {name: value for name, value in lists.items() if _go_together(data, name)}
        labelled += [{"data": data, "labels": n} for n in _label_lists(variables[data], own, {})]
        runs += [{"data": data}] if _onset_lists(variables[data], own, {}) else []
    # With no labels or cues of their own, each matrix is a class.
    choices = labelled or runs or [{"data": ",".join(matrices)}]
    return undecided(f"It has several arrays that could be the EEG: {listed}.", _EXAMPLE, choices)


def _onset_lists(data: Variable, others: _Lists, _: Mapping[str, str]) -> list[str]:
    """Those that could be the samples of the cues, if the data is one stretch."""
    if isinstance(data, list) or data.ndim != 2:
        return []
    return [
        name
        for name, value in others.items()
        if _could_be_onsets(value, max(data.shape)) and not _IN_TIME.search(name)
    ]


def _label_lists(data: Variable, others: _Lists, used: Mapping[str, str]) -> list[str]:
    """Those that could give a label to each cue, trial or sample."""
    if used.get("onsets") in others:
        lengths = [others[used["onsets"]].size]
    elif isinstance(data, list):
        lengths = [len(data)]
    else:
        lengths = [*data.shape] if data.ndim == 3 else [max(data.shape)]
    return [
        name
        for name, value in others.items()
        if name not in used.values() and not _NO_CLASS.search(name)
        if _could_be_labels(value) and len(value) in lengths
    ]


def _named(name: str, variables: _Variables, pickled: Sequence[str]) -> str:
    for own in variables:
        if own.casefold() == name.strip().removesuffix(".npy").casefold():
            return own
    if name in pickled:
        raise MubetaError(f"Only a pickle could give {name}, and none is run. Save it as numbers.")
    raise MubetaError(
        f'It has no variable "{name}".{suggest(name, variables)}',
        NextStep("Choose ", Option("variables"), f" from: {', '.join([*variables][:40])}."),
    )


def _is_eeg(value: Variable) -> bool:
    if isinstance(value, list):
        return value[0].size >= _FEWEST_VALUES
    is_numeric = value.dtype.kind in "fiu" and value.ndim in (2, 3)
    return is_numeric and value.size >= _FEWEST_VALUES and not _is_one_hot(value)


def _is_one_hot(value: NDArray[Any]) -> bool:
    is_table = value.ndim == 2 and value.dtype.kind in "fiub" and value.shape[1] <= _MOST_CLASSES
    return bool(is_table and np.isin(value, (0, 1)).all() and (value.sum(axis=1) == 1).all())


def _classes(value: Any) -> NDArray[Any]:
    value = np.asarray(value)
    if _is_one_hot(value):
        value = value.argmax(axis=1)
    return np.asarray(value.ravel(), np.float64 if value.dtype.kind in "fiub" else object)


def _could_be_labels(value: NDArray[Any]) -> bool:
    if not (_is_one_hot(value) or (value.ndim == 1 and value.dtype.kind in "fiubUS")):
        return False
    return 1 < len(np.unique(value)) <= min(_MOST_CLASSES, len(value) / 2)


def _could_be_onsets(value: NDArray[Any], n_samples: int) -> bool:
    if value.ndim != 1 or value.dtype.kind not in "fiu" or len(value) < 2:
        return False
    are_apart = (np.diff(value.astype(np.float64)) >= 32).all()
    return bool(are_apart and not (value % 1).any() and value[0] >= 0 and value[-1] <= n_samples)


def _are_electrodes(_: str, value: NDArray[Any]) -> bool:
    names = _texts(value) if value.ndim == 1 and value.dtype.kind in "US" else []
    return 2 * sum(is_electrode(standard_name(name)) for name in names) > len(names)


def _is_a_rate(name: str, value: NDArray[Any]) -> bool:
    is_a_number = value.ndim == 0 and value.dtype.kind in "fiu" and 1 <= value < np.inf
    return bool(is_a_number and _RATE.fullmatch(name))


def _texts(values: Any) -> list[str]:
    return [marker_name(v.decode(errors="replace") if isinstance(v, bytes) else v) for v in values]


def _described(name: str, variables: _Variables) -> str:
    value = variables[name]
    shape = (len(value), *value[0].shape) if isinstance(value, list) else value.shape
    return f"{name} ({' × '.join(map(str, shape)) or 'one value'})"
