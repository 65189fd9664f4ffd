"""Whose trials a folder or an array holds, which labels are theirs, and where their cues are."""

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from support import students
from support.students import (
    CUES,
    LABELS,
    NAMES,
    UNIX,
    eeg,
    labelled,
    trial_files,
    trials,
)

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.recording import PATHS
from mubeta.reading.recordings.signals import ReadOptions


def with_columns(**columns):
    def write(path, trial, number):
        own = {name: make(number) for name, make in columns.items()}
        pd.DataFrame(trial.T, columns=NAMES).assign(**own).to_csv(path, index=False)

    return write


@pytest.mark.parametrize("prefix", ["P", "user"])
def test_numbered_people_in_one_folder_are_refused(tmp_path, prefix):
    with pytest.raises(mubeta.MubetaError, match="2 participants"):
        mubeta.inspect(trial_files(tmp_path, prefix + "{label}_{side}_{n}.csv"), trial_files=True)


@pytest.mark.parametrize("people", [("ana", "bo"), ("S1", "S2")])
def test_files_that_may_be_several_peoples_are_refused_unless_they_are_sessions(tmp_path, people):
    for number, path in enumerate(sorted(trial_files(tmp_path, "{side}_{n}.csv").iterdir())):
        path.rename(path.with_name(f"{people[number % 2]}_{path.name}"))
    pooled = {side: f"*{side}*" for side in ("left", "right")}
    for events in (None, pooled):
        with pytest.raises(mubeta.MubetaError, match="may be of several people"):
            mubeta.inspect(tmp_path, trial_files=True, events=events)
    each = {side: [f"{person}_{side}*" for person in people] for side in pooled}
    assert mubeta.inspect(tmp_path, trial_files=True, events=each).cues == {"left": 10, "right": 10}
    for number, person in enumerate(people, start=1):
        (folder := tmp_path / f"session{number}").mkdir()
        for path in sorted(tmp_path.glob(f"{person}_*")):
            path.rename(folder / path.name)
    assert mubeta.inspect(tmp_path, trial_files=True, events=pooled).cues == {
        "left": 10,
        "right": 10,
    }


@pytest.mark.parametrize("kinds", [("train", "test"), ("hand", "foot"), ("trials1", "trials2")])
def test_parts_of_a_study_and_limbs_are_no_people(tmp_path, kinds):
    for number, path in enumerate(sorted(trial_files(tmp_path, "{side}_{n}.csv").iterdir())):
        path.rename(path.with_name(f"{kinds[number % 2]}_{path.name}"))
    assert len(mubeta.inspect(tmp_path, trial_files=True).markers) == 20


def test_folders_of_sessions_are_not_proposed_as_people(tmp_path):
    for number, path in enumerate(sorted(trial_files(tmp_path).iterdir())):
        (folder := tmp_path / f"session{number // 10}").mkdir(exist_ok=True)
        path.rename(folder / path.name)
    assert mubeta.inspect(tmp_path).cues == {"left": 10, "right": 10}


@pytest.mark.filterwarnings("ignore:The inplace keyword")  # MNE's, in reading metadata
@pytest.mark.parametrize(("name", "people"), [("subject", [1, 2]), ("Patient_ID", ["ana", "bo"])])
def test_a_column_or_a_variable_of_several_people_is_refused(tmp_path, name, people):
    def stored(whose):
        np.savez(tmp_path / "a.npz", x=trials(), y=LABELS, **{name: whose})
        info, table = mne.create_info(NAMES, 128, "eeg"), pd.DataFrame({name: whose})
        epochs = mne.EpochsArray(trials() / 1e6, info, metadata=table, verbose="error")
        epochs.save(tmp_path / "a_epo.fif", overwrite=True, verbose="error")
        labelled(tmp_path / "a.csv", **{name: whose})
        trial_files(tmp_path / "files", write=with_columns(**{name: whose.__getitem__}))
        return [(p, ReadOptions(sfreq=128, trial_files=p.is_dir())) for p in tmp_path.iterdir()]

    for path, options in stored(np.repeat(people, 10)):
        with pytest.raises(mubeta.MubetaError, match=f'(?i)"{name}", it holds 2 participants'):
            read_recording(path, options)
    assert all(read_recording(*each).markers for each in stored(np.repeat(people[0], 20)))


def test_a_list_of_the_studys_people_says_nothing_of_these_trials(tmp_path):
    np.savez(tmp_path / "a.npz", x=trials(), y=LABELS, subjects=["ana", "bo"])
    assert mubeta.inspect(tmp_path / "a.npz", sfreq=128).markers == {"1": 10, "2": 10}


