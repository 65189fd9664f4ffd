"""From recordings with cues to a model and its forecast."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from mubeta.analysis.audit import audit
from mubeta.analysis.contrasts import (
    MIN_OF_A_CLASS,
    ConfoundedByBlockError,
    ConfoundedError,
    make_contrast,
)
from mubeta.analysis.evidence import weigh_sources
from mubeta.analysis.results.problems import Log, merged_by_message, shareable
from mubeta.common.arrays import Floats
from mubeta.common.errors import MubetaError, Problem, counted, warn_user
from mubeta.common.messages import Command, Message, NextStep, Option, joined
from mubeta.decoding.causal.commands import Goal
from mubeta.decoding.causal.features import FrontEnd
from mubeta.decoding.causal.fitting import fit, play_held_out
from mubeta.decoding.causal.scoring import UNSCORED, performance
from mubeta.decoding.causal.stretches import Run, Stretch, cut
from mubeta.decoding.covariance import RHYTHMS_HZ
from mubeta.eeg.quality.guard import MUCH_HELD
from mubeta.online.calibration_data import (
    Group,
    choose_channels,
    choose_classes,
    choose_rate,
    load_groups,
    of_one_condition,
    refuse_copies,
)
from mubeta.online.lessons import with_unnamed_as_one
from mubeta.online.model import CalibrationFile, Forecast, Model, Origin, goal_of
from mubeta.online.recorded import as_source, may_teach, samples_of, tasks_of
from mubeta.protocol.load import override
from mubeta.reading.study.sample import Selection
from mubeta.reading.study.settings import Request

# The decoder is not trained on windows that begin earlier.
_AUDITED_FROM_S = 0.5
_FEW_IDLE_MIN = 3.0
# The folds share their training trials. With shuffled cues, the score's variance is about 1.6
# times that of independent trials.
_HELD_OUT_WORTH = 0.6


def calibrate_model(
    study: Selection,
    request: Request,
    false_per_min: float | None,
    *,
    with_feedback: bool,
    may_pool: bool,
) -> Model:
    """`false_per_min` is by default the protocol's. `may_pool` allows several conditions."""
    findings: list[Problem] = []
    log = Log(findings, "")
    # A model gets handed on, so it says how many were left out, and not who or why.
    if n := len(study.sample.excluded):
        log.note(f"Left out, as excluded: {counted(n, 'participant')}.")
    if n := len(study.sample.set_aside):
        log.note(f"Left out, as set aside: {counted(n, 'recording')}.")
    for doubt in study.sample.doubts:
        warn_user(doubt)
    # BLAS's threads gain nothing on small arrays, and make the last digits depend on the cores.
    with threadpool_limits(1):
        everyone = with_unnamed_as_one(study)
        taken = everyone if may_pool else of_one_condition(everyone, log)
        groups = load_groups(taken, request, findings, with_feedback=with_feedback)
        if not groups:
            reasons = _merged(findings, "error") or _merged(findings, "warning", "note")
            raise MubetaError(joined("\n", ["Nothing to calibrate on.", *reasons]))
        classes, sfreq = choose_classes(groups), choose_rate(groups)
        channels, spatial = choose_channels(groups, log, request.settings)
        refuse_copies(groups, channels, sfreq)
        pairs = [
            pair
            for group in groups
            for pair in _runs(group, request, classes, channels, spatial, sfreq)
        ]
        stretches = cut([run for run, _ in pairs if run.tasks])
        _check_sizes(stretches, classes, findings)
        protocol = groups[0].trials.protocol
        pacing = override(protocol, commands={"false_per_min": false_per_min}).commands
        goal = goal_of(classes, pacing, sfreq)
        forecast = _forecast(stretches, goal)
        _check_designs(groups, forecast)
        fitted = fit(stretches, goal)
        origins = [_origin(group, channels, forecast) for group in groups]
    _warn(groups, forecast, log)
    findings = shareable(findings, [s.path for own in study.taken.values() for s in own])
    errors = [finding for finding in dict.fromkeys(findings) if finding.severity == "error"]
    not_used = [Message("Not used: ", error.with_place) for error in errors]
    return Model(
        channels=tuple(channels),
        sfreq=sfreq,
        classes=classes,
        contrast=groups[0].contrast,
        events=protocol.analysis.events,
        movements=tuple(dict.fromkeys(name for group in groups for name in group.movements)),
        latency_s=protocol.analysis.latency_s,
        spatial=spatial,
        fitted=fitted,
        pacing=pacing,
        sources=tuple(source for _, source in pairs),
        simulated=any(file.recording.simulated for group in groups for file in group.files),
        complete=not errors,
        forecast=forecast,
        origins=tuple(origin for origin in origins if origin),
        warnings=(*not_used, *_merged(findings, "warning")),
        notes=tuple(_merged(findings, "note")),
    )


def _merged(findings: Sequence[Problem], *severities: str) -> list[str]:
    chosen = [finding for finding in findings if finding.severity in severities]
    return merged_by_message((f.file or f.condition, f.message) for f in chosen)


