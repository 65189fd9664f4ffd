"""Whatever could not be saved gives a failing exit status."""

import errno
import os

import pytest
from support.commands import cli
from support.rig import small_disk

import mubeta
from mubeta.online.live.session_model import SessionModel
from mubeta.protocol.markers import FeedbackSource
from mubeta.reading.recordings.file_names import baseline_path, recording_path, verdict_path
from mubeta.reading.recordings.notes import notes_path

QUICK = "[feedback]\nblocks = 1\ntrials = 6\npause_s = 1\ntarget_s = 1\nfeedback_s = 3\n"


def fill(folder):
    """Files that are there can still grow, and no other can be made."""
    for number in range(99):
        (folder / f"film{number}").touch()


@pytest.mark.slow
def test_a_learnt_model_in_a_full_folder(lab, tmp_path):
    lab.protocol.write_text(QUICK)
    with small_disk(tmp_path / "disk", "size=64m,nr_inodes=40") as data, mubeta.simulate():
        session = ["feedback", "--subject=01", "--adapt", "--unattended", "--data", data]
        run = lab.mubeta(*session, "--protocol", lab.protocol)
        run.expect("trial 1 of")
        with pytest.raises(OSError, match=str(errno.ENOSPC)):
            fill(data)
        said = run.finish(status=1)
        assert "is complete" not in said
        ending = " ".join(said.partition("Every trial was shown")[2].split())
        for words in ("learnt model was not saved", "recordings are safe", "--resume"):
            assert words in ending
        for film in data.glob("film*"):
            film.unlink()
        assert not list(data.rglob("*_model.json"))
        lab.mubeta(*session, "--resume").finish()
        assert mubeta.load_model(next(data.rglob("*_model.json"))).sources[-1].n_trials


def test_a_verdict_and_what_python_is_told(lab, capsys):
    lab.plan(trials=2)
    verdict_path(recording_path(lab.data, "01", 1, "execution", 1)).mkdir(parents=True)
    with mubeta.simulate():
        done = mubeta.record("01", lab.protocol, data=lab.data, unattended=True)
    assert not done.complete
    assert done.fault.startswith("A verdict was not saved")
    assert "is complete" not in capsys.readouterr().out
    assert lab.whole_trials() == lab.scheduled()


@pytest.mark.slow
def test_a_models_copy(lab, calibrated):
    model = calibrated / "model.json"
    name = FeedbackSource("", SessionModel.given(model).sha256).copy_name
    (lab.data / "sub-01/ses-01/eeg" / name).mkdir(parents=True)
    flags = ["--subject=01", "--model", model, "--data", lab.data, "--unattended"]
    with mubeta.simulate():
        run = lab.mubeta("feedback", *flags)
        assert "The block was not started" in run.finish(status=2)
    assert lab.files == []


def test_a_baselines_picture(lab):
    path = baseline_path(lab.data, "01", 1, 1)
    path.with_suffix(".png").mkdir(parents=True)
    flags = ["--subject=01", "--data", lab.data, "--seconds=10", "--unattended"]
    with mubeta.simulate():
        run = lab.mubeta("baseline", *flags)
        assert f"{path.name} itself is safe" in " ".join(run.finish(status=2).split())


def test_a_note(tmp_path):
    notes_path(tmp_path, "01", 1).mkdir(parents=True)
    assert cli("note", "Sneezed", "--subject=01", "--data", tmp_path).status == 2


@pytest.fixture
def scripted(lab, tmp_path):
    with mubeta.simulate():
        yield mubeta.record_block(mubeta.schedule(mubeta.load_protocol(), "01")[0], data=tmp_path)


def test_a_scripts_block_whose_recorder_has_died(scripted):
    with pytest.raises(mubeta.MubetaError, match="The recorder stopped"), scripted:
        scripted.recorder.kill()


def test_a_scripts_block_on_a_disk_that_fails_at_the_end(scripted, monkeypatch):
    def fail(_):
        raise OSError(errno.EIO, "Input/output error")

    with pytest.raises(mubeta.MubetaError, match="cannot be saved"), scripted:
        monkeypatch.setattr(os, "fsync", fail)
