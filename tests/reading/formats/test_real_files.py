"""Other people's real files, against their known answers."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
from support.commands import cli

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording


@pytest.fixture
def inspect(real_data):
    def run(name):
        outcome = cli("inspect", real_data / name, "--json")
        assert outcome.status == 0, outcome.output
        found = json.loads(outcome.output)
        return found | {
            "kinds": {problem["kind"]: problem["message"] for problem in found["problems"]}
        }

    return run


@pytest.mark.parametrize(
    ("name", "shape", "n_markers"),
    [
        ("minimal", (3, 9), 9),
        ("empty_streams", (1, 10), 1),
        ("twochannel_string_marker", (64, 1), 2),
    ],
)
def test_xdfs_example_files_open(real_data, name, shape, n_markers):
    recording = read_recording(real_data / f"xdf/{name}.xdf")
    assert recording.raw.get_data().shape == shape
    assert recording.marker_counts.total() == n_markers


def test_clock_resets(real_data):
    recording = read_recording(real_data / "xdf/clock_resets.xdf")
    assert (recording.raw.n_times - recording.n_filled, len(recording.markers)) == (27_815, 175)


def test_epoc_noise_is_named_and_refused(inspect, real_data, tmp_path):
    found = inspect("xdf/epoc_noise.xdf")
    assert {"noise", "no-labels"} <= set(found["kinds"])
    assert (len(found["channels"]), found["command"]) == (14, None)
    outcome = cli("analyze", real_data / "xdf/epoc_noise.xdf", "--out", tmp_path, "--event=a=897")
    assert outcome.status == 2
    assert "noise" in outcome.output


def test_lost_samples(inspect, real_data):
    found = inspect("xdf/openbci_imagery_lost_samples.xdf")
    assert (found["markers"]["2"], found["markers"]["3"]) == (10, 10)
    assert found["kinds"]["flat"].startswith("5 channels")
    assert float(found["kinds"]["gap"].split()[0]) == pytest.approx(3, abs=1)
    assert "--event class-2=2 --event class-3=3" in found["command"]
    path = real_data / "xdf/openbci_imagery_lost_samples.xdf"
    results = mubeta.analyze(path, events={"left": 2, "right": 3}, reject="none")
    assert set(results.trials["reason"]) == {"", "gap: the EEG dropped out"}
    assert results.r2["channel"].nunique() == 11


def test_duplicate_marker_streams(inspect):
    found = inspect("xdf/openbci_imagery_duplicate_markers.xdf")
    assert [found["markers"][name] for name in "123"] == [10, 10, 10]
    assert "gap" not in found["kinds"]


def test_the_echo_of_a_marker_stream_is_left_out(inspect):
    found = inspect("xdf/gusbamp_two_marker_streams.xdf")
    assert (len(found["channels"]), found["channels"][0], found["sfreq"]) == (16, "F3", 256)
    assert sum(found["markers"].values()) == 89
    assert "602 markers" in found["kinds"]["marker-streams"]


def test_truncated(real_data):
    with pytest.warns(mubeta.MubetaWarning) as caught:
        assert mubeta.read(real_data / "xdf/openbci_truncated.xdf").n_times == 2760
    assert "cut short" in str(caught[0].message)


@pytest.mark.parametrize(
    ("name", "n_markers", "cause"),
    [
        ("xdf/empty_eeg.xdf", 12, "0 samples"),
        ("xdf/markers_only.xdf", 471, "no EEG"),
        ("emotiv/emotivpro_no_raw_eeg.csv", 0, "without the raw EEG"),
    ],
)
def test_files_with_no_eeg_say_so(inspect, real_data, name, n_markers, cause):
    found = inspect(name)
    assert (found["channels"], sum(found["markers"].values())) == ([], n_markers)
    assert cause in found["kinds"]["no-eeg"]
    with pytest.raises(mubeta.MubetaError, match=cause):
        mubeta.read(real_data / name)


def test_not_valid(real_data):
    outcome = cli("inspect", real_data / "xdf/not_valid.xdf")
    assert outcome.status == 2
    assert "not valid XDF" in outcome.output


def test_emotivpro_edf(real_data):
    with pytest.warns(mubeta.MubetaWarning, match="no markers"):
        raw = mubeta.read(real_data / "emotiv/emotivpro_epoc_x.edf")
    assert (raw.ch_names, raw.n_times, raw.info["sfreq"]) == (list(EPOC), 13_568, 128)
    assert np.median(raw.get_data("AF3")) == pytest.approx(3611.8e-6, abs=0.05e-6)


def test_both_testbench_files_are_the_same(real_data):
    titled, plain = (read_recording(path) for path in sorted(real_data.glob("emotiv/testbench*")))
    for recording in (titled, plain):
        assert (recording.raw.get_data().shape, recording.raw.info["sfreq"]) == ((14, 1574), 128)
        assert recording.markers == [(pytest.approx(1469 / 128, abs=1e-5), "1")]
    np.testing.assert_array_equal(titled.raw.get_data(), plain.raw.get_data())


def test_bci2000_is_calibrated(real_data):
    folder = real_data / "bci2000"
    with pytest.warns(mubeta.MubetaWarning, match="StimulusCode"):
        raw = mubeta.read(folder / "eeg1_1.dat", labels=folder / "eeg64.loc")
    assert (len(raw.ch_names), raw.n_times, raw.info["sfreq"]) == (64, 19_696, 160)
    assert raw.get_data("C3")[0, :3] * 1e6 == pytest.approx([-11.513, -5.884, -8.443], abs=1e-3)
    counts = sum((read_recording(path).marker_counts for path in folder.glob("*.dat")), Counter())
    assert counts == {"1": 23, "2": 22}


def test_bci2000s_tutorial_peaks_at_22_hz_from_the_command_line(real_data, tmp_path):
    folder = real_data / "bci2000"
    options = ["--labels", folder / "eeg64.loc", "--event", "hands=1", "--subject", "tutorial"]
    assert (
        cli("analyze", folder, "--out", tmp_path, "--reject=none", "--tables-only", *options).status
        == 0
    )
    r2 = pd.read_csv(tmp_path / "r2.csv").set_index(["channel", "frequency_hz"])["r2"]
    assert (r2.idxmax(), r2["C3"].idxmax()) == (("C4", 22), 22)
    assert [r2["C4", 22], r2["C3", 22]] == pytest.approx([0.65, 0.54], abs=0.01)


def test_physionet(inspect):
    found = inspect("physionet/S001/S001R06.edf")
    assert (len(found["channels"]), found["channels"][0], found["sfreq"]) == (64, "FC5", 160)
    assert (set(found["cues"]), sum(found["cues"].values())) == ({"fists", "feet"}, 15)
    assert len(inspect("physionet/S003/S003R03.edf")["channels"]) == 17


def test_the_graz_epochs(real_data):
    recordings = map(read_recording, sorted(real_data.glob("bci-iv-2b/*.gz")))
    facts = [
        (*r.raw.ch_names, r.raw.info["sfreq"], *sorted(r.marker_counts), len(r.markers))
        for r in recordings
    ]
    assert {fact[:-1] for fact in facts} == {("C3", "Cz", "C4", 250, "left", "right")}
    assert (len(facts), sum(fact[-1] for fact in facts)) == (45, 6520)
