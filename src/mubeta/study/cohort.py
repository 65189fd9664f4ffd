"""What the cohort's figures need beyond its table of means."""

import pandas as pd

from mubeta.study.results import Results


def mean_r2(results: Results) -> dict[str, pd.DataFrame]:
    """For each condition, the mean of the participants' maps: channels by frequencies.

    Pooling the trials instead would bury the effect under the differences between people.
    """
    return {
        str(condition): rows.pivot_table("r2", "channel", "frequency_hz", sort=False).sort_index(
            axis="columns"
        )
        for condition, rows in results.r2.groupby("condition")
    }


def subset_names(results: Results) -> list[str]:
    """The named subsets that were scored for anyone."""
    names = (
        entry.scenario
        for participant in results.participants
        for condition in participant.conditions
        for entry in condition.scores
        if entry.scenario in condition.protocol.analysis.subsets
    )
    return list(dict.fromkeys(names))


def best_channels(results: Results) -> dict[tuple[str, str], str]:
    """For each condition and decoder, the channel with the highest mean: chosen after the fact."""
    means = results.cohort
    single = means[means["scenario"].isin(results.r2["channel"])]
    best = {}
    for (condition, decoder), rows in single.groupby(["condition", "decoder"]):
        # A channel that one lucky participant alone has must not win.
        common = rows[2 * rows["n_participants"] >= rows["n_participants"].max()]
        best[str(condition), str(decoder)] = str(
            common.loc[common["accuracy"].idxmax(), "scenario"]
        )
    return best
