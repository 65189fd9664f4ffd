"""`decode`: recordings, as if they were live."""

import mne
import numpy as np
import pandas as pd
import pytest
from support.commands import cli
from support.online import calm, signal, trials

import mubeta
from mubeta.eeg.headsets.channels import EPOC


@pytest.fixture
def model(calibrated):
    return calibrated / "model.json"


def write(path, samples, channels=EPOC, sfreq=128, cues=()):
    raw = mne.io.RawArray(samples / 1e6, mne.create_info(list(channels), sfreq, "eeg"), verbose=0)
    raw.set_annotations(mne.Annotations([t for t, _ in cues], 3, [f"cue/{c}" for _, c in cues]))
    raw.save(path, fmt="double", verbose="error")
    return path


@pytest.fixture(scope="module")
def samples():
    return signal(*calm(10), *trials("left", "idle", "right"))


def test_it_needs_no_markers(model, samples, tmp_path):
    outcome = cli("decode", model, write(tmp_path / "a.fif", samples), "--out", tmp_path / "out")
    assert outcome.status == 0, outcome.output
    frames, commands = (pd.read_csv(tmp_path / f"out/{n}.csv") for n in ("frames", "commands"))
    assert list(frames) == ["file", "time_s", "p_idle", "p_left", "p_right", "state"]
    assert list(frames["time_s"][:2]) == [7 / 128, 15 / 128]
    assert list(commands) == ["file", "time_s", "command"]
    in_tasks = commands.query("10 < time_s < 14 or 28 < time_s < 32")
    assert list(in_tasks["command"]) == ["left", "right"]
    assert not (tmp_path / "out/index.html").exists()


@pytest.mark.slow
def test_markers_add_scores_and_a_page_and_change_no_frame(model, samples, tmp_path):
    cues = [(10, "left"), (19, "idle"), (28, "left")]  # the participant did right in the last
    cued = mubeta.decode(model, write(tmp_path / "b.fif", samples, cues=cues), tmp_path / "out")
    bare = mubeta.decode(model, write(tmp_path / "a.fif", samples))
    pd.testing.assert_frame_equal(cued.frames.iloc[:, 1:], bare.frames.iloc[:, 1:])
    assert list(cued.trials["correct"]) == [True, True, False]
    scores = cued.scores.iloc[-1]
    assert list(scores[["trials_right", "commands_hit", "commands_wrong"]]) == [0.75, 0.5, 0.5]
    assert scores["idle_min"] == pytest.approx((37 - 10) / 60, abs=0.01)
    assert "75 %" in (tmp_path / "out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("n_samples", [700, 1603, 3333])
def test_a_file_cut_short_gives_the_same_frames_up_to_the_cut(model, samples, tmp_path, n_samples):
    whole = mubeta.decode(model, write(tmp_path / "a.fif", samples)).frames.iloc[:, 1:]
    cut = mubeta.decode(model, write(tmp_path / "b.fif", samples[:, :n_samples])).frames.iloc[:, 1:]
    assert len(cut) == n_samples // 8
    pd.testing.assert_frame_equal(cut, whole[: len(cut)], atol=1e-9)


def test_channels_are_taken_by_name(model, samples, tmp_path):
    usual = mubeta.decode(model, write(tmp_path / "a.fif", samples)).frames
    other = write(tmp_path / "b.fif", np.vstack([samples[:1], samples[::-1]]), ["Cz", *EPOC[::-1]])
    np.testing.assert_allclose(mubeta.decode(model, other).frames["p_left"], usual["p_left"])


def test_a_file_that_does_not_fit_is_refused_with_the_difference(model, samples, tmp_path):
    write(tmp_path / "fits.fif", samples)
    write(tmp_path / "other.fif", samples[1:], EPOC[1:], sfreq=125)
    outcome = cli("decode", model, tmp_path, "--out", tmp_path / "out")
    assert outcome.status == 1
    assert "lacks AF3" in outcome.output
    assert "125 samples a second, and the model needs 128" in outcome.output
    assert set(pd.read_csv(tmp_path / "out/frames.csv")["file"]) == {"fits.fif"}


def test_one_class_has_no_accuracy_and_a_held_trial_no_answer(model, samples, tmp_path):
    dead = np.vstack([0 * samples[:1], samples[1:]])
    decoded = mubeta.decode(model, write(tmp_path / "a.fif", dead, cues=[(19, "idle")]))
    assert decoded.trials[["predicted", "correct"]].to_numpy().tolist() == [["", False]]
    assert decoded.scores["trials_right"].isna().all()


@pytest.mark.slow
def test_scores_on_the_calibrations_own_file_are_warned_of(model, calibrated):
    assert "too good" in " ".join(mubeta.decode(model, calibrated / "data").warnings)


def test_another_participant_than_the_models_is_named(model, samples, tmp_path):
    paths = [write(tmp_path / f"sub-0{n}_eeg.fif", n * samples[:, :1280]) for n in (1, 2)]
    said = [warning for warning in mubeta.decode(model, paths).warnings if "model is of" in warning]
    assert said == ["sub-02_eeg.fif: It is of participant 02, and the model is of 01."]


def test_someone_elses_tables_are_not_replaced(model, calibrated, tmp_path):
    (tmp_path / "trials.csv").write_text("mine")
    with pytest.raises(mubeta.MubetaError, match="would replace"):
        mubeta.decode(model, calibrated / "data", tmp_path)
