import json
import shlex

import pandas as pd
import pytest
from support.commands import cli
from support.recordings import streams, write_edf, write_xdf

from mubeta.common.flags import quote_for_windows


def test_a_sound_recording_of_mubetas_needs_no_flags(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(4))
    found = json.loads(cli("inspect", path, "--json").output)
    assert (len(found["channels"]), found["sfreq"], found["duration_s"]) == (14, 128, 40)
    assert found["markers"] == {"rest": 4, "cue/left": 2, "cue/right": 2, "relax": 4}
    assert found["problems"] == []
    assert found["command"].endswith("--out results")
    assert "SIMULATED" in cli("inspect", path).output


@pytest.mark.parametrize("left", ["7", "$(touch x) 'a'"])
def test_the_command_that_it_prints_for_a_foreign_file_works(tmp_path, monkeypatch, left):
    monkeypatch.chdir(tmp_path)
    block = streams(12, trial={"rest_s": 1.0, "cue_s": 2.0, "relax_s": 1.2})
    names = {"rest": "1", "cue/left": left, "cue/right": "8", "relax": "9"}
    path = write_edf(tmp_path / "my first try.edf", *block, names=names)
    output = cli("inspect", path).output
    command = next(line for line in output.splitlines() if line.startswith("  mubeta analyze"))
    assert "a guess" in output
    assert "$" not in command
    assert cli(*shlex.split(command)[1:], "--tables-only", "--channels=FC5,O1").status == 0
    trials = pd.read_csv("results/trials.csv")
    assert list(trials["class"].value_counts()) == [6, 6]
    assert trials["kept"].sum() >= 10


@pytest.mark.parametrize("name", ["R&D.xdf", "try(2).xdf", "a b.xdf", "a;b.xdf"])
def test_on_windows_a_name_that_the_shell_would_split_is_quoted(name):
    assert quote_for_windows(name) == f'"{name}"'
    assert quote_for_windows(r"C:\José\a-1.xdf") == r"C:\José\a-1.xdf"


def test_on_windows_a_quote_in_a_name_is_escaped():
    assert quote_for_windows('my "EPOC"') == r'"my \"EPOC\""'
