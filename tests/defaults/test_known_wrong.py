"""What is known to be wrong does not become a number."""

import json
import shutil
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pytest
from support.commands import ROOT, cli, run
from support.recordings import FEW, streams, write_edf, write_xdf
from support.studies import QUICK, QUICK_FLAGS, real_block, three_people

import mubeta
from mubeta.eeg.headsets.boards import CYTON
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.impedances import Impedances
from mubeta.eeg.headsets.layouts import board_layout

SIDES = QUICK | {"contrast": "left-vs-right"}
PAGES = QUICK | {"tables_only": False}


def one_class_runs(folder, subject, sides=("left", "right"), task="a"):
    """With no effect, and with another gain in each run."""
    for number, side in enumerate(sides):
        eeg, markers = streams(effect=0, seed=10 * int(subject) + number)
        eeg = replace(eeg, values=eeg.values * (1 + number % 2))
        names = dict.fromkeys(["cue/left", "cue/right"], side)
        write_edf(folder / f"sub-{subject}_task-{task}_run-{number}.edf", eeg, markers, names=names)


def first_screen(out):
    page = (out / "index.html").read_text("utf-8")
    return page[page.index("<h1>") : page.index("<h2>Participants")]


def test_a_run_for_each_class_gives_no_accuracy_and_the_rest_is_reported(tmp_path):
    for subject in ("01", "02"):
        one_class_runs(tmp_path, subject)
        write_edf(tmp_path / f"sub-{subject}_task-b.edf", *streams(16, seed=int(subject)))
    results = mubeta.analyze(tmp_path, **SIDES | {"reject": "none"})
    assert set(results.accuracy["condition"]) == set(results.cohort["condition"]) == {"b"}
    assert results.comparisons.empty
    assert not results.complete
    assert "classes are in different blocks" in results.error_summary()[0]


def test_blocks_of_one_class_are_scored_when_whole_blocks_are_held_out(tmp_path):
    one_class_runs(tmp_path, "01", ["left", "left", "right", "right"])
    results = mubeta.analyze(tmp_path, hold_out="blocks", **SIDES | {"reject": "none"})
    assert results.accuracy.query("scenario == 'all'")["accuracy"].item() < 0.65
    assert not results.accuracy["significant"].any()


def test_a_run_of_one_class_beside_shuffled_ones_is_left_out(tmp_path):
    one_class_runs(tmp_path, "01", ["left", "left"])
    write_edf(tmp_path / "sub-01_task-a_run-7.edf", *streams(20, effect=0, seed=7))
    results = mubeta.analyze(tmp_path, **SIDES | {"reject": "none"})
    assert set(results.predictions["file"]) == {"sub-01_task-a_run-7.edf"}


@pytest.mark.slow
def test_no_model_is_made_of_a_run_for_each_class(tmp_path):
    one_class_runs(tmp_path, "01")
    with pytest.raises(mubeta.MubetaError, match="not shuffled"):
        mubeta.calibrate(tmp_path, tmp_path / "model.json", channels=FEW, reject="none")
    assert not (tmp_path / "model.json").exists()


@pytest.mark.parametrize("kind", ["noise", "one signal"])
def test_a_participant_with_no_head_is_left_out_with_the_reason(tmp_path, kind):
    eeg, markers = streams(seed=2)
    rng = np.random.default_rng(0)
    noise = rng.normal(0, 10, eeg.values.shape)
    values = noise if kind == "noise" else eeg.values[:, :1] + noise / 100
    write_edf(tmp_path / "sub-01.edf", *streams())
    alone = mubeta.analyze(tmp_path, **QUICK).cohort
    write_edf(tmp_path / "sub-02.edf", replace(eeg, values=values), markers)
    results = mubeta.analyze(tmp_path, **QUICK)
    pd.testing.assert_frame_equal(results.cohort, alone)
    assert "no sign of a head" in results.error_summary()[0]
    rows = "".join(f"{name},yes\n" for name in EPOC)
    (tmp_path / "sub-02_review.csv").write_text(f"channel,kept\n{rows}")
    assert mubeta.analyze(tmp_path, **QUICK).complete


