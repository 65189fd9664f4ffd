"""How a study is stored, where a file alone is not enough. For `inspect` to propose."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from pathlib import Path
from typing import Any

from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, Option
from mubeta.reading.formats import format_of, read_signals, why_pass_over
from mubeta.reading.formats.axes import CHANNELS, SAMPLES, TRIALS
from mubeta.reading.formats.marker_file import find_marker_file
from mubeta.reading.formats.marker_table import OF_A_CUE
from mubeta.reading.formats.trial_files import SESSION, files_within
from mubeta.reading.inspection.cue_guess import path_patterns
from mubeta.reading.recordings.columns import squeezed
from mubeta.reading.recordings.file_names import identify
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.row_labels import NAMED_AS_LABEL
from mubeta.reading.recordings.signals import Kind, ReadOptions, Signals
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.conventions import GDF_CLASSES, IDLE_WORDS
from mubeta.reading.trials.review_table import SUFFIX

_FEWEST_FILES = 4
# Longer files are runs, whatever their names. At 250 Hz this is two minutes.
_MOST_ROWS = 30_000
_NO_PERSON = re.compile(rf"(?i)({SESSION})[\W_\d]*|(.*[\W_])?(left|right)([\W_].*)?")
_A_CLASS = re.compile("|".join([*GDF_CLASSES.values(), *IDLE_WORDS]), re.IGNORECASE)
_MOST_GUESSES = 3
# MNE's order, then EEGLAB's, then the BCI competitions'.
_USUAL_AXES = (
    (TRIALS, CHANNELS, SAMPLES),
    (CHANNELS, SAMPLES, TRIALS),
    (SAMPLES, CHANNELS, TRIALS),
)
_NAMED_AS_LABELS = re.compile(r"(^|[._])(y|labels?|class(es)?|targets?)($|[._])")
# The table is a marker file, and the user has to say more of it.
_OF_A_MARKER_FILE = ("variables", "no-offset", "marker-file")
_TABLES, _MOST_TRIED = (".csv", ".tsv", ".txt", ".log", ".xlsx"), 8


@dataclass(frozen=True)
class Reading:
    """A file, read with a guess for each setting that it lacked."""

    path: Path
    outcome: Recording | Signals
    request: Request
    """With those guesses."""
    guesses: list[str]


def read_by_guessing(path: Path, request: Request) -> Reading:
    guesses: list[str] = []
    while True:
        outcome = request.try_reading(path)
        if isinstance(outcome, Recording):
            guess = _source_of_markers(path, outcome, request)
        else:
            guess = _layout(outcome, request) if len(guesses) < _MOST_GUESSES else None
        if guess is None:
            return Reading(path, outcome, request, guesses)
        option, reason = guess
        request = with_settings(request, **{option.name: option.value})
        guesses.append(reason)


def _layout(signals: Signals, request: Request) -> tuple[Option, str] | None:
    """The likeliest of the ways to read it. Which stream is the EEG is for the user to say."""
    if not (signals.obstacle and signals.choices):
        return None
    if signals.obstacle.kind == "axes":
        guess = Option("axes", ",".join(min(signals.choices, key=_rank_of_axes)))
    elif signals.obstacle.kind == "variables":
        given = request.resolve(None).analysis.variables
        guess = Option("variables", {**given, **max(signals.choices, key=_fit_of_names)})
    else:
        return None
    return guess, Message(signals.obstacle.message, " Its guess is ", guess, ".")


def _rank_of_axes(lengths: Mapping[str, int]) -> tuple[int, int]:
    order = tuple(lengths)
    return -lengths[SAMPLES], (*_USUAL_AXES, order).index(order)


def _fit_of_names(roles: Mapping[str, str]) -> tuple[float, ...]:
    """Of a marker file's columns, or of arrays: `x_train` goes with `y_train`."""
    data, labels, onsets = (roles.get(role, "").lower() for role in ("data", "labels", "onsets"))
    if not data:
        return (bool(OF_A_CUE.search(onsets)),)
    is_named = bool(_NAMED_AS_LABELS.search(labels))
    return is_named, _likeness(labels, data), _likeness(onsets, data), "train" in data


def _likeness(a: str, b: str) -> float:
    return SequenceMatcher(None, a, b).ratio()


