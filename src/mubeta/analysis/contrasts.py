"""Which trials a contrast compares, with their labels and folds, and what that design can show."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.analysis.epoching import Trials
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Integers, Mask
from mubeta.common.errors import MubetaError, counted
from mubeta.common.messages import Message, NextStep, Option
from mubeta.decoding.design import Design, find_stretches
from mubeta.protocol.markers import IDLE
from mubeta.protocol.settings import Analysis
from mubeta.reading.trials.cues import OUTSIDE_SEGMENT
from mubeta.reading.trials.scalp import Derivation, Measure
from mubeta.reading.trials.windows import Interval, window_slices

MIN_TRIALS = 8
MIN_OF_A_CLASS = 5
LATE_FROM_S = 1.0
"""By then, the response to seeing the cue has passed."""
BEFORE_AND_AFTER_IDLE = "idle"
"""The contrast of the idle control."""


class ConfoundedError(MubetaError):
    """The order of the trials gives their classes away."""


class ConfoundedByBlockError(ConfoundedError):
    """Their blocks do, which holding out whole blocks would make up for."""


@dataclass(frozen=True)
class Contrast:
    name: str
    classes: tuple[str, ...]
    trials: Trials
    rows: Integers
    """Which of the trials take part."""
    windows_s: tuple[Interval, ...]
    design: Design
    n_unbalanced: int = 0
    """The trials that were left out, as their block or place would have given their class away."""

    @property
    def n_samples(self) -> int:
        """Of a window."""
        window = window_slices(self.trials.span_s, self.windows_s, self.trials.sfreq)[0]
        return int(window.stop - window.start)

    def measure(
        self, measure: Measure, derivation: Derivation, windows_s: Sequence[Interval] | None = None
    ) -> NDArray[Any]:
        """`measure` takes each trial's windows in a row: (n_windows, n_channels, n_samples)."""
        return self.trials.scalp.measure(
            lambda windows: measure(windows.reshape(-1, *windows.shape[2:])),
            derivation,
            self.rows,
            windows_s or self.windows_s,
        )

    def narrowed(self, start_s: float, stop_s: float) -> tuple[Interval, ...] | None:
        """Another task window, with the end of any rest window. None if it does not fit."""
        *rest, task = self.windows_s
        length = stop_s - start_s
        if (
            length < 0.4
            or stop_s > task[1] + 1e-9
            or length > task[1] - task[0] + 1e-9
            or start_s < self.trials.span_s[0]
        ):
            return None
        return (*((stop - length, stop) for _, stop in rest), (start_s, stop_s))


def make_contrast(trials: Trials, name: str) -> Contrast:
    """Raises if there are too few trials for it, or their order gives the classes away."""
    cued = trials.cue_classes
    wanted = {"rest-vs-movement": cued != IDLE, BEFORE_AND_AFTER_IDLE: cued == IDLE}.get(
        name, cued != ""
    )
    if len(rows := np.flatnonzero(trials.kept & wanted)) < MIN_TRIALS:
        raise MubetaError(why_too_few(trials, wanted))
    contrast = _of_trials(trials, name, rows)
    if (design := contrast.design).is_fair:
        return contrast
    kept = rows[design.balanced()]
    with suppress(MubetaError):
        if len(kept) >= MIN_TRIALS and (fair := _of_trials(trials, name, kept)).design.is_fair:
            return replace(fair, n_unbalanced=len(rows) - len(kept))
    # Two classes in one block, and two in another, still have a valid test.
    if design.stretch is None and not design.is_confounded and len(contrast.classes) > 2:
        return contrast
    effect = (
        "so slow changes of the EEG would tell them apart with no effect at all. There is no "
        f"accuracy for {name}."
    )
    shuffle = NextStep("Shuffle the cues in each block.")
    if design.stretch is None:
        raise ConfoundedByBlockError(
            f"The classes are in different blocks, {effect}",
            shuffle,
            NextStep("With several blocks of each class, use ", Option("hold_out", "blocks"), "."),
        )
    raise ConfoundedError(
        f"The classes come in long stretches, {effect}",
        shuffle,
        NextStep("If they were only saved that way, save them in the order of recording."),
    )


def _of_trials(trials: Trials, name: str, rows: Integers) -> Contrast:
    settings, cued = trials.protocol.analysis, trials.cue_classes
    block = blocks_of(trials)[rows]
    sessions = [trials.records[row].session for row in rows]
    session = np.unique(sessions, return_inverse=True)[1]
    trial, windows_s, stretch = np.arange(len(rows)), trials.protocol.windows_s[-1:], None
    if name in ("rest-vs-movement", BEFORE_AND_AFTER_IDLE):
        classes: tuple[str, ...] = ("rest", "movement")
        labels, trial, windows_s = (
            np.tile([0, 1], len(rows)),
            trial.repeat(2),
            trials.protocol.windows_s,
        )
    else:
        is_pooled = name == "movement-vs-idle"
        classes = (IDLE, "movement") if is_pooled else trials.loaded.classes
        labels = np.array([int(c != IDLE) if is_pooled else classes.index(c) for c in cued[rows]])
        # Epochs that come back may have been sorted by class, and still know their places.
        places = [trials.records[row].trial for row in rows] if trials.loaded.was_cleaned else rows
        order = np.argsort(places, kind="stable")
        if (stretch := find_stretches(labels[order], block[order])) is not None:
            stretch = stretch[np.argsort(order)]
    design = Design(
        labels, trial, block[trial], session[trial], settings.folds, settings.seed, stretch=stretch
    )
    design = replace(design, held_out=_held_out(design, sessions, settings))
    _check_sizes(design, classes)
    return Contrast(name, classes, trials, rows, windows_s, design)