@pytest.mark.slow
def test_files_that_name_nobody_have_no_cohort_until_someone_says_whose_they_are(tmp_path):
    data, out = tmp_path / "data", tmp_path / "out"
    for number in (1, 2, 3):
        write_edf(data / f"ana_{number}.edf", *streams(seed=number))
    done = cli("analyze", data, "--out", out, *QUICK_FLAGS)
    assert done.status == 0
    assert "whose" in done.output
    assert "whose" in first_screen(out)
    assert not (out / "cohort.csv").exists()
    assert pd.read_csv(out / "accuracy.csv")["subject"].nunique() == 3
    for name in ("index.html", "methods.md"):
        assert "3 participants" not in (out / name).read_text("utf-8")
    assert set(mubeta.analyze(data, subject="ana", **QUICK).cohort["n_participants"]) == {1}
    (data / "participants.tsv").write_text("participant_id\nana_1\nana_2\nana_3\n")
    assert set(mubeta.analyze(data, **QUICK).cohort["n_participants"]) == {3}


def test_files_of_one_name_in_two_folders_are_not_one_person(tmp_path):
    for number, name in enumerate(["ana", "ben"]):
        write_edf(tmp_path / name / "run1.edf", *streams(seed=number))
    with pytest.raises(mubeta.MubetaError, match="do not say whose they are"):
        mubeta.analyze(tmp_path, **QUICK)


def test_few_channels_keep_their_recorded_reference(real_data, tmp_path):
    options = QUICK | {"subject": "S007", "condition": "execution", "channels": "C3,C4"}
    options["contrast"] = "left-vs-right"
    usual, recorded, averaged = (
        mubeta.analyze(real_data / "physionet", tmp_path / str(name), reference=name, **options)
        for name in (None, "none", "car")
    )
    pd.testing.assert_frame_equal(usual.accuracy, recorded.accuracy)
    assert usual.accuracy["accuracy"].max() > averaged.accuracy["accuracy"].max() + 0.2
    assert "recorded reference" in (tmp_path / "None/methods.md").read_text("utf-8")
    provenance = json.loads((tmp_path / "None/provenance.json").read_bytes())["participants"]
    assert provenance["S007"]["conditions"]["execution"]["settings"]["reference"] == "none"


def test_a_single_channel_is_significant_by_its_corrected_p_value(tmp_path):
    table = mubeta.analyze(three_people(tmp_path), **QUICK | {"channels": "epoc"}).accuracy
    single, groups = table.query("n_channels == 1"), table.query("n_channels > 1")
    assert single.eval("significant == (p_corrected <= 0.05)").all()
    assert single.eval("p_binomial <= 0.05 and not significant").any()
    assert groups.eval("significant == (p_binomial <= 0.05)").all()


@pytest.mark.parametrize("options", [{"decoders": "tfdf"}, {"permute": False}])
def test_a_score_with_no_valid_test_has_no_star(tmp_path, options):
    real_block(tmp_path / "data", trials=30, effect=3)
    settings = SIDES | {"electrodes": "FC5,FC6"} if "decoders" in options else SIDES
    results = mubeta.analyze(tmp_path / "data", tmp_path / "out", **settings | options)
    assert (results.accuracy["p_binomial"] <= 0.05).any()
    assert not results.accuracy["significant"].any()
    assert results.cohort["n_significant"].isna().all()
    methods = (tmp_path / "out/methods.md").read_text("utf-8")
    assert "was not tested" in methods
    assert "binomial" not in methods


@pytest.mark.parametrize("unlike", ["classes", "channels", "windows"])
def test_a_participant_with_another_set_up_is_in_no_mean(tmp_path, unlike):
    options = QUICK | {"channels": None}
    usual = mubeta.analyze(three_people(tmp_path), **options).cohort
    eeg, markers = streams(seed=4, subject="04", trial={"cue_s": 2.0 if unlike == "windows" else 3})
    other = tmp_path / "sub-04_task-execution.edf"
    eeg, labels = (
        (replace(eeg, values=eeg.values[:, :7]), EPOC[:7]) if unlike == "channels" else (eeg, EPOC)
    )
    if unlike == "windows":
        path = write_xdf(other.with_suffix(".xdf"), eeg, markers)
        path.write_bytes(path.read_bytes().replace(b"<simulated>true<", b"<simulated>none<"))
    else:
        names = {"cue/left": "cue/feet", "cue/right": "cue/fists"} if unlike == "classes" else None
        write_edf(other, eeg, markers, labels=labels, names=names)
    results = mubeta.analyze(tmp_path, **options)
    pd.testing.assert_frame_equal(results.cohort, usual)
    assert "04" in set(results.accuracy["subject"])
    (warning,) = results.warnings()
    assert warning.startswith("04: in no mean or test")
    assert unlike in warning


