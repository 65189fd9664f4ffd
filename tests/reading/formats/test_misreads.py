"""Files that students have, and that are easy to misread without a word."""

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from support import students
from support.recordings import write_xdf
from support.students import CUES, LABELS, NAMES, UNIX, eeg, labelled

import mubeta
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.quality.check import SignalCheck
from mubeta.eeg.quality.states import State
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.writer import StreamData

QUICK = {"reference": "none", "controls": False, "permute": False, "decoders": ["r2-svm"]}
SIDES = {"events": {"left": "1", "right": "2"}, "contrast": "left-vs-right", "reject": "none"}


def said(inspection):
    return " ".join(problem.message for problem in inspection.problems)


def fif(path, markers, kind="eeg", seed=0):
    raw = mne.io.RawArray(eeg(7680, seed=seed) / 1e6, mne.create_info(NAMES, 128, kind), verbose=0)
    raw.set_annotations(mne.Annotations(list(markers), 0, list(markers.values())))
    raw.save(path, verbose="error")
    return path


def xdf(path, *streams):
    cues = [[students.SIDES[label]] for label in CUES.values()]
    markers = StreamData(Layout("cues", "Markers", 1, 0, "string"), np.array([*CUES]) + 100.0, cues)
    return write_xdf(path, *streams, markers)


@pytest.mark.parametrize(
    "pause_s",
    [2, 0.2, 0.5, 30, np.random.default_rng(0).uniform(1, 14, 20)],
    ids=lambda p: str(p)[:5],
)
@pytest.mark.parametrize("sfreq", [None, 128])
def test_trials_without_their_pauses_are_whole_and_at_their_rate(tmp_path, pause_s, sfreq):
    path = labelled(tmp_path / "a.csv", pause_s)
    recording = read_recording(path)
    assert recording.raw.info["sfreq"] == 128
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, np.hstack(students.trials()))
    results = mubeta.analyze(path, sfreq=sfreq, **SIDES, **QUICK)
    assert results.trials["class"].tolist() == [students.SIDES[label] for label in LABELS]
    assert results.trials["kept"].all()
    assert results.r2.nlargest(1, "r2")["frequency_hz"].item() in (10, 11, 12)


@pytest.mark.parametrize("burst", [1, 8, 32])
def test_pieces_whose_stamps_jitter_or_come_in_bursts(tmp_path, burst):
    frame, rows = pd.read_csv(path := labelled(tmp_path / "a.csv", 2)), np.arange(5120)
    late = (burst - 1 - rows % burst) / 128 + np.random.default_rng(0).uniform(0, 0.002, 5120)
    frame["timestamp"] = np.maximum.accumulate(frame["timestamp"] + late)
    frame.to_csv(path, index=False, float_format="%.6f")
    found = mubeta.inspect(path)
    assert (found.sfreq, found.markers) == (pytest.approx(128, rel=0.002), {"1": 10, "2": 10})
    assert (found.samples.kept, found.samples.lost) == (5120, 0)


def test_pieces_too_short_to_tell_from_bursts_ask_which_rate_is_true(tmp_path):
    frame = pd.read_csv(path := students.continuous(tmp_path / "a.csv"))
    frame["timestamp"] += np.arange(len(frame)) // 64 * 0.5
    frame.to_csv(path, index=False, float_format="%.4f")
    with pytest.raises(
        mubeta.MubetaError, match=r"spaced as for 128 Hz.* give 64\.\d Hz.*`sfreq=`"
    ):
        mubeta.read(path)
    with pytest.raises(mubeta.MubetaError, match="50% of the samples are missing"):
        mubeta.read(path, sfreq=128)
    assert mubeta.inspect(path, sfreq=64).sfreq == 64


