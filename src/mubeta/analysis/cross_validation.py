"""Labels and folds for a condition's trials, and each decoder's scores on them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from mubeta.analysis.epoching import Trials
from mubeta.arrays import Floats, Integers
from mubeta.decoding.base import Decoder
from mubeta.decoding.design import Design
from mubeta.decoding.permutation import real_and_null
from mubeta.decoding.significance import confusion, holm, score
from mubeta.errors import MubetaError, counted
from mubeta.protocol.settings import Analysis
from mubeta.results.participant import ALL_CHANNELS, CHOSEN, ScenarioScore
from mubeta.results.problems import Log
from mubeta.spectra.r2 import tail_share
from mubeta.trials.selection import choose_electrodes, present

MIN_TRIALS = 8
MIN_OF_A_CLASS = 5

Scenarios = dict[str, tuple[str, ...]]


def make_design(trials: Trials) -> tuple[tuple[str, ...], Design]:
    """The names of the labels, and the design. Raises if there are too few trials for one."""
    settings, files = trials.protocol.analysis, trials.loaded.files
    kept = [record for record in trials.records if not record.reason]
    if len(kept) < MIN_TRIALS:
        raise MubetaError(_too_few(trials))
    # A block that a fault spread over several files is still one block.
    blocks = [
        f"{file.session}/{file.recording.header.block if file.recording.header else file.path}"
        for file in files
    ]
    block = np.unique(blocks, return_inverse=True)[1][trials.file_index[trials.kept]]
    session = np.unique([record.session for record in kept], return_inverse=True)[1]
    if settings.contrast == "rest-vs-movement":
        classes: tuple[str, ...] = ("rest", "movement")
        labels, trial = np.tile([0, 1], len(kept)), np.arange(len(kept)).repeat(2)
    else:
        classes, trial = trials.loaded.classes, np.arange(len(kept))
        labels = np.array([classes.index(record.cue_class) for record in kept])
    design = Design(labels, trial, block[trial], session[trial], settings.folds, settings.seed)
    design = replace(design, held_out=_held_out(design, trials))
    _check_sizes(design, classes)
    return classes, design


def cautions(design: Design, settings: Analysis) -> Iterator[str]:
    """What a reader of these accuracies has to allow for."""
    in_blocks = [len(set(design.labels[design.block == block])) for block in set(design.block)]
    if max(in_blocks) == 1:
        yield (
            "Each block holds one class alone, so the accuracy may only tell the blocks apart. No "
            "test can rule that out, and permutation p-values are 1."
        )
    elif min(in_blocks) <= design.labels.max():
        yield (
            "Some blocks lack a class, so what changes from block to block can look like a "
            "difference between the classes. --permutations allows for that."
        )
    if not (design.paired or settings.test_sessions or settings.permutations):
        yield (
            "For cross-validated classes, the binomial threshold is lenient: chance passes it up "
            "to twice as often as it should. Confirm a close result with --permutations 1000."
        )
    if "tfdf" in settings.decoders and design.paired:
        yield "tfdf looks for opposite changes on the two sides: use --contrast left-vs-right."


def scenarios_of(trials: Trials, log: Log) -> Scenarios:
    """The groups of channels: all of them, and each subset that is there."""
    scenarios = {ALL_CHANNELS: trials.channels}
    for name, wanted in trials.protocol.analysis.subsets.items():
        channels = present(wanted, trials.channels)
        # With most of its channels gone, a subset would be something else under the same name.
        if 2 * len(channels) < len(wanted):
            log.note(f'The subset "{name}" was not scored: it needs {", ".join(wanted)}.')
            continue
        if len(channels) < len(wanted):
            log.note(f'The subset "{name}" has only {", ".join(channels)} here.')
        scenarios[name] = tuple(channels)
    return scenarios


def evaluate(
    name: str,
    decoder: Decoder,
    trials: Trials,
    windows: Floats,
    design: Design,
    groups: Scenarios,
    helpers: Sequence[Executor],
) -> list[ScenarioScore]:
    """A decoder's score in each of its scenarios."""
    settings, channels = trials.protocol.analysis, trials.channels
    scenarios = groups
    if decoder.scenarios == "channels":
        scenarios = {channel: (channel,) for channel in channels} | groups
    elif decoder.scenarios == "electrodes":
        midline = settings.contrast == "classes" and name != "tfdf"
        electrodes = choose_electrodes(channels, settings, midline=midline)
        scenarios = {ALL_CHANNELS: electrodes}
        # As many electrodes again, but chosen from all of them in each fold.
        if name == "f-score" and len(channels) > len(electrodes) + 1:
            scenarios[CHOSEN] = channels
            decoder.set_params(n_electrodes=len(electrodes))
    used = [
        channel for channel in channels if any(channel in subset for subset in scenarios.values())
    ]
    picks = [[used.index(channel) for channel in subset] for subset in scenarios.values()]
    if len(used) < len(channels):
        windows = windows[:, [channels.index(channel) for channel in used]]

    features = decoder.features(windows)
    real, null = real_and_null(decoder, features, design, picks, settings.permutations, helpers)
    counts = [confusion(design.labels, row) for row in real.classes]
    scores = [score(cells, design, settings.alpha) for cells in counts]
    corrected = holm(np.array([entry.p_binomial for entry in scores]))
    by_permutation: list[float | None] = [None] * len(scores)
    if settings.permutations:
        observed = np.array([entry.accuracy for entry in scores])
        by_permutation = [float(tail_share(*pair)) for pair in zip(null.T, observed, strict=True)]
        corrected = tail_share(null.max(axis=1), observed)
    columns = zip(scores, counts, corrected.tolist(), by_permutation, real.details, strict=True)
    return [
        ScenarioScore(name, scenario, subset, *values)
        for (scenario, subset), values in zip(scenarios.items(), columns, strict=True)
    ]


def _held_out(design: Design, trials: Trials) -> Integers | None:
    settings = trials.protocol.analysis
    if settings.test_sessions:
        sessions = [record.session for record in trials.records if not record.reason]
        known = {_session_key(session) for session in sessions}
        wanted = {_session_key(session) for session in settings.test_sessions}
        if not wanted < known:
            have = ", ".join(sorted(set(sessions) - {""})) or "none: no file's name has a ses- part"
            raise MubetaError(
                f"--test-sessions {','.join(settings.test_sessions)} needs each of those sessions, "
                f"and another to train on. This participant has {have}."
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


def _too_few(trials: Trials) -> str:
    message = (
        f"Too few trials: {trials.kept.sum()} of {len(trials.records)} can be used, and "
        f"{MIN_TRIALS} are needed."
    )
    reasons = Counter(record.reason.split(":")[0] for record in trials.records if record.reason)
    if not reasons:
        return f"{message} If this person has more files, pool them with --subject."
    dropped = "; ".join(f"{reason} ({counted(n, 'trial')})" for reason, n in reasons.most_common())
    hint = " Fit --rest-window and --task-window to the trials." if "window" in dropped else ""
    if "epoch" in dropped and len(trials.protocol.windows_s) == 2:
        hint = " Epochs with no rest before the cue need --contrast left-vs-right or classes."
    return f"{message} Dropped: {dropped}.{hint}"
