"""Designs and cohorts that cannot support what their numbers seem to say."""

import mne
import numpy as np
import pandas as pd
import pytest
from support import cues

import mubeta
from mubeta.analysis.results.cohort import p_above_zero
from mubeta.decoding import permutation
from mubeta.decoding.base import predictions_by
from mubeta.decoding.design import Design, find_stretches
from mubeta.decoding.permutation import COARSE, FINE, stopping_early

QUICK = {"decoders": "riemann", "controls": False, "reference": "none", "reject": "none"}
SIDES = np.random.default_rng(0).permutation(["left", "right"] * 20)


def raw_of(names, every_s=7.0, channels=cues.CHANNELS, seed=0, growth=0.0):
    """Noise that falls with frequency as EEG does and may grow, with a marker for each name."""
    n_samples = round(128 * (every_s * len(names) + 8))
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(channels), n_samples))
    data[:, 1:] += 0.7 * data[:, :-1] + 0.7 * np.roll(data, 2, axis=1)[:, 1:]
    data += data.mean(axis=0)
    data[0] *= 1 + growth * np.linspace(0, 1, n_samples)
    raw = mne.io.RawArray(data, mne.create_info(list(channels), 128, "eeg"), verbose="error")
    return raw.set_annotations(mne.Annotations(4 + every_s * np.arange(len(names)), 0, names))


def saved(folder, thing, name="sub-01_raw.fif"):
    thing.save(folder / name, overwrite=True, verbose="error")
    return folder / name


@pytest.mark.parametrize("length", [26, 13, 5])
def test_classes_in_stretches_get_no_accuracy(tmp_path, length):
    names = np.resize(np.repeat(["left", "right"], length), 52)
    path = saved(tmp_path, raw_of(names, growth=3))
    with pytest.raises(mubeta.MubetaError, match="long stretches"):
        mubeta.analyze(path, contrast="left-vs-right", **QUICK)
    assert len(mubeta.analyze(path, **QUICK).accuracy)


def test_shuffled_classes_are_seldom_taken_for_stretches():
    rng, block = np.random.default_rng(0), np.arange(45) // 15
    orders = (np.concatenate([rng.permutation(15) % 2 for _ in range(3)]) for _ in range(200))
    assert sum(find_stretches(labels, block) is not None for labels in orders) <= 1


