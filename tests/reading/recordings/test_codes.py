"""A code is never a signal, and no two classes become one."""

import mne
import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import cues, files
from support.cues import CODES, NAMES, ONSETS_S, assert_in_place, line, signal

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.signals import ReadOptions

TIME = {"Time": np.arange(7680) / 128}
SIDES = [NAMES[code] for code in CODES]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("codes")


@pytest.mark.slow
@given(
    limit=st.floats(260, 30_000),
    codes=st.lists(st.integers(1, 255), min_size=2, max_size=2, unique=True),
    rate=st.sampled_from([32, 64, 128, 512]),
    label=st.sampled_from(["Trigger", "Status", "Marker", "TRG", "ch4"]),
    unit=st.sampled_from(["uV", "mV", ""]),
)
def test_a_trigger_at_any_scale_and_rate_keeps_its_classes(folder, limit, codes, rate, label, unit):
    names = [codes[code - 1] for code in CODES]
    trigger = signal(label, line(60 * rate, rate, names, length=3), rate, round(limit, 2), unit)
    recording = read_recording(
        cues.edf(folder / "a.edf", trigger, signal("EMG", np.zeros(15360), 256))
    )
    assert (recording.raw.ch_names, recording.raw.info["sfreq"]) == (cues.CHANNELS, 128)
    assert_in_place(recording, names)


@pytest.mark.parametrize("gain", [0.99, 1.01, 0.1, 0.03, 0.5])
def test_stored_integers_under_a_scale_for_eeg_are_the_codes(tmp_path, gain):
    trigger = signal("Trigger", gain * line(), limit=round(gain * 32767, 2))
    assert_in_place(read_recording(cues.edf(tmp_path / "a.edf", trigger)))


def test_the_eeg_is_what_mne_reads_also_where_a_channel_is_slower(tmp_path):
    slow = signal("Pz", 20 * np.sin(np.arange(3840) / 9), 64)
    path = cues.edf(tmp_path / "a.edf", slow)
    theirs = mne.io.read_raw_edf(path, preload=True, verbose="error").get_data()
    np.testing.assert_allclose(read_recording(path).raw.get_data(), theirs, atol=1e-12)


def test_a_trigger_in_a_bids_data_set_is_not_truncated_either(tmp_path):
    (eeg := tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text('{"Name": "a", "BIDSVersion": "1.9.0"}')
    path = cues.edf(eeg / "sub-01_task-a_eeg.edf", signal("Trigger", line(), limit=983.01))
    assert_in_place(read_recording(path))
    content = cues.edf(path, annotations=[(4, "left")]).read_bytes()
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D").replace(b"+59\x14", b"+99\x14"))
    with pytest.raises(mubeta.MubetaError, match="discontinuous"):
        read_recording(path)


@pytest.mark.parametrize("every", [1, 4])
def test_a_gdf_trigger_is_neither_truncated_nor_resampled(tmp_path, every):
    block = files.Block(trials=2)
    block.microvolts[:, 13] = 0.99 * block.levels(4)
    path = files.gdf(tmp_path, block, every)
    path.write_bytes(path.read_bytes().replace(b"EEG:AF4", b"Trigger"))
    recording = read_recording(path, ReadOptions(marker_stream="Trigger"))
    assert {round(128 * t): int(name) for t, name in recording.markers} == block.cues


@pytest.mark.parametrize(
    ("levels", "names"),
    [
        (line() + np.random.default_rng(0).normal(0, 0.03, 7680), CODES),
        (line() / 10, [code / 10 for code in CODES]),
        (line(codes=[1 + code / 1e4 for code in CODES]), [1 + code / 1e4 for code in CODES]),
        (line(codes=[str(code - 1) for code in CODES], idle=""), [code - 1 for code in CODES]),
        (
            line(codes=[str(code - 1) for code in CODES], idle="", length=600),
            [code - 1 for code in CODES],
        ),
        (line(idle=255), CODES),
        (line(codes=[code - 1 for code in CODES], idle=-1), [code - 1 for code in CODES]),
        (
            line(codes=["+-"[code - 1] for code in CODES], idle=""),
            ["+-"[code - 1] for code in CODES],
        ),
        (line(codes=[str(code == 1) for code in CODES], idle=""), [code == 1 for code in CODES]),
    ],
    ids=[
        "noise",
        "tenths",
        "close",
        "class 0",
        "class 0 held",
        "idles at 255",
        "idles at -1",
        "signs",
        "True and False",
    ],
)
def test_a_column_keeps_its_classes(tmp_path, levels, names):
    assert_in_place(read_recording(cues.csv(tmp_path / "a.csv", TIME, {"label": levels})), names)


@pytest.mark.parametrize("label", ["Marker0", "class", "target", "cue", "event_id", "Richtung"])
def test_a_marker_column_is_found_under_any_name(tmp_path, label):
    path = cues.csv(tmp_path / "a.csv", TIME, {label: line()})
    assert_in_place(read_recording(path))
    assert_in_place(read_recording(path, ReadOptions(marker_stream=label.upper())))


@pytest.mark.parametrize("label", ["AUX1", "Battery", "Ch7"])
def test_any_column_can_be_named_as_the_markers(tmp_path, label):
    other = line(codes=[9] * 8, onsets_s=ONSETS_S + 1)
    table = cues.csv(tmp_path / "a.csv", TIME, {"Marker": other, label: line()})
    edf = cues.edf(tmp_path / "a.edf", signal("Marker", other), signal(label, line()))
    values = np.vstack([cues.microvolts(), other, line()])
    stream = cues.eeg_stream(TIME["Time"], labels=[*cues.CHANNELS, "Marker", label], values=values)
    for path in (table, edf, cues.xdf(tmp_path / "a.xdf", stream)):
        assert read_recording(path).marker_counts == {"9": 8}
        assert_in_place(read_recording(path, ReadOptions(marker_stream=label)))


def test_a_column_of_class_names(tmp_path):
    held = line(codes=[side.title() for side in SIDES], length=384, idle="Rest")
    header = ["Time", "Channel 1", "Channel 2", "Channel 3", "Direction"]
    path = files.table(
        tmp_path / "a.csv", header, [TIME["Time"], *cues.microvolts(7680, 5)[2:], held]
    )
    found = mubeta.inspect(path)
    assert (len(found.channels), found.markers) == (3, {"Rest": 9, "Left": 4, "Right": 4})


@pytest.mark.parametrize("start", [100, 500, 5000])
def test_a_marker_column_with_no_name_that_starts_late(tmp_path, monkeypatch, start):
    monkeypatch.setattr("mubeta.reading.formats.csv_numbers._CHUNK_CHARACTERS", 50_000)
    lines = cues.csv(path := tmp_path / "a.csv", TIME).read_text().splitlines()
    path.write_text(
        "\n".join([*(text.rpartition(",")[0] for text in lines[:start]), *lines[start:], ""])
    )
    later = start <= 128 * ONSETS_S
    assert_in_place(read_recording(path), np.array(CODES)[later], 128 * ONSETS_S[later])


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (["NULL", "NULL", "auto_generated"], ["image_left", "image_right", "gap"]),
        (["1", "1", "2"], ["image_left/1", "image_right/1", "2"]),
    ],
)
def test_emotivs_types_tell_apart_what_its_values_do_not(tmp_path, values, names):
    rows = [
        f"{t},3,{kind},{v}"
        for t, kind, v in zip(ONSETS_S, ["image_left", "image_right", "gap"], values, strict=False)
    ]
    (tmp_path / "a_intervalMarker.csv").write_text(
        "\n".join(["latency,duration,type,marker_value", *rows])
    )
    assert_in_place(
        read_recording(cues.csv(tmp_path / "a.md.csv", TIME, {})), names, 128 * ONSETS_S[:3]
    )


