"""The real LabRecorder, with no window, so that these run on every system."""

import os
from types import SimpleNamespace

import pytest
import pyxdf

import mubeta
from mubeta.acquisition.streams.recorder import Recorder, explain_failure


def test_names_outside_the_code_page_are_recorded(lsl, tmp_path):
    (block, *_) = mubeta.schedule(mubeta.load_protocol(), "01")
    with (
        mubeta.simulate("Łukasz 脳波"),
        mubeta.record_block(block, data=tmp_path / "Łukasz 脳波") as file,
    ):
        file.mark("rest")
    streams = {stream["info"]["name"][0]: stream for stream in pyxdf.load_xdf(file.path)[0]}
    assert streams["mubeta"]["time_series"] == [["rest"]]
    assert len(streams["Łukasz 脳波"]["time_stamps"])


def test_a_stream_that_has_gone_is_an_error(lsl, tmp_path):
    with pytest.raises(mubeta.MubetaError, match="matched no stream"):
        Recorder().begin(tmp_path / "a.xdf", ["gone"])


def test_a_file_is_never_overwritten(lsl, tmp_path):
    (path := tmp_path / "a.xdf").write_bytes(b"a participant")
    with pytest.raises(mubeta.MubetaError, match="already there"):
        Recorder().begin(path, ["any"])
    assert path.read_bytes() == b"a participant"


def test_on_windows_a_recorder_that_cannot_start_names_the_runtime(tmp_path):
    message = explain_failure(tmp_path, RuntimeError("it ended at once"), 0xC0000135, "win32")
    assert ("0xC0000135" in message, "Visual C++" in message) == (True, True)


@pytest.mark.skipif(os.name == "nt", reason="its stand-in for a broken program is a shell script")
def test_a_recorder_that_cannot_start_stops_the_session_before_its_window(
    lsl, tmp_path, monkeypatch
):
    (program := tmp_path / "lib/LabRecorderCLI").parent.mkdir()
    program.write_text("#!/bin/sh\nexit 127\n")
    program.chmod(0o755)
    monkeypatch.setattr(
        "mubeta.acquisition.streams.recorder.resources", SimpleNamespace(files=lambda _: tmp_path)
    )
    with (
        mubeta.simulate(),
        pytest.raises(mubeta.MubetaError, match=r"test recording.*status was 127"),
    ):
        mubeta.record("01", data=tmp_path / "data")
    assert [path.name for path in tmp_path.iterdir()] == ["lib"]
