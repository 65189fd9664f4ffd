"""Trials out as MNE's Epochs, and Raw and Epochs back in."""

import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest
from support.recordings import FEW, protocol

import mubeta
from mubeta.acquisition.simulation import simulate_participant

QUICK = {"controls": False, "decoders": ["r2-svm", "riemann"], "permute": False}
SCORES = ["subject", "condition", "contrast", "decoder", "scenario", "n_trials", "accuracy"]


@pytest.fixture(scope="module")
def visits(tmp_path_factory):
    """Two blocks with idle trials, and with phases that are not the default protocol's."""
    data = tmp_path_factory.mktemp("visits")
    plan = protocol(
        blocks={"conditions": ["imagery"] * 2, "trials": 21},
        cues={"idle": "square"},
        trial={"rest_s": 2, "cue_s": 2},
    )
    simulate_participant(plan, "07", data)
    return data


def test_the_epochs_are_the_kept_trials_named_by_class(study):
    epochs = mubeta.epochs(study / "sub-01", condition="imagery", channels=FEW)
    trials = mubeta.analyze(study / "sub-01", condition="imagery", channels=FEW, **QUICK).trials
    kept = trials[trials["kept"]].reset_index(drop=True)
    columns = ["subject", "condition", "file", "session", "trial", "class"]
    pd.testing.assert_frame_equal(epochs.metadata[columns], kept[columns])
    assert list(epochs["left"].metadata["class"].unique()) == ["left"]
    assert (epochs.ch_names, epochs.tmin, len(epochs.times)) == (FEW, -3, 768)
    assert (epochs.info["highpass"], epochs.info["lowpass"]) == (0.5, 60)
    assert 1 < epochs.get_data(units="uV").std() < 100
    assert epochs.get_montage() is not None


def test_epochs_are_of_one_participant_and_condition(study):
    with pytest.raises(mubeta.MubetaError, match="`subject=` from: 01, 02"):
        mubeta.epochs(study)
    with pytest.raises(mubeta.MubetaError, match="`condition=` from: execution, imagery"):
        mubeta.epochs(study / "sub-01")


def test_a_file_that_fails_is_warned_of(study, tmp_path):
    shutil.copytree(study / "sub-01", tmp_path / "sub-01")
    (tmp_path / "sub-01/sub-01_task-imagery_run-9.edf").write_bytes(b"")
    with pytest.warns(mubeta.MubetaWarning, match=r"run-9\.edf: It is empty"):
        assert len(mubeta.epochs(tmp_path, condition="imagery")) > 8


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"contrast": "left-vs-right", "hold_out": "blocks"},
        {"contrast": "classes", "latency_s": 0.1},
    ],
    ids=str,
)
def test_epochs_that_come_back_unchanged_score_as_their_files_do(visits, settings):
    files = mubeta.analyze(visits, channels=FEW, **settings, **QUICK)
    epochs = mubeta.epochs(visits, channels=FEW, **settings)
    before = epochs.get_data()
    shuffled = epochs[np.r_[1, 0, 2 : len(epochs)]]
    again = mubeta.analyze(shuffled, **QUICK)
    pd.testing.assert_frame_equal(again.accuracy[SCORES], files.accuracy[SCORES])
    pd.testing.assert_frame_equal(again.predictions, files.predictions)
    assert again.simulated
    np.testing.assert_array_equal(epochs.get_data(), before)


@pytest.mark.slow
def test_a_raw_that_comes_back_keeps_its_participant_and_protocol(visits):
    raws = [mubeta.read(path) for path in sorted(visits.rglob("*.xdf"))]
    files, again = (mubeta.analyze(given, channels=FEW, **QUICK) for given in (visits, raws))
    pd.testing.assert_frame_equal(again.accuracy, files.accuracy)
    joined = mne.concatenate_raws(raws, verbose="error")
    results = mubeta.analyze(joined, channels=FEW, hold_out="blocks", **QUICK)
    assert results.participants[0].scored[0][1].lead.n_folds == 2


@pytest.mark.slow
def test_what_was_done_in_between_counts_whatever_the_cache_holds(study, tmp_path):
    (path,) = study.rglob("sub-01*imagery*.xdf")
    settings = {"tables_only": True, **QUICK}
    assert "O1" in mubeta.analyze(path, tmp_path, **settings).r2["channel"].tolist()
    results = mubeta.analyze(mubeta.read(path).drop_channels(["O1"]), tmp_path, **settings)
    assert results.reused == ()
    assert "O1" not in results.r2["channel"].tolist()
    provenance = json.loads((tmp_path / "provenance.json").read_bytes())
    assert provenance["participants"]["01"]["conditions"]["imagery"]["given_in_memory"]
    assert "O1" in mubeta.analyze(path, tmp_path, **settings).r2["channel"].tolist()