@pytest.mark.parametrize("events", [None, {"left": "769", "right": "OVTK_GDF_Right"}])
@pytest.mark.parametrize("names", [("OVTK_GDF_Left", "OVTK_GDF_Right"), ("769", "770")])
def test_openvibes_stimulations_by_name_and_by_number(tmp_path, names, events):
    path = cues.edf(
        tmp_path / "a.edf", annotations=zip(ONSETS_S, [names[c - 1] for c in CODES], strict=True)
    )
    assert mubeta.inspect(path, events=events).cues == {"left": 4, "right": 4}


def test_a_pattern_that_fits_two_classes_is_refused(tmp_path):
    path = cues.edf(tmp_path / "a.edf", annotations=[(4, "left, not right")])
    with pytest.raises(mubeta.MubetaError, match="fits both left and right"):
        mubeta.inspect(path, events={"left": "*left*", "right": "*right*"})


@pytest.mark.parametrize("classes", [[2, 3] * 4, [2, 3, 4] * 3])
def test_classes_that_take_turns_are_proposed_and_not_the_marker_before_them(tmp_path, classes):
    onsets = 3.5 + 6.2 * np.arange(len(classes))
    levels = line(codes=classes, onsets_s=onsets) + line(codes=[1] * 9, onsets_s=onsets - 3)
    command = mubeta.inspect(cues.edf(tmp_path / "a.edf", signal("Trigger", levels))).command
    assert [word for word in command.split() if word.startswith("class-")] == [
        f"class-{c}={c}" for c in sorted(set(classes))
    ]


@pytest.mark.parametrize("lag_s", [0.05, 2.1, 3])
def test_a_cue_that_is_sent_twice_is_one_trial(tmp_path, lag_s):
    twice = [
        (onset + lag, side)
        for onset, side in zip(ONSETS_S, SIDES, strict=True)
        for lag in (0, lag_s)
    ]
    found = mubeta.inspect(cues.edf(tmp_path / "a.edf", annotations=twice))
    assert found.cues == {"left": 4, "right": 4}
    assert "window" not in found.command
    assert "cue-twice" in {problem.kind for problem in found.problems}


def test_trials_at_uneven_intervals_are_not_taken_for_repeats(tmp_path):
    onsets = np.cumsum([3, 8] * 5)
    assert mubeta.inspect(
        cues.edf(
            tmp_path / "a.edf", annotations=zip(onsets, [*SIDES, "left", "right"], strict=True)
        )
    ).cues == {"left": 5, "right": 5}


def test_emotivs_marker_index_shows_a_marker_whose_value_is_0(tmp_path):
    after = {
        "MarkerIndex": line(codes=range(1, 9)),
        "MarkerValueInt": line(codes=[c - 1 for c in CODES]),
    }
    assert_in_place(
        read_recording(cues.csv(tmp_path / "a.csv", TIME, after)), [c - 1 for c in CODES]
    )


def test_codes_that_the_writer_truncated(tmp_path):
    step = 5000 / 32767
    trigger = signal("Trigger", np.floor(line() / step) * step, limit=5000)
    assert_in_place(read_recording(cues.edf(tmp_path / "a.edf", trigger)))
