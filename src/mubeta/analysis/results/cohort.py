"""Statistics over participants, from the participants' own tables."""

import math
from collections.abc import Collection
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from mubeta.common.arrays import Floats, Integers
from mubeta.decoding.significance import CONFIDENCE
from mubeta.eeg.spectra.r2 import tail_share

_KEYS = ["contrast", "decoder", "scenario"]

_EVERY_FLIP_UP_TO = 13


def fewest_for_a_test(alpha: float) -> int:
    """With fewer participants, chance alone puts them all on one side too often."""
    return math.ceil(-math.log2(alpha))


def half_interval(sd: Floats, n: Integers) -> Floats:
    """Half of Student's confidence interval for a mean; NaN for a single value."""
    return np.asarray(special.stdtrit(n - 1.0, (1 + CONFIDENCE) / 2) * sd / np.sqrt(n))


def means(accuracy: pd.DataFrame, unshuffled: Collection[tuple[str, str]] = ()) -> pd.DataFrame:
    """The `unshuffled` conditions and contrasts get no test, as their chance level is unknown."""
    tested = accuracy["significant"].astype("boolean").where(accuracy["p_corrected"].notna())
    table = (
        accuracy.assign(significant=tested)
        .groupby(["condition", *_KEYS], sort=False)
        .agg(
            n_participants=("accuracy", "size"),
            accuracy=("accuracy", "mean"),
            sd=("accuracy", "std"),
            kappa=("kappa", "mean"),
            threshold=("threshold", "mean"),
            n_significant=("significant", lambda passed: passed.sum(min_count=1)),
            n_movement=("shown_to_be_movement", lambda shown: shown.sum(min_count=1)),
            simulated=("simulated", "any"),
        )
    )
    half = half_interval(table["sd"].to_numpy(float), table["n_participants"].to_numpy(int))
    table.insert(2, "ci_low", (table["accuracy"] - half).clip(lower=0))
    table.insert(3, "ci_high", (table["accuracy"] + half).clip(upper=1))
    above = accuracy["accuracy"] - [1 / len(names.split()) for names in accuracy["classes"]]
    groups = above.groupby([accuracy[key] for key in ("condition", *_KEYS)], sort=False)
    table["p_group"] = [
        np.nan if key[:2] in unshuffled else p_above_zero(values.to_numpy(float))
        for key, values in groups
    ]
    return table.astype({"n_significant": "Int64", "n_movement": "Int64"}).reset_index()


def control_means(
    controls: pd.DataFrame,
) -> dict[tuple[str, str, str], dict[str, tuple[float, int, int]]]:
    """By condition, contrast and decoder: each control's mean, significant count and count."""
    means: dict[tuple[str, str, str], dict[str, tuple[float, int, int]]] = {}
    for key, rows in controls.groupby(["condition", "contrast", "decoder", "control"], sort=False):
        condition, contrast, decoder, control = map(str, key)
        summary = float(rows["accuracy"].mean()), int(rows["significant"].sum()), len(rows)
        means.setdefault((condition, contrast, decoder), {})[control] = summary
    return means


def p_above_zero(values: Floats) -> float:
    """One-sided, by flipping the participants' signs: in every way, or in many. NaN for one.

    scipy's `permutation_test` takes ten times as long, and there is a test for each channel.
    """
    if len(values) < 2:
        return np.nan
    if len(values) > _EVERY_FLIP_UP_TO:
        flips = np.random.default_rng(0).choice(
            [-1.0, 1.0], (2**_EVERY_FLIP_UP_TO - 1, len(values))
        )
    else:
        flips = 1.0 - 2 * (np.arange(1, 2 ** len(values))[:, None] >> np.arange(len(values)) & 1)
    return float(tail_share(flips @ values, np.array(values.sum())))


def by_session(predictions: pd.DataFrame) -> pd.DataFrame:
    """Balanced accuracy, as in the whole condition. NaN for a session that lacks a class."""
    keys = ["subject", "condition", *_KEYS, "session", "simulated"]
    recalls = (
        predictions.astype({"correct": float})
        .groupby([*keys, "class"], sort=False)["correct"]
        .mean()
    )
    trials = predictions.drop_duplicates([*keys, "file", "trial"]).groupby(keys, sort=False).size()
    by_class = recalls.groupby(keys, sort=False)
    n_classes = predictions.groupby(keys[:-2], sort=False)["class"].transform("nunique")
    due = predictions.assign(n=n_classes).groupby(keys, sort=False)["n"].first()
    accuracy = by_class.mean().where(by_class.size() >= due)
    table = pd.DataFrame({"n_trials": trials, "accuracy": accuracy})
    return table.reset_index()[[*keys[:-1], "n_trials", "accuracy", "simulated"]]


def paired_comparisons(accuracy: pd.DataFrame, between: str = "condition") -> pd.DataFrame:
    """`difference` is one condition or decoder less `against`, with a paired t-test."""
    rows, keys = [], [key for key in ("condition", *_KEYS) if key != between]
    for key, group in accuracy.groupby(keys, sort=False):
        if group[between].nunique() < 2:
            continue
        wide = group.pivot(index="subject", columns=between, values="accuracy")
        for first, second in combinations(wide.columns, 2):
            differences = (wide[first] - wide[second]).dropna().to_numpy()
            if len(differences) > 1:
                test = _paired_test(differences)
                rows.append(
                    [first, second, *key, len(differences), *test, group["simulated"].any()]
                )
    columns = ["n_participants", "difference", "ci_low", "ci_high", "p_paired", "simulated"]
    return pd.DataFrame(rows, columns=[between, "against", *keys, *columns])


def _paired_test(differences: Floats) -> tuple[float, float, float, float]:
    """Their mean, the ends of its interval, and the p-value."""
    from scipy import stats  # it takes a third of a second to import

    mean = differences.mean()
    if np.ptp(differences) < 1e-12:
        return mean, mean, mean, np.nan
    test = stats.ttest_1samp(differences, 0)
    low, high = test.confidence_interval(CONFIDENCE)
    return mean, float(low), float(high), float(test.pvalue)


def best_channels(means: pd.DataFrame, groups: list[str]) -> dict[tuple[str, str], str]:
    """For each condition and decoder, the channel with the highest mean: chosen after the fact."""
    best = {}
    for (condition, decoder), rows in means[~means["scenario"].isin(groups)].groupby(
        ["condition", "decoder"]
    ):
        # A channel that one lucky participant alone has must not win.
        common = rows[2 * rows["n_participants"] >= rows["n_participants"].max()]
        best[str(condition), str(decoder)] = str(
            common.loc[common["accuracy"].idxmax(), "scenario"]
        )
    return best