def _runs(
    group: Group,
    request: Request,
    classes: Sequence[str],
    channels: Sequence[str],
    spatial: Floats,
    sfreq: float,
) -> Iterator[tuple[Run, CalibrationFile]]:
    """Trials with artifacts stay in, as they do when live. Those that a person rejected do not."""
    trials = group.trials
    for index, file in enumerate(trials.loaded.files):
        own = np.flatnonzero(trials.file_index == index)
        records = [(trials.records[row], trials.whole[row]) for row in own]
        left_out = [
            r.onset_s for r, is_whole in records if r.reason and (r.reviewed or not is_whole)
        ]
        recording, front = file.recording, FrontEnd(sfreq, spatial)
        window_s = request.resolve(recording.header).analysis.task_window_s
        tasks = tasks_of(
            recording,
            file.protocol,
            file.classes,
            classes,
            group.movements,
            left_out=left_out,
            window_s=window_s,
        )
        windows = front.push(samples_of(recording, channels), np.float32)
        ends = (1 + np.arange(len(windows.states))) * front.hop - 1
        times_s = ends / recording.raw.info["sfreq"]
        n_trials = sum(task.is_cued and task.label != UNSCORED for task in tasks)
        onsets_s = [record.onset_s for record, _ in records]
        source = as_source(file.path, recording, group.subject, group.condition, onsets_s)
        run = Run(
            windows,
            times_s,
            tasks if n_trials else [],
            group.subject,
            not recording.is_epochs,
            may_teach(channels[: len(spatial)], has_screen=file.had_feedback),
        )
        yield run, replace(source, n_trials=n_trials)


def _check_sizes(
    stretches: Sequence[Stretch], classes: Sequence[str], findings: Sequence[Problem]
) -> None:
    tasks = [(stretch, task) for stretch in stretches for task in stretch.tasks]
    whole = Counter(task.label for _, task in tasks)
    clean = Counter(t.label for s, t in tasks if s.windows.clean[t.frames(s.times_s)].any())
    label = min(range(len(classes)), key=clean.__getitem__)
    if clean[label] >= MIN_OF_A_CLASS:
        return
    remedy = "Record more, or give more files. Forty of each class make a fair start."
    if whole[label] >= MIN_OF_A_CLASS:
        states = Counter(str(s) for stretch in stretches for s in stretch.windows.states)
        state = max((name for name in states if name != "ok"), key=states.__getitem__)
        remedy = Message(
            f"In the others the decoder held still ({state}).",
            NextStep(
                "Look at the electrodes with ",
                Command("inspect"),
                ", and leave out a bad one with ",
                Option("channels"),
                ".",
            ),
        )
    message = Message(
        f"Too few trials: {clean[label]} of {classes[label]} can be used, and {MIN_OF_A_CLASS} are "
        "needed. ",
        remedy,
    )
    raise MubetaError(joined("\n", [message, *_merged(findings, "error")]))


def _check_designs(groups: Sequence[Group], forecast: Forecast) -> None:
    """A model would learn the EEG's slow changes, and its forecast would not show it."""
    # With whole runs held out, it would show what comes of the blocks.
    allowed = [ConfoundedByBlockError] if forecast.held_out in ("runs", "people") else []
    for group in groups:
        try:
            with suppress(*allowed):
                make_contrast(group.trials, group.contrast)
        except ConfoundedError as error:
            raise MubetaError(
                f"{group.subject} {group.condition}: the classes are not shuffled, so a model "
                "would learn slow changes of the EEG in their place. Calibrate on blocks that "
                "hold all classes in a random order."
            ) from error
        except MubetaError:  # too few trials for an analysis may do for a model
            continue


def _forecast(stretches: Sequence[Stretch], goal: Goal) -> Forecast:
    held_out, played = play_held_out(stretches, goal)
    overall = performance([part for fold in played for part in fold], goal, worth=_HELD_OUT_WORTH)
    by_fold = (performance(fold, goal).trials_right for fold in played)
    return Forecast.of(overall, held_out, [share for share in by_fold if not math.isnan(share)])


def _origin(group: Group, channels: Sequence[str], forecast: Forecast) -> Origin | None:
    """None with too few clean trials."""
    try:
        contrast = make_contrast(group.trials, group.evidence_contrast)
    except MubetaError:
        return None
    start_s, stop_s = contrast.windows_s[-1]
    windows_s = contrast.narrowed(max(start_s, _AUDITED_FROM_S), stop_s) or contrast.windows_s
    found = audit(
        contrast,
        weigh_sources(replace(contrast, windows_s=windows_s)),
        decodable=forecast.beats_chance,
        decoded_hz=(RHYTHMS_HZ[0][0], RHYTHMS_HZ[-1][1]),
        analysed=channels,
    )
    return Origin(group.subject, group.condition, found.verdict, found.detail)


def _warn(groups: Sequence[Group], forecast: Forecast, log: Log) -> None:
    files = [file for group in groups for file in group.files]
    if any(file.recording.is_epochs for file in files):
        log.warn(
            "Epochs keep nothing of the time between trials, so false commands can be far more "
            "than forecast. For `control`, calibrate on continuous recordings."
        )
    elif forecast.idle_min < _FEW_IDLE_MIN:
        log.warn(
            f"The threshold for commands rests on {forecast.idle_min:.1f} idle minutes, so it is "
            "rough. More trials, and idle ones among them, steady it."
        )
    if any(file.had_feedback for file in files):
        log.warn(
            "Some of its trials are of the cursor task. The model may follow the eyes on the ball, "
            "and its forecast would not hold without one."
        )
    if not any(group.trials.loaded.has_idle for group in groups):
        log.note(
            "With no idle trials, a command may be set off by seeing the cue, which self-paced use "
            "lacks. The protocol hand-clench-idle has them."
        )
    if forecast.held > MUCH_HELD:
        log.warn(
            f"The decoder held still for {100 * forecast.held:.0f} % of the time. Check the "
            "electrodes, and ask for fewer blinks and a loose jaw."
        )
