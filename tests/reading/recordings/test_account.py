"""Each column, sample and file is accounted for, and a message names a cause only on evidence."""

import json

import edfio
import numpy as np
import pytest
from support import cues, files, vendors
from support.commands import cli
from support.cues import line, signal
from support.recordings import streams, write_edf

import mubeta
from mubeta.reading.formats import read_recording

SECONDS = np.arange(7680) / 128


def test_inspect_gives_each_columns_and_samples_fate(tmp_path):
    noise = np.random.default_rng(1).normal(size=(2, 7680))
    after = {"Marker": line(), "target": line() * 3, "ACC X": noise[0], "foo": noise[1]}
    rows = np.r_[:1000, 999:2000, 2128:7680]
    path = cues.csv(tmp_path / "a.csv", {"Time": SECONDS}, after, rows)
    found = json.loads(cli("inspect", path, "--json").output)
    assert {column["name"]: column["role"] for column in found["columns"]} == {
        "Time": "clock",
        **dict.fromkeys(cues.CHANNELS, "eeg"),
        "Marker": "markers",
        **dict.fromkeys(["target", "ACC X", "foo"], "ignored"),
    }
    assert found["samples"] == {"kept": 7552, "repeated": 1, "lost": 128, "other_rows": 0}
    shown = " ".join(cli("inspect", path).output.split())
    assert "7,552 kept, 1 repeated, 128 lost" in shown
    assert "ignored ACC X: by its name, a motion sensor" in shown


def test_two_channels_with_one_label_are_both_kept(tmp_path):
    labels = ["C3", "Cz", "C4", "FC3", "C3"]
    table = files.table(tmp_path / "a.csv", ["Time", *labels], [SECONDS, *cues.microvolts(7680, 5)])
    for path in (cues.edf(tmp_path / "a.edf", labels=labels), table):
        recording = read_recording(path)
        assert [name[:2] for name in recording.raw.ch_names] == ["C3", "Cz", "C4", "FC", "C3"]
        assert "labels" in cues.kinds(recording)


def test_a_trigger_among_partly_standard_labels_is_no_eeg(tmp_path):
    labels = ["S2", "F4", "C4", "S3", "S1", "C3", "F3", "TRG"]
    values = np.vstack([cues.microvolts(7680, 7), line()])
    recording = read_recording(
        cues.xdf(tmp_path / "a.xdf", cues.eeg_stream(SECONDS, labels=labels, values=values))
    )
    assert recording.raw.ch_names == labels[:-1]
    cues.assert_in_place(recording)


@pytest.mark.parametrize(
    ("kind", "declared", "sfreq", "labels"),
    [
        ("Object", 60, 60, [""] * 3),
        ("Object", 0, 60, [""] * 7),
        ("Unity", 0, 90, [""] * 3),
        ("VR", 120, 120, ["x", "y", "z"]),
    ],
)
def test_a_games_positions_are_no_eeg(tmp_path, kind, declared, sfreq, labels):
    game = cues.eeg_stream(np.arange(6000) / sfreq, declared, labels, kind=kind, name="player")
    assert [p.kind for p in mubeta.inspect(cues.xdf(tmp_path / "a.xdf", game)).problems] == [
        "no-eeg"
    ]
    amplifier = cues.eeg_stream(SECONDS, labels=[""] * 3, kind="Amp")
    found = mubeta.inspect(cues.xdf(tmp_path / "b.xdf", game, amplifier))
    assert (found.sfreq, found.columns[-1].name, found.columns[-1].role) == (
        128,
        "player",
        "ignored",
    )


def test_row_numbers_with_no_name_shift_no_label(tmp_path):
    lines = cues.csv(path := tmp_path / "a.csv", {"Time": SECONDS}).read_text().splitlines()
    path.write_text(
        "\n".join([lines[0], *(f"{n},{text}" for n, text in enumerate(lines[1:], 1)), ""])
    )
    cues.assert_in_place(read_recording(path))


def test_decimal_commas_are_blamed_only_where_they_show(tmp_path):
    text = cues.csv(path := tmp_path / "a.csv", {"Time": SECONDS}).read_text()
    path.write_text(text.replace(".", ","))
    with pytest.raises(mubeta.MubetaError, match="commas"):
        read_recording(path)
    path.write_text(text.replace(",0.05,", ",oops,"))
    with pytest.raises(mubeta.MubetaError, match=r'"oops".*Correct that line'):
        read_recording(path)


def test_a_missing_marker_file_is_named(tmp_path):
    path = files.exported(".vhdr")(tmp_path, files.Block(2))
    path.with_suffix(".vmrk").unlink()
    with pytest.raises(mubeta.MubetaError, match=r"block\.vmrk is missing"):
        mubeta.analyze(path)


@pytest.mark.parametrize("write", [files.bdf, files.emotivpro_edf])
def test_a_lost_first_byte_is_damage_and_a_wrong_ending_is_not(tmp_path, write):
    content = (path := write(tmp_path, files.Block(1))).read_bytes()
    (other := path.with_suffix(".edf" if path.suffix == ".bdf" else ".bdf")).write_bytes(content)
    path.write_bytes(content[1:])
    with pytest.raises(mubeta.MubetaError, match="header is damaged"):
        read_recording(path)
    with pytest.raises(mubeta.MubetaError, match="rename"):
        read_recording(other)


def test_emotivs_motion_file_is_passed_over(tmp_path):
    write_edf(tmp_path / "sub-01_EPOCX.edf", *streams(10))
    motion = [signal(name, np.zeros(64), 32) for name in ("COUNTER_MEMS", "Q0", "Q1", "ACCX")]
    edfio.Edf(motion).write(tmp_path / "sub-01_EPOCX.md.edf")
    for given in ([tmp_path], sorted(tmp_path.glob("*.edf"))):
        outcome = cli(
            "analyze", *given, "--out", tmp_path / "out", "--tables-only", "--channels=FC5,FC6"
        )
        assert outcome.status == 0
        assert "motion, and no EEG: sub-01_EPOCX.md.edf" in outcome.output


def test_each_file_of_a_folder_is_read_or_passed_over(tmp_path):
    block = files.Block(1)
    files.emotivpro_csv(tmp_path, block), vendors.unicorn(tmp_path, block)
    (tmp_path / "cap.txt").write_text("C3,Cz,C4\n")
    (tmp_path / "notes.docx").touch()
    assert {file.name: file.role for file in mubeta.inspect(tmp_path).files} == {
        "UnicornRecorder_2023.csv": "read",
        "test_EPOCX.md.bp.csv": "read",
        "test_EPOCX_intervalMarker.csv": "part",
        "cap.txt": "passed over",
        "notes.docx": "passed over",
    }


def test_with_no_recording_each_file_that_was_passed_over_is_named(tmp_path):
    cues.csv(tmp_path / "run1.csv", labels=["a", "b", "c"])
    with pytest.raises(mubeta.MubetaError, match=r"Passed over, as .*: run1\.csv"):
        mubeta.analyze(tmp_path)
