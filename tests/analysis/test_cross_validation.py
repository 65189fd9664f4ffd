import numpy as np
import pytest
from scipy import stats
from support.recordings import FEW, streams, write_edf, write_xdf

import mubeta

SVM = {"channels": FEW, "decoders": "r2-svm", "reject": "none"}


@pytest.fixture(scope="module")
def sessions(tmp_path_factory):
    """Two blocks of 12 trials in each of two sessions; the second has no effect."""
    folder = tmp_path_factory.mktemp("sessions")
    for seed, (session, run) in enumerate([(1, 1), (1, 2), (2, 1), (2, 2)]):
        name = f"sub-01_ses-0{session}_task-execution_run-{run}_eeg.xdf"
        write_xdf(folder / name, *streams(block=2 * run - 1, seed=seed, effect=2 * (session == 1)))
    return folder


def test_permutations_give_a_p_value_and_a_corrected_one(study):
    table = mubeta.analyze(study / "sub-01", condition="execution", permutations=39, **SVM).accuracy
    assert table.set_index("scenario").loc["all", "p_permutation"] == 1 / 40
    assert (table["p_corrected"] >= table["p_permutation"]).all()
    assert (table["p_corrected"] > table["p_permutation"]).any()
    assert ((table["ci_low"] <= table["accuracy"]) & (table["accuracy"] <= table["ci_high"])).all()


@pytest.mark.slow
def test_permutations_rerun_the_choice_of_features(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(30, effect=0))
    settings = SVM | {"channels": "all", "select_on": "all", "permutations": 39}
    row = mubeta.analyze(path, **settings).accuracy.set_index("scenario").loc["all"]
    assert row["p_binomial"] < 0.05 < row["p_permutation"]


@pytest.mark.parametrize(("hold_out", "n_folds"), [("trials", 10), ("blocks", 4), ("sessions", 2)])
def test_folds_can_hold_out_blocks_or_sessions(sessions, hold_out, n_folds):
    results = mubeta.analyze(sessions, hold_out=hold_out, **SVM)
    assert results.participants[0].conditions[0].analysed.lead.n_folds == n_folds
    assert set(results.accuracy["n_trials"]) == {48}


@pytest.mark.slow
def test_the_plot_of_the_scores_counts_the_tested_trials(sessions):
    results = mubeta.analyze(sessions, test_sessions="2", **SVM)
    (n_trials,) = set(results.accuracy["n_trials"])
    assert f"({n_trials} trials)" in mubeta.plot_scores(results).axes[0].get_title()


@pytest.mark.slow
def test_test_sessions_alone_are_scored(sessions):
    table = mubeta.analyze(sessions, test_sessions="2", **SVM).accuracy
    assert set(table["n_trials"]) == {24}
    assert table["accuracy"].mean() == pytest.approx(0.5, abs=0.08)
    with pytest.raises(mubeta.MubetaError, match="This participant has 01, 02"):
        mubeta.analyze(sessions, test_sessions="3", **SVM)


def test_a_class_with_too_few_trials_gets_a_message(tmp_path):
    with pytest.raises(mubeta.MubetaError, match="Too few trials: there are 4 of"):
        mubeta.analyze(write_xdf(tmp_path / "a.xdf", *streams(9)), contrast="left-vs-right", **SVM)


@pytest.mark.slow
def test_a_cohort_may_differ_in_channels_and_rate(tmp_path):
    for seed, (subject, sfreq) in enumerate([("a", 128), ("b", 128), ("c", 100)]):
        for condition in ("execution", "imagery"):
            eeg, markers = streams(seed=seed + 10 * len(condition))
            markers.stamps[:] = eeg.stamps[0] + (markers.stamps - eeg.stamps[0]) * 128 / sfreq
            labels = ["C3" if subject == "b" else "F7", *FEW, *(f"P{n}" for n in range(1, 8))]
            path = tmp_path / f"sub-{subject}_task-{condition}_eeg.edf"
            write_edf(path, eeg, markers, labels=labels, sfreq=sfreq)
    results = mubeta.analyze(tmp_path, tmp_path / "out", decoders="r2-svm")
    means = results.cohort.query("condition == 'imagery'").set_index("scenario")
    assert list(means.loc[["all", "F7", "C3"], "n_participants"]) == [3, 2, 1]
    wide = results.accuracy.query("scenario == 'all'").pivot(
        index="subject", columns="condition", values="accuracy"
    )
    interval = stats.ttest_1samp(wide["imagery"], 0).confidence_interval()
    assert list(means.loc["all", ["ci_low", "ci_high"]]) == pytest.approx(np.clip(interval, 0, 1))
    paired = results.comparisons.set_index("scenario").loc["all"]
    assert paired["p_paired"] == pytest.approx(stats.ttest_rel(*wide.T.to_numpy()).pvalue)


@pytest.mark.slow
@pytest.mark.slow
def test_unlike_classes_have_no_mean(tmp_path):
    for subject, other in (("01", "right"), ("02", "feet")):
        names = {"cue/left": "left", "cue/right": other}
        write_edf(tmp_path / f"sub-{subject}_eeg.edf", *streams(), names=names)
    results = mubeta.analyze(tmp_path, contrast="classes", **SVM)
    assert "left and feet, and not left and right" in results.warnings()[0]
    assert set(results.cohort["n_participants"]) == {1}