def blocks_of(trials: Trials) -> Integers:
    """Each trial's block: its file, or its run in a file that joins several."""
    names, onsets = [], np.array([record.onset_s for record in trials.records])
    for index, file in enumerate(trials.loaded.files):
        recording, own = file.recording, onsets[trials.file_index == index]
        if file.block:  # a fault may have spread its block over several files
            names += [f"{file.session}/{file.block}"] * len(own)
            continue
        starts = np.searchsorted(own, recording.breaks_s)
        sizes = np.diff([0, *starts, len(own)])
        joins = starts[(sizes[1:] >= MIN_TRIALS) & (starts >= MIN_TRIALS)]
        runs = np.searchsorted(joins, np.arange(len(own)), "right")
        names += [f"{file.session}/{file.path}/{run:04d}" for run in runs]
    return np.unique(names, return_inverse=True)[1]


def judge_design(contrast: Contrast, log: Log) -> None:
    """What a reader of these accuracies has to allow for."""
    if n := contrast.n_unbalanced:
        log.warn(
            f"{contrast.name} leaves out {counted(n, 'trial')}, as their block or their place in "
            "it would have given their class away."
        )
    if not contrast.design.is_fair:
        log.warn(
            "Some blocks lack a class, so what changes from block to block can raise the accuracy. "
            "Its test allows for that, and it enters no mean over participants."
        )
    elif contrast.design.is_confounded:
        log.warn("Each block holds one class alone, so nothing can be tested by permutation.")


def _held_out(design: Design, sessions: list[str], settings: Analysis) -> Integers | None:
    if settings.test_sessions:
        known = {_session_key(session) for session in sessions}
        wanted = {_session_key(session) for session in settings.test_sessions}
        if not wanted < known:
            have = ", ".join(sorted(set(sessions) - {""})) or "none: no file's name has a ses- part"
            raise MubetaError(
                Option("test_sessions", ",".join(settings.test_sessions)),
                " needs each of those sessions, and another to train on. "
                f"This participant has {have}.",
            )
        is_test = np.array([_session_key(session) in wanted for session in sessions])
        return np.asarray(is_test[design.trial] - 1)
    if settings.hold_out == "trials":
        return None
    groups = design.block if settings.hold_out == "blocks" else design.session
    if len(np.unique(groups)) < 2:
        raise MubetaError(
            f"Holding out whole {settings.hold_out} needs two or more, and there is one."
        )
    return groups


def _session_key(session: str) -> str:
    """4, 04 and ses-04 are one session."""
    return session.lower().removeprefix("ses-").lstrip("0")


def _check_sizes(design: Design, classes: tuple[str, ...]) -> None:
    parts = {"to test on": np.flatnonzero(design.tested)}
    if design.held_out is not None:
        parts |= {f"to train fold {i + 1} on": train for i, (train, _) in enumerate(design.folds())}
    for purpose, windows in parts.items():
        sizes = np.bincount(design.labels[windows], minlength=len(classes))
        if sizes.min() < (needed := MIN_TRIALS if design.paired else MIN_OF_A_CLASS):
            of_class = "" if design.paired else f" of {classes[sizes.argmin()]}"
            raise MubetaError(
                f"Too few trials: there are {sizes.min()}{of_class} {purpose}, and {needed} are "
                "needed."
            )


def why_too_few(trials: Trials, wanted: Mask) -> str:
    records = [trials.records[row] for row in np.flatnonzero(wanted)]
    message = (
        f"Too few trials: {(trials.kept & wanted).sum()} of {len(records)} can be used, and "
        f"{MIN_TRIALS} are needed."
    )
    reasons = [record.reason for record in records if record.reason]
    if not reasons:
        if any(file.recording.header for file in trials.loaded.files):
            return f"{message} Resume the session if it was stopped, or record more trials."
        return Message(
            message,
            NextStep("If this person has more files, pool them with ", Option("subject"), "."),
        )
    headings = Counter(reason.partition(":")[0] for reason in reasons).most_common()
    dropped = "; ".join(f"{heading} ({counted(n, 'trial')})" for heading, n in headings)
    message += f" Dropped: {dropped}."
    if OUTSIDE_SEGMENT in reasons and len(trials.protocol.windows_s) == 2:
        return Message(
            message,
            NextStep(
                "Epochs with no rest before the cue need ",
                Option("contrast", "left-vs-right"),
                " or ",
                Option("contrast", "classes"),
                ".",
            ),
        )
    if any(record.is_misfit for record in records):
        return Message(
            message,
            NextStep(
                "Fit ", Option("rest_window_s"), " and ", Option("task_window_s"), " to the trials."
            ),
        )
    return message
