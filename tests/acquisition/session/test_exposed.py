"""Where an outlet cannot be closed, as on Windows, no stream has the participant's ID."""

import shutil

import pytest

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.xdf_header import peek_header

QUICK = "[feedback]\nblocks = 1\ntrials = 4\npause_s = 1\ntarget_s = 1\nfeedback_s = 2\n"


def stop_early(lab, *arguments):
    run = lab.mubeta(*arguments, "--unattended", "--data", lab.data, "--protocol", lab.protocol)
    run.expect("trial 2 of")
    lab.screen.press("Escape")
    run.finish()


def resume(lab):
    (session,) = [s for s in mubeta.sessions(lab.data).sessions if s.state == "unfinished"]
    assert "The session is complete" in lab.mubeta(*session.resume, "--unattended").finish()


def test_elsewhere_each_of_a_sessions_streams_is_closed(lab):
    lab.protocol.write_text(QUICK)
    with mubeta.simulate(faults=["own-clock"]):
        stop_early(lab, "feedback", "--subject=01", "--adapt")
    own = {"mubeta", "mubeta clock", "mubeta-decoder", "mubeta-cursor", "mubeta-learning"}
    assert {stream.name() for stream in lab.closed} > own
    assert lab.closed == lab.lsl.streams


@pytest.mark.slow
def test_the_recording_is_still_the_participants(lab, tmp_path):
    lab.can_close_outlets = False
    with mubeta.simulate():
        stop_early(lab, "record", "--subject=anaruiz7")
        resume(lab)
    for path in lab.files:
        assert b"anaruiz7" not in path.read_bytes()  # which holds every stream's header
        assert peek_header(path).subject == read_recording(path).header.subject == "anaruiz7"
    blocks = mubeta.schedule(mubeta.load_protocol(lab.protocol), "anaruiz7")
    assert [name for _, name in lab.whole_trials()] == [t.cue_class for t in blocks[0].trials]
    mubeta.export(lab.data, tmp_path / "bids")
    exported = next((tmp_path / "bids/sub-anaruiz7").rglob("*_eeg.vhdr"))
    assert read_recording(exported).header.subject == "anaruiz7"
    assert mubeta.set_aside(lab.files[0], "a test") == lab.files


@pytest.mark.slow
def test_nor_is_it_in_the_name_of_a_model_or_of_a_sham_recording(lab, calibrated, tmp_path):
    lab.can_close_outlets = False
    lab.protocol.write_text(QUICK)
    model = shutil.copy(calibrated / "model.json", tmp_path / "anaruiz7.json")
    task = ["feedback", "--model", model]
    where = ["--data", lab.data, "--protocol", lab.protocol, "--unattended"]
    with mubeta.simulate():
        lab.mubeta(*task, "--subject=anaruiz7", *where).finish()
        donor = lab.files[0]
        stop_early(lab, *task, "--subject=benito8", "--sham", donor)
        run = lab.mubeta(*task, "--subject=benito8", *where, "--resume", "--sham", lab.files[-1])
        assert "that file again" in " ".join(run.finish(status=2).split())
        resume(lab)
    for path in lab.files:
        assert not any(name in path.read_bytes() for name in (b"anaruiz7", b"benito8"))
        assert path.with_name(peek_header(path).feedback.model).is_file()
    assert donor.name in lab.verdicts[-1]