def _source_of_markers(
    path: Path, recording: Recording, request: Request
) -> tuple[Option, str] | None:
    """For a recording whose own markers show no classes."""
    label = _label_column(use.name for use in recording.columns)
    is_unsorted = recording.is_trial_files and not path_patterns([*recording.marker_counts])
    if is_unsorted and label and not request.resolve(recording.header).analysis.marker_stream:
        reason = f"The files' names show no classes, so their column {label} is used."
        return Option("marker_stream", label), reason
    if recording.marker_counts or request.settings.get("marker_file") or not path.is_file():
        return None
    pattern = _likely_marker_file(path, request)
    reason = "It holds no markers of its own. Those of a table beside it fit."
    return (Option("marker_file", pattern), reason) if pattern else None


def with_settings(request: Request, **settings: Any) -> Request:
    return replace(request, settings={**request.settings, **settings})


def holds_trial_files(folder: Path) -> bool:
    """Whether its files' names or labels show classes, and the files hold no cues of their own."""
    with suppress(MubetaError, OSError):
        files = [path for path in files_within(folder) if format_of(path)]
        usual = Counter(path.suffix for path in files).most_common(1)
        files = [path for path in files if path.suffix == usual[0][0]]
        names = [path.relative_to(folder).as_posix() for path in files]
        # A file that is named like no other, such as a README, is no class.
        templates = Counter(re.sub(r"\d+", "*", name) for name in names)
        alike = [name for name in names if templates[re.sub(r"\d+", "*", name)] > 1]
        named = [found and found[0].lower() for found in map(_A_CLASS.search, names)]
        are_classes = all(named) and len(set(named)) > 1
        are_most = len(alike) >= max(_FEWEST_FILES, 0.7 * len(names))
        if are_classes or are_most:
            first, is_named = folder / (alike or names)[0], are_classes or path_patterns(alike)
            return identify(first).run is None and _has_no_cues(first, is_named=bool(is_named))
    return False


def participants_folders(folder: Path) -> list[Path]:
    """Its subfolders, if each of them is a folder of trials. Otherwise none."""
    inner = sorted(path for path in folder.glob("[!.]*") if path.is_dir())
    inner = [path for path in inner if not (path / "provenance.json").exists()]
    if any(_NO_PERSON.fullmatch(path.name) for path in inner):
        return []
    return inner if inner and all(map(holds_trial_files, inner)) else []


def _has_no_cues(path: Path, *, is_named: bool) -> bool:
    """Unless its name gives its class, a label on every row has to."""
    if not is_named and path.suffix.lower() not in _TABLES:
        return False
    signals = read_signals(path, ReadOptions())
    if signals.obstacle:
        return is_named and signals.obstacle.kind == "axes"
    if not signals.of_kind(Kind.EEG):
        return False
    if not (is_named or _label_column(column.name for column in signals.columns)):
        return False
    lines = [signals.values.get(i, ()) for i in signals.of_kind(Kind.TRIGGER, Kind.SPARE_TRIGGER)]
    has_codes = any(len(set(map(str, line))) > 1 for line in lines)
    has_markers = has_codes or any(len(source.names) > 1 for source in signals.markers)
    return not has_markers and (signals.n_rows < _MOST_ROWS or bool(signals.joints))


def _label_column(names: Iterable[str]) -> str | None:
    return next((name for name in names if NAMED_AS_LABEL.fullmatch(squeezed(name))), None)


def _likely_marker_file(recording: Path, request: Request) -> str | None:
    """A table beside it whose times fit. As a pattern, if that would serve other recordings too."""
    tables = [
        path
        for path in sorted(recording.parent.iterdir())
        if path.suffix.lower() in _TABLES and path.name != recording.name and path.name[0] != "."
    ]
    tables.sort(key=lambda path: -_likeness(path.stem, recording.stem))
    tables = [path for path in tables if not path.name.endswith(SUFFIX)][: 10 * _MOST_TRIED]
    for table in [path for path in tables if why_pass_over(path)][:_MOST_TRIED]:
        pattern = re.sub(r"\d+([\W_]\d+)*", "*", table.name.replace(recording.stem, "*"))
        with suppress(MubetaError):
            if find_marker_file(recording, pattern).name == table.name:
                outcome = with_settings(request, marker_file=pattern).try_reading(recording)
                obstacle = outcome.obstacle if isinstance(outcome, Signals) else None
                return pattern if obstacle is None or obstacle.kind in _OF_A_MARKER_FILE else None
    return None
