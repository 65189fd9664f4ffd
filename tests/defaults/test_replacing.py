"""mubeta replaces only what it wrote and nobody has changed."""

import shutil
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from support.commands import cli
from support.recordings import FEW
from support.studies import QUICK, QUICK_FLAGS, contents, files_with, real_block, three_people

import mubeta
from mubeta.common.files import one_writer
from mubeta.report import browser


@pytest.fixture
def analysed(tmp_path):
    mubeta.analyze(data := three_people(tmp_path / "data"), tmp_path / "out", **QUICK)
    return data, tmp_path / "out"


def add_a_sheet(path):
    book = openpyxl.load_workbook(path)
    book.create_sheet("ours").append(["an evening's work"])
    book.save(path)


def test_a_run_that_is_repeated_leaves_no_copies(analysed):
    data, out = analysed
    before = set(contents(out))
    mubeta.analyze(data, out, **QUICK | {"seed": 1})
    assert set(contents(out)) == before


@pytest.mark.parametrize("name", ["results.xlsx", "methods.md", "accuracy.csv", "provenance.json"])
def test_an_output_that_was_edited_is_kept(analysed, name):
    data, out = analysed
    if name == "results.xlsx":
        add_a_sheet(out / name)
    else:
        (out / name).write_bytes((out / name).read_bytes() + b" ")
    edited = (out / name).read_bytes()
    done = cli("analyze", data, "--out", out, "--tables-only", *QUICK_FLAGS)
    (kept,) = out.glob("*-edited-1.*")
    assert done.status == 0
    assert kept.read_bytes() == edited
    assert kept.name in done.output
    assert (out / name).read_bytes() != edited


def test_among_the_results_of_1_2_only_what_was_edited_is_kept(tmp_path):
    stored = shutil.copytree(Path(__file__).parents[1] / "stored/release-1.1", tmp_path / "copy")
    out = stored / "results"
    add_a_sheet(out / "results.xlsx")
    pd.read_csv(out / "trials.csv").assign(ours=1).to_csv(out / "trials.csv", lineterminator="\r\n")
    (out / "sub-09").mkdir()
    for name in ("report.html", "r2.png", "r2-thesis.png"):
        shutil.copy2(out / "provenance.json", out / "sub-09" / name)
    with pytest.warns(mubeta.MubetaWarning, match="had been edited"):
        mubeta.analyze(stored / "data", out, tables_only=True, controls=False)
    assert {p.name for p in out.glob("*edited*")} == {
        "results-edited-1.xlsx",
        "trials-edited-1.csv",
    }
    assert [path.name for path in (out / "sub-09").iterdir()] == ["r2-thesis.png"]


@pytest.mark.parametrize("given", ["--subject=01", "sub-02", "another study", "a copy of 01"])
def test_fewer_or_other_recordings_do_not_replace_a_cohorts_results(analysed, tmp_path, given):
    data, out = analysed
    before = contents(out)
    words = {"--subject=01": [data, given], "sub-02": [data / given]}.get(given)
    if given == "a copy of 01":
        words = [shutil.copytree(data / "sub-01", tmp_path / "other/sub-01").parent]
    words = words or [three_people(tmp_path / "other")]
    if given == "another study":
        for subject in ("01", "02", "03"):
            real_block(tmp_path / "other", subject, seed=10 + int(subject))
    done = cli("analyze", *words, "--out", out, "--tables-only", *QUICK_FLAGS)
    assert done.status == 2
    assert "Choose another folder" in done.output
    assert contents(out) == before


def test_a_cohort_that_has_grown_replaces_its_results(analysed):
    data, out = analysed
    real_block(data, "04", seed=4)
    assert mubeta.analyze(data, out, **QUICK).reused == ("01", "02", "03")


def test_two_analyses_do_not_write_in_one_folder_at_once(analysed):
    data, out = analysed
    with one_writer(out), pytest.raises(mubeta.MubetaError, match="Another mubeta is writing"):
        mubeta.analyze(data, out, **QUICK)


def test_a_replay_does_not_take_the_folder_of_an_analysis(analysed, calibrated):
    with pytest.raises(mubeta.MubetaError, match="would replace"):
        mubeta.decode(calibrated / "model.json", *analysed)


@pytest.mark.slow
def test_a_model_that_is_there_is_kept_unless_it_is_the_same(tmp_path):
    data, path = three_people(tmp_path / "data"), tmp_path / "models" / "model.json"
    for _ in range(2):
        mubeta.calibrate(data / "sub-01", path, channels=FEW)
    first = path.read_bytes()
    with pytest.warns(mubeta.MubetaWarning, match="model-earlier-1.json"):
        mubeta.calibrate(data / "sub-02", path, channels=FEW)
    assert contents(path.parent).keys() == {path, path.with_stem("model-earlier-1")}
    assert path.with_stem("model-earlier-1").read_bytes() == first != path.read_bytes()


@pytest.fixture
def review(tmp_path, monkeypatch):
    """Reviews a recording, with a function in place of the person at the window."""
    recording = real_block(tmp_path / "data")
    (table,) = mubeta.review(recording, window=False, reject="none")

    def again(at_the_window=lambda sheet: sheet):
        monkeypatch.setattr(browser, "browse", at_the_window)
        return pd.read_csv(mubeta.review(recording, reject="none")[0], keep_default_na=False)

    return table, again


def test_a_review_table_keeps_the_columns_and_notes_that_were_added(review):
    table, again = review
    rows = pd.read_csv(table).assign(rater=lambda rows: [f"r{n}" for n in rows["trial"]])
    rows.assign(reason=["looks odd"] + [""] * 11)[::-1].to_csv(table, index=False, sep=";")
    after = again()
    assert after["rater"].tolist() == [f"r{n}" for n in after["trial"]]
    assert after["reason"][0] == "looks odd"
    assert not list(table.parent.glob("*edited*"))


def test_what_a_review_table_cannot_hold_is_kept_beside_it(review):
    table, again = review
    table.write_text("Checked twice in May\ntrial,kept\n2,no\n")
    with pytest.warns(mubeta.MubetaWarning, match="had been edited"):
        assert again().query("not kept")["trial"].tolist() == [2]
    assert len(files_with("Checked twice", table.parent)) == 1


def test_an_edit_to_the_table_while_the_window_is_open_counts_too(review):
    table, again = review

    def at_the_window(sheet):
        rows = pd.read_csv(table)
        rows.assign(kept=rows["trial"] != 7).to_csv(table, index=False)
        return replace(sheet, decisions=[replace(d, kept=d.trial != 2) for d in sheet.decisions])

    assert sorted(again(at_the_window).query("not kept")["trial"]) == [2, 7]