def test_inspect_proposes_the_label_within_files_whose_names_show_no_class(tmp_path):
    trial_files(tmp_path, "trial_{n}.csv", with_columns(label=lambda n: students.SIDES[LABELS[n]]))
    found = mubeta.inspect(tmp_path, sfreq=128)
    assert found.cues == {"left": 10, "right": 10}
    assert "--trial-files --marker-stream label" in found.command


def test_a_marker_within_each_file_asks_where_the_cue_is(tmp_path):
    trial_files(tmp_path, write=with_columns(marker=lambda _: 1 * (np.arange(256) == 128)))
    with pytest.raises(mubeta.MubetaError, match="markers of their own in marker"):
        mubeta.read(tmp_path, trial_files=True, sfreq=128)
    for name, first_s in (("marker", 1), (PATHS, 0)):
        options = ReadOptions(trial_files=True, sfreq=128, marker_stream=name)
        recording = read_recording(tmp_path, options)
        assert [at for at, _ in recording.markers] == list(range(first_s, 40, 2))
    found = mubeta.inspect(tmp_path, trial_files=True, sfreq=128, marker_stream=PATHS)
    assert found.cues == {"left": 10, "right": 10}


def test_trials_whose_time_begins_below_zero_have_their_cue_at_zero(tmp_path):
    times = np.arange(256) / 128 - 0.5
    folder = trial_files(tmp_path / "files", write=with_columns(time=lambda _: times))
    np.savez(tmp_path / "a.npz", x=trials(), y=LABELS, times=times)
    frame = pd.read_csv(labelled(tmp_path / "a.csv")).assign(time=np.tile(times, 20))
    frame.to_csv(tmp_path / "a.csv", index=False)
    for path in (folder, tmp_path / "a.npz", tmp_path / "a.csv"):
        markers = read_recording(path, ReadOptions(trial_files=path.is_dir())).markers
        assert [at for at, _ in markers] == pytest.approx(np.arange(0.5, 40, 2))


def test_labels_go_with_the_array_whose_name_agrees(tmp_path):
    for name, array in {"X_train": trials(), "X_test": trials(), "y_train": LABELS}.items():
        np.save(tmp_path / name, array)
    assert mubeta.inspect(tmp_path / "X_test.npy", sfreq=128).markers == {}
    np.save(tmp_path / "y_test", LABELS + 2)
    recording = read_recording(tmp_path / "X_test.npy", ReadOptions(sfreq=128))
    assert recording.marker_counts == {"3": 10, "4": 10}


def test_runs_in_a_cell_array_are_not_proposed_as_classes(tmp_path):
    cues = {"trial": np.array([*CUES]) * 128 + 1, "y": [*CUES.values()], "fsample": 128}
    runs = [{"X": eeg(7680, seed=n).T, "artifacts": np.arange(8) // 7, **cues} for n in (0, 1)]
    savemat(tmp_path / "a.mat", {"data": np.array(runs, object)})
    found = mubeta.inspect(tmp_path / "a.mat")
    assert (found.markers, found.sfreq) == ({"1": 4, "2": 4}, 128)


def test_withheld_labels_are_no_class(tmp_path):
    np.savez(tmp_path / "a.npz", x=trials(), y=np.where(np.arange(20) < 16, LABELS, np.nan))
    found = mubeta.inspect(tmp_path / "a.npz", sfreq=128)
    assert (found.markers["unlabelled"], set(found.classes)) == (4, {"1", "2"})


def test_milliseconds_are_not_taken_for_samples(tmp_path):
    np.savez(path := tmp_path / "a.npz", x=eeg(60_000), onsets_ms=np.array([*CUES]) * 1000, fs=500)
    assert read_recording(path).markers == []
    with pytest.raises(mubeta.MubetaError, match="has to count samples"):
        read_recording(path, ReadOptions(variables={"onsets": "onsets_ms"}))


@pytest.mark.parametrize("name", ["a.npy", "a.csv"])
def test_brainflows_array_as_it_comes(tmp_path, name):
    rows, samples = np.zeros((24, 2000)), np.arange(2000)
    rows[0], rows[1:12], rows[22], rows[23, 500] = (
        samples % 256,
        eeg(2000, 11),
        UNIX + samples / 250,
        1,
    )
    path = tmp_path / name
    np.save(path, rows) if name == "a.npy" else np.savetxt(path, rows, delimiter=",")
    recording = read_recording(path)
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, rows[1:9], atol=1e-6)
    assert recording.markers == [(2, "1")]
