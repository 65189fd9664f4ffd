"""Trials that were saved without their pauses, by every kind of clock, and real drop-outs."""

import numpy as np
import pandas as pd
import pytest
from support.students import LABELS, NAMES, UNIX, eeg

import mubeta
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.signals import ReadOptions

ROWS = np.arange(20 * 512)
TRIAL, WITHIN = np.divmod(ROWS, 512)
CLOCKS = {
    "whole seconds": np.floor(UNIX + ROWS / 128 + 3.3 * TRIAL),
    "bursts": UNIX + 9 * TRIAL + (WITHIN // 60 + 1) * 60 / 128 + WITHIN % 60 * 1e-5,
    "milliseconds": np.round(1000 * (ROWS / 128 + 2.5 * TRIAL)),
    "anew": WITHIN / 128,
}


def table(stamps, **columns):
    return pd.DataFrame(eeg(len(ROWS)).T, columns=NAMES).assign(time=stamps, **columns)


def assert_is_whole(recording):
    assert recording.raw.info["sfreq"] == pytest.approx(128, rel=1e-4)
    assert [at for at, _ in recording.markers] == pytest.approx(range(0, 80, 4), abs=0.01)
    assert (recording.bad_spans, recording.samples.lost) == ([], 0)
    assert "clock" not in [problem.kind for problem in recording.problems]


@pytest.mark.parametrize("clock", CLOCKS)
def test_pieces_of_one_table_are_whole(tmp_path, clock):
    table(CLOCKS[clock], label=LABELS[TRIAL]).to_csv(tmp_path / "a.csv", index=False)
    assert_is_whole(read_recording(tmp_path / "a.csv"))


@pytest.mark.parametrize("clock", CLOCKS)
def test_files_of_trials_are_whole(tmp_path, clock):
    for number, trial in table(CLOCKS[clock]).groupby(TRIAL):
        trial.to_csv(tmp_path / f"{number}.csv", index=False)
    assert_is_whole(read_recording(tmp_path, ReadOptions(trial_files=True)))


@pytest.mark.parametrize("row_s", [0, 2e-5])
def test_one_stamp_for_each_trial_gives_no_rate(tmp_path, row_s):
    frame = table(UNIX + 6.0 * TRIAL + row_s * WITHIN, label=LABELS[TRIAL])
    frame.to_csv(path := tmp_path / "a.csv", index=False)
    with pytest.raises(mubeta.MubetaError, match="Give the rate"):
        read_recording(path)
    assert_is_whole(read_recording(path, ReadOptions(sfreq=128)))


@pytest.mark.parametrize("clock", [UNIX + ROWS / 128 + 5 * TRIAL, CLOCKS["bursts"]])
@pytest.mark.parametrize("as_files", [False, True])
def test_a_drop_out_within_a_trial_does_not_make_two_trials(tmp_path, as_files, clock):
    frame = table(clock, label=LABELS[TRIAL]).drop(range(1716, 1836))
    for number, part in frame.groupby(frame.index // 512 * as_files):
        part.to_csv(tmp_path / f"{number}.csv", index=False)
    path = tmp_path if as_files else tmp_path / "0.csv"
    recording = read_recording(path, ReadOptions(trial_files=as_files))
    assert (len(recording.markers), recording.samples.lost) == (20, 120)


@pytest.mark.parametrize("kind", ["many", "regular"])
def test_drop_outs_are_no_pauses(tmp_path, kind):
    is_lost = (ROWS % 700 > 679) & (kind == "regular")
    for start in np.random.default_rng(0).integers(100, 10_000, 22 * (kind == "many")):
        is_lost[start : start + 100] = True
    table(ROWS / 128)[~is_lost].to_csv(tmp_path / "a.csv", index=False)
    recording = read_recording(tmp_path / "a.csv")
    assert (recording.samples.lost, len(recording.breaks_s)) == (is_lost.sum(), 0)
