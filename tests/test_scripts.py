"""The scripts that labs copy."""

import ast
import runpy
import shutil
import sys

import pytest
import pyxdf
from support.commands import ROOT, run

import mubeta

pytestmark = pytest.mark.slow

TINY = '[trial]\nrest_s = 0.3\ncue_s = 0.3\nrelax_s = 0.3\n[blocks]\nconditions = ["a"]\ntrials = 2'
SCRIPTS = sorted([*ROOT.glob("analysis/*.py"), *ROOT.glob("experiments/*.py")])


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.name)
def test_scripts_use_the_public_names_alone(script):
    nodes = list(ast.walk(ast.parse(script.read_text(encoding="utf-8"))))
    used = {
        n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "mubeta"
    }
    assert used
    assert used <= set(mubeta.__all__)
    assert not [n for n in nodes if isinstance(n, ast.ImportFrom) and "mubeta" in n.module]


@pytest.mark.parametrize("script", [["hand_clench.py", "--unattended"], ["word_cues.py"]], ids=str)
def test_an_experiment_records(script, screen, tmp_path):
    (tmp_path / "tiny.toml").write_text(TINY)
    with mubeta.simulate():
        run(
            ROOT / "experiments" / script[0],
            "01",
            "--protocol=tiny.toml",
            *script[1:],
            cwd=tmp_path,
        )
    # A busy computer can split the block over two files.
    files = [pyxdf.load_xdf(path)[0] for path in tmp_path.glob("data/sub-01/ses-01/eeg/*.xdf")]
    streams = [
        (stream["info"]["type"][0], stream["time_series"]) for file in files for stream in file
    ]
    assert {"cue/left", "cue/right"} <= {
        m for kind, all_ in streams if kind == "Markers" for (m,) in all_
    }
    assert sum(len(samples) for kind, samples in streams if kind == "EEG") > 128


@pytest.fixture
def script(monkeypatch, capsys):
    """Runs one of `analysis/` in this process, which has the libraries loaded already."""

    def printed_by(name, *arguments):
        path = str(ROOT / "analysis" / name)
        monkeypatch.setattr(sys, "argv", [path, *map(str, arguments)])
        runpy.run_path(path, run_name="__main__")
        return capsys.readouterr().out

    return printed_by


def test_r2_figure(script, study, tmp_path):
    script("r2_figure.py", study / "sub-01", tmp_path / "r2.pdf", "--channels=FC5,O1")
    assert (tmp_path / "r2.pdf").read_bytes().startswith(b"%PDF")


def test_batch_report(study, tmp_path):
    """In a process of its own, as its workers must not run the script again."""
    data = shutil.copytree(study, tmp_path / "data", ignore=shutil.ignore_patterns("*execution*"))
    output = run(ROOT / "analysis/batch_report.py", data, tmp_path / "out", "--channels=FC5,O1")
    assert "imagery" in output
    assert (tmp_path / "out/sub-02/report.html").exists()


def test_ojeda_2014(script, study):
    output = script("ojeda_2014.py", next(study.rglob("*.xdf")))
    assert "mubeta's recipe" in output
    assert "79.0" in output


def test_own_decoder(script, study, tmp_path):
    recording = next(study.rglob("sub-01*imagery*.xdf"))
    assert "tangent" in script("own_decoder.py", recording, tmp_path, "--channels=FC5,FC6,O1")


def test_score_by_hand(script, study):
    output = script("score_by_hand.py", study / "sub-01", "imagery")
    by_hand, by_mubeta = (line.split()[-1] for line in output.splitlines())
    assert by_hand == by_mubeta


def test_ica_cleaning(script, study, tmp_path):
    assert "Removing" in script("ica_cleaning.py", study / "sub-01", "imagery", tmp_path)
    assert "handed over as MNE" in (tmp_path / "sub-01/report.html").read_text(encoding="utf-8")
