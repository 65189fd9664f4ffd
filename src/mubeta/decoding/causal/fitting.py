"""Fitting the causal decoder, and trying it on stretches that it has not seen."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import NDArray

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.causal.commands import Goal
from mubeta.decoding.causal.decoder import Decider, Fitted, Memory
from mubeta.decoding.causal.examples import IDLE_SHARE, Examples, fit_scores
from mubeta.decoding.causal.features import FRAMES_PER_S
from mubeta.decoding.causal.readout import Readout, Weights, resting_centre, spread_of
from mubeta.decoding.causal.scoring import UNSCORED, Played
from mubeta.decoding.causal.stretches import Stretch, folds, joined
from mubeta.decoding.causal.threshold import THRESHOLD_WITHOUT_REST, CommandCounts, try_thresholds
from mubeta.decoding.ridge import balanced_shares

# A decoder that found nothing still points the right way, and its probabilities stay near chance.
_LEAST_SEPARATION = 0.1


def fit(stretches: Sequence[Stretch], goal: Goal) -> Fitted:
    """The gains and the threshold come from held-out stretches: on its own, a fit is too sure."""
    held_out, centred = [], []
    for fold in folds(stretches)[1]:
        weights = _fit_scores([s for s in stretches if s not in fold], goal)
        for stretch in joined(fold):
            held_out.append(stretch)
            centred.append(Readout(weights, goal.commands).centred(stretch.windows))
    weights = _with_gains(_fit_scores(stretches, goal), held_out, np.vstack(centred), goal)
    counts, in_tasks = CommandCounts(), []
    for stretch, scores in zip(held_out, centred, strict=True):
        readings = Readout(weights, goal.commands).read(scores, stretch.windows)
        in_tasks.append(readings.probabilities[np.isin(stretch.labels, goal.targets)])
        counts += try_thresholds(
            readings.command_probabilities, stretch.times_s, stretch.tasks, goal, stretch.run.tasks
        )
    apart = np.ptp(np.vstack(in_tasks)[:, goal.targets], axis=1)
    cursor_gain = np.sqrt(np.sum(apart**2) / max(len(apart), 1))
    threshold = counts.threshold(goal)
    if not weights.gain[-1]:
        threshold = max(threshold, THRESHOLD_WITHOUT_REST)
    memory = Memory(_examples(stretches).within_size(), counts)
    return Fitted(weights, threshold, float(max(cursor_gain, 1e-3)), memory)


def play_held_out(stretches: Sequence[Stretch], goal: Goal) -> tuple[str, list[list[Played]]]:
    """Each fold through a decoder that was wholly fitted without it, threshold and all."""
    kind, parts = folds(stretches)
    played = []
    for fold in parts:
        fitted = fit([stretch for stretch in stretches if stretch not in fold], goal)
        played.append([_play(stretch, fitted, goal) for stretch in joined(fold)])
    return kind, played


def _play(stretch: Stretch, fitted: Fitted, goal: Goal) -> Played:
    frames = Decider(fitted, goal).push(stretch.windows, np.arange(stretch.start, stretch.stop))
    return frames.played(stretch.times_s, stretch.tasks)


def _fit_scores(stretches: Sequence[Stretch], goal: Goal) -> Weights:
    coefficients = fit_scores(_examples(stretches), goal)[0]
    scores = [
        (w.features @ coefficients.astype(w.features.dtype))[w.clean].astype(np.float64)
        for w in (stretch.windows for stretch in stretches)
        if w.clean.sum() > FRAMES_PER_S
    ] or [np.zeros((FRAMES_PER_S, goal.n_classes + 1))]
    centre = np.mean([resting_centre(part) for part in scores], axis=0)
    spread = np.mean([spread_of(part) for part in scores], axis=0)
    return Weights(coefficients, centre, spread, np.zeros_like(centre), np.ones_like(centre))


def _examples(stretches: Sequence[Stretch]) -> Examples:
    return reduce(add, (stretch.examples for stretch in stretches))


def _activity(
    labels: Integers, pauses: NDArray[np.bool_], goal: Goal
) -> tuple[NDArray[np.bool_], Floats]:
    """Which frames ask for a command, and each frame's share of the fit."""
    active = np.isin(labels, goal.commands)
    idle = (labels != UNSCORED) & ~active & ~pauses
    shares = IDLE_SHARE * idle / max(idle.sum(), 1)
    shares += (1 - IDLE_SHARE) * pauses / max(pauses.sum(), 1)
    return active, (shares / (shares.sum() or 1) + active / max(active.sum(), 1)) / 2


def _with_gains(
    weights: Weights, held_out: Sequence[Stretch], centred: Floats, goal: Goal
) -> Weights:
    """The log odds of classes that are normal about their means, with one variance."""
    known = ~np.isnan(centred[:, 0])
    labels = np.concatenate([stretch.labels for stretch in held_out])[known]
    pauses = np.concatenate([stretch.pauses for stretch in held_out])[known]
    centred, asked = centred[known], labels != UNSCORED
    offset, gain = np.zeros(goal.n_classes + 1), np.zeros(goal.n_classes + 1)
    if asked.any():
        wanted = np.eye(goal.n_classes)[labels[asked]]
        offset[:-1], gain[:-1] = _log_odds(
            centred[asked, :-1], wanted, balanced_shares(labels[asked])
        )
    active, shares = _activity(labels, pauses, goal)
    if weights.coefficients[:, -1].any() and shares[~active].any() and shares[active].any():
        both = centred[:, -1:] * [-1, 1]
        offsets, slope = _log_odds(both, np.eye(2)[active.astype(int)], shares)
        offset[-1], gain[-1] = offsets[1], 2 * slope
    return replace(weights, offset=offset, gain=gain)


def _log_odds(scores: Floats, wanted: Floats, shares: Floats) -> tuple[Floats, float]:
    offset = shares @ scores
    scores, wanted = scores - offset, wanted - shares @ wanted
    separation = shares @ (scores * wanted).sum(axis=1) / (shares @ (wanted**2).sum(axis=1) + 1e-12)
    variance = shares @ ((scores - separation * wanted) ** 2).sum(axis=1) / (scores.shape[1] - 1)
    separation = max(separation, _LEAST_SEPARATION * np.sqrt(variance))
    return offset, float(separation / (variance + 1e-12))
