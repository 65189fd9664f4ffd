import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest import mock

import pytest
from support.commands import cli
from support.online import record
from support.studies import QUICK, real_block

import mubeta
from mubeta.common.files import one_writer
from mubeta.common.pipe import read_events
from mubeta.reading.recordings.file_names import verdict_path
from mubeta.reading.recordings.session_files import is_being_recorded, recording_into
from mubeta.reading.study.sessions import next_subject


@pytest.fixture
def half_done(tmp_path):
    first, second = record(tmp_path, trials=3, n_blocks=2)
    second.unlink()
    return first.parent


def test_a_session_is_read_from_its_files(half_done, tmp_path):
    found = mubeta.sessions(tmp_path)
    assert [(s.n_done, s.n_trials, s.state) for s in found.sessions] == [(3, 6, "unfinished")]
    assert found.next_subject == "02"
    assert "record --resume --subject 01" in cli("sessions", "--data", tmp_path).output


def test_a_session_is_recorded_by_one_at_a_time(half_done, tmp_path, lsl):
    with recording_into(half_done):
        assert mubeta.sessions(tmp_path).sessions[0].state == "recording"
        with pytest.raises(mubeta.MubetaError, match="Another mubeta is recording"):
            mubeta.record("01", data=tmp_path, resume=True)


@pytest.mark.parametrize(
    ("taken", "free"), [([], "01"), (["09", "02"], "10"), (["P007", "pilot"], "P008")]
)
def test_the_next_free_id(taken, free):
    assert next_subject(taken) == free


def test_a_rehearsal_does_not_use_up_an_id(tmp_path):
    (tmp_path / "sub-rehearsal1/ses-01").mkdir(parents=True)
    found = mubeta.sessions(tmp_path)
    assert (found.next_subject, found.next_rehearsal) == ("01", "rehearsal2")


@pytest.mark.slow
def test_a_note_reaches_the_report_as_text_in_spite_of_the_cache(tmp_path):
    real_block(data := tmp_path / "data")
    mubeta.analyze(data, tmp_path / "out", **QUICK)
    mubeta.note("01", "<i>sneezed</i>", data=data)
    results = mubeta.analyze(data, tmp_path / "out", **QUICK)
    assert (results.reused, results.passed_over) == ((), {})
    mubeta.analyze(data, tmp_path / "out", **QUICK | {"tables_only": False})
    assert "&lt;i&gt;sneezed" in (tmp_path / "out/sub-01/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_on_a_pipe_a_command_sends_events(half_done, tmp_path):
    command = [sys.executable, "-m", "mubeta", "sessions", "--data", tmp_path]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | {"MUBETA_APP_PIPE": "1"}, **pipes) as child:
        events = list(read_events(child.stdout))
    assert events[0].next_subject == "02"


@pytest.mark.slow
def test_a_command_ends_if_its_app_has_gone_before_it_began(lsl):
    command = [sys.executable, "-m", "mubeta", "check", "--list"]
    environment = os.environ | {"MUBETA_APP_PIPE": "1"}
    done = subprocess.run(command, env=environment, input=b"", capture_output=True, timeout=200)
    assert done.returncode in (2, 130)


def test_the_lock_is_met_from_another_account_and_leaves_nothing(tmp_path, monkeypatch):
    with recording_into(folder := tmp_path / "data/sub-01/ses-01/eeg"):
        monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
        assert is_being_recorded(folder)
        with pytest.raises(mubeta.MubetaError, match="Another mubeta"), recording_into(folder):
            pass
        assert is_being_recorded(folder)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="it stands in for flock")
@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP])
def test_a_drive_without_locks_is_written_to_also_after_a_crash(tmp_path, monkeypatch, code):
    monkeypatch.setattr("fcntl.flock", mock.Mock(side_effect=OSError(code, os.strerror(code))))
    (tmp_path / ".recording").touch()
    with recording_into(tmp_path), one_writer(tmp_path, patience_s=0):
        assert not is_being_recorded(tmp_path)
    assert not list(tmp_path.iterdir())


def test_the_lock_file_of_a_killed_program_stops_nothing(tmp_path):
    (tmp_path / ".recording").touch()
    with recording_into(tmp_path):
        assert is_being_recorded(tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("heading", "outcome"),
    [
        ("Verdict on a.xdf: NOT USABLE", "NOT USABLE"),
        ("Verdict on a.xdf: USABLE, WITH FAULTS", "USABLE, WITH FAULTS"),
        ("Verdict on a.xdf: GOOD ", "GOOD"),
        ("To do: ask why she moved", ""),
    ],
)
def test_only_a_known_outcome_is_taken_from_a_verdict(half_done, tmp_path, heading, outcome):
    verdict_path(next(half_done.glob("*.xdf"))).write_text(f"{heading}\n  Gaps         none\n")
    assert mubeta.sessions(tmp_path).sessions[0].files[0].verdict == outcome


def test_a_note_alone_does_not_use_up_an_id(tmp_path):
    mubeta.note("01", "wetting the electrodes", data=tmp_path)
    assert mubeta.sessions(tmp_path).next_subject == "01"


def test_a_real_session_is_not_resumed_with_the_simulated_headset(half_done, tmp_path, lsl):
    (path,) = half_done.glob("*.xdf")
    real = path.read_bytes().replace(b"<simulated>true<", b"<simulated>none<")
    path.write_bytes(real)
    assert not mubeta.sessions(tmp_path).sessions[0].simulated
    with mubeta.simulate(), pytest.raises(mubeta.MubetaError, match="began with a real headset"):
        mubeta.record("01", data=tmp_path, resume=True)
    assert list(half_done.glob("*.xdf")) == [path]


def test_what_reads_no_eeg_imports_no_library_for_it(tmp_path):
    data = shutil.copytree(Path(__file__).parents[2] / "stored/release-1.2/data", tmp_path / "data")
    script = """if True:
        import sys, mubeta
        block = mubeta.sessions().sessions[0].files[0].path
        mubeta.note("01", "sneezed")
        mubeta.participant("01", {"age": 23})
        mubeta.set_aside(block, "slipped")
        print(sorted({"numpy", "scipy", "pandas", "mne"} & set(sys.modules)))
    """
    assert subprocess.check_output([sys.executable, "-c", script], cwd=data.parent).strip() == b"[]"
