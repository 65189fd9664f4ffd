"""What was released keeps working, and what was stored keeps opening. Add here; never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.commands import headset_process, mubeta_process
from support.surface import surface

import mubeta

STORED = Path(__file__).with_name("stored")


def test_the_public_surface_is_the_pinned_one():
    pinned, now = (
        set((STORED / "surface.txt").read_text(encoding="utf-8").splitlines()),
        set(surface()),
    )
    assert not pinned - now, "Released, and now gone"
    assert not now - pinned, "New: add these to surface.txt"


@pytest.mark.parametrize("decoder", [mubeta.R2SVM, mubeta.Riemann, mubeta.BandPower])
def test_a_decoders_arguments_have_the_settings_names(decoder):
    assert set(decoder(128.0).get_params()) <= set(mubeta.Protocol().analysis.model_dump())


@pytest.fixture
def first(tmp_path):
    """A protocol, with the recording, review table and results that mubeta 1.0 made from it."""
    return shutil.copytree(STORED / "format-1", tmp_path / "copy")


@pytest.fixture
def second(tmp_path):
    """A study of mubeta 1.1: idle trials, a note, a model, feedback, half a sham block, results."""
    return shutil.copytree(STORED / "release-1.1", tmp_path / "copy")


def keys_of(tree, path=()):
    if isinstance(tree, dict):
        return {key for name, part in tree.items() for key in keys_of(part, (*path, name))}
    if isinstance(tree, list):
        return {path, *(key for part in tree for key in keys_of(part, path))}
    return {path}


def assert_still_holds(stored, again):
    """Every stored key, column and value is in the folder that was made again."""
    (record,) = stored.glob("*.json")
    then, now = (json.loads(path.read_bytes()) for path in (record, again / record.name))
    assert keys_of(then) <= keys_of(now)
    for path in stored.glob("*.csv"):
        table = pd.read_csv(path)
        if table.empty:  # since 2.0, it is not written
            assert not (again / path.name).exists()
            continue
        remade = pd.read_csv(again / path.name)[table.columns]
        if path.stem in ("accuracy", "cohort"):
            # Since 2.0, a single channel is significant only by its corrected p-value.
            corrected = pd.read_csv(stored / "accuracy.csv").eval(
                "significant and (scenario in ['all', 'motor'] or p_corrected <= 0.05)"
            )
            column = "significant" if path.stem == "accuracy" else "n_significant"
            table[column] = corrected.astype(table[column].dtype)
        if path.stem not in ("audit", "problems"):  # their wording may improve
            pd.testing.assert_frame_equal(remade, table, atol=1e-6, obj=path.name)


def test_a_protocol_of_format_1_opens(first):
    protocol = mubeta.load_protocol(first / "protocol.toml")
    assert (protocol.trial.cue_s, protocol.cues["left"]) == (1.0, "arrow-left")


def test_a_recording_and_its_review_table_of_format_1_give_the_stored_results(first):
    mubeta.analyze(first / "data", first / "results", tables_only=True)
    assert_still_holds(STORED / "format-1/results", first / "results")
    trials = pd.read_csv(first / "results/trials.csv")
    assert list(trials.query("not kept")["reason"]) == ["review: sneezed"]


def test_a_session_of_format_1_can_be_resumed(first, lsl):
    assert mubeta.record("01", data=first / "data", resume=True).complete


def test_newer_results_are_not_replaced(first):
    path = first / "results/provenance.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format_version": 99}))
    with pytest.raises(mubeta.MubetaError, match="newer mubeta"):
        mubeta.analyze(first / "data", first / "results")


def test_a_newer_recording_says_so(first):
    (path,) = first.rglob("*.xdf")
    path.write_bytes(path.read_bytes().replace(b"<format_version>1<", b"<format_version>9<"))
    with pytest.raises(mubeta.MubetaError, match="newer mubeta"):
        mubeta.read(path)


def test_a_labs_own_file_among_old_results_is_not_replaced_by_a_new_table(first):
    (first / "results/sessions.csv").write_text("our own")
    with pytest.raises(mubeta.MubetaError, match=r"sessions\.csv, which mubeta did not write"):
        mubeta.analyze(first / "data", first / "results")


def test_a_review_table_of_format_2_keeps_a_persons_marks_apart_from_automatic_ones(first):
    shutil.copy(STORED / "review-format-2.csv", next(first.rglob("*_review.csv")))
    trials = mubeta.analyze(first / "data", controls=False).trials
    assert trials.query("reviewed")[["trial", "reason"]].values.tolist() == [[3, "review: coughed"]]


def test_a_study_of_1_1_gives_the_stored_results(second):
    mubeta.analyze(second / "data", second / "results", tables_only=True)
    assert_still_holds(STORED / "release-1.1/results", second / "results")


def test_a_model_of_1_1_gives_the_stored_frames_and_commands(second):
    mubeta.decode(second / "model.json", second.rglob("*execution*.xdf"), second / "decoded")
    assert_still_holds(STORED / "release-1.1/decoded", second / "decoded")


def test_the_sessions_and_the_note_of_1_1_are_listed(second):
    listed = mubeta.sessions(second / "data").sessions
    assert [(s.kind, s.n_done, s.n_trials) for s in listed] == [
        ("plain", 15, 15),
        ("feedback", 4, 4),
        ("sham", 2, 4),
    ]
    assert listed[0].notes[0].endswith("Sneezed in the second trial.")


@pytest.fixture
def third(tmp_path):
    """A study of mubeta 1.2: details, a baseline, a block set aside, a model that has learnt."""
    return shutil.copytree(STORED / "release-1.2", tmp_path / "copy")


def test_a_study_of_1_2_gives_the_stored_results(third):
    results = mubeta.analyze(third / "data", third / "results", tables_only=True, group_by="group")
    assert_still_holds(STORED / "release-1.2/results", third / "results")
    assert results.exclusions["reason"].tolist() == ["the headset slipped"]
    assert mubeta.participant("01", data=third / "data") == {"age": "23", "group": "música"}
    assert results.participant("01").baselines[0].alpha_at_back
    assert "Reference electrode: P3." in (third / "results/methods.md").read_text("utf-8")


def test_a_learnt_model_of_1_2_gives_the_stored_frames_and_goes_on_learning(third):
    (model,), files = third.rglob("*_model.json"), list(third.rglob("*execution_run-02*.xdf"))
    mubeta.decode(model, files, third / "decoded", adapt=True)
    assert_still_holds(STORED / "release-1.2/decoded", third / "decoded")


def test_an_export_of_1_2_is_known_again(third):
    (block,) = third.rglob("*execution_run-02*.xdf")
    assert list(mubeta.export(block, third / "bids").skipped) == [block]
    assert len(mubeta.analyze(third / "bids", controls=False).trials) == 12


def test_a_sham_block_of_1_1_can_be_resumed(second, screen):
    data, (real,) = second / "data", second.rglob("*feedback*.xdf")
    options = ["--subject=01", "--data", data, "--model", second / "model.json", "--sham", real]
    with headset_process(), mubeta_process("feedback", *options, "--resume", "--unattended") as run:
        assert "trial 2 of" not in run.finish()
    sham = mubeta.sessions(data).sessions[-1]
    assert (sham.n_done, len(sham.files)) == (4, 2)
