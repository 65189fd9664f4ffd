"""A file for each trial, events in a second table, arrays, and OpenViBE's own format."""

import io
import shlex
import struct
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from support import students
from support.commands import cli
from support.students import CUES, LABELS, NAMES, UNIX, continuous, in_rows, trial_files, trials

import mubeta
from mubeta.decoding.design import find_stretches
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.signals import ReadOptions

QUICK = {"reference": "none", "controls": False, "decoders": ["r2-svm"], "reject": "none"}
SIDES = [students.SIDES[label] for label in LABELS]
FOLDER = ReadOptions(trial_files=True, sfreq=128)


def as_npy(path, trial, _):
    np.save(path, trial)


def assert_holds_the_trials(recording):
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, np.hstack(trials()), atol=1e-6)
    assert [onset for onset, _ in recording.markers] == list(range(0, 40, 2))
    assert recording.breaks_s.tolist() == list(range(2, 40, 2))


def with_events(folder, text, name="events.csv", start=UNIX):
    """`text` is a line's form, after any header. It gets `at`, `unix` and `name`."""
    *header, line = text.split("\n")
    rows = [
        line.format(at=second, unix=UNIX + second, name=f"start_{label}", sample=128 * second)
        for second, label in CUES.items()
    ]
    (folder / name).write_text("\n".join([*header, *rows]) + "\n", encoding="utf-8")
    return continuous(folder / "eeg.csv", start)


def as_competition(folder):
    arrays = {"x_train": trials().T, "x_test": trials().T[::-1], "y_train": LABELS[:, None]}
    savemat(folder / "a.mat", arrays | {"clab": np.array(NAMES, object)})
    return folder / "a.mat"


def with_starts_and_ends(folder):
    events = [
        (UNIX + s + d, f"{w}_{c}") for s, c in CUES.items() for d, w in ((0, "start"), (3, "end"))
    ]
    for run in (1, 2):
        table = pd.DataFrame(events, columns=["timestamp", "event"])
        table.to_csv(folder / f"sub-01_run-{run}_log.csv", index=False)
        continuous(folder / f"sub-01_run-{run}_signal.csv", seed=run)
    return folder


def as_openvibe(folder):
    cues = {4 + 7 * n: 768 + int(label) for n, label in enumerate(LABELS)}
    return students.openvibe(folder / "a.ov", students.eeg(150 * 128), NAMES, cues)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("store", "flags", "n_trials"),
    [
        (trial_files, [], 20),
        (lambda folder: trial_files(folder, "{label}/{n}.csv", in_rows), ["--sfreq=128"], 20),
        (with_starts_and_ends, [], 16),
        (as_competition, ["--sfreq=128"], 20),
        (as_openvibe, [], 20),
    ],
)
def test_from_inspects_own_command_to_a_report(tmp_path, monkeypatch, store, flags, n_trials):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data").mkdir()
    output = cli("inspect", store(tmp_path / "data"), *flags).output
    (command,) = [line for line in output.splitlines() if "mubeta analyze" in line]
    has_pages = store is trial_files
    quick = ["--decoder=r2-svm", "--no-controls", *([] if has_pages else ["--tables-only"])]
    assert cli(*shlex.split(command)[1:], *quick).status == 0
    counts = pd.read_csv("results/trials.csv").groupby(["subject", "class"]).size()
    assert counts.tolist() == [n_trials / 2] * 2
    assert (tmp_path / "results/index.html").exists() == has_pages


