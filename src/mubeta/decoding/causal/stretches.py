"""Calibration recordings in stretches, and which of those are held out together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.causal.examples import PAUSE, PAUSE_FRAMES, Examples
from mubeta.decoding.causal.features import Windows
from mubeta.decoding.causal.scoring import UNSCORED, TaskPeriod

# As long as the running centre remembers.
_STRETCH_S = 120.0
_N_FOLDS = 6
_MIN_RUNS = 3


@dataclass(frozen=True, eq=False)
class Run:
    """One recording after the front end."""

    windows: Windows
    times_s: Floats
    tasks: Sequence[TaskPeriod]
    person: str
    has_pauses: bool
    """False for epochs, which keep nothing of the time between trials."""
    may_teach: NDArray[np.bool_] | bool = True
    """For each feature. The others count as unchanged."""


@dataclass(frozen=True)
class Stretch:
    """Some frames of a run. No trial is split."""

    run: Run
    start: int
    stop: int

    @property
    def windows(self) -> Windows:
        return self.run.windows[self.start : self.stop]

    @property
    def times_s(self) -> Floats:
        return self.run.times_s[self.start : self.stop]

    @cached_property
    def tasks(self) -> list[TaskPeriod]:
        return [
            t for t in self.run.tasks if self.start < t.frames(self.run.times_s).stop <= self.stop
        ]

    @cached_property
    def labels(self) -> Integers:
        """Each clean frame's class, if it answers a task."""
        labels = np.full(self.stop - self.start, UNSCORED)
        for task in self.tasks:
            labels[task.frames(self.times_s)] = task.label
        return np.where(self.windows.clean, labels, UNSCORED)

    @cached_property
    def pauses(self) -> NDArray[np.bool_]:
        """The clean frames that no cue's task reaches into."""
        pauses = self.windows.clean & self.run.has_pauses
        for task in (task for task in self.run.tasks if task.is_cued):
            pauses[task.touched(self.times_s)] = False
        return pauses

    @cached_property
    def examples(self) -> Examples:
        """Less the stretch's own mean, as the running centre takes that away when live."""
        features, clean = self.windows.features, self.windows.clean
        numbers = np.arange(len(clean))
        tasks = [task for task in self.tasks if task.label != UNSCORED]
        parts = [(task.label, numbers[task.frames(self.times_s)]) for task in tasks]
        pauses = np.flatnonzero(self.pauses)
        parts += [
            (PAUSE, part)
            for part in np.split(pauses, range(PAUSE_FRAMES, len(pauses), PAUSE_FRAMES))
        ]
        parts = [(label, frames[clean[frames]]) for label, frames in parts if clean[frames].any()]
        usual = features[clean].mean(axis=0) if parts else 0
        rows = [(features[frames].mean(axis=0) - usual) * self.run.may_teach for _, frames in parts]
        return Examples.of(rows, [label for label, _ in parts], features.shape[1])


def cut(runs: Sequence[Run]) -> list[Stretch]:
    """Stretches of about two minutes, and shorter ones if there would be too few to hold out."""
    stretches = []
    for run in runs:
        cued = [task for task in run.tasks if task.is_cued]
        n_parts = max(1, round(run.times_s[-1] / _STRETCH_S))
        n_parts = max(n_parts, _N_FOLDS // len(runs) if len(runs) < _MIN_RUNS else 1)
        ends = []
        for part in np.array_split(np.arange(len(cued)), min(n_parts, len(cued)))[:-1]:
            last = cued[part[-1]]
            following = min(task.start_s for task in run.tasks if task.start_s > last.start_s)
            # After the time for a command, and before the next trial's first window.
            end_s = max(last.stop_s, min(last.stop_s + 2, following))
            ends.append(int(np.searchsorted(run.times_s, end_s, "right")))
        edges = sorted({0, *ends, len(run.times_s)})
        stretches += [Stretch(run, start, stop) for start, stop in pairwise(edges)]
    return stretches


def folds(stretches: Sequence[Stretch]) -> tuple[str, list[list[Stretch]]]:
    """What is held out, and each fold's share of it: the widest step that the data can show."""
    units: Sequence[object]
    if len({stretch.run.person for stretch in stretches}) > 1:
        kind, units = "people", [stretch.run.person for stretch in stretches]
    elif len({stretch.run for stretch in stretches}) >= _MIN_RUNS:
        kind, units = "runs", [stretch.run for stretch in stretches]
    else:
        kind, units = "stretches", stretches
    distinct, parts = list(dict.fromkeys(units)), defaultdict(list)
    for stretch, unit in zip(stretches, units, strict=True):
        parts[distinct.index(unit) % _N_FOLDS].append(stretch)
    return kind, list(parts.values())


def joined(stretches: Sequence[Stretch]) -> list[Stretch]:
    """Those that follow each other, as one."""
    whole: list[Stretch] = []
    for stretch in stretches:
        if whole and (whole[-1].run, whole[-1].stop) == (stretch.run, stretch.start):
            whole[-1] = Stretch(stretch.run, whole[-1].start, stretch.stop)
        else:
            whole.append(stretch)
    return whole
