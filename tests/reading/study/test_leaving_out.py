"""Participants and blocks are left out with a reason, and nothing is deleted."""

import shutil

import openpyxl
import pandas as pd
import pytest
from support.commands import cli
from support.recordings import FEW, protocol

import mubeta
from mubeta.acquisition.simulation import simulate_participant

QUICK = {"channels": FEW, "controls": False, "decoders": ["r2-svm"], "tables_only": True}


@pytest.fixture
def data(study, tmp_path):
    return shutil.copytree(study, tmp_path / "data")


def as_real(folder):
    for path in folder.rglob("*.xdf"):
        path.write_bytes(path.read_bytes().replace(b"<simulated>true<", b"<simulated>none<"))


def test_a_reason_in_the_table_leaves_a_participant_out(data, tmp_path):
    mubeta.participant("02", {"excluded": "=1+1 <b>asleep</b>"}, data=data)
    results = mubeta.analyze(data, out=(out := tmp_path / "out"), **QUICK)
    assert set(results.accuracy["subject"]) == {"01"}
    assert results.complete
    assert results.exclusions.to_numpy().tolist() == [["02", "", "=1+1 <b>asleep</b>"]]
    assert pd.read_csv(out / "exclusions.csv")["reason"].item().startswith("'=")
    sheet = openpyxl.load_workbook(out / "results.xlsx")["exclusions"]
    assert {cell.data_type for row in sheet.rows for cell in row if cell.value} == {"s"}
    assert r"“=1+1 \<b\>asleep\</b\>”" in (out / "methods.md").read_text("utf-8")


def test_the_flag_leaves_out_and_a_wrong_id_is_an_error(data, tmp_path):
    flags = ["--out", tmp_path / "out", "--tables-only", "--no-controls", "--decoder=r2-svm"]
    done = cli("analyze", data, *flags, "--exclude", "2=moved")
    assert done.status == 0
    assert "Left out: 02 (moved)" in done.output
    for given, cause in (("03", 'no participant "03"'), ("01,02", "Everyone is excluded")):
        done = cli("analyze", data, *flags, "--exclude", given)
        assert done.status == 2
        assert cause in done.output


@pytest.mark.slow
def test_pooled_calibration_leaves_out_the_excluded_and_rehearsals(tmp_path):
    short = protocol(blocks={"conditions": ["execution"], "trials": 24})
    for subject in ("01", "02"):
        simulate_participant(short, subject, tmp_path, effect=1.4)
    as_real(tmp_path)
    simulate_participant(short, "rehearsal1", tmp_path, effect=1.4)
    mubeta.participant("02", {"excluded": "asleep"}, data=tmp_path)
    model = mubeta.calibrate(tmp_path, channels=FEW)
    assert {source.subject for source in model.sources} == {"01"}
    assert not model.simulated


@pytest.mark.slow
def test_a_rehearsal_is_in_no_mean_group_or_description_of_real_people(data):
    as_real(data / "sub-01")
    for subject, age in (("01", 20), ("02", 60)):
        mubeta.participant(subject, {"age": age, "group": "a"}, data=data)
    results = mubeta.analyze(data, group_by="group", **QUICK)
    assert set(results.cohort["n_participants"]) == set(results.groups["n_participants"]) == {1}


@pytest.mark.slow
def test_a_block_is_set_aside_unchanged_and_taken_back(data):
    block = next(data.glob("sub-01/*/*/*imagery*.xdf"))
    before = block.read_bytes()
    assert cli("set-aside", block).status == 2
    done = cli("set-aside", block, "--reason", "the phone rang")
    assert "To record it again: mubeta record" in done.output
    session = mubeta.sessions(data).sessions[0]
    assert (session.state, session.n_done) == ("unfinished", 24)
    assert [file.set_aside for file in session.files] == ["", "the phone rang"]
    results = mubeta.analyze(data, subject="01", **QUICK)
    assert set(results.accuracy["condition"]) == {"execution"}
    assert results.exclusions.to_numpy().tolist() == [["01", block.name, "the phone rang"]]
    assert cli("set-aside", block, "--undo").status == 0
    assert mubeta.sessions(data).sessions[0].state == "complete"
    assert block.read_bytes() == before


@pytest.mark.slow
def test_a_cached_result_does_not_outlive_a_block_that_is_set_aside(data, tmp_path):
    mubeta.analyze(data, out=tmp_path / "out", **QUICK)
    mubeta.set_aside(next(data.glob("sub-01/*/*/*imagery*.xdf")), "slipped")
    again = mubeta.analyze(data, out=tmp_path / "out", **QUICK)
    assert list(again.reused) == ["02"]
    assert set(again.accuracy.query("subject == '01'")["condition"]) == {"execution"}


@pytest.mark.slow
def test_the_page_says_why_and_links_to_no_earlier_page_of_theirs(data, tmp_path):
    settings = QUICK | {"tables_only": False, "condition": "execution", "out": tmp_path / "out"}
    mubeta.analyze(data, **settings)
    mubeta.analyze(data, exclude={"02": "<i>moved</i>"}, **settings)
    page = (tmp_path / "out/index.html").read_text("utf-8")
    assert "sub-02/report.html" not in page
    assert "&lt;i&gt;moved" in page
    assert "<i>moved" not in page
