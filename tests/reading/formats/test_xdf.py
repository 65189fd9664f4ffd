from dataclasses import replace

import numpy as np
import pytest
import pyxdf
from support.recordings import streams, write_xdf

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.samples import stamps_of, values_of
from mubeta.reading.recordings.xdf_chunks import walk


def test_a_recording_comes_back_in_volts_with_its_markers(tmp_path):
    eeg, markers = streams(4)
    raw = mubeta.read(write_xdf(tmp_path / "a.xdf", eeg, markers))
    assert (raw.ch_names, raw.info["sfreq"]) == (list(EPOC), 128)
    np.testing.assert_allclose(raw.get_data(), eeg.values.T * 1e-6, rtol=1e-6)
    assert list(raw.annotations.description) == [name for (name,) in markers.values]
    np.testing.assert_allclose(raw.annotations.onset, markers.stamps - eeg.stamps[0], atol=1e-4)
    assert "Simulated" in raw.info["description"]


def test_pyxdf_reads_what_the_simulation_writes(tmp_path):
    eeg, markers = streams(4)
    loaded, _ = pyxdf.load_xdf(write_xdf(tmp_path / "a.xdf", eeg, markers))
    np.testing.assert_array_equal(loaded[0]["time_series"], eeg.values)
    assert loaded[1]["time_series"] == markers.values


def test_the_measured_rate_wins_over_the_declared_one(tmp_path):
    eeg, markers = streams(4)
    eeg = replace(eeg, layout=replace(eeg.layout, declared_sfreq=256.0))
    with pytest.warns(mubeta.MubetaWarning, match="declares 256 Hz and delivered 128.0 Hz"):
        raw = mubeta.read(write_xdf(tmp_path / "a.xdf", eeg, markers))
    assert raw.info["sfreq"] == 128
    assert raw.annotations.onset[-1] == pytest.approx(35, abs=0.01)


def test_a_dropout_is_marked_and_moves_no_later_marker(tmp_path):
    eeg, markers = streams(4)
    received = np.r_[: 12 * 128, 12 * 128 + 64 : len(eeg.stamps)]
    eeg = replace(eeg, stamps=eeg.stamps[received], values=eeg.values[received])
    recording = read_recording(write_xdf(tmp_path / "a.xdf", eeg, markers))
    ((start, stop, name),) = recording.bad_spans
    assert (start, stop, name) == (
        pytest.approx(12, abs=0.03),
        pytest.approx(12.5, abs=0.03),
        "BAD_gap",
    )
    assert recording.markers[-1][0] == pytest.approx(35, abs=0.01)


def test_a_file_that_was_cut_gives_what_it_has(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(4))
    path.write_bytes(path.read_bytes()[:200_000])
    recording = read_recording(path)
    assert "truncated" in [problem.kind for problem in recording.problems]
    assert 20 < recording.raw.duration < 25


@pytest.mark.parametrize("name", ["a.xdf", "a.edf"])
@pytest.mark.parametrize("content", [b"", b"Dear diary", b"XDF:"])
def test_what_is_no_recording_is_refused_by_name(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(mubeta.MubetaError, match=name):
        mubeta.read(tmp_path / name)


def test_real_files_are_decoded_as_pyxdf_decodes_them(real_data):
    n_compared = 0
    for path in sorted((real_data / "xdf").glob("*.xdf")):
        try:
            theirs, _ = pyxdf.load_xdf(path, synchronize_clocks=False, dejitter_timestamps=False)
        except ValueError:  # as for a footer that counts 360060.0 samples
            continue
        contents = walk(path.read_bytes())
        for loaded in (loaded for loaded in theirs if len(loaded["time_stamps"])):
            stream, n_compared = contents.streams[loaded["info"]["stream_id"]], n_compared + 1
            stamps, values = stamps_of(contents.data, stream), values_of(contents.data, stream)
            np.testing.assert_allclose(stamps, loaded["time_stamps"], rtol=0, atol=1e-6)
            np.testing.assert_array_equal(values, np.array(loaded["time_series"], values.dtype))
    assert n_compared > 5
