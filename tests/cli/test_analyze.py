import json
import shutil

import openpyxl
import pandas as pd
import pytest
from support.commands import cli
from support.recordings import FEW, streams, write_edf

from mubeta.eeg.headsets.channels import EPOC

CHANNELS = ("--channels", ",".join(FEW))


@pytest.mark.slow
def test_one_participants_bad_file_does_not_stop_the_others(study, tmp_path):
    data, out = shutil.copytree(study / "sub-01", tmp_path / "data"), tmp_path / "out"
    (data / "sub-03_task-execution_eeg.edf").write_bytes(b"no EEG here")
    before = {path: path.read_bytes() for path in data.rglob("*.*")}
    outcome = cli("analyze", data, "--out", out, *CHANNELS, "--jobs=1")

    assert outcome.status == 1
    assert "2 of 2" in outcome.output
    assert "sub-03_task-execution_eeg.edf: It is not a readable EDF" in outcome.output
    assert "sub-03_task-execution_eeg.edf" in (out / "index.html").read_text(encoding="utf-8")
    assert before == {path: path.read_bytes() for path in data.rglob("*.*")}
    columns = {
        "accuracy": "contrast decoder scenario n_trials accuracy kappa threshold p_binomial "
        "significant",
        "r2": "channel frequency_hz r2 signed_r2",
        "audit": "verdict detail",
        "trials": "file trial class onset_s kept reason",
    }
    for name, expected in columns.items():
        table = pd.read_csv(out / f"{name}.csv", dtype=str)
        assert {"subject", "condition", *expected.split()} <= set(table)
        assert set(table["subject"]) == {"01"}
        assert set(table["simulated"]) == {"True"}
    provenance = json.loads((out / "provenance.json").read_text(encoding="utf-8"))
    assert len(provenance["participants"]["01"]["inputs"]) == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--channels", "FC5,C3"], "no channel C3"),
        (["--reject", "maybe"], '"auto" or "none"'),
        (["--classes", "feet"], "Choose --classes from"),
        (["--protocol", "missing.toml"], "no protocol"),
        (["--jobs", "0"], "from 1 up"),
        (["--chanels", "epoc"], "--channels"),
    ],
)
def test_a_mistake_exits_with_2_and_writes_no_table(study, tmp_path, options, message):
    outcome = cli("analyze", study / "sub-01", "--out", tmp_path, "--tables-only", *options)
    assert outcome.status == 2, outcome.output
    assert message in outcome.output, outcome.output
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_it_replaces_its_own_results_and_nobody_elses(study, tmp_path):
    command = ["analyze", study / "sub-01", "--tables-only", *CHANNELS, "--out"]
    assert [cli(*command, tmp_path / "own").status for _ in range(2)] == [0, 0]
    assert not list((tmp_path / "own").rglob("*.html"))
    (tmp_path / "trials.csv").write_text("my notes")
    assert cli(*command, tmp_path).status == 2
    assert (tmp_path / "trials.csv").read_text() == "my notes"


@pytest.mark.slow
def test_users_text_stays_text(tmp_path):
    labels = ["=1+1", "<i>$\\x$", *(f"e{n}" for n in range(len(EPOC) - 2))]
    path = write_edf(tmp_path / "@a&b.edf", *streams(), labels=labels)
    out = tmp_path / "out"
    assert cli("analyze", path, "--out", out, "--channels", ",".join(labels[:2])).status == 0
    assert set(pd.read_csv(out / "r2.csv")["channel"]) == {"'=1+1", labels[1]}
    assert set(pd.read_csv(out / "trials.csv")["file"]) == {"'@a&b.edf"}
    assert all("<i>" not in page.read_text(encoding="utf-8") for page in out.rglob("*.html"))
    cells = [c for sheet in openpyxl.load_workbook(out / "results.xlsx") for r in sheet for c in r]
    assert {cell.data_type for cell in cells if cell.value == "=1+1"} == {"s"}
