"""What `record` refuses before the participant's time is spent."""

import pytest
from support.commands import cli
from support.rig import small_disk

import mubeta


def test_an_existing_recording_is_never_overwritten(tmp_path, lsl):
    earlier = tmp_path / "sub-01/ses-01/eeg/sub-01_ses-01_task-execution_run-01_eeg.xdf"
    earlier.parent.mkdir(parents=True)
    earlier.write_bytes(b"an hour of someone's life")
    outcome = cli("record", "--subject", "01", "--data", tmp_path)
    assert outcome.status == 2
    assert "--session 2" in outcome.output
    assert earlier.read_bytes() == b"an hour of someone's life"


@pytest.mark.parametrize(
    ("option", "message"),
    [("--blocks=5", "1 to 4"), ("--trials=0", "--trials is 0"), ("--session=0", "1 to 999")],
)
def test_a_wrong_number_is_refused_before_anything_starts(tmp_path, lsl, option, message):
    outcome = cli("record", "--subject", "01", "--data", tmp_path, option)
    assert (outcome.status, message in outcome.output) == (2, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("noise", "wrong key"), ("silent", "is silent"), ("flat", "No channel holds EEG")],
)
def test_a_signal_that_is_no_eeg_is_refused(tmp_path, lsl, fault, cause):
    with mubeta.simulate(faults=[fault]):
        outcome = cli("record", "--subject=01", "--data", tmp_path, "--unattended")
    assert (outcome.status, cause in outcome.output) == (2, True), outcome.output
    assert not list(tmp_path.iterdir())


def test_a_real_undecrypted_recording_is_refused(tmp_path, lsl, real_data):
    with mubeta.simulate(replay=real_data / "xdf/epoc_noise.xdf"):
        outcome = cli("record", "--subject=01", "--data", tmp_path, "--unattended")
    assert (outcome.status, "noise" in outcome.output) == (2, True), outcome.output


@pytest.mark.parametrize(
    ("mount", "cause"), [("ro", "cannot be written"), ("size=12m", "too full")]
)
def test_a_disk_that_will_not_take_the_session_is_refused(tmp_path, lsl, mount, cause):
    with small_disk(tmp_path / "disk", mount) as disk, mubeta.simulate():
        outcome = cli("record", "--subject=01", "--data", disk / "data")
    assert (outcome.status, cause in outcome.output) == (2, True), outcome.output


def test_a_file_in_the_folders_place_is_refused(tmp_path, lsl):
    (tmp_path / "data").touch()
    outcome = cli("record", "--subject=01", "--data", tmp_path / "data")
    assert (outcome.status, "cannot be written" in outcome.output) == (2, True), outcome.output


def test_poor_electrodes_are_a_warning_and_the_operator_can_decline(rig):
    with mubeta.simulate(faults=["flat=T7", "hum=O1"]), rig.record(attended=True) as run:
        run.expect("Flat at T7")
        run.expect("Mains hum at O1")
        run.expect("Escape quits")
        rig.screen.press("Escape")
        run.finish()
    assert not rig.files


def test_a_screen_that_is_not_there_is_refused(rig):
    with mubeta.simulate(), rig.record("--screen=2") as run:
        assert "has 1 screen" in run.finish(status=2)
