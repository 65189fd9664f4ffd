"""The real window, LSL and LabRecorder, through to the report."""

import pandas as pd
import pytest
import pyxdf
from support.commands import cli, headset_process, mubeta_process

import mubeta

QUICK = """
[trial]
rest_s = 1.2
cue_s = 1.2
relax_s = 1.4
[blocks]
conditions = ["execution"]
trials = 18
"""


def record_and_analyse(tmp_path, effect):
    (study := tmp_path / "quick.toml").write_text(QUICK)
    data, out = tmp_path / "datos de José", tmp_path / "out"
    options = ["--subject", "01", "--protocol", study, "--data", data, "--unattended"]
    with headset_process("--effect", effect), mubeta_process("record", *options) as run:
        assert "SIMULATED" in run.finish()

    (path,) = data.rglob("*.xdf")
    assert path.relative_to(data).as_posix() == (
        "sub-01/ses-01/eeg/sub-01_ses-01_task-execution_run-01_eeg.xdf"
    )
    streams = {stream["info"]["type"][0]: stream for stream in pyxdf.load_xdf(path)[0]}
    (block,) = mubeta.schedule(mubeta.load_protocol(study), "01")
    expected = [[phase.marker] for trial in block.trials for phase in trial.phases]
    assert streams["Markers"]["time_series"] == expected
    assert "footer" in streams["EEG"]

    # Renamed and with no flags: the file alone has to be enough.
    assert cli("analyze", path.rename(tmp_path / "block.xdf"), "--out", out).status == 0
    assert "Simulated data" in (out / "sub-01/report.html").read_text(encoding="utf-8")
    accuracy = pd.read_csv(out / "accuracy.csv").query("decoder == 'r2-svm'").set_index("scenario")
    return accuracy, pd.read_csv(out / "r2.csv")


@pytest.mark.usefixtures("screen")
def test_the_simulated_effect_reaches_the_report(tmp_path):
    # Live signal differs from run to run, and 18 short trials miss a weaker effect now and then.
    accuracy, r2 = record_and_analyse(tmp_path, effect=5)
    motor = accuracy.loc["motor"]
    assert (motor["condition"], motor["significant"]) == ("execution", True)
    rhythms = r2.query("9 <= frequency_hz <= 25").groupby("channel")["signed_r2"].mean()
    assert rhythms.idxmin() in ("FC5", "FC6", "F3", "F4")


@pytest.mark.usefixtures("screen")
def test_with_the_effect_off_accuracy_is_at_chance(tmp_path):
    accuracy, _ = record_and_analyse(tmp_path, effect=0)
    # From run to run, one scenario varies by 11 points, and the mean of the 16 by 4.
    assert accuracy["accuracy"].mean() == pytest.approx(0.5, abs=0.14)
