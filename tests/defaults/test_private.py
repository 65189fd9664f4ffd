"""Nothing personal leaves unless the user names it."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.commands import cli
from support.recordings import FEW, streams, write_edf
from support.studies import QUICK, files_with, real_block, three_people

import mubeta

TABLE = """participant_id\tAge\tgender\thand\tgroup\tnotes\tmedication\tpostcode\texcluded
sub-01\t23\tF\tR\tsham\tlives alone\tsertraline\tZZ9 9ZZ\tn/a
sub-02\t1999-04-03\tM, has a twin here\tL\tsham\tlives alone\tsertraline\tZZ9 9ZZ\tn/a
sub-03\t77\tX\tR\tstroke\tlives alone\tsertraline\tZZ9 9ZZ\twithdrew consent
"""
PRIVATE = ("lives alone", "sertraline", "ZZ9 9ZZ", "1999-04", "a twin")


@pytest.fixture
def data(tmp_path):
    data = three_people(tmp_path / "home-of-someone" / "data")
    (data / "participants.tsv").write_text(TABLE)
    return data


def table_of(root):
    return pd.read_csv(root / "participants.tsv", sep="\t", dtype=str, keep_default_na=False)


def test_an_export_leaves_the_excluded_their_reasons_and_all_free_text_behind(data, tmp_path):
    mubeta.set_aside(real_block(data, "01", run=2, seed=9), "had a panic attack")
    review = next(data.glob("sub-02/*/*")) / "sub-02_ses-01_task-execution_run-01_review.csv"
    review.write_text("trial,kept,reason,rater\n2,no,was crying,Aaa Bbb\n")
    done = cli("export", data, "--bids", root := tmp_path / "bids")
    assert done.status == 0
    assert "Left out: 03" in done.output
    for text in (*PRIVATE, "sub-03", "withdrew", "stroke", "panic", "crying", "Aaa", "home-of"):
        assert files_with(text, root) == []
    assert len(list(root.rglob("*.vhdr"))) == 2
    assert table_of(root).to_dict("list") == {
        "participant_id": ["sub-01", "sub-02"],
        "Age": ["23", "n/a"],
        "sex": ["F", "n/a"],
        "handedness": ["R", "L"],
        "group": ["sham", "sham"],
    }
    trials = mubeta.analyze(root, **QUICK).trials
    assert trials.query("reviewed")[["subject", "trial"]].to_numpy().tolist() == [["02", 2]]


def test_a_column_that_is_named_is_exported_and_a_misspelt_one_is_an_error(data, tmp_path):
    mubeta.export(data, tmp_path / "bids", subject="01", keep_columns="Medication")
    assert table_of(tmp_path / "bids")["medication"].tolist() == ["sertraline"]
    with pytest.raises(mubeta.MubetaError, match='Did you mean "postcode"'):
        mubeta.export(data, tmp_path / "bids", keep_columns="postcod")


@pytest.mark.parametrize("how", [["--subject=03"], ["sub-03"], ["--exclude=01,02"]])
def test_one_who_is_excluded_is_not_exported_alone_either(data, tmp_path, how):
    words = [data / "sub-03"] if how == ["sub-03"] else [data, *how]
    done = cli("export", *words, "--bids", tmp_path / "bids")
    assert done.status == 2
    assert "excluded" in done.output
    assert not (tmp_path / "bids").exists()


def test_exporting_again_takes_out_whoever_and_whatever_has_been_left_out_since(tmp_path):
    data, root = three_people(tmp_path / "data"), tmp_path / "bids"
    second = real_block(data, "01", run=2, seed=9)
    mubeta.participant("02", {"sex": "unusual", "notes": "lives alone"}, data=data)
    mubeta.export(data, root, keep_columns="notes")
    mubeta.participant("02", {"excluded": "withdrew consent"}, data=data)
    mubeta.set_aside(second, "slipped")
    assert cli("export", data, "--bids", root).status == 0
    for text in ("sub-02", "unusual", "notes", "run-02"):
        assert files_with(text, root) == []
    assert len(list(root.rglob("*.vhdr"))) == 2

    (root / "sub-03" / "our-own.txt").write_text("kept")
    done = cli("export", data, "--bids", root, "--exclude=03")
    assert done.status == 1
    assert "Delete the folder" in done.output
    assert [path.name for path in (root / "sub-03").rglob("*")] == ["our-own.txt"]


@pytest.mark.slow
def test_results_hold_no_other_column_and_no_path_above_the_study(data, tmp_path):
    mubeta.note("01", "spoke of her divorce", data=data)
    (data / "sub-02/ses-01/eeg/sub-02_ses-01_task-execution_run-02_eeg.edf").write_text("damaged")
    (data / "sub-02/ses-01/eeg/sub-02_ses-01_task-execution_run-03_eeg.vhdr").write_text("damaged")
    out = tmp_path / "another" / "drive"
    mubeta.analyze(data, out, **QUICK | {"tables_only": False})
    for text in (*PRIVATE, "home-of-someone", str(tmp_path)):
        assert files_with(text, out) == []
    assert files_with("divorce", out) == ["sub-01/report.html"]
    inputs = json.loads((out / "provenance.json").read_bytes())["participants"]["01"]["inputs"]
    assert all((data / entry["file"]).is_file() for entry in inputs)
    again = mubeta.analyze(shutil.move(data, tmp_path / "moved"), out, **QUICK)
    assert "divorce" in again.participant("01").operator_notes["01"][0]
    assert "01" in again.reused


@pytest.mark.slow
def test_a_model_holds_no_reason_note_or_path(data, tmp_path):
    mubeta.note("01", "spoke of her divorce", data=data)
    mubeta.set_aside(real_block(data, "01", run=2, seed=9), "had a panic attack")
    (data / "sub-02/ses-01/eeg/sub-02_ses-01_task-execution_run-03_eeg.vhdr").write_text("damaged")
    model = mubeta.calibrate(data, tmp_path / "model" / "model.json", channels=FEW)
    assert {source.subject for source in model.sources} == {"01", "02"}
    for text in (*PRIVATE, "withdrew", "panic", "divorce", "home-of-someone"):
        assert files_with(text, tmp_path / "model") == []


@pytest.fixture(scope="module")
def with_pages(tmp_path_factory):
    """A study with its results, and a copy of both."""
    folder, copy = tmp_path_factory.mktemp("study"), tmp_path_factory.mktemp("copy")
    shutil.rmtree(three_people(folder / "data") / "sub-02")
    mubeta.analyze(folder / "data", folder / "out", **QUICK | {"tables_only": False})
    return folder, shutil.copytree(folder, copy, dirs_exist_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["excluded", "deleted", "excluded, with no pages"])
def test_what_was_made_of_a_participant_goes_when_they_do(with_pages, how):
    folder, copy = with_pages
    data, out = folder / "data", folder / "out"
    # In place, as results know their study by its very folder.
    shutil.rmtree(out)
    (data / "participants.tsv").unlink(missing_ok=True)
    shutil.copytree(copy, folder, dirs_exist_ok=True)
    (out / "sub-01/our-own.png").write_text("kept")
    if how == "deleted":
        shutil.rmtree(data / "sub-03")
    else:
        mubeta.participant("03", {"excluded": "withdrew consent"}, data=data)
    mubeta.analyze(data, out, **QUICK | {"tables_only": "no pages" in how})
    assert files_with("sub-03", out) == []
    assert not (out / "sub-03").exists()
    assert (out / "index.html").exists() == ("no pages" not in how)
    assert (out / "sub-01/our-own.png").read_text() == "kept"


def test_an_export_of_1_2_loses_the_reasons_and_blocks_that_it_held(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/release-1.2", tmp_path / "copy")
    (stored / "bids/participants.tsv").write_text("participant_id\tnotes\nsub-01\tlives alone\n")
    mubeta.participant("01", {"notes": "lives alone"}, data=stored / "data")
    mubeta.export(stored / "data", stored / "bids", condition="execution")
    assert files_with("lives alone", stored / "bids") == []


def test_a_copy_of_someone_who_is_excluded_fails_any_later_export(tmp_path):
    data, root = three_people(tmp_path / "data"), tmp_path / "bids"
    mubeta.export(data, root)
    mubeta.participant("03", {"excluded": "withdrew consent"}, data=data)
    assert list(mubeta.export(data, root, subject="01").failed) == [root / "sub-03"]
    shutil.rmtree(data / "sub-03")
    assert list(mubeta.export(data, root).failed) == [root / "sub-03"]


def test_a_later_review_takes_the_place_of_the_one_that_was_exported(tmp_path):
    recording, root = real_block(tmp_path / "data"), tmp_path / "bids"
    for trial in (3, 4):
        recording.with_name(f"{recording.stem}_review.csv").write_text(f"trial,kept\n{trial},no\n")
        assert not mubeta.export(recording, root).failed
    assert mubeta.analyze(root, **QUICK).trials.query("reviewed")["trial"].tolist() == [4]


def test_a_note_in_a_recording_stays_behind_and_unnamed_files_become_no_people(tmp_path):
    eeg, markers = streams()
    markers.values[0] = ["took her insulin"]
    write_edf(tmp_path / "data/ana_1.edf", eeg, markers)
    write_edf(tmp_path / "data/ana_2.edf", *streams(seed=1))
    with pytest.raises(mubeta.MubetaError, match="whose"):
        mubeta.export(tmp_path / "data", tmp_path / "bids")
    assert len(mubeta.export(tmp_path / "data", tmp_path / "bids", subject="ana").written) == 2
    assert files_with("insulin", tmp_path / "bids") == []
