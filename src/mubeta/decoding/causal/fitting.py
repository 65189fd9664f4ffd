"""Fitting the causal decoder, and trying it on stretches that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import Ridge

from mubeta.arrays import Floats, Integers
from mubeta.decoding.causal.commands import NO_COMMAND, Commander, Pace
from mubeta.decoding.causal.decoder import Decider, Fitted
from mubeta.decoding.causal.features import BANDS_HZ, FRAMES_PER_S
from mubeta.decoding.causal.readout import Readout, Weights, resting_centre, spread_of
from mubeta.decoding.causal.scoring import UNSCORED, Played, chances, idle_frames
from mubeta.decoding.causal.states import FrameState
from mubeta.decoding.causal.stretches import Stretch, folds, joined
from mubeta.decoding.ridge import r2_weights
from mubeta.spectra.r2 import signed_r2

_N_THRESHOLDS = 150
# Where there is no rest to set it on, as in epochs. ROS-Neuro and NeuroDecode use about this.
_THRESHOLD_WITHOUT_REST = 0.7
_MANY_FEATURES = 700
# In right commands less wrong ones, as a share of those asked for.
_WORTH_WAITING, _AS_GOOD = 0.25, 0.02
# Of the frames that should give no command. The rest are the pauses between trials.
_IDLE_SHARE = 0.3
# A decoder that found nothing still points the right way, and its probabilities stay near chance.
_LEAST_SEPARATION = 0.1


@dataclass(frozen=True)
class Goal:
    """What is to be fitted."""

    n_classes: int
    commands: list[int]
    pace: Pace
    false_per_frame: float

    @property
    def targets(self) -> list[int]:
        """The classes that a cursor follows. Beside two commands, idle only slows it."""
        return self.commands if len(self.commands) > 1 else list(range(self.n_classes))


def fit(stretches: Sequence[Stretch], goal: Goal) -> Fitted:
    """The gains and the threshold come from held-out stretches: on its own, a fit is too sure."""
    held_out, centred = [], []
    for fold in folds(stretches)[1]:
        weights = _fit_scores([s for s in stretches if s not in fold], goal)
        for stretch in joined(fold):
            held_out.append(stretch)
            centred.append(Readout(weights, goal.commands).centred(stretch.windows))
    weights = _with_gains(_fit_scores(stretches, goal), held_out, np.vstack(centred), goal)
    opinions = [
        Readout(weights, goal.commands).opine(scores, stretch.windows)
        for stretch, scores in zip(held_out, centred, strict=True)
    ]
    pairs = list(zip(held_out, opinions, strict=True))
    in_tasks = np.vstack([o.probabilities[np.isin(s.labels, goal.targets)] for s, o in pairs])
    drive = np.sqrt(np.sum(np.ptp(in_tasks[:, goal.targets], axis=1) ** 2) / max(len(in_tasks), 1))
    threshold = _threshold([(stretch, opinion.meant) for stretch, opinion in pairs], goal)
    if not weights.gain[-1]:
        threshold = max(threshold, _THRESHOLD_WITHOUT_REST)
    return Fitted(weights, threshold, float(max(drive, 1e-3)))


def play_held_out(stretches: Sequence[Stretch], goal: Goal) -> tuple[str, list[list[Played]]]:
    """Each fold through a decoder that was wholly fitted without it, threshold and all."""
    kind, parts = folds(stretches)
    played = []
    for fold in parts:
        fitted = fit([stretch for stretch in stretches if stretch not in fold], goal)
        played.append([_play(stretch, fitted, goal) for stretch in joined(fold)])
    return kind, played


def _play(stretch: Stretch, fitted: Fitted, goal: Goal) -> Played:
    decider = Decider(fitted, goal.commands, goal.pace)
    frames = decider.push(stretch.windows, np.arange(stretch.start, stretch.stop))
    clean = frames.states == FrameState.OK
    return Played(stretch.times_s, frames.probabilities, frames.commands, clean, stretch.tasks)


def _fit_scores(stretches: Sequence[Stretch], goal: Goal) -> Weights:
    """One ridge tells the classes apart, and another tells any command from no command."""
    rows, labels, pauses = _training_frames(joined(stretches), goal)
    tasks = [task for stretch in stretches for task in stretch.tasks]
    n_trials = max(1, sum(task.is_cued and task.label != UNSCORED for task in tasks))
    asked, n_features = labels != UNSCORED, rows.shape[1]
    coefficients = np.zeros((n_features, goal.n_classes + 1))
    present, compact = np.unique(labels[asked], return_inverse=True)
    if len(present) > 1:
        coefficients[:, present] = _ridge(rows[asked], compact, _balanced(compact), n_trials)
    active, shares = _activity(labels, pauses, goal)
    if shares[~active].any() and shares[active].any():
        used = shares > 0
        fitted = _ridge(rows[used], active[used].astype(int), shares[used], n_trials)
        coefficients[:, -1] = fitted[:, 1]
    scores = [
        (w.features @ coefficients.astype(w.features.dtype))[w.clean].astype(np.float64)
        for w in (stretch.windows for stretch in stretches)
        if w.clean.sum() > FRAMES_PER_S
    ] or [np.zeros((FRAMES_PER_S, goal.n_classes + 1))]
    centre = np.mean([resting_centre(part) for part in scores], axis=0)
    spread = np.mean([spread_of(part) for part in scores], axis=0)
    return Weights(coefficients, centre, spread, np.zeros_like(centre), np.ones_like(centre))


def _training_frames(stretches: Sequence[Stretch], goal: Goal) -> tuple[Floats, Integers, Integers]:
    """Each stretch less its own rest, as the running centre will take that away when live."""
    rows, labels, pauses = [], [], []
    for stretch in stretches:
        features, used = stretch.windows.features, stretch.pauses | (stretch.labels != UNSCORED)
        # Neighbouring frames share nearly all of their samples.
        step = 8 if features.shape[1] > _MANY_FEATURES else 4
        kept = np.flatnonzero(used)[::step]
        at_rest = kept[~np.isin(stretch.labels[kept], goal.commands)]
        at_rest = at_rest if stretch.pauses.any() and len(at_rest) else kept
        rows.append(features[kept] - (features[at_rest].mean(axis=0) if len(kept) else 0))
        labels.append(stretch.labels[kept])
        pauses.append(stretch.pauses[kept])
    return np.vstack(rows), np.concatenate(labels), np.concatenate(pauses)


def _balanced(labels: Integers) -> Floats:
    sizes = np.bincount(labels)
    return np.asarray(1 / (np.count_nonzero(sizes) * sizes[labels]))


def _activity(labels: Integers, pauses: Integers, goal: Goal) -> tuple[NDArray[np.bool_], Floats]:
    """Which frames ask for a command, and each frame's share of the fit."""
    active, pauses = np.isin(labels, goal.commands), pauses.astype(bool)
    idle = (labels != UNSCORED) & ~active & ~pauses
    shares = _IDLE_SHARE * idle / max(idle.sum(), 1)
    shares += (1 - _IDLE_SHARE) * pauses / max(pauses.sum(), 1)
    return active, (shares / (shares.sum() or 1) + active / max(active.sum(), 1)) / 2