@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("trial_{n:02d}_{side}.csv", None),
        ("{side}_{within}.csv", None),
        ("{side}/{n}.npy", as_npy),
        ("{side}/{n}.csv", in_rows),
        ("class{label}_trial{n}.npy", as_npy),
        (
            "{side}/2024-05-01_10-{n:02d}-00.mat",
            lambda path, trial, _: savemat(path, {"x": trial.T}),
        ),
    ],
)
def test_trial_files_are_in_the_order_of_recording(tmp_path, name, write):
    trial_files(tmp_path, name, write)
    (tmp_path / "README.txt").write_text("Two classes, 128 Hz.")
    assert_holds_the_trials(recording := read_recording(tmp_path, FOLDER))
    assert "README.txt" in " ".join(problem.message for problem in recording.problems)
    assert sorted(mubeta.inspect(tmp_path, sfreq=128).patterns.values()) == [10, 10]


def test_a_file_for_each_class_is_known_and_gives_its_numbered_trials(tmp_path):
    for name, own in zip(("left", "right", "rest"), np.split(trials()[:18], 3), strict=True):
        frame = pd.DataFrame(np.hstack(own).T, columns=NAMES)
        frame.assign(trial=np.repeat(range(6), 256)).to_csv(tmp_path / f"{name}.csv", index=False)
    assert mubeta.inspect(tmp_path, sfreq=128).cues == {"left": 6, "right": 6, "idle": 6}


def test_trial_files_are_scored_by_their_paths_and_cached_by_them(tmp_path):
    data = trial_files(tmp_path / "p1", "{label}/{n}.csv")
    events = {"left": "1/*", "right": "2/*.csv"}
    settings = {"trial_files": True, "events": events, "contrast": "left-vs-right", **QUICK}
    settings |= {"out": tmp_path / "out", "tables_only": True, "permute": False}
    first = mubeta.analyze(data, **settings)
    assert (first.trials["class"].tolist(), set(first.trials["subject"])) == (SIDES, {"p1"})
    assert first.accuracy.query("scenario == 'all'")["accuracy"].item() > 0.9
    assert mubeta.analyze(data, **settings).reused == ("p1",)
    (data / "2/0.csv").rename(data / "1/0.csv")
    assert mubeta.analyze(data, **settings).trials["class"][0] == "left"


def test_classes_that_may_have_come_one_after_another_get_no_accuracy(tmp_path):
    trial_files(tmp_path, "{side}/{within}.npy", as_npy)
    with pytest.raises(mubeta.MubetaError, match=r"long stretches.*order of recording"):
        mubeta.analyze(tmp_path, trial_files=True, sfreq=128, contrast="classes", **QUICK)


@pytest.mark.parametrize("n_each", [5, 6, 10, 30])
def test_one_class_after_another_is_found_however_few_the_trials(n_each):
    block = np.zeros(2 * n_each, int)
    assert find_stretches(np.repeat([0, 1], n_each), block) is not None
    assert find_stretches(np.tile([0, 1], n_each), block) is None


def test_trials_with_no_rest_name_the_contrast_that_they_can_give(tmp_path):
    with pytest.raises(mubeta.MubetaError, match="contrast"):
        mubeta.analyze(trial_files(tmp_path), trial_files=True, **QUICK)


def test_a_damaged_or_copied_trial_is_a_warning_by_name(tmp_path):
    trial_files(tmp_path)
    (tmp_path / "trial_03_right.csv").write_text("timestamp,C3,Cz,C4\n")
    (tmp_path / "trial_30_left.csv").write_bytes((tmp_path / "trial_01_left.csv").read_bytes())
    results = mubeta.analyze(tmp_path, trial_files=True, contrast="classes", permute=False, **QUICK)
    assert len(results.trials) == 19
    assert "trial_03_right.csv, trial_30_left.csv" in " ".join(results.warnings())


def test_people_and_movements_are_not_pooled_by_their_paths(tmp_path):
    for person in ("ana", "bo"):
        trial_files(tmp_path / "study" / person)
    words = shlex.split(mubeta.inspect(tmp_path / "study").command)
    assert words[2:4] == [str(tmp_path / "study" / person) for person in ("ana", "bo")]
    assert "--subject" not in words
    with pytest.raises(mubeta.MubetaError, match="2 participants"):
        read_recording(trial_files(tmp_path / "mixed", "sub-0{label}_{side}_{n}.csv"), FOLDER)
    (limbs := trial_files(tmp_path / "limbs", "{side}_hand_{n}.csv")).joinpath(
        "left_hand_1.csv"
    ).rename(limbs / "left_foot_1.csv")
    assert mubeta.inspect(limbs, trial_files=True).cues == {}