def test_epochs_made_with_mne_are_not_split_by_their_own_metadata(study):
    raw = mubeta.read(next(study.rglob("sub-01*imagery*.xdf")))
    event_id = {"cue/left": 1, "cue/right": 2}
    events, _ = mne.events_from_annotations(raw, event_id, verbose="error")
    metadata = pd.DataFrame({"condition": events[:, 2], "block": events[:, 2]})
    epochs = mne.Epochs(raw, events, event_id, 0, 3, None, metadata=metadata, verbose="error")
    results = mubeta.analyze(epochs, contrast="left-vs-right", channels=FEW, **QUICK)
    assert results.trials[["subject", "condition"]].value_counts().to_dict() == {
        ("01", "imagery"): 24
    }


def test_objects_with_no_file_are_told_apart_by_their_subject_info(study):
    def bare(subject):
        raw = mubeta.read(next(study.rglob(f"sub-{subject}*imagery*.xdf"))).pick(FEW)
        info = mne.create_info(raw.ch_names, 128, "eeg")
        info["subject_info"] = {"his_id": f"P{subject}"}
        return mne.io.RawArray(raw.get_data(), info, verbose="error").set_annotations(
            raw.annotations
        )

    results = mubeta.analyze([bare("01"), bare("02")], **QUICK)
    assert list(results.accuracy["subject"].unique()) == ["P01", "P02"]


def test_a_review_table_is_obeyed_for_an_object_or_the_run_stops(study, tmp_path):
    path = shutil.copy(next(study.rglob("sub-01*imagery*.xdf")), tmp_path)
    (table,) = mubeta.review(path, window=False)
    rows = pd.read_csv(table)
    rows.assign(kept=rows["trial"] != 5).to_csv(table, index=False)
    cropped = mubeta.read(path).crop(rows["onset_s"][0] + 4)
    trials = mubeta.analyze(cropped, channels=FEW, **QUICK).trials
    assert trials.query("reason == 'review'")["trial"].tolist() == [4]
    table.write_text("trial,kept\n5,no\n")
    with pytest.raises(mubeta.MubetaError, match="cannot be laid over"):
        mubeta.analyze(cropped, channels=FEW, **QUICK)


def test_other_functions_say_that_they_take_paths(study):
    with pytest.raises(mubeta.MubetaError, match="given as RawArray"):
        mubeta.calibrate(mubeta.read(next(study.rglob("*.xdf"))))


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # MNE's own use of pandas
def test_objects_from_mubeta_can_be_saved_and_hashed(study, tmp_path):
    settings = {"contrast": "left-vs-right", **QUICK}
    epochs = mubeta.epochs(study / "sub-01", condition="imagery", contrast="left-vs-right")
    epochs.save(path := tmp_path / "sub-01-epo.fif", fmt="double", verbose="error")
    assert hash(mubeta.read(next(study.rglob("*.xdf"))))
    saved = mubeta.analyze(mne.read_epochs(path, verbose="error"), **settings)
    pd.testing.assert_frame_equal(saved.predictions, mubeta.analyze(epochs, **settings).predictions)
    with pytest.raises(mubeta.MubetaError, match="would be cleaned again"):
        mubeta.read(path)


def test_joined_recordings_are_warned_of(study):
    raws = [mubeta.read(path) for path in sorted(study.rglob("sub-01*.xdf"))]
    results = mubeta.analyze(mne.concatenate_raws(raws, verbose="error"), channels=FEW, **QUICK)
    assert any("several recordings joined" in line for line in results.warnings())


def test_epochs_that_come_back_claim_no_more_than_they_hold(study):
    settings = {"contrast": "left-vs-right", "bandpass_hz": (8, 30), "channels": FEW}
    epochs = mubeta.epochs(study / "sub-01", condition="imagery", **settings)
    results = mubeta.analyze([epochs["left"], epochs["right"]], **QUICK)
    assert results.complete
    assert results.erd.empty
    assert results.participants[0].conditions[0].passband_hz == (8, 30)
    assert any("can miss eyes and muscle" in line for line in results.warnings())


def test_a_window_after_the_cue_comes_back_and_cannot_be_widened(visits):
    settings = {"contrast": "left-vs-right", "task_window_s": (0.5, 2), "channels": FEW}
    files, epochs = mubeta.analyze(visits, **settings, **QUICK), mubeta.epochs(visits, **settings)
    pd.testing.assert_frame_equal(mubeta.analyze(epochs, **QUICK).predictions, files.predictions)
    with pytest.raises(mubeta.MubetaError, match="before the window"):
        mubeta.analyze(epochs, task_window_s=(0, 2), **QUICK)
