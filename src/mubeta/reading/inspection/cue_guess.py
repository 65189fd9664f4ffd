"""Which markers are likely cues, and what to call their classes. For `inspect` to propose."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np

from mubeta.protocol.markers import IDLE
from mubeta.reading.recordings.recording import UNLABELLED, Recording
from mubeta.reading.trials.conventions import IDLE_WORDS

_MIN_CUES = 3
_MIN_SPACING_S = 2.0
_ROOM_FOR_A_TRIAL_S = 6.5
_MOST_CLASSES = 10
_ENDS = re.compile(r"(?i)(^|[\W_])(end|stop|off|offset|fin|false)([\W_\d]|$)")
_A_NUMBER = re.compile(r"\d+")


def guess_classes(markers: Sequence[str]) -> dict[str, str]:
    classes = {
        name: named_class(name) or f"class-{number}" for number, name in enumerate(markers, start=1)
    }
    if len(set(classes.values())) < len(classes):  # such as the left hand and the left foot
        return {name: f"class-{number}" for number, name in enumerate(markers, start=1)}
    return classes


def path_patterns(paths: Sequence[str]) -> dict[str, list[str]]:
    """A pattern for each likely class, with its files. Empty if the names show no classes."""
    n_numbers = min((len(_A_NUMBER.findall(path)) for path in paths), default=0)
    for kept in (None, *range(n_numbers)):
        groups: dict[str, list[str]] = {}
        for path in paths:
            groups.setdefault(_starred(path, kept), []).append(path)
        are_repeated = kept is None or min(map(len, groups.values())) > 1
        if 1 < len(groups) <= _MOST_CLASSES and are_repeated:
            return dict(sorted(groups.items()))
    return {}


def _starred(path: str, kept: int | None) -> str:
    """With `*` for each run of numbers, such as a date, but for one number that may be a class."""
    numbers = iter(range(len(path)))
    starred = _A_NUMBER.sub(lambda found: found[0] if next(numbers) == kept else "*", path)
    return re.sub(r"\*([\W_]\*)+", "*", starred)


def likely_cues(recording: Recording) -> list[str]:
    """The markers that take each other's place, as the classes of a cue do."""
    onsets: dict[str, list[float]] = {}
    for onset, name in recording.markers:
        onsets.setdefault(name, []).append(onset)
    if len(onsets) > 1:
        onsets.pop(UNLABELLED, None)
    if _are_labels(recording) and 1 < len(onsets) <= _MOST_CLASSES:
        # One that stands between all the others is the rest before each.
        n_all = len(recording.markers)
        return sorted(n for n in onsets if len(onsets) == 2 or 2 * len(onsets[n]) < n_all - 1)
    commonest = sorted(onsets, key=lambda name: -len(onsets[name]))[:20]
    fewest = _MIN_CUES if len(onsets[commonest[0]]) >= _MIN_CUES or len(onsets) < 3 else 2
    spaced = [
        name
        for name in commonest
        if len(onsets[name]) >= fewest and np.median(np.diff(onsets[name])) > _MIN_SPACING_S
    ]
    spaced = [name for name in spaced if not _ENDS.search(name)] or spaced

    def interchange(a: str, b: str) -> bool:
        merged = sorted([(time, name) for name in (a, b) for time in onsets[name]])
        repeats = np.mean([x[1] == y[1] for x, y in pairwise(merged)])
        apart = np.diff([time for time, _ in merged]).min() > _MIN_SPACING_S
        return bool(apart and repeats > 0.1 and 0.6 < len(onsets[a]) / len(onsets[b]) < 1.7)

    pairs = [pair for pair in combinations(spaced, 2) if interchange(*pair)]
    waits = np.diff(recording.onsets_of(spaced))
    if 1 < len(spaced) <= _MOST_CLASSES and waits.min() > _ROOM_FOR_A_TRIAL_S:
        return sorted(spaced)  # too far apart to be the phases of one trial
    if pairs:
        return sorted({name for pair in pairs if set(pair) & set(pairs[0]) for name in pair})
    if slot := _sharing_a_slot([name for _, name in recording.markers if name in spaced]):
        return slot
    # The phases of a trial seldom all last as long.
    is_even = len(spaced) > 2 and _MIN_SPACING_S < 0.75 * np.median(waits) < np.quantile(waits, 0.1)
    return sorted(spaced) if is_even and all(map(str.isdigit, spaced)) else spaced[:1]


def _are_labels(recording: Recording) -> bool:
    """Whether each sample lies within some marker's time."""
    return sum(recording.marker_durations_s) > 0.98 * float(recording.raw.duration)


def _sharing_a_slot(sequence: list[str]) -> list[str]:
    """Classes in a fixed order: several markers that between them follow each one of another."""
    counts = Counter(sequence)
    for anchor, n_trials in counts.most_common():
        following = Counter(after for before, after in pairwise(sequence) if before == anchor)
        classes = [
            name for name in following if following[name] >= counts[name] - 1 and name != anchor
        ]
        if len(classes) > 1 and sum(following[name] for name in classes) >= n_trials - 1:
            return sorted(classes)
    return []


def named_class(marker: str) -> str | None:
    """The class that a name shows by itself."""
    word = re.sub(r"\W+", "-", marker.lower()).strip("-")
    words = set(re.split(r"[\W_\d]+", word))
    sides = {"left", "right"} & words
    if len(sides) == 1:
        return sides.pop()
    if words & set(IDLE_WORDS):
        return IDLE
    return f"class-{word}" if word.isdigit() and len(word) < 9 else None