@pytest.mark.slow
def test_a_model_is_of_one_condition_unless_the_user_names_several(study, tmp_path):
    def conditions(folder, **options):
        return {s.condition for s in mubeta.calibrate(folder, channels=FEW, **options).sources}

    assert conditions(study / "sub-01") == {"imagery"}
    assert len(conditions(study / "sub-01", condition="execution,imagery")) == 2
    for number, path in enumerate(study.glob("sub-01/*/*/*.xdf")):
        shutil.copy(path, tmp_path / f"sub-01_task-t{number}_eeg.xdf")
    with pytest.raises(mubeta.MubetaError, match="several conditions"):
        conditions(tmp_path)


@pytest.mark.slow
def test_the_methods_claim_nothing_of_epochs_that_were_cleaned_elsewhere(study, tmp_path):
    run(ROOT / "analysis/ica_cleaning.py", study / "sub-01", "imagery", tmp_path)
    methods = (tmp_path / "methods.md").read_text("utf-8")
    assert "Fill in: the reference, filters and rejection" in methods
    for claim in ("recorded reference", "Nothing was rejected", "unfiltered", "Butterworth"):
        assert claim not in methods


@pytest.mark.slow
def test_the_first_screen_says_what_was_compared_and_finds_no_fault_only_if_there_is_none(tmp_path):
    data, out = three_people(tmp_path / "data"), tmp_path / "out"
    mubeta.analyze(data, out, **PAGES | {"reject": "none"})
    for text in ("before and after the cue", "Too few people", "No fault was found"):
        assert text in first_screen(out)
    (data / "participants.tsv").write_text("participant_id\tage\n01\t23\n01\t32\n")
    mubeta.analyze(data, out, **PAGES | {"reject": "none"})
    assert "No fault was found" not in first_screen(out)


def test_channels_that_are_no_eeg_do_not_cost_the_electrodes_that_are_chosen(real_data):
    path, options = real_data / "labs/muscles_few.edf", QUICK | {"channels": None}
    assert mubeta.analyze(path, **options | {"channels": "C3,Cz,C4"}).complete


def test_a_script_that_drew_its_own_cues_leaves_a_blank_for_them(tmp_path):
    eeg, markers = streams()
    markers.layout.description["mubeta"]["scripted"] = "true"
    write_xdf(tmp_path / "data/sub-01_eeg.xdf", eeg, markers)
    mubeta.analyze(tmp_path / "data", tmp_path / "out", **QUICK)
    methods = (tmp_path / "out/methods.md").read_text("utf-8")
    assert "Fill in: the phases of a trial, what was shown" in methods
    for claim in ("arrow", "a cross", "instruction at the start"):
        assert claim not in methods


def test_impedances_that_1_2_left_in_the_next_persons_file_are_not_exported(tmp_path):
    measured = Impedances(dict.fromkeys(EPOC, 7.0), datetime(2026, 5, 1, 9, tzinfo=UTC))
    for subject in ("01", "02"):
        eeg, markers = streams(subject=subject, seed=int(subject))
        layout = board_layout(CYTON, list(EPOC), "a board", measured, simulated=True)
        eeg = replace(eeg, layout=replace(layout, declared_sfreq=128))
        write_xdf(tmp_path / f"data/sub-{subject}/sub-{subject}_eeg.xdf", eeg, markers)
    mubeta.export(tmp_path / "data", tmp_path / "bids")
    tables = sorted(tmp_path.glob("bids/sub-*/*/eeg/*channels.tsv"))
    assert ["impedance" in table.read_text("utf-8") for table in tables] == [True, False]


def test_one_bad_channel_of_five_keeps_a_participant_in_the_means(tmp_path):
    recording = next(three_people(tmp_path).rglob("*.xdf"))
    recording.with_name(f"{recording.stem}_review.csv").write_text("channel,kept\nO1,no\n")
    results = mubeta.analyze(tmp_path, **QUICK | {"channels": "F3,F4,FC5,FC6,O1"})
    assert results.cohort.query("scenario == 'all'")["n_participants"].item() == 3
