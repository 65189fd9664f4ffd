"""The real LabRecorder, with no window, so that these run on every system."""

import os
from types import SimpleNamespace

import numpy as np
import pytest
from support.commands import until
from support.rig import streams_of

import mubeta
from mubeta.acquisition.streams.outlets import Outlet
from mubeta.acquisition.streams.recorder import Recorder, explain_ending
from mubeta.eeg.headsets.layouts import Layout


def test_when_it_is_killed_less_than_two_seconds_are_lost(lsl, tmp_path):
    """Nothing more is sent, so what is not on the disk yet waits in the recorder's buffers."""
    outlet, path = Outlet(Layout("EEG", "EEG", 14, 128, "float32")), tmp_path / "a.xdf"

    sample = np.arange(14, dtype="<f4")

    def n_saved():
        return path.read_bytes().count(sample.tobytes())

    recorder = Recorder()
    recorder.begin(path, [outlet.uid])
    try:
        for second in range(8):
            outlet.push_chunk(np.tile(sample, (128, 1)))
            until(lambda due=(second - 1) * 128: n_saved() > due, "all but the last samples")
    finally:
        recorder._process.kill()
        recorder.end()
        outlet.close()
    assert not recorder.running
    assert len(streams_of(path)["EEG"]["time_stamps"]) >= 6 * 128


def test_a_stream_that_has_gone_is_an_error(lsl, tmp_path):
    with pytest.raises(mubeta.MubetaError, match="matched no stream"):
        Recorder().begin(tmp_path / "a.xdf", ["gone"])


def test_a_file_is_never_overwritten(lsl, tmp_path):
    (path := tmp_path / "a.xdf").write_bytes(b"a participant")
    with pytest.raises(mubeta.MubetaError, match="already there"):
        Recorder().begin(path, ["any"])
    assert path.read_bytes() == b"a participant"


def test_on_windows_a_recorder_that_cannot_start_names_the_runtime():
    message = explain_ending("", 0xC0000135, "win32")
    assert "0xC0000135" in message
    assert "Visual C++" in message


@pytest.mark.skipif(os.name == "nt", reason="its stand-in for a broken program is a shell script")
def test_a_recorder_that_cannot_start_gives_its_exit_status(lsl, tmp_path, monkeypatch):
    (program := tmp_path / "lib/LabRecorderCLI").parent.mkdir()
    program.write_text("#!/bin/sh\nexit 127\n")
    program.chmod(0o755)
    monkeypatch.setattr(
        "mubeta.acquisition.streams.recorder.resources", SimpleNamespace(files=lambda _: tmp_path)
    )
    with pytest.raises(mubeta.MubetaError, match="status was 127"):
        Recorder().begin(tmp_path / "a.xdf", ["any"])
