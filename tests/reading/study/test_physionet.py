import socket

import pytest
from support.commands import cli

import mubeta
from mubeta.reading.study.fetch import RUNS, parse_subjects


@pytest.fixture(autouse=True)
def offline(monkeypatch):
    def refuse(*_, **__):
        raise OSError("the tests are offline")

    monkeypatch.setattr(socket, "getaddrinfo", refuse)


def test_the_recipe_gives_the_independent_figures(real_data):
    results = mubeta.analyze(
        real_data / "physionet", channels="epoc", reject="none", controls=False
    )
    assert results.complete
    assert set(results.accuracy["n_trials"]) == {45}
    cohort = 100 * results.cohort.set_index(["decoder", "scenario", "condition"])["accuracy"]
    assert (cohort["riemann"]["all"] >= [84, 78]).all()
    means = cohort["r2-svm"]
    assert means["all"].to_dict() == pytest.approx({"execution": 75.2, "imagery": 70.2}, abs=3)
    assert means["motor"].to_dict() == pytest.approx({"execution": 66.7, "imagery": 65.7}, abs=3)
    band = results.r2.query("8 <= frequency_hz <= 30")
    peaks = band.loc[band.groupby(["subject", "condition"])["r2"].idxmax()]
    peaks = peaks.set_index(["subject", "condition"])[["channel", "frequency_hz", "r2"]]
    assert list(peaks.loc["S004", "execution"]) == ["O1", 12, pytest.approx(0.35, abs=0.01)]
    assert list(peaks.loc["S004", "imagery"]) == ["AF4", 10, pytest.approx(0.37, abs=0.01)]
    assert list(peaks.loc["S007", "execution"]) == ["P7", 12, pytest.approx(0.37, abs=0.01)]


def test_rejection_keeps_most_trials_of_people_who_blink_and_costs_little(real_data):
    results = mubeta.analyze(
        real_data / "physionet", channels="epoc", decoders="r2-svm", controls=False
    )
    assert results.trials.groupby(["subject", "condition"])["kept"].mean().min() >= 0.75
    means = 100 * results.cohort.query("scenario == 'all'").set_index("condition")["accuracy"]
    assert means["execution"] > 75.2 - 2
    assert means["imagery"] > 70.4 - 2


def test_fetch_takes_what_is_already_there(tmp_path):
    folder = tmp_path / "MNE-eegbci-data/files/eegmmidb/1.0.0"
    for subject in ("S001", "S002"):
        (folder / subject).mkdir(parents=True)
        for run in RUNS:
            (folder / subject / f"{subject}R{run:02d}.edf").touch()
    outcome = cli("fetch", "physionet", "--subjects", "1-2", "--data", tmp_path)
    assert outcome.status == 0
    assert f"12 recordings of physionet are in {folder}" in outcome.output


def test_fetch_without_a_connection_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("time.sleep", lambda _: None)  # the downloader's pauses between tries
    outcome = cli("fetch", "physionet", "--subjects", "1", "--data", tmp_path)
    assert outcome.status == 2
    assert "internet connection" in outcome.output


def test_subjects_are_numbers_and_ranges():
    assert parse_subjects("1-3, S007,2") == [1, 2, 3, 7]
    for wrong in ("0", "110", "3-1", "one", ""):
        with pytest.raises(mubeta.MubetaError, match="1 to 109"):
            parse_subjects(wrong)