@pytest.mark.parametrize(
    ("text", "start"),
    [
        ("timestamp,event\n{unix},{name}", UNIX),
        ("event;time\n{name};{at},0", UNIX),
        ("time,marker\n{unix}000,{name}", UNIX),
        ("time_ms,marker\n{at}000,{name}", UNIX),
        ("sample,label\n{sample},{name}", None),
        ("Session 1\n\nonset\tduration\ttrial_type\tsample\n{at}\t3\t{name}\t{sample}", 2.5),
        ("{unix}.0 {name}", UNIX),
        ("{at}.0000 \tDATA \t{name}", None),
        ("trial,time,rt,class\n{sample},{at},0.{at},{name}", None),
    ],
)
def test_a_marker_file_puts_its_events_in_place(tmp_path, text, start):
    path = with_events(tmp_path, text, start=start)
    recording = read_recording(
        path, ReadOptions(sfreq=128, marker_file="events.csv", marker_offset_s=0)
    )
    assert recording.markers == [
        (pytest.approx(s, abs=1e-3), f"start_{c}") for s, c in CUES.items()
    ]


def test_times_of_day_are_on_the_clock_and_another_time_zone_is_not_guessed(tmp_path):
    path = continuous(tmp_path / "eeg.csv")
    for hours, name in ((0, "utc.log"), (2, "local.log")):
        times = pd.to_datetime([UNIX + second + 3600 * hours for second in CUES], unit="s")
        (tmp_path / name).write_text("".join(f"{t:%Y-%m-%d %H:%M:%S.%f} - cue\n" for t in times))
    markers = read_recording(path, ReadOptions(marker_file="utc.log")).markers
    assert [onset for onset, _ in markers] == pytest.approx(list(CUES), abs=1e-3)
    with pytest.raises(mubeta.MubetaError, match=r"2 hours after its start\. Their time zones"):
        read_recording(path, ReadOptions(marker_file="local.log"))
    local = ReadOptions(marker_file="local.log", marker_offset_s=7200)
    assert read_recording(path, local).markers == markers


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,event\n{at}000,{name}", "they reach 53000 s, and it lasts 60 s"),
        ("time,event\n{at},5,{name}", "Line 2 has more cells"),
        ("time,event\n{at},", "event is empty"),
        ("time,event\n#DIV/0!,left\n{at},{name}", '"#DIV/0!" under time'),
        ("event,hand\n{name},left", "no row with a time"),
    ],
)
def test_a_marker_file_that_does_not_fit_says_why(tmp_path, text, cause):
    with pytest.raises(mubeta.MubetaError, match=cause):
        mubeta.read(with_events(tmp_path, text), marker_file=tmp_path / "events.csv")


def test_psychopys_columns_are_named_and_inspect_proposes_them(tmp_path):
    text = "side,trials.thisN,cross.started,arrow.started,key.rt\n{name},0,{at}e-1,{at},0.{at}"
    path = with_events(tmp_path, text)
    with pytest.raises(mubeta.MubetaError, match=r"cross\.started or arrow\.started"):
        mubeta.read(path, marker_file="events.csv")
    flags = "--variable onsets=arrow.started --variable labels=side"
    assert f"{flags} --marker-offset SECONDS" in mubeta.inspect(path).advice[-1]
    assert f"--marker-offset 0.0 {flags}" in mubeta.inspect(path, marker_offset_s=0).command


