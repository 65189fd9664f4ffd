from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.recordings import protocol, streams, write_xdf

from mubeta import analyze, schedule
from mubeta.acquisition.session.verdict import judge
from mubeta.reading.recordings.file_names import verdict_path


def verdict(
    tmp_path,
    spoil=lambda eeg, markers: (eeg, markers),
    lateness=(0.001,) * 12,
    drift_s=0.0,
    n_trials=4,
    effect=1.4,
):
    eeg, markers = streams(n_trials, effect=effect)
    file = SimpleNamespace(
        path=write_xdf(tmp_path / "a_eeg.xdf", *spoil(eeg, markers)),
        block=schedule(protocol(blocks={"trials": n_trials}), "01")[0],
        first_trial=1,
        unrecorded_drift_s=drift_s,
        sent=[(at, name) for at, (name,) in zip(markers.stamps, markers.values, strict=True)],
    )
    return judge(file, lateness, markers.stamps[-1] + 3)


def only(stream, kept):
    values = (
        [stream.values[i] for i in kept] if isinstance(stream.values, list) else stream.values[kept]
    )
    return replace(stream, stamps=stream.stamps[kept], values=values)


def faults(result):
    return {line.label: line.message for line in result.lines if not line.is_fine}


def test_a_whole_block_is_good(tmp_path):
    result = verdict(tmp_path)
    assert result.good
    assert result.n_finished == 4
    assert verdict_path(result.path).name == "a_verdict.txt"
    assert "5,120 received of 5,120 expected" in str(result)


def test_an_electrode_that_fails_late_in_the_block_is_named(tmp_path):
    def rail(eeg, markers):
        values = eeg.values.copy()
        values[3600:, 3] = values[3600, 3] + 100
        return replace(eeg, values=values), markers

    assert faults(verdict(tmp_path, rail))["Bad channels"] == "flat or railing at times FC5"


def test_a_gap_is_counted_in_samples_and_trials(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (only(e, np.r_[:640, 704:5120]), m)))
    assert set(found) == {"Trials", "Samples", "Gaps"}
    assert found["Samples"].startswith("5,056 received of 5,120")


def test_eeg_that_ends_early_falls_short_of_what_was_presented(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (only(e, np.r_[:2000]), m)))
    assert found["Samples"].startswith("2,000 received of 4,864")


def test_missing_markers_and_late_flips_are_told(tmp_path):
    found = faults(verdict(tmp_path, lambda e, m: (e, only(m, np.r_[:9])), [0.001, 0.08]))
    assert found["Markers"].startswith("9 of 12 saved")
    assert found["Late flips"] == "1 of 2; the latest was 80 ms late"


@pytest.mark.parametrize(
    "spoil",
    [
        lambda e, m: (
            replace(e, values=np.random.default_rng(0).uniform(0, 8402, e.values.shape)),
            m,
        ),
        lambda e, m: (only(e, np.r_[:0]), m),
    ],
)
def test_noise_or_no_eeg_is_not_usable(tmp_path, spoil):
    assert "NOT USABLE" in str(verdict(tmp_path, spoil))


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda e, m: (replace(e, stamps=e.stamps - 900), m), "do not overlap"),
        (
            lambda e, m: (only(e, np.flatnonzero(np.arange(5120) % 576 > 63)), m),
            "dropped out (4 trials)",
        ),
        (lambda e, m: (e, only(m, np.r_[:0])), "none of their markers reached the file"),
        (lambda e, m: (only(e, np.r_[:0]), m), "no EEG samples"),
        (lambda e, m: (replace(e, values=0 * e.values), m), "No channel holds EEG"),
    ],
)
def test_not_usable_gives_its_cause_first(tmp_path, spoil, cause):
    heading, first, *_ = str(verdict(tmp_path, spoil)).splitlines()
    assert heading.endswith("NOT USABLE")
    assert first.startswith("! Cause")
    assert cause in first


def test_stamps_that_drifted_with_no_record_of_it_are_a_fault(tmp_path):
    assert "200 ms" in faults(verdict(tmp_path, drift_s=-0.2))["Clock"]


def line(result, label):
    return next(each for each in result.lines if each.label == label)


@pytest.mark.parametrize(
    ("rows", "wave", "words"),
    [
        ([0, 13], 300 * np.hanning(45), "blink only between"),
        ([4, 9], 80 * np.sin(1.9 * np.arange(90)), "jaw, face and neck"),
    ],
    ids=["blinks", "muscle"],
)
def test_it_says_what_the_analysis_will_keep(tmp_path, rows, wave, words):
    def spoil(eeg, markers):
        cues = [at for at, (m,) in zip(markers.stamps, markers.values, strict=True) if "cue" in m]
        for start in np.searchsorted(eeg.stamps, cues[:14:2]) + 128:
            eeg.values[start : start + len(wave), rows] += wave[:, None]
        return eeg, markers

    result = verdict(tmp_path, spoil, n_trials=18)
    n_kept = analyze(result.path, decoders="riemann", controls=False).trials["kept"].sum()
    assert n_kept <= 11
    assert faults(result)["Kept"].startswith(f"{n_kept} of 18 trials; lost to")
    assert words in faults(result)["Kept"]


@pytest.mark.parametrize(("effect", "words"), [(1.4, " falls by "), (0, "No fall")])
def test_after_executed_movement_it_says_whether_a_rhythm_falls(tmp_path, effect, words):
    assert words in line(verdict(tmp_path, n_trials=18, effect=effect), "Rhythm").message


def test_noise_of_the_size_of_eeg_is_a_fault(tmp_path):
    def spoil(eeg, markers):
        return replace(
            eeg, values=np.random.default_rng(0).normal(0, 40, eeg.values.shape)
        ), markers

    assert faults(result := verdict(tmp_path, spoil))["Bad channels"].startswith("unlike EEG AF3")
    assert not result.good


@pytest.mark.parametrize("is_scattered", [False, True])
def test_the_gaps_add_up_to_what_is_missing(tmp_path, is_scattered):
    def spoil(eeg, markers):
        index = np.arange(len(eeg.stamps))
        lost = index % 4 == 1 if is_scattered else abs(index - len(index) / 2) < len(index) / 8
        return only(replace(eeg, stamps=eeg.stamps[0] + index / 128), index[~lost]), markers

    assert "25 % of the samples" in faults(verdict(tmp_path, spoil, n_trials=8))["Gaps"]


@pytest.mark.parametrize("frozen_s", [8, 20])
def test_a_backlog_that_is_stamped_on_arrival_costs_no_earlier_trial(tmp_path, frozen_s):
    def spoil(eeg, markers):
        start = markers.stamps[2] + 2  # after the first trial
        kept = np.flatnonzero(eeg.stamps < start + frozen_s + 1)
        waited = start + frozen_s + (eeg.stamps - start) / 300
        stamps = np.where(eeg.stamps > start, np.maximum(waited, eeg.stamps), eeg.stamps)
        return only(replace(eeg, stamps=stamps), kept), only(markers, [0, 1, 2])

    result = verdict(tmp_path, spoil)
    assert result.usable
    assert result.n_finished == 1
    assert "at 128.0 Hz" in str(result)