def test_a_script_that_stalls_and_catches_up_has_no_pauses(tmp_path):
    frame = pd.read_csv(path := students.continuous(tmp_path / "a.csv"))
    frame["timestamp"] = np.maximum(frame["timestamp"], frame["timestamp"] // 2 * 2 + 0.25)
    frame.to_csv(path, index=False, float_format="%.6f")
    recording = read_recording(path)
    assert (recording.raw.info["sfreq"], len(recording.breaks_s)) == (128, 0)


def test_a_rate_far_from_the_one_in_a_protocol_is_a_warning(tmp_path):
    (protocol := tmp_path / "p.toml").write_text("[analysis]\nsfreq = 256")
    results = mubeta.analyze(labelled(tmp_path / "a.csv", 2), protocol=protocol, **SIDES, **QUICK)
    assert "the file itself gives 128 Hz" in " ".join(results.warnings())


def test_a_trials_number_parts_neighbours_and_without_one_a_warning_says_so(tmp_path):
    numbered = labelled(tmp_path / "a.csv", trial=range(20))
    assert mubeta.analyze(numbered, sfreq=128, **SIDES, **QUICK).trials["kept"].sum() == 20
    plain = mubeta.analyze(labelled(tmp_path / "b.csv"), sfreq=128, folds=2, **SIDES, **QUICK)
    assert "may have merged" in " ".join(plain.warnings())


@pytest.mark.parametrize(
    ("labels", "markers"),
    [
        (LABELS - 1, "01"),
        (2 * LABELS - 3, ["-1", "1"]),
        (np.array(["none", "up"])[LABELS - 1], ["none", "up"]),
    ],
)
def test_any_label_on_every_row_is_a_class(tmp_path, labels, markers):
    path = labelled(tmp_path / "a.csv", labels=labels, trial=range(20))
    assert mubeta.inspect(path, sfreq=128).markers == dict.fromkeys(markers, 10)


@pytest.mark.parametrize(
    ("header", "index"),
    [(False, False), (True, False), (True, True), ([*"abcdefghijklmnopqrsuvwxy", "hand"], False)],
)
def test_brainflows_columns_with_a_label_added(tmp_path, header, index):
    rows, rng = np.arange(2000), np.random.default_rng(0)
    others = [*rng.normal(0, 0.3, (3, 2000)), rows * 0 + 192, *rng.integers(0, 256, (6, 2000))]
    columns = [rows % 256, *(eeg(2000, 8) + 2e4), *others, *[0 * rows] * 3, UNIX + rows / 250]
    frame = pd.DataFrame(np.column_stack([*columns, 0 * rows, rows // 500 % 2]))
    frame.to_csv(path := tmp_path / "a.csv", header=header, index=index, float_format="%.4f")
    found = mubeta.inspect(path, events={"idle": "0", "grasp": "1"})
    assert (len(found.channels), found.sfreq, found.cues) == (8, 250, {"idle": 2, "grasp": 2})
    assert mubeta.inspect(path).markers == {"0": 2, "1": 2}


def test_a_wide_table_of_eeg_is_not_taken_for_a_board(tmp_path):
    rows = np.arange(1000)
    columns = [rows, *eeg(1000, 12), UNIX + rows / 250, rows // 250 % 2]
    names = ["index", *(f"ch{n}" for n in range(12)), "timestamp", "label"]
    pd.DataFrame(np.column_stack(columns), columns=names).to_csv(tmp_path / "a.csv", index=False)
    assert len(mubeta.inspect(tmp_path / "a.csv").channels) == 12


def test_own_runs_with_physionets_names_are_all_of_one_condition(tmp_path):
    cues = {second: students.SIDES[label] for second, label in CUES.items()}
    for run in (1, 2, 3):
        fif(tmp_path / f"S001R0{run}.fif", cues, seed=run)
    trials = mubeta.analyze(tmp_path, **QUICK).trials
    assert (len(trials), set(trials["condition"])) == (24, {"unspecified"})


def test_a_stream_with_another_packet_at_every_second_sample_is_refused(tmp_path):
    values = np.repeat(eeg(2048, 14).T + 4200, 2, axis=0)
    values[1::2] = [5800, 5850, 4800, 3980, 3170, 4360, 4430, 3130, *[3] * 6]
    layout = Layout("Epoc X", "EEG", 14, 256, "float32").with_labels(EPOC)
    path = xdf(tmp_path / "a.xdf", StreamData(layout, 100 + np.arange(4096) / 256, values))
    with pytest.raises(mubeta.MubetaError, match="Every second sample"):
        mubeta.read(path)
    live = SignalCheck(layout, 256, dict.fromkeys(EPOC, State.GOOD), values.T)
    assert "Every second sample" in live.refusal


@pytest.mark.parametrize("kind", ["Data", "EEG"])
def test_unicorns_unlabelled_stream_has_eight_channels(tmp_path, kind):
    layout, rows = Layout("UN-0000", kind, 17, 250, "float32"), np.arange(3750)
    values = np.column_stack([*eeg(3750, 14), 0 * rows + 86.7, rows + 1, 0 * rows + 1])
    path = xdf(tmp_path / "a.xdf", StreamData(layout, 100 + rows / 250, values))
    assert len(mubeta.inspect(path).channels) == len(layout.eeg_columns) == 8


@pytest.mark.parametrize(("unit", "per_microvolt"), [("nV", 1e3), ("uv", 1), ("MV", 1e-3)])
def test_a_declared_unit_is_used(tmp_path, unit, per_microvolt):
    values = eeg(1280) * per_microvolt
    signals = [
        edfio.EdfSignal(row, 128, label=name, physical_dimension=unit)
        for name, row in zip(NAMES, values, strict=True)
    ]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    table = pd.DataFrame(values.T, columns=[f"{name} ({unit})" for name in NAMES])
    (tmp_path / "a.csv").write_text("samplerate..= 128.000\n" + table.to_csv(index=False))
    for name in ("a.edf", "a.csv"):
        recording = read_recording(tmp_path / name)
        assert (recording.raw.ch_names, recording.raw.info["sfreq"]) == (NAMES, 128)
        np.testing.assert_allclose(recording.raw.get_data() * 1e6, eeg(1280), atol=0.01)
        assert "unit" not in [problem.kind for problem in recording.problems]


@pytest.mark.parametrize(
    ("title", "sfreq"),
    [("Sampling frequency (Hz): 250", 250), ("# fs=250", 250), ("samples = 1280", None)],
)
def test_a_rate_in_the_title(tmp_path, title, sfreq):
    table = students.continuous(tmp_path / "a.csv", start=None)
    table.write_text(f"{title}\n{table.read_text()}")
    assert mubeta.inspect(table).sfreq == sfreq


def test_emokits_columns_are_named(tmp_path):
    columns = {"Timestamp": pd.date_range("2020-01-01 10:00", periods=1280, freq="7812500ns")}
    for name, values in zip(EPOC, eeg(1280, 14) + 4200, strict=True):
        columns |= {f"{name} Value": values, f"{name} Quality": 0}
    columns |= {"X Value": eeg(1280, 1)[0].round(), "Y Value": eeg(1280, 1, 1)[0].round()}
    pd.DataFrame(columns | {"Z Value": "?"}).to_csv(tmp_path / "a.csv", index=False)
    assert mubeta.inspect(tmp_path / "a.csv").channels == list(EPOC)


def test_a_surface_laplacian_is_refused_as_what_it_is(tmp_path):
    with pytest.raises(mubeta.MubetaError, match="surface Laplacian"):
        mubeta.read(fif(tmp_path / "a_raw.fif", {}, "csd"))


def test_noise_on_another_headset_is_not_blamed_on_emotiv(tmp_path):
    noise = np.random.default_rng(0).uniform(-4000, 4000, (2000, 3))
    pd.DataFrame(noise, columns=NAMES).to_csv(tmp_path / "a.csv", index=False)
    text = said(mubeta.inspect(tmp_path / "a.csv", sfreq=128))
    assert "is noise" in text
    assert "Emotiv" not in text


def test_packets_of_zeros_are_counted_and_bridged(tmp_path):
    frame = pd.DataFrame(eeg(5120, 5).T - 40, columns=["TP9", "AF7", "AF8", "TP10", "Right AUX"])
    for packet in range(10):
        frame.iloc[240 + 480 * packet : 252 + 480 * packet, packet % 4] = 0
    frame.insert(0, "timestamps", UNIX + np.arange(5120) / 256)
    frame.to_csv(path := tmp_path / "a.csv", index=False, float_format="%.3f")
    assert "120 values are exactly 0" in said(mubeta.inspect(path))
    assert read_recording(path).raw.get_data().all()


@pytest.mark.parametrize("n_channels", [8, 16])
@pytest.mark.parametrize("form", ["hexadecimal", "ragged", "zeros"])
def test_a_cytons_card(tmp_path, form, n_channels):
    values, path = (
        eeg(4000, n_channels).T + np.linspace(-5e3, 5e3, n_channels),
        tmp_path / "OBCI.TXT",
    )
    if form == "hexadecimal":
        students.cyton_card(path, values)
    else:
        between = ",0.00,0.00,0.00" if form == "zeros" else ""
        ends = [between if n % 10 else f",0.01,0.{40 + n % 37},0.96" for n in range(4000)]
        rows = [f"{n % 256}," + ",".join(f"{v:.2f}" for v in row) for n, row in enumerate(values)]
        path.write_text("".join(f"{row}{end}\n" for row, end in zip(rows, ends, strict=True)))
    recording = read_recording(path)
    np.testing.assert_allclose(recording.raw.get_data().T * 1e6, values, atol=0.02)
    assert (recording.markers, recording.raw.info["sfreq"]) == ([], 250)
    assert "250 Hz is assumed" in said(recording)
    assert mubeta.inspect(path, sfreq=500).sfreq == 500


def test_a_marker_named_idle_is_that_class_unless_it_leads_every_cue(tmp_path):
    cued = dict(zip(CUES, ["left", "Idle", "right", "right", "Idle", "left"] * 2, strict=False))
    assert mubeta.inspect(fif(tmp_path / "a_raw.fif", cued)).cues["idle"] == 3
    phases = {second - 3: "Idle" for second in CUES} | {
        s: students.SIDES[c] for s, c in CUES.items()
    }
    assert mubeta.inspect(fif(tmp_path / "b_raw.fif", phases)).cues == {"left": 4, "right": 4}
    unknown = dict(zip(CUES, ["Grasp", "Idle"] * 4, strict=True))
    assert mubeta.inspect(fif(tmp_path / "c_raw.fif", unknown)).classes["Idle"] == "idle"


@pytest.mark.parametrize("spacing_s", [4, 7])
def test_codes_in_turn_are_all_proposed(tmp_path, spacing_s):
    markers = {second: str(1 + n % 4) for n, second in enumerate(range(4, 56, spacing_s))}
    assert set(mubeta.inspect(fif(tmp_path / "a_raw.fif", markers)).classes) == set("1234")


def test_a_stream_for_each_electrode_is_one_recording(tmp_path):
    values, rng = eeg(7680), np.random.default_rng(0)
    streams = []
    for number, first in enumerate((0, 3, 1)):
        stamps = 100 + np.arange(7680) / 128 + rng.uniform(0, 0.002, 7680)
        layout = Layout(f"UN_EEG{number + 1}", "EEG", 1, 128, "float32")
        streams.append(StreamData(layout, stamps[first:], values[number, first:, None]))
    recording = read_recording(xdf(tmp_path / "a.xdf", *streams[::-1]))
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, values[:, 3:], atol=1e-4)
    assert recording.markers[0] == (pytest.approx(4 - 3 / 128, abs=0.005), "left")
    assert "Choose one" in said(mubeta.inspect(xdf(tmp_path / "two.xdf", *streams[:2])))


def test_a_cytons_card_with_two_starts_and_its_rate_in_the_footer(tmp_path):
    parts = [
        students.cyton_card(tmp_path / "a.txt", eeg(1000, 8, seed).T).read_bytes().rstrip(b"\0")
        for seed in (0, 1)
    ]
    footer = b"\n%SamplingFreq:\n001F4\n%Total time mS:\n00005F53\n%block, uS\n00000012,00000A00\n"
    (tmp_path / "a.txt").write_bytes(b"".join(b"%START AT\n00001C70\n" + p for p in parts) + footer)
    recording = read_recording(tmp_path / "a.txt")
    assert (recording.raw.info["sfreq"], recording.samples.lost) == (500, 0)
    assert recording.breaks_s.tolist() == [2]
    assert "started again" in said(recording)
