"""One block, through every format and back."""

import mne
import numpy as np
import pytest
from support import files
from support.recordings import FEW

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording

BLOCK = files.Block()
ONE_TWO = {"left": 1, "right": 2}
FORMATS = {
    "EmotivPRO CSV": (files.emotivpro_csv, ONE_TWO),
    "EmotivPRO CSV alone": (lambda *a: files.emotivpro_csv(*a, marker_file=False), ONE_TWO),
    "EmotivPRO EDF": (files.emotivpro_edf, ONE_TWO),
    "TestBench": (files.bench_csv, ONE_TWO),
    "OpenViBE": (files.openvibe_csv, ONE_TWO),
    "BCI2000": (files.bci2000_dat, ONE_TWO),
    "BCI2000 float": (lambda *a: files.bci2000_dat(*a, "float32"), ONE_TWO),
    "BDF": (files.bdf, ONE_TWO),
    "GDF": (files.gdf, None),
    "BrainVision": (
        files.exported(".vhdr", ["Stimulus/S  1", "Stimulus/S  2"]),
        {"left": "S1", "right": "s 2"},
    ),
    "EEGLAB": (files.exported(".set", ["769", "770"]), None),
    "FIF": (files.fif, ONE_TWO),
}


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("reference") / "a_raw.fif"
    BLOCK.raw(["left", "right"]).save(path, verbose="error")
    return mubeta.analyze(path, channels=FEW, reject="none")


@pytest.mark.slow
@pytest.mark.parametrize("name", FORMATS)
def test_a_format_gives_the_same_volts_cues_and_map(name, tmp_path, expected):
    write, events = FORMATS[name]
    (folder := tmp_path / "señal de José").mkdir()
    recording = read_recording(write(folder, BLOCK))
    assert (recording.raw.ch_names, recording.raw.info["sfreq"]) == (list(EPOC), 128)
    np.testing.assert_allclose(recording.raw.get_data().T * 1e6, BLOCK.microvolts, atol=0.02)
    assert {problem.kind for problem in recording.problems} <= {"unit", "marker-streams"}

    results = mubeta.analyze(folder, channels=FEW, reject="none", events=events)
    assert results.complete
    assert list(results.trials["class"]) == list(expected.trials["class"])
    np.testing.assert_allclose(results.trials["onset_s"], expected.trials["onset_s"], atol=0.002)
    np.testing.assert_allclose(results.r2["signed_r2"], expected.r2["signed_r2"], atol=0.002)


def test_epochs_give_the_same_map_if_they_hold_both_windows(tmp_path, expected):
    results = mubeta.analyze(files.fif_epochs(tmp_path, BLOCK), channels=FEW, reject="none")
    np.testing.assert_allclose(results.r2["signed_r2"], expected.r2["signed_r2"], atol=0.03)


def test_the_previous_epoch_is_never_taken_for_rest(tmp_path):
    with pytest.raises(mubeta.MubetaError, match="outside its epoch"):
        mubeta.analyze(files.fif_epochs(tmp_path, BLOCK, tmin=0.0))


def test_one_recording_in_two_formats_is_counted_once(tmp_path):
    for write in (files.emotivpro_csv, files.emotivpro_edf):
        write(tmp_path, BLOCK)
    (tmp_path / "participants.csv").write_text("id,age\n1,23\n")
    results = mubeta.analyze(tmp_path, subject="01", events=ONE_TWO, channels=FEW)
    assert len(results.trials) == 10
    assert results.complete


def test_gdfs_own_rejections_count_unless_rejection_is_off(tmp_path):
    trials = mubeta.analyze(files.gdf(tmp_path, BLOCK), channels=FEW).trials
    assert list(trials["reason"].str.contains("1023")) == [True] + [False] * 9


def test_samples_that_emotiv_made_up_are_a_dropout(tmp_path):
    recording = read_recording(files.emotivpro_csv(tmp_path, BLOCK, lost=slice(1280, 1344)))
    assert recording.bad_spans == [(10.0, 10.5, "BAD_gap")]


def test_another_bci2000_state_can_be_the_markers(tmp_path):
    raw = mubeta.read(files.bci2000_dat(tmp_path, BLOCK), marker_stream="feedback")
    assert set(zip(raw.annotations.description, raw.annotations.duration, strict=True)) == {
        ("3", 0.5)
    }


def test_a_paused_edf_is_refused_not_joined(tmp_path):
    path = files.exported(".edf")(tmp_path, BLOCK)
    content = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    path.write_bytes(content)
    assert len(mubeta.read(path).annotations) == 10
    path.write_bytes(content.replace(b"+93\x14\x14", b"+99\x14\x14"))
    with pytest.raises(mubeta.MubetaError, match="discontinuous"):
        mubeta.read(path)


def test_a_missing_part_of_a_recording_is_named(tmp_path):
    path = files.exported(".vhdr")(tmp_path, BLOCK)
    with pytest.raises(mubeta.MubetaError, match=r"Give the \.vhdr"):
        mubeta.read(path.with_suffix(".eeg"))
    path.with_suffix(".eeg").unlink()
    with pytest.raises(mubeta.MubetaError, match=r"missing.*block\.eeg"):
        mubeta.read(path)


@pytest.mark.parametrize("ending", [".csv", ".edf", ".vhdr", "_raw.fif", "_epo.fif"])
def test_a_file_with_no_eeg_is_refused_and_inspect_tells_its_columns(tmp_path, ending):
    path, names = tmp_path / f"a{ending}", ["EMG1", "EMG2"]
    info = mne.create_info(names, 128, "eeg")
    raw = mne.io.RawArray(BLOCK.microvolts[:256, :2].T / 1e6, info, verbose="error")
    if ending == ".csv":
        files.table(path, names, raw.get_data())
    elif ending == "_raw.fif":
        raw.save(path, verbose="error")
    elif ending == "_epo.fif":
        mne.make_fixed_length_epochs(raw, verbose="error").save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    with pytest.raises(mubeta.MubetaError, match="None of its 2 columns is EEG"):
        read_recording(path)
    found = mubeta.inspect(path)
    assert [problem.kind for problem in found.problems] == ["no-eeg"]
    assert [column.name for column in found.columns] == names
