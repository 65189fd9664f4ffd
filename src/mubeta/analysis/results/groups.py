"""Scores by a column of the participants' table: between its groups, or along its numbers."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mubeta.analysis.results.cohort import half_interval
from mubeta.common.arrays import Floats
from mubeta.common.tables import as_number, column_key
from mubeta.decoding.significance import holm
from mubeta.reading.study.sample import Sample

KEYS = ["condition", "contrast", "decoder"]
CURSOR = "cursor"
"""In place of a decoder, for the share of targets that were hit."""
HEDGES_G, ETA_SQUARED, SPEARMAN_RHO = "hedges_g", "eta_squared", "spearman_rho"
EFFECTS = {HEDGES_G: "g", ETA_SQUARED: "η²", SPEARMAN_RHO: "ρ"}
N_RELABELLINGS = 9999
_FEWEST_IN_A_GROUP, _FEWEST_TO_CORRELATE = 3, 5
_LEVEL = 0.05
_COLUMNS = [
    *KEYS,
    *("column", "group", "n_participants", "accuracy", "sd", "ci_low", "ci_high"),
    *("effect", "effect_size", "p_permutation", "p_corrected", "note", "simulated"),
]


def values_of(sample: Sample, column: str, subjects: Sequence[str]) -> dict[str, Any]:
    """Each participant's number, if the column is a measure, and else their group's name."""
    cells, levels = sample.cells(column, subjects), sample.levels(column)
    numbers = {s: number for s, cell in cells.items() if (number := as_number(cell)) is not None}
    are_codes = bool(levels) or column_key(column) == "group" or len(set(numbers.values())) <= 2
    if not are_codes and 2 * len(numbers) > len(cells):
        return numbers
    spelling: dict[str, str] = {}
    return {
        subject: spelling.setdefault(cell.casefold(), levels.get(cell, cell))
        for subject, cell in cells.items()
    }


def compare_groups(scores: pd.DataFrame, column: str) -> pd.DataFrame:
    """`scores` has the `KEYS`, `subject`, `accuracy`, `simulated`, and a `value` or None."""
    comparisons = []
    for key, everyone in scores.groupby(KEYS, sort=False):
        known = everyone.dropna(subset="value")
        if is_measure(known):
            parts: Mapping[str, Floats] = {"all": known["accuracy"].to_numpy(float)}
            test = _correlate(known["value"].to_numpy(float), parts["all"])
        else:
            by_name = known.groupby("value")["accuracy"]
            parts = {str(name): own.to_numpy(float) for name, own in by_name}
            test = _compare(parts)
        if lacking := everyone.loc[everyone["value"].isna(), "subject"].tolist():
            left_out = f"Left out, with no usable {column}: {', '.join(lacking)}."
            test["note"] = f"{test['note']} {left_out}".strip()
        shared = dict(zip(KEYS, key, strict=True)) | test | {"column": column}
        shared["simulated"] = bool(everyone["simulated"].any())
        rows = [shared | {"group": name} | _summary(own) for name, own in parts.items()]
        comparisons.append(rows or [shared | {"group": "", "n_participants": 0}])
    tested = [rows for rows in comparisons if "p_permutation" in rows[0]]
    p_values = np.array([rows[0]["p_permutation"] for rows in tested])
    for rows, p_value in zip(tested, holm(p_values) if tested else (), strict=True):
        for row in rows:
            row["p_corrected"] = p_value
    return pd.DataFrame([row for rows in comparisons for row in rows], columns=_COLUMNS)


def describe_groups(groups: pd.DataFrame) -> list[str]:
    """A line for each comparison, and then each different note."""
    lines = []
    for key, rows in groups[groups["n_participants"] > 0].groupby(KEYS, sort=False):
        first = rows.iloc[0]
        parts = [f"{r.group} {r.accuracy:.1%} (n = {r.n_participants})" for r in rows.itertuples()]
        parts += [describe_test(first)] if pd.notna(first["p_corrected"]) else []
        place = ", ".join(map(str, key))
        lines.append(f"{place}, by {first['column']}: {'; '.join(parts).replace('%', ' %')}")
    return [*lines, *dict.fromkeys(filter(None, groups["note"]))]


def describe_test(row: Any) -> str:
    p_value = row["p_corrected"]
    if pd.isna(p_value):
        return "not tested"
    p_text = "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"
    size = f"{row['effect_size']:.2f}".replace("-", "−")
    return f"{EFFECTS[row['effect']]} = {size}, corrected p {p_text}"


def is_measure(scores: pd.DataFrame) -> bool:
    return any(isinstance(value, float) and not math.isnan(value) for value in scores["value"])


def _summary(accuracies: Floats) -> dict[str, Any]:
    n, mean = len(accuracies), float(accuracies.mean())
    if n == 1:
        return {"n_participants": n, "accuracy": mean}
    sd = float(accuracies.std(ddof=1))
    half = float(half_interval(np.array(sd), np.array(n)))
    interval = {"ci_low": max(mean - half, 0.0), "ci_high": min(mean + half, 1.0)}
    return {"n_participants": n, "accuracy": mean, "sd": sd, **interval}


def _compare(groups: Mapping[str, Floats]) -> dict[str, Any]:
    """By the variance between the groups. For two, that is a two-sided test of their means."""
    from scipy import stats  # it takes a third of a second to import

    sizes = [len(own) for own in groups.values()]
    if len(groups) < 2:
        return {"note": "There is nothing to compare: that takes two groups."}
    if min(sizes) < _FEWEST_IN_A_GROUP or _least_p(sizes) > _LEVEL:
        listed = ", ".join(f"{name} has {len(own)}" for name, own in groups.items())
        return {
            "note": f"The groups are too small to test ({listed}). Each needs "
            f"{_FEWEST_IN_A_GROUP} participants, and of two groups, one needs more."
        }
    pooled = np.concatenate(list(groups.values()))
    total = float(((pooled - pooled.mean()) ** 2).sum())
    if total <= 1e-20:
        return {"note": "There is nothing to test: everyone has the same score."}

    def share_between(*samples: Floats, axis: int) -> Floats:
        squares = [s.shape[axis] * (s.mean(axis=axis) - pooled.mean()) ** 2 for s in samples]
        # Rounded, so that equal splits count as ties whatever the order of their sums.
        return np.asarray(np.round(np.sum(squares, axis=0) / total, 10))

    test = stats.permutation_test(
        list(groups.values()),
        share_between,
        vectorized=True,
        alternative="greater",
        n_resamples=N_RELABELLINGS,
        rng=0,
    )
    found = {"effect": ETA_SQUARED, "effect_size": float(test.statistic), "note": ""}
    if len(groups) == 2 and test.statistic < 1:
        (first, a), (second, b) = groups.items()
        freedom = len(pooled) - 2
        sd = math.sqrt(total * (1 - test.statistic) / freedom)
        g = (b.mean() - a.mean()) / sd * (1 - 3 / (4 * freedom - 1))
        found = {"effect": HEDGES_G, "effect_size": g, "note": f"g is of {second} less {first}."}
    return found | {"p_permutation": float(test.pvalue)}


def _least_p(sizes: Sequence[int]) -> float:
    """Groups of one size can trade places, and give the same statistic."""
    n_splits = math.factorial(sum(sizes)) // math.prod(map(math.factorial, sizes))
    return math.prod(math.factorial(sizes.count(size)) for size in set(sizes)) / n_splits


def _correlate(values: Floats, accuracies: Floats) -> dict[str, Any]:
    from scipy import stats

    if len(values) < _FEWEST_TO_CORRELATE:
        return {"note": f"Too few to correlate: that takes {_FEWEST_TO_CORRELATE} participants."}
    if not (np.ptp(values) and np.ptp(accuracies) > 1e-10):
        return {"note": "There is nothing to correlate: everyone has the same."}
    x, y = (stats.zscore(stats.rankdata(own.round(10))) for own in (values, accuracies))
    test = stats.permutation_test(
        [y],
        lambda ranks, axis: np.round(np.abs((x * ranks).mean(axis=axis)), 10),
        permutation_type="pairings",
        vectorized=True,
        alternative="greater",
        n_resamples=N_RELABELLINGS,
        rng=0,
    )
    rho, p_value = float((x * y).mean()), float(test.pvalue)
    return {"effect": SPEARMAN_RHO, "effect_size": rho, "p_permutation": p_value, "note": ""}
