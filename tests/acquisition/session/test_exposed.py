"""Where an outlet cannot be closed, as on Windows, no stream has the participant's ID."""

import shutil

from support.commands import Process

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.xdf_header import peek_header

# No system knows that option.
UNABLE_TO_CLOSE = (
    "import socket; socket.SO_BINDTODEVICE = 9999; from mubeta.cli import main; main()"
)
QUICK = "[feedback]\nblocks = 1\ntrials = 4\npause_s = 1\ntarget_s = 1\nfeedback_s = 2\n"


def unable(*arguments):
    return Process("-c", UNABLE_TO_CLOSE, *arguments, "--unattended")


def stop_early(rig, *arguments):
    with unable(*arguments, "--data", rig.data, "--protocol", rig.protocol) as run:
        run.expect("trial 2 of")
        rig.screen.press("Escape")
        run.finish()


def resume(rig):
    (session,) = [s for s in mubeta.sessions(rig.data).sessions if s.state == "unfinished"]
    with unable(*session.resume) as run:
        assert "The session is complete" in run.finish()


def test_the_recording_is_still_the_participants(rig, tmp_path):
    rig.plan(trials=12)
    with mubeta.simulate():
        stop_early(rig, "record", "--subject=anaruiz7")
        resume(rig)
    for path in rig.files:
        assert b"anaruiz7" not in path.read_bytes()  # which holds every stream's header
        assert peek_header(path).subject == read_recording(path).header.subject == "anaruiz7"
    blocks = mubeta.schedule(mubeta.load_protocol(rig.protocol), "anaruiz7")
    assert [name for _, name in rig.whole_trials()] == [t.cue_class for t in blocks[0].trials]
    mubeta.export(rig.data, tmp_path / "bids")
    exported = next((tmp_path / "bids/sub-anaruiz7").rglob("*_eeg.vhdr"))
    assert read_recording(exported).header.subject == "anaruiz7"
    assert mubeta.set_aside(rig.files[0], "a test") == rig.files


def test_nor_is_it_in_the_name_of_a_model_or_of_a_sham_recording(rig, calibrated, tmp_path):
    rig.protocol.write_text(QUICK)
    model = shutil.copy(calibrated / "model.json", tmp_path / "anaruiz7.json")
    task = ["feedback", "--model", model]
    with mubeta.simulate():
        where = ["--data", rig.data, "--protocol", rig.protocol]
        with unable(*task, "--subject=anaruiz7", *where) as run:
            run.finish()
        donor = rig.files[0]
        stop_early(rig, *task, "--subject=benito8", "--sham", donor)
        with unable(*task, "--subject=benito8", *where, "--resume", "--sham", rig.files[-1]) as run:
            assert "that file again" in " ".join(run.finish(status=2).split())
        resume(rig)
    for path in rig.files:
        assert not any(name in path.read_bytes() for name in (b"anaruiz7", b"benito8"))
        assert path.with_name(peek_header(path).feedback.model).is_file()
    assert donor.name in rig.verdicts[-1]
