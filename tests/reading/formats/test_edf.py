from dataclasses import replace

import numpy as np
import pytest
from support.recordings import streams, write_edf

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording


def test_padded_labels_become_standard_names(tmp_path):
    eeg, markers = streams(2)
    labels = [name.capitalize().ljust(4, ".") for name in EPOC]
    raw = mubeta.read(write_edf(tmp_path / "a.edf", eeg, markers, labels=labels))
    assert raw.ch_names == list(EPOC)
    np.testing.assert_allclose(raw.get_data(), eeg.values.T * 1e-6, atol=2e-8)
    assert list(raw.annotations.description) == [name for (name,) in markers.values]


def test_a_cut_file_says_how_much_is_left(tmp_path):
    path = write_edf(tmp_path / "a.edf", *streams(2))
    path.write_bytes(path.read_bytes()[:50_000])
    with pytest.warns(mubeta.MubetaWarning, match="holds 12 s of 22 s"):
        mubeta.read(path)


def test_a_header_with_decimal_commas_and_zero_bytes_is_read(tmp_path):
    path = write_edf(tmp_path / "a.edf", *streams(2))
    before, content = mubeta.read(path).get_data(), path.read_bytes()
    end = int(content[184:192])
    assert b"." in content[256:end]
    signals = content[256:end].replace(b".", b",").replace(b"  ", b"\0\0")
    path.write_bytes(content[:256] + signals + content[end:])
    np.testing.assert_array_equal(mubeta.read(path).get_data(), before)


def test_in_bids_the_tables_count_and_a_broken_one_of_participants_does_not(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "participants.tsv").write_text("Our people", "utf-16")
    path = write_edf(tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf", *streams(2))
    rows = dict.fromkeys(EPOC, "EEG\tgood") | {"AF3": "VEOG\tgood", "T7": "EEG\tbad"}
    table = "name\ttype\tstatus\n" + "".join(f"{name}\t{row}\n" for name, row in rows.items())
    (channels := path.with_name("sub-01_task-a_channels.tsv")).write_text(table)
    events = "onset\tduration\ttrial_type\n3\tn/a\tleft\n9000\t1\tright\n9\tNaN\tleft\n"
    path.with_name("sub-01_task-a_events.tsv").write_text(events)
    recording = read_recording(path)
    assert recording.raw.ch_names == list(EPOC[1:])
    assert recording.raw.info["bads"] == ["T7"]
    assert recording.marker_counts == {"left": 2}
    channels.write_text(table.replace("T7", "C3"))
    with pytest.raises(mubeta.MubetaError, match="names other channels"):
        read_recording(path)


def test_in_bids_what_the_file_marks_as_not_acquired_stays_marked(tmp_path):
    (tmp_path / "dataset_description.json").write_text("{}")
    path = tmp_path / "sub-01/eeg/sub-01_task-a_eeg.edf"
    write_edf(path, *streams(2), names={"relax": "BAD_ACQ_SKIP"})
    path.with_name("sub-01_task-a_events.tsv").write_text("onset\tduration\tvalue\n3\t0\t1\n")
    assert {name for _, _, name in read_recording(path).bad_spans} == {"BAD_ACQ_SKIP"}


def test_an_annotation_of_two_lines_is_a_marker(tmp_path):
    path = write_edf(tmp_path / "a.edf", *streams(2), names={"relax": "relax\nnow"})
    assert read_recording(path).marker_counts == {"relax now": 2}


def test_an_annotation_that_mne_saved_for_each_channel_counts_once(tmp_path):
    eeg, markers = streams(2)
    texts = [["left@@F3"], ["left@@G"], ["left@@T7"]]
    markers = replace(markers, stamps=np.full(3, eeg.stamps[0] + 3), values=texts)
    path = write_edf(tmp_path / "a.edf", eeg, markers)
    assert read_recording(path).marker_counts == {"left": 1, "left@@G": 1}
