"""From the cues to the report, in made-up time."""

import pandas as pd
import pytest
from support.commands import cli
from support.rig import streams_of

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


def record(lab, effect):
    lab.protocol.write_text(QUICK)
    with mubeta.simulate(effect=effect):
        assert "SIMULATED" in lab.record().finish()
    (path,) = lab.files
    assert path.relative_to(lab.data).as_posix() == (
        "sub-01/ses-01/eeg/sub-01_ses-01_task-execution_run-01_eeg.xdf"
    )
    (block,) = mubeta.schedule(mubeta.load_protocol(lab.protocol), "01")
    expected = [[phase.marker] for trial in block.trials for phase in trial.phases]
    assert streams_of(path)["mubeta"]["time_series"] == expected
    assert lab.verdicts[0].splitlines()[0].endswith("GOOD")
    # Renamed and with no flags: the file alone has to be enough.
    return path.rename(lab.data / "block.xdf")


@pytest.mark.slow
def test_the_simulated_effect_reaches_the_report(lab, tmp_path):
    out = tmp_path / "out"
    assert cli("analyze", record(lab, effect=2), "--out", out).status == 0
    assert "Simulated data" in (out / "sub-01/report.html").read_text(encoding="utf-8")
    motor = motor_score(pd.read_csv(out / "accuracy.csv"))
    assert motor["condition"] == "execution"
    assert motor["significant"]
    r2 = pd.read_csv(out / "r2.csv")
    rhythms = r2.query("9 <= frequency_hz <= 25").groupby("channel")["signed_r2"].mean()
    assert rhythms.idxmin() in ("FC5", "FC6", "F3", "F4")


def motor_score(accuracy):
    return accuracy.query("decoder == 'r2-svm'").set_index("scenario").loc["motor"]


@pytest.mark.slow
def test_with_the_effect_off_accuracy_is_at_chance(lab):
    accuracy = mubeta.analyze(record(lab, effect=0), decoders="r2-svm", controls=False).accuracy
    assert not motor_score(accuracy)["significant"]
    assert accuracy["accuracy"].mean() == pytest.approx(0.5, abs=0.14)
