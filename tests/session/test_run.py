import pytest
from support.commands import cli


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
    [("--blocks=5", "1 to 4"), ("--trials=0", "trials = 0"), ("--session=0", "1 to 999")],
)
def test_a_wrong_number_is_refused_before_anything_starts(tmp_path, lsl, option, message):
    outcome = cli("record", "--subject", "01", "--data", tmp_path, option)
    assert (outcome.status, message in outcome.output) == (2, True)
    assert not list(tmp_path.iterdir())