def _ridge(rows: Floats, labels: Integers, shares: Floats, n_trials: int) -> Floats:
    """As `riemann`'s, with a penalty by the number of trials, as frames are not independent."""
    by_band = rows.reshape(len(rows), len(BANDS_HZ), -1)
    r2 = np.abs(signed_r2(by_band, labels))
    # A place that matters in one band is likely to in the others.
    scale, trace = r2_weights((r2 + r2.mean(axis=0)) / 2, by_band.var(axis=0))
    scale = scale.ravel().astype(rows.dtype)
    ridge = Ridge(2 * trace / n_trials, solver="cholesky", copy_X=False)
    ridge.fit(rows * scale, 2 * np.eye(labels.max() + 1)[labels] - 1, sample_weight=shares)
    return np.asarray((ridge.coef_ * scale).T)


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
        offset[:-1], gain[:-1] = _log_odds(centred[asked, :-1], wanted, _balanced(labels[asked]))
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


def _threshold(held_out: Sequence[tuple[Stretch, Floats]], goal: Goal) -> float:
    """The lowest that keeps false commands within their rate, and does not rush into wrong ones."""
    # Below the first, a decoder that knows nothing would command. The last is never reached.
    thresholds = np.linspace(0.5 / len(goal.commands), 1.0, _N_THRESHOLDS + 1)[1:]
    n_false, n_idle, outcomes = np.zeros(_N_THRESHOLDS), 0, []
    for stretch, meant in held_out:
        idle = idle_frames(stretch.times_s, stretch.run.tasks, goal.commands)
        sent = Commander(thresholds, len(goal.commands), goal.pace).push(meant)
        n_false += (sent[idle] != NO_COMMAND).sum(axis=0)
        n_idle += int(idle.sum())
        for task, frames in chances(stretch.times_s, stretch.tasks, goal.commands).items():
            if task.label != UNSCORED and len(own := sent[frames]):
                first = own[(own != NO_COMMAND).argmax(axis=0), np.arange(_N_THRESHOLDS)]
                outcomes.append(2 * (first == goal.commands.index(task.label)) - (first >= 0))
    too_low = np.flatnonzero(n_false[:-1] > goal.false_per_frame * n_idle)
    lowest = too_low[-1] + 1 if len(too_low) else 0
    if outcomes and len(goal.commands) > 1:
        right_less_wrong = np.mean(outcomes, axis=0)[lowest:]
        best = right_less_wrong.max()
        # With no gain to be had, the best is to send nothing, which the user did not ask for.
        if best > _WORTH_WAITING:
            lowest += np.argmax(right_less_wrong >= best - _AS_GOOD)
    return float(thresholds[lowest])
