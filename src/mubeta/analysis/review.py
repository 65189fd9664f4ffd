"""Preparing each recording's trials for a person's eye, and keeping what they decide."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mubeta.analysis.contrasts import why_too_few
from mubeta.analysis.epoching import Trials, make_trials
from mubeta.analysis.loading import LoadedFile, load_condition
from mubeta.analysis.rejection import BY_REVIEW
from mubeta.analysis.results.problems import Log
from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem
from mubeta.reading.study.discovery import Source
from mubeta.reading.study.settings import Request
from mubeta.reading.trials.review_editing import edit_review
from mubeta.reading.trials.review_table import (
    SAME_ONSET_S,
    Decision,
    Review,
    read_review,
    relocate,
    review_paths,
)
from mubeta.reading.trials.signal_marks import signal_mark


@dataclass(frozen=True)
class Sheet:
    """One recording's trials, without their classes, so that the eye stays blind to them."""

    path: Path
    microvolts: Floats
    """Shape (n_trials, n_channels, n_samples)."""
    sfreq: float
    start_s: float
    channels: tuple[str, ...]
    decisions: list[Decision]
    bad_channels: tuple[str, ...] = ()


def review_participant(
    sources: Sequence[Source],
    request: Request,
    browse: Callable[[Sheet], Sheet] | None,
    findings: list[Problem],
) -> Iterator[Path]:
    """Yields each table as it is written. Without `browse`, an existing one is left as it is."""
    for condition in sorted({source.condition for source in sources}):
        log = Log(findings, condition)
        try:
            if loaded := load_condition(
                [s for s in sources if s.condition == condition], request, log
            ):
                trials = make_trials(loaded, log)
                if not trials.whole.any():
                    raise MubetaError(why_too_few(trials, trials.cue_classes != ""))
                for index, file in enumerate(loaded.files):
                    sheet = _sheet(trials, index)
                    if sheet.decisions and (browse or not review_paths(file.path)):
                        # Now, so that a folder that cannot be written wastes nobody's half hour.
                        path = _save(sheet, file)
                        yield _browse(sheet, file, browse) if browse else path
        except MubetaError as error:
            log.error(error.message)


def _sheet(trials: Trials, index: int) -> Sheet:
    rows = np.flatnonzero((trials.file_index == index) & trials.whole)
    file = trials.loaded.files[index]
    decisions = [
        Decision(
            r.trial,
            r.onset_s,
            not r.reason,
            r.reason.removeprefix(BY_REVIEW).removeprefix(": "),
            automatic=None if r.reviewed else not r.reason,
            signal=signal_mark(file.recording, r.onset_s),
        )
        for r in (trials.records[row] for row in rows)
    ]
    reach_s = trials.protocol.reach_s
    shown = trials.cut(rows, reach_s)
    return Sheet(file.path, shown, trials.sfreq, reach_s[0], trials.channels, decisions)


def _browse(sheet: Sheet, file: LoadedFile, browse: Callable[[Sheet], Sheet]) -> Path:
    """What is changed in the table while the window is open counts too."""
    saved, seen = read_review(file.path).trials, browse(sheet)
    edited = [d for d in read_review(file.path).trials if d not in saved]
    decisions = [
        # A mark that a person has seen and left is theirs.
        replace(after, automatic=None)
        for before, after in zip(sheet.decisions, seen.decisions, strict=True)
        if after.kept != before.kept or not any(_is_about(d, after) for d in edited)
    ]
    return _save(replace(seen, decisions=decisions), file)


def _is_about(old: Decision, shown: Decision) -> bool:
    if old.onset_s is None:
        return old.trial == shown.trial
    return abs(old.onset_s - (shown.onset_s or 0.0)) < SAME_ONSET_S


def _save(sheet: Sheet, file: LoadedFile) -> Path:
    """What was decided on trials and channels that were not shown this time stays."""

    def change(before: Review) -> Review:
        before, _ = relocate(before, file.recording, file.cue_onsets_s)
        others = [o for o in before.trials if not any(_is_about(o, d) for d in sheet.decisions)]
        decisions = [replace(d, reason="") if d.kept else d for d in sheet.decisions]
        channels = before.channels | dict.fromkeys(sheet.bad_channels, False)
        return Review([*decisions, *others], channels)

    return edit_review(sheet.path, change)