def test_a_pattern_never_gives_a_run_another_runs_events(tmp_path):
    with_starts_and_ends(tmp_path)
    settings = {"marker_file": "*_log.csv", "events": {"left": "start_1", "right": "start_2"}}
    settings |= {"out": tmp_path / "out", "tables_only": True, "folds": 4, **QUICK}
    assert len(mubeta.analyze(tmp_path, **settings).trials) == 16
    log = tmp_path / "sub-01_run-2_log.csv"
    log.write_text(log.read_text().replace("start_2", "nothing", 1))
    assert len(mubeta.analyze(tmp_path, **settings).trials) == 15
    log.unlink()
    assert "no marker file" in " ".join(mubeta.analyze(tmp_path, **settings).error_summary())


@pytest.mark.parametrize(
    ("name", "arrays"),
    [
        ("a.mat", {"x": trials().T, "y": LABELS, "fs": 128}),
        ("a.mat", {"s": {"data": trials().transpose(1, 2, 0), "y": LABELS, "srate": 128.0}}),
        ("a.mat", {"x": np.array([*trials(), None], object)[:-1], "y": LABELS, "fs": 128}),
        ("a.npz", {"data": trials(), "labels": np.array(SIDES), "sfreq": 128}),
        ("a.npz", {"X": trials().transpose(0, 2, 1), "y": np.eye(2)[LABELS - 1], "fs": 128}),
    ],
)
def test_arrays_are_found_by_their_shapes_and_say_how(tmp_path, name, arrays):
    path = tmp_path / name
    savemat(path, arrays) if name == "a.mat" else np.savez(path, **arrays)
    assert_holds_the_trials(recording := read_recording(path))
    assert (
        len({(name, label) for (_, name), label in zip(recording.markers, LABELS, strict=True)})
        == 2
    )
    assert "3 channels" in next(p.message for p in recording.problems if p.kind == "axes")


def test_labels_beside_a_npy_file_and_a_variable_for_each_class(tmp_path):
    np.save(tmp_path / "X.npy", trials())
    np.save(tmp_path / "y.npy", LABELS)
    assert mubeta.inspect(tmp_path / "X.npy", sfreq=128).markers == {"1": 10, "2": 10}
    assert [(f.name, f.role) for f in mubeta.inspect(tmp_path).files][1] == ("y.npy", "part")
    assert "--sfreq 128.0 --event" in mubeta.inspect(tmp_path, sfreq=128).command
    arrays = {side: trials()[label == LABELS] for label, side in students.SIDES.items()}
    np.savez(path := tmp_path / "sides.npz", **arrays)
    found = mubeta.inspect(path, sfreq=128)
    assert found.cues == {"left": 10, "right": 10}
    assert "--variable data=left,right --axes trials,channels,samples" in found.command


def test_one_stretch_with_the_samples_of_its_cues_counts_from_one_in_matlab(tmp_path):
    cues = {"pos": np.array(list(CUES)) * 128 + 1, "y": list(CUES.values())}
    about = {"fs": 128, "clab": np.array(NAMES, object)}
    savemat(tmp_path / "a.mat", {"cnt": students.eeg(7680).T, "mrk": cues, "nfo": about})
    recording = read_recording(tmp_path / "a.mat")
    assert recording.markers == [(second, str(label)) for second, label in CUES.items()]
    assert recording.raw.ch_names == NAMES


def test_arrays_with_several_readings_have_to_be_named(tmp_path):
    with pytest.raises(mubeta.MubetaError, match=r"x_train .* x_test"):
        read_recording(path := as_competition(tmp_path), ReadOptions(sfreq=128))
    named = ReadOptions(sfreq=128, variables={"data": "x_train", "labels": "y_train"})
    assert_holds_the_trials(read_recording(path, named))
    for shape in ((20, 20, 256), (20, 64, 100)):
        data = np.random.default_rng(0).normal(0, 9, shape)
        np.savez(path := tmp_path / "b.npz", x=data, y=LABELS)
        with pytest.raises(mubeta.MubetaError, match="which axis is the channels"):
            read_recording(path, ReadOptions(sfreq=128))
    assert len(mubeta.inspect(path, sfreq=128, axes="trials,samples,channels").channels) == 100


