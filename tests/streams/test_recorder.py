"""The real LabRecorder, with no window, so that these run on every system."""

import pytest
import pyxdf

import mubeta
from mubeta.streams.recorder import Recorder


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
