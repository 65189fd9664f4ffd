"""What `record` refuses before the participant's time is spent."""

import pytest
from support.rig import small_disk

import mubeta


def refusal(lab, *options):
    return lab.mubeta("record", "--subject=01", "--data", lab.data, *options).finish(status=2)


def test_an_existing_recording_is_never_overwritten(lab):
    earlier = lab.data / "sub-01/ses-01/eeg/sub-01_ses-01_task-execution_run-01_eeg.xdf"
    earlier.parent.mkdir(parents=True)
    earlier.write_bytes(b"an hour of someone's life")
    assert "--session 2" in refusal(lab)
    assert earlier.read_bytes() == b"an hour of someone's life"


@pytest.mark.parametrize(
    ("option", "message"),
    [("--blocks=5", "1 to 4"), ("--trials=0", "--trials is 0"), ("--session=0", "1 to 999")],
)
def test_a_wrong_number_is_refused_before_anything_starts(lab, option, message):
    assert message in refusal(lab, option)
    assert not lab.data.exists()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("noise", "wrong key"),
        ("silent", "is silent"),
        ("flat", "No channel holds EEG"),
        ("stuck-clock", "do not advance"),
    ],
)
def test_a_signal_that_is_no_eeg_is_refused(lab, fault, cause):
    with mubeta.simulate(faults=[fault]):
        assert cause in refusal(lab, "--unattended")
    assert not lab.data.exists()


def test_a_real_undecrypted_recording_is_refused(lab, real_data):
    with mubeta.simulate(replay=real_data / "xdf/epoc_noise.xdf"):
        assert "noise" in refusal(lab, "--unattended")


@pytest.mark.parametrize(
    ("mount", "cause"), [("ro", "cannot be written"), ("size=12m", "too full")]
)
def test_a_disk_that_will_not_take_the_session_is_refused(lab, tmp_path, mount, cause):
    with small_disk(tmp_path / "disk", mount) as disk, mubeta.simulate():
        lab.data = disk / "data"
        assert cause in refusal(lab)


def test_a_file_in_the_folders_place_is_refused(lab):
    lab.data.touch()
    assert "cannot be written" in refusal(lab)


def test_a_recorder_that_cannot_start_stops_the_session_before_its_window(lab, monkeypatch):
    def fail(*_):
        raise mubeta.MubetaError("Its exit status was 127.")

    monkeypatch.setattr("support.virtual_lsl.VirtualRecorder.begin", fail)
    with mubeta.simulate():
        assert "test recording failed. Its exit status was 127" in refusal(lab)
    assert not lab.data.exists()


def test_poor_electrodes_are_a_warning_and_the_operator_can_decline(lab):
    with mubeta.simulate(faults=["flat=T7", "hum=O1"]):
        run = lab.record(attended=True)
        run.expect("Flat at T7")
        run.expect("Mains hum at O1")
        run.expect("Escape quits")
        lab.screen.press("Escape")
        run.finish()
    assert not lab.files