def test_inspect_guesses_the_arrays_and_axes_that_a_reader_will_not(tmp_path):
    data = np.random.default_rng(0).normal(0, 9, (20, 20, 256))
    np.savez(path := tmp_path / "a.npz", x=data, order=LABELS[::-1], y=LABELS)
    with pytest.raises(mubeta.MubetaError, match="labels could be any of: order, y"):
        mubeta.read(path, sfreq=128)
    guess = "--variable data=x --variable labels=y --axes trials,channels,samples"
    assert guess in mubeta.inspect(path, sfreq=128).command


def test_nothing_is_unpickled(tmp_path):
    class Loud:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    np.save(tmp_path / "a.npy", np.array([Loud()], object))
    np.savez(tmp_path / "b.npz", x=trials(), y=np.array([Loud()] * 20, object))
    with pytest.raises(mubeta.MubetaError, match="Only a pickle could give a"):
        mubeta.read(tmp_path / "a.npy")
    with pytest.raises(mubeta.MubetaError, match="Only a pickle could give y"):
        mubeta.read(tmp_path / "b.npz", variables={"labels": "y"})
    assert not (tmp_path / "ran").exists()


def test_arrays_beside_other_recordings_are_passed_over(tmp_path):
    continuous(tmp_path / "eeg.csv")
    savemat(tmp_path / "true_labels.mat", {"classlabel": LABELS})
    assert [file.role for file in mubeta.inspect(tmp_path).files] == ["read", "passed over"]


def test_absurd_sizes_are_refused_before_anything_is_made(tmp_path):
    header = io.BytesIO()
    fields = {"descr": "<f8", "fortran_order": False, "shape": (1000, 400, 1000)}
    np.lib.format.write_array_header_1_0(header, fields)
    (tmp_path / "a.npy").write_bytes(header.getvalue())
    with zipfile.ZipFile(tmp_path / "a.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("x.npy", header.getvalue() + bytes(40_000_000))
    savemat(tmp_path / "a.mat", {"x": np.zeros((77, 99))})
    content = (tmp_path / "a.mat").read_bytes()
    huge = content.replace(struct.pack("<2i", 77, 99), struct.pack("<2i", 10**5, 10**5))
    (tmp_path / "a.mat").write_bytes(huge)
    students.openvibe(tmp_path / "a.ov", students.eeg(64), NAMES, {}, claimed=2**40)
    for path in tmp_path.iterdir():
        with pytest.raises(mubeta.MubetaError, match=r"than it has bytes|the limit is"):
            mubeta.read(path)


def test_openvibes_signal_and_stimulations(tmp_path):
    cues = {second + 0.25: 768 + label for second, label in CUES.items()}
    recording = read_recording(
        students.openvibe(tmp_path / "a.ov", students.eeg(7680), NAMES, cues)
    )
    np.testing.assert_allclose(recording.raw.get_data() * 1e6, students.eeg(7680))
    assert recording.markers == [(second, str(code)) for second, code in cues.items()]
    assert (recording.raw.ch_names, recording.problems) == (NAMES, [])


def test_a_real_file_of_openvibe(real_data):
    recording = read_recording(real_data / "openvibe/S08_FILT_S1R0.ov")
    assert (recording.raw.get_data().shape, recording.raw.info["sfreq"]) == ((15, 15744), 125)
    assert recording.raw.get_data("Pz")[0, :3] * 1e6 == pytest.approx([0, -45.06, -75.83], abs=0.01)
    cues = [(round(at, 3), name) for at, name in recording.markers if name in ("770", "772")]
    assert (len(cues), cues[:3]) == (10, [(22.904, "772"), (31.966, "770"), (40.929, "772")])
