"""The EEG and the markers, whatever shape their streams have."""

import gzip
from dataclasses import replace

import numpy as np
import pytest
from support.recordings import streams, write_xdf

import mubeta
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.writer import StreamData

EEG = streams(3)[0]
AT = 1000 + np.array([5.0, 14, 23])


def markers(values, at=AT, name="m", kind="Markers", rate=0.0, form="string"):
    values = np.array(values, float) if form != "string" else values
    return StreamData(Layout(name, kind, len(values[0]), rate, form), at, values)


def eeg(**changes):
    return replace(EEG, layout=replace(EEG.layout, **changes))


def read(tmp_path, *stream_data):
    return read_recording(write_xdf(tmp_path / "a.xdf", *stream_data))


def line():
    levels = np.zeros((len(EEG.stamps), 1))
    for at, code in zip(AT, (2, 3, 2), strict=True):
        levels[(EEG.stamps >= at) & (EEG.stamps < at + 1)] = code
    return levels


@pytest.mark.parametrize(
    "stream",
    [
        markers([["2.000000000000000"], ["3.0"], [" 2 "]]),
        markers([[2], [3], [2]], form="int32", kind=""),
        markers([[2], [3], [2]], form="double64", rate=100.0),
        markers([[2, 0], [3, 0], [2, 0]], form="float32"),
        markers([["", "2"], ["", "3"], ["", "2"]], kind="Unity"),
        markers(line(), EEG.stamps, kind="Triggers", rate=128.0, form="int16"),
    ],
    ids=["text", "integers", "declared rate", "two numbers", "two texts", "trigger line"],
)
def test_markers_of_any_shape_come_out_alike(tmp_path, stream):
    assert read(tmp_path, EEG, stream).markers == [(5, "2"), (14, "3"), (23, "2")]


@pytest.mark.parametrize(
    "changes", [{"type": "Data"}, {"type": "", "declared_sfreq": 0.0}, {"declared_sfreq": 0.0}]
)
def test_the_eeg_is_found_whatever_its_type_or_rate(tmp_path, changes):
    empty = replace(eeg(name="empty"), stamps=EEG.stamps[:0], values=EEG.values[:0])
    motion = StreamData(
        Layout("head", "Accelerometer", 3, 128.0, "float32"), EEG.stamps, EEG.values[:, :3]
    )
    raw = read(tmp_path, empty, motion, eeg(**changes)).raw
    assert (len(raw.ch_names), raw.info["sfreq"]) == (14, 128)


def test_two_eeg_streams_are_listed_with_the_flag_that_decides(tmp_path):
    other = replace(eeg(name="other"), values=EEG.values * 2)
    path = write_xdf(tmp_path / "a.xdf", EEG, other, markers([["a"]] * 3))
    with pytest.raises(mubeta.MubetaError, match=r"stream='Epoc X'.*stream='other'"):
        mubeta.read(path)
    assert mubeta.read(path, stream="other").get_data().mean() > 8e-3


def test_an_echo_makes_no_second_trial_and_a_namesake_is_kept_apart(tmp_path):
    task = markers([["2"]] * 3, name="task")
    assert len(read(tmp_path, EEG, markers([["2"]] * 3, AT + 0.01, "echo"), task).markers) == 3
    keys = markers([["2"]] * 3, AT + 4, "keys")
    assert read(tmp_path, EEG, task, keys).marker_counts == {"task:2": 3, "keys:2": 3}


def test_markers_on_another_clock_are_said_not_to_overlap(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", EEG, markers([["cue/left"]] * 3, AT + 3 * 86400))
    with pytest.raises(mubeta.MubetaError, match=r"do not overlap.* 3 days"):
        mubeta.analyze(path)


def test_unlabelled_counters_clocks_and_triggers_are_not_eeg(tmp_path):
    index = np.arange(len(EEG.stamps))
    values = np.column_stack([index / 128, index % 128, EEG.values, line(), index // 900 % 4 + 1])
    recording = read(
        tmp_path, StreamData(Layout("x", "EEG", 18, 128.0, "float32"), EEG.stamps, values)
    )
    assert recording.raw.ch_names == [f"Ch{n}" for n in range(3, 17)]
    assert recording.marker_counts == {"2": 2, "3": 1}


def test_json_markers_are_mapped_with_wildcards(tmp_path):
    signal, cues = streams(10)
    texts = [[f'{{"n": {n}, "what": "{name}"}}'] for n, (name,) in enumerate(cues.values)]
    path = write_xdf(tmp_path / "a.xdf", signal, markers(texts, cues.stamps))
    results = mubeta.analyze(path, events={"left": "*left*", "right": "*RIGHT*"}, channels="FC5,O1")
    assert results.trials["class"].value_counts().to_dict() == {"left": 5, "right": 5}
    with pytest.raises(
        mubeta.MubetaError, match=r"class right\. Check `events=` against its markers"
    ):
        mubeta.analyze(path, events={"left": "*left*", "right": "3"})


def test_a_compressed_file_and_a_footer_with_a_decimal_count_are_read(tmp_path):
    content = write_xdf(tmp_path / "a.xdf", EEG, markers([["a"]] * 3)).read_bytes()
    (path := tmp_path / "a.xdfz").write_bytes(gzip.compress(content.replace(b">3968<", b">39.0<")))
    assert mubeta.read(path).n_times == 3968
