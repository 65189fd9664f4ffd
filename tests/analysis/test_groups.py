"""Scores by a column of the participants' table."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mubeta.analysis.results.groups import compare_groups, values_of
from mubeta.reading.study.sample import Sample


def compare(values, accuracies):
    keys = {"condition": "imagery", "contrast": "rest-vs-movement", "decoder": "riemann"}
    scores = {"subject": list(map(str, range(len(values)))), "value": values, "simulated": False}
    return compare_groups(pd.DataFrame(keys | scores | {"accuracy": accuracies}), "column")


def test_two_groups_have_students_intervals_hedges_g_and_the_exact_p_value():
    a, b = np.array([0.55, 0.6, 0.7, 0.62]), np.array([0.8, 0.66, 0.9, 0.75, 0.85])
    first, second = compare(["a"] * 4 + ["b"] * 5, pooled := np.r_[a, b]).to_dict("records")
    assert (first["n_participants"], second["accuracy"]) == (4, pytest.approx(b.mean()))
    interval = stats.ttest_1samp(a, 0).confidence_interval()
    assert (first["ci_low"], first["ci_high"]) == pytest.approx(tuple(interval))
    d = stats.ttest_ind(b, a).statistic * np.sqrt(1 / 4 + 1 / 5)
    assert first["effect_size"] == pytest.approx(d * (1 - 3 / 27))
    splits = [np.isin(range(9), own) for own in itertools.combinations(range(9), 4)]
    differences = np.abs([pooled[own].mean() - pooled[~own].mean() for own in splits])
    assert first["p_permutation"] == pytest.approx(np.mean(differences >= differences[0] - 1e-12))


def test_three_groups_have_eta_squared():
    accuracies = np.random.default_rng(0).uniform(0.5, 1, 9)
    f = stats.f_oneway(*accuracies.reshape(3, 3)).statistic
    row = compare(list("aaabbbccc"), accuracies).iloc[0]
    assert (row["effect"], row["effect_size"]) == ("eta_squared", pytest.approx(f / (f + 3)))


def test_a_number_gives_spearmans_correlation():
    ages, accuracies = [20.0, 22, 22, 31, 45, 50, 61], [0.9, 0.8, 0.85, 0.7, 0.75, 0.6, 0.55]
    (row,) = compare(ages, accuracies).to_dict("records")
    assert row["effect_size"] == pytest.approx(stats.spearmanr(ages, accuracies).statistic)
    assert row["p_permutation"] < 0.01


@pytest.mark.parametrize("values", ["aabb", "aaabbb", "aaaaaab", "aaaa", [1.0, 2.0, 3.0, 4.0]])
def test_too_few_get_a_message_and_no_p_value(values):
    rows = compare(list(values), np.linspace(0.5, 0.9, len(values)))
    assert rows["p_permutation"].isna().all()
    assert rows["note"].str.contains("too small|Too few|nothing to compare").all()


@pytest.mark.slow
def test_with_no_difference_the_test_holds_its_level():
    rng = np.random.default_rng(1)
    p_values = [
        compare(list("aaaabbbbb"), rng.beta(5, 2, 9))["p_permutation"][0] for _ in range(200)
    ]
    assert 0.01 <= np.mean(np.array(p_values) <= 0.05) <= 0.09


def test_one_with_no_value_is_named():
    rows = compare(["a", "b", None], [0.6, 0.7, 0.8])
    assert rows["n_participants"].sum() == 2
    assert "with no usable column: 2." in rows["note"][0]


@pytest.mark.parametrize(
    ("column", "cells", "values"),
    [
        ("group", "1 2 3", ["1", "2", "3"]),
        ("musician", "0 1 1", ["0", "1", "1"]),
        ("score", "1,5 2 3 unknown", [1.5, 2, 3]),
        ("arm", "Sham sham real", ["Sham", "Sham", "real"]),
    ],
)
def test_codes_are_groups_and_measures_are_numbers(column, cells, values):
    details = {str(n): {column: cell} for n, cell in enumerate(cells.split())}
    assert list(values_of(Sample((column,), details), column, list(details)).values()) == values