class Guessing:
    """A decoder whose scenarios guess, as lenient as cross-validation is."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)

    def cross_predict(self, features, design, picks):
        def refit(labels, train, test, rows):
            right = self.rng.random((len(rows), len(test))) < self.rng.normal(0.5, 0.1)
            return np.where(right, labels[test], 1 - labels[test])

        return predictions_by(refit, design, len(picks))


@pytest.mark.slow
@pytest.mark.parametrize("enough", [FINE, COARSE])
def test_the_early_stop_holds_its_level(enough):
    zeros = np.zeros(200, int)
    design = Design(np.arange(200) % 2, np.arange(200), zeros, zeros, n_folds=2)
    tests = [
        stopping_early(Guessing(seed), None, design, [[0], [1], [2]], 0.05, enough)
        for seed in range(600)
    ]
    assert 0.025 < np.mean([test.p_corrected.min() <= 0.05 for test in tests]) < 0.07
    assert 0.025 < np.mean([test.p <= 0.05 for test in tests]) < 0.07


@pytest.mark.parametrize("decoder", [mubeta.R2SVM(128.0), mubeta.Riemann(128.0)])
def test_leaving_out_hopeless_folds_changes_no_p_value(decoder, monkeypatch):
    labels = np.random.default_rng(0).permutation([0] * 18 + [1] * 12)
    windows = np.random.default_rng(1).normal(size=(30, 3, 256))
    windows[labels == 1, 0] *= 1.15
    design = Design(labels, np.arange(30), 0 * labels, 0 * labels, n_folds=5)
    problem = decoder, decoder.features(windows), design, [[0], [1], [0, 1, 2]], 0.1
    quick, partial = stopping_early(*problem), permutation._accuracies_from
    monkeypatch.setattr(
        permutation, "_accuracies_from", lambda needed, *rest: partial(np.zeros(3), *rest)
    )
    whole = stopping_early(*problem)
    assert (list(quick.p), list(quick.p_corrected)) == (list(whole.p), list(whole.p_corrected))
    assert quick.p.min() <= 0.1 < quick.p.max()


def test_between_classes_significance_rests_on_permutations_or_says_that_it_does_not(tmp_path):
    path = saved(tmp_path, raw_of(SIDES))
    tested, off = (
        mubeta.analyze(path, contrast="classes", permute=permute, **QUICK)
        for permute in (True, False)
    )
    assert tested.accuracy.eval(
        "significant == (p_permutation <= 0.05) and p_corrected >= p_permutation"
    ).all()
    assert tested.warnings() == []
    assert off.accuracy["p_corrected"].isna().all()
    assert "turned off" in off.warnings()[0]


@pytest.mark.parametrize("positions", ["real", "made up"])
def test_crops_of_one_trial_count_once(tmp_path, positions):
    raw = raw_of(SIDES)
    events = mne.events_from_annotations(raw, verbose="error")[0].repeat(3, axis=0)
    events[:, 0] += np.tile([0, 64, 128], len(SIDES))
    epochs = mne.Epochs(
        raw, events, {"left": 1, "right": 2}, 0, 3, (None, None), preload=True, verbose="error"
    )
    if positions == "made up":
        epochs = epochs[np.random.default_rng(0).permutation(len(events))]
        epochs.events[:, 0] = np.arange(len(events))
    results = mubeta.analyze(
        saved(tmp_path, epochs, "a-epo.fif"), contrast="left-vs-right", **QUICK
    )
    assert results.accuracy["n_trials"][0] == 40
    assert "epochs overlap" in results.warnings()[0]


def test_the_order_of_the_classes_does_not_depend_on_which_came_first(tmp_path):
    for subject, order in (("01", ["cue/fists", "cue/feet"]), ("02", ["cue/feet", "cue/fists"])):
        saved(tmp_path, raw_of(order * 6), f"sub-{subject}_raw.fif")
    results = mubeta.analyze(tmp_path, contrast="classes", permute=False, **QUICK)
    assert set(results.accuracy["classes"]) == {"fists feet"}


def test_automatic_marks_do_not_become_a_persons(tmp_path):
    raw = raw_of(SIDES[:20])
    raw.apply_function(
        lambda x: x + 5e-4 * np.exp(-(((np.arange(len(x)) - 640) / 9) ** 2)), picks=[0]
    )
    path, options = saved(tmp_path, raw), {"decoders": "riemann", "controls": False}
    (table,) = mubeta.review(path, window=False, reference="none")
    assert list(pd.read_csv(table).query("not kept")["trial"]) == [1]
    assert mubeta.analyze(path, **options).trials["reason"][0].startswith("swing")
    trials = mubeta.analyze(path, reject="none", **options).trials
    assert trials["kept"].all()
    assert not trials["reviewed"].any()


@pytest.mark.parametrize("as_epochs", [True, False])
@pytest.mark.parametrize("first_gain", [1, 0])
def test_a_decision_follows_its_trial_when_the_start_of_the_file_is_dropped(
    tmp_path, as_epochs, first_gain
):
    whole = raw_of(SIDES[:20]).apply_function(lambda x: first_gain * x, picks=[0])
    if as_epochs:
        whole = mne.Epochs(whole, tmin=-3, tmax=3, baseline=None, preload=True, verbose="error")
    name = "a-epo.fif" if as_epochs else "a_raw.fif"
    (table,) = mubeta.review(path := saved(tmp_path, whole, name), window=False, reference="none")
    rows = pd.read_csv(table)
    rows.assign(kept=rows["trial"] != 5).to_csv(table, index=False)
    saved(tmp_path, whole[1:] if as_epochs else whole.crop(7), name)
    assert list(mubeta.analyze(path, **QUICK).trials.query("not kept")["trial"]) == [4]


def test_an_inherited_channels_table_is_in_the_cache_key_and_the_provenance(tmp_path):
    (eeg := tmp_path / "bids/sub-01/eeg").mkdir(parents=True)
    (tmp_path / "bids/dataset_description.json").write_text('{"Name": "a", "BIDSVersion": "1.9.0"}')
    mne.export.export_raw(
        eeg / "sub-01_task-a_run-1_eeg.edf",
        raw_of(SIDES[:12], channels=["C3", "Cz", "C4", "Pz"]),
        verbose="error",
    )
    found = []
    for status in ("good", "bad"):
        rows = [
            f"{name}\tEEG\tuV\t{status if name == 'Cz' else 'good'}"
            for name in ("C3", "Cz", "C4", "Pz")
        ]
        (eeg / "sub-01_task-a_channels.tsv").write_text(
            "\n".join(["name\ttype\tunits\tstatus", *rows])
        )
        found.append(mubeta.analyze(tmp_path / "bids", tmp_path / "out", tables_only=True, **QUICK))
    assert [results.accuracy["n_channels"][0] for results in found] == [4, 3]
    assert "sub-01_task-a_channels.tsv" in (tmp_path / "out/provenance.json").read_text(
        encoding="utf-8"
    )


def test_another_classs_task_is_no_rest(tmp_path):
    names = np.random.default_rng(0).permutation(["1", "2", "3"] * 20)
    path = saved(tmp_path, raw_of(names, every_s=4))
    with pytest.raises(mubeta.MubetaError, match="overlaps the task of another marker"):
        mubeta.analyze(path, events={"left": "1"}, **QUICK)
    roomy = mubeta.analyze(saved(tmp_path, raw_of(names)), events={"left": "1"}, **QUICK)
    assert roomy.trials["kept"].all()


def test_the_default_test_allows_for_the_decoders(tmp_path):
    raw = raw_of(SIDES[:20], channels=["C3", "C4"])
    for onset in raw.annotations.onset[SIDES[:20] == "left"]:
        raw[0, round(128 * onset) : round(128 * onset) + 384] = 1e-4 * np.sin(0.55 * np.arange(384))
    options = QUICK | {"contrast": "classes", "decoders": "riemann,r2-svm"}
    riemann = mubeta.analyze(saved(tmp_path, raw), **options).accuracy.iloc[0]
    assert (riemann["p_permutation"], riemann["p_corrected"]) == (0.01, 0.02)


def test_the_groups_test_is_exact():
    assert p_above_zero(np.array([0.1, 0.2, 0.3, 0.05, 0.15])) == 1 / 32
    assert p_above_zero(np.array([0.1, -0.1])) == 3 / 4


@pytest.mark.parametrize("kind", ["a file for each crop", "filtered one by one"])
def test_crops_that_share_no_exact_samples_within_a_file_count_once(tmp_path, kind):
    raw = raw_of(SIDES)
    events = mne.events_from_annotations(raw, verbose="error")[0]
    options = {"tmin": 0, "tmax": 3, "baseline": None, "preload": True, "verbose": "error"}
    crops = [
        mne.Epochs(raw, np.add(events, [lag, 0, 0]), {"left": 1, "right": 2}, **options)
        for lag in (0, 64, 128)
    ]
    if kind == "filtered one by one":
        joined = mne.concatenate_epochs([c.set_annotations(None) for c in crops], verbose="error")
        crops = [joined.filter(8, 30, method="iir", verbose="error")]
    for run, epochs in enumerate(crops):
        saved(tmp_path, epochs, f"sub-01_run-{run}_epo.fif")
    results = mubeta.analyze(tmp_path, contrast="left-vs-right", **QUICK)
    assert results.accuracy["n_trials"][0] == 40
    assert "overlap" in results.warnings()[0]


def test_runs_that_are_joined_in_one_file_are_still_blocks(tmp_path):
    rng, runs = np.random.default_rng(0), []
    for run, n_left in enumerate([4, 16, 4, 16]):
        raw = raw_of(np.where(rng.permutation(20) < n_left, "left", "right"), seed=run)
        runs.append(raw.apply_function(lambda x, gain=n_left: x * gain, picks=[0]))
    path = saved(tmp_path, mne.concatenate_raws(runs, verbose="error"))
    results = mubeta.analyze(path, contrast="left-vs-right", **QUICK)
    assert results.accuracy["n_trials"][0] == 32
    assert results.accuracy["accuracy"][0] < 0.65
    assert not results.accuracy["significant"][0]
    assert "given their class away" in results.warnings()[0]


@pytest.mark.parametrize("order", ["fixed and timed", "shuffled in sets"])
def test_another_classs_task_is_no_rest_in_a_balanced_order(tmp_path, order):
    rng = np.random.default_rng(0)
    sets = [rng.permutation(4) if order == "shuffled in sets" else range(4) for _ in range(20)]
    raw = raw_of([f"S{code}" for codes in sets for code in codes], every_s=4)
    raw.annotations.set_durations(3 * (order == "fixed and timed"), verbose="error")
    with pytest.raises(mubeta.MubetaError, match="overlaps the task of another marker"):
        mubeta.analyze(saved(tmp_path, raw), events={"left": "S1"}, **QUICK)


def test_a_review_with_no_whole_trial_says_why(tmp_path):
    epochs = mne.Epochs(raw_of(SIDES), tmin=0, tmax=3, baseline=None, verbose="error")
    with pytest.raises(mubeta.MubetaError, match="contrast='left-vs-right'"):
        mubeta.review(saved(tmp_path, epochs, "a-epo.fif"), window=False, reference="none")
