"""How the cursor task went: hits against chance, time to the target, and bits a minute."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from scipy import special

from mubeta.decoding.significance import wilson

UNSCORED = "unscored"
"""The result of a trial with a still ball."""
_OF_A_BLOCK = ("distinctness", "distinctness_by_chance")


@dataclass(frozen=True)
class Target:
    """One finished trial. `trial` counts from 1 in its block."""

    subject: str
    condition: str
    session: int
    block: int
    trial: int
    file: str
    target: str
    result: str
    time_s: float
    """From the cursor's start to the result."""
    duration_s: float
    """With the pause, the target and the result."""
    n_targets: int
    model: str
    sham: str
    simulated: bool
    adapt: bool = False
    """Whether the model learnt. `model` is then the one that this trial's file began with."""
    distinctness: float = math.nan
    """Of the classes in this block's EEG."""
    distinctness_by_chance: float = math.nan


@dataclass(frozen=True)
class Tally:
    n_trials: int
    hits: int
    misses: int
    timeouts: int
    hit_rate: float
    """A timeout counts as a failure."""
    ci_low: float
    ci_high: float
    chance: float
    p_binomial: float
    """Of the hits among the trials that reached a side. None is given for sham."""
    time_to_target_s: float
    bits_per_trial: float
    bits_per_min: float


def wolpaw_bits(hit_rate: float, n_targets: int) -> float:
    """In a trial. The formula rises again below chance, where nothing was said."""
    if hit_rate <= 1 / n_targets:
        return 0.0
    lost = special.entr(hit_rate) + (n_targets - 1) * special.entr((1 - hit_rate) / (n_targets - 1))
    return float(math.log2(n_targets) - lost / math.log(2))


def scored(targets: Iterable[Target]) -> list[Target]:
    return [target for target in targets if target.result != UNSCORED]


def tally(targets: Sequence[Target]) -> Tally:
    """Of trials with one number of targets."""
    n, n_targets = len(targets), targets[0].n_targets
    hits, misses = (sum(t.result == result for t in targets) for result in ("hit", "miss"))
    times_s = [target.time_s for target in targets if target.result == "hit"]
    p_value = special.bdtrc(hits - 1, hits + misses, 1 / n_targets) if hits else 1.0
    bits = wolpaw_bits(hits / n, n_targets)
    return Tally(
        n,
        hits,
        misses,
        n - hits - misses,
        hits / n,
        *wilson(hits / n, n),
        chance=1 / n_targets,
        # A replayed cursor's hits are someone else's.
        p_binomial=math.nan if targets[0].sham else float(p_value),
        time_to_target_s=float(np.median(times_s)) if times_s else math.nan,
        bits_per_trial=bits,
        bits_per_min=60 * bits * n / sum(target.duration_s for target in targets),
    )


def by_block(targets: Iterable[Target]) -> pd.DataFrame:
    return _table(
        targets, ["session", "block"], ["model", "sham", "simulated", "adapt", *_OF_A_BLOCK]
    )


def by_participant(targets: Iterable[Target]) -> pd.DataFrame:
    return _table(targets, [], [])


def by_trial(targets: Iterable[Target]) -> pd.DataFrame:
    return pd.DataFrame(
        map(vars, targets), columns=[n for n in _names(Target) if n not in _OF_A_BLOCK]
    )


def _table(targets: Iterable[Target], within: list[str], last: list[str]) -> pd.DataFrame:
    keys = ["subject", "condition", *within, "n_targets"]
    groups: dict[tuple[object, ...], list[Target]] = {}
    for target in scored(targets):
        groups.setdefault(tuple(getattr(target, key) for key in keys), []).append(target)
    rows = [vars(group[0]) | vars(tally(group)) for group in groups.values()]
    return pd.DataFrame(rows, columns=[*keys, *_names(Tally), *last])


def _names(kind: type[Target | Tally]) -> list[str]:
    return [field.name for field in fields(kind)]
