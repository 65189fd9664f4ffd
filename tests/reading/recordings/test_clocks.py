"""A clock is checked before it is trusted."""

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support import cues
from support.cues import CODES, ONSETS_S, assert_in_place, eeg_stream, kinds, marker_stream, xdf
from support.vendors import dates

from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.signals import ReadOptions

ROWS = np.arange(7680)
SECONDS = ROWS / 128
ORIGINS = st.sampled_from([0.0, 61.6, 30_349.0, 6.5e5, 1.79e9])
RATES = st.sampled_from([125, 128, 128.069, 250, 256.1])
STEPS = st.builds(
    lambda size, sign: size * sign,
    st.sampled_from([0.004, 0.012, 0.02, 0.05, 0.2, 0.7, 2, 2.6, 9, 3600]),
    st.sampled_from([-1, 1]),
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("clocks")


def arrivals(taken, burst, jitter_s, seed):
    last = np.minimum(np.arange(len(taken)) // burst * burst + burst - 1, len(taken) - 1)
    return np.maximum.accumulate(
        taken[last] + np.random.default_rng(seed).exponential(jitter_s, len(taken))[last]
    )


def assert_none_is_moved(recording, samples, may_lack):
    """Markers are named by their numbers. Only those in `may_lack` may be left out, with a note."""
    names, places = cues.found(recording)
    numbers = [int(name) for name in names]
    np.testing.assert_allclose(places, samples[numbers], atol=2)
    assert set(range(len(samples))) - set(numbers) <= set(np.flatnonzero(may_lack))
    assert len(numbers) == len(samples) or "clock" in kinds(recording)


@pytest.mark.parametrize("step_s", [0.2, 0.5, 1, 2])
def test_a_clock_that_is_set_back_moves_no_cue(tmp_path, step_s):
    def clock(seconds):
        return 1000 + seconds - step_s * (seconds >= 30)

    path = xdf(tmp_path / "a.xdf", eeg_stream(clock(SECONDS)), marker_stream(clock(ONSETS_S)))
    assert_in_place(recording := read_recording(path))
    assert kinds(recording) == {"clock"}
    assert f"back by {step_s:g} s at 30.0 s" in recording.problems[-1].message


@pytest.mark.slow
@given(
    STEPS,
    st.floats(8, 50),
    ORIGINS,
    RATES,
    st.sampled_from([(1, 0), (1, 0.002), (4, 0.002), (12, 0.001)]),
    st.integers(0, 99),
)
def test_a_step_of_a_shared_clock_moves_no_cue(folder, step_s, at_s, origin, sfreq, delivery, seed):
    def clock(seconds):
        return origin + seconds + step_s * (seconds >= at_s)

    onsets = ONSETS_S + seed / 50
    stamps = clock(arrivals(np.arange(60 * sfreq) / sfreq, *delivery, seed))
    streams = eeg_stream(stamps, round(sfreq)), marker_stream(clock(onsets), range(8))
    recording = read_recording(xdf(folder / "a.xdf", *streams))
    names, places = cues.found(recording)
    # Within a burst of a jump ahead, a cue lies in what is marked as a drop-out.
    sure = np.abs(onsets - at_s) > 0.15
    kept = [int(name) for name in names]
    np.testing.assert_allclose(places[sure[kept]], (onsets * sfreq)[kept][sure[kept]], atol=2)
    assert set(range(8)) - set(kept) <= set(np.flatnonzero(np.abs(onsets - at_s) < 0.15 - step_s))
    assert kinds(recording) & {"clock", "gap"} or abs(step_s) * sfreq < 3.2


@pytest.mark.slow
@given(STEPS, st.floats(12, 45), st.sampled_from(["eeg", "markers", "both"]), st.integers(0, 99))
def test_a_step_that_the_offsets_show_is_undone(folder, step_s, at_s, whose, seed):
    rng, onsets, measured = np.random.default_rng(seed), ONSETS_S + seed / 50, np.arange(1.0, 60, 5)

    def clock(seconds, name):
        origin = 5000 if whose == "both" or name == "eeg" else 700
        return (
            origin + seconds * (1 + 2e-5) + step_s * (seconds >= at_s) * (whose in (name, "both"))
        )

    offsets = [
        np.c_[clock(measured, name), measured - clock(measured, name) + rng.normal(0, 1e-4, 12)]
        for name in ("eeg", "markers")
    ]
    streams = eeg_stream(clock(SECONDS, "eeg")), marker_stream(clock(onsets, "markers"), range(8))
    recording = read_recording(xdf(folder / "a.xdf", *streams, offsets=offsets))
    assert_none_is_moved(recording, onsets * 128, np.abs(onsets - at_s) < 5 + min(abs(step_s), 60))
    assert recording.raw.n_times == pytest.approx(7680, abs=2)


@pytest.mark.slow
@given(ORIGINS, st.floats(0, 1e-4), st.integers(1, 12), st.integers(0, 99))
def test_a_drift_is_not_carried_beyond_its_measurements(folder, origin, noise_s, n_offsets, seed):
    """The stamps are from one clock, and the offsets were measured on LSL's."""
    rng, measured = np.random.default_rng(seed), 1000 + 5.0 * np.arange(n_offsets)
    offsets = [np.c_[measured, rng.normal(0, noise_s, n_offsets)] for _ in range(2)]
    streams = eeg_stream(origin + SECONDS), marker_stream(origin + ONSETS_S)
    assert_in_place(read_recording(xdf(folder / "a.xdf", *streams, offsets=offsets)))


def test_unix_stamps_from_two_computers_take_no_offset_between_their_lsl_clocks(tmp_path):
    offsets = [[(1000 + t, offset) for t in range(0, 60, 5)] for offset in (0, 4321)]
    streams = eeg_stream(1.79e9 + SECONDS), marker_stream(1.79e9 + ONSETS_S)
    assert_in_place(read_recording(xdf(tmp_path / "a.xdf", *streams, offsets=offsets)))


@pytest.mark.parametrize("step_s", [0.3, 2.5])
def test_a_counter_shows_a_jump_ahead_to_be_the_clocks(tmp_path, step_s):
    stamps = 1000 + SECONDS + step_s * (SECONDS >= 30)
    recording = read_recording(
        cues.csv(tmp_path / "a.csv", {"Time": stamps, "Counter": ROWS % 256})
    )
    assert (recording.raw.n_times, recording.bad_spans, kinds(recording)) == (7680, [], {"clock"})
    assert_in_place(recording)


def test_a_row_number_does_not_hide_a_dropout(tmp_path):
    stamps = 1000 + SECONDS + 2 * (SECONDS >= 30)
    recording = read_recording(cues.csv(tmp_path / "a.csv", {"index": ROWS, "Time": stamps}))
    assert (recording.raw.duration, kinds(recording)) == (62, {"gap"})


def test_a_counter_shows_the_loss_that_computed_stamps_hide(tmp_path):
    rows = np.delete(ROWS, slice(1600, 1650))
    stamps = np.zeros(7680)
    stamps[rows] = SECONDS[: len(rows)]
    recording = read_recording(
        cues.csv(tmp_path / "a.csv", {"Time": stamps, "Counter": ROWS % 256}, rows=rows)
    )
    assert (recording.raw.n_times, kinds(recording)) == (7680, {"gap", "clock"})


CLOCKS = {
    "lsl_timestamp": np.round(1000 + SECONDS, 3),
    "time_ms": np.floor(1000 * SECONDS),
    "Time (ms)": 1000 * SECONDS,
    "Time": np.floor(1.6e12 + 1000 * SECONDS),
    "timestamp": np.floor(1.6e15 + 1e6 * SECONDS),
    "t": SECONDS,
    "Date": dates(1.6e9 + SECONDS),
    "Zeit": dates(86_380 + SECONDS, "%H:%M:%S.%f"),  # over midnight
    "When": [f"{d} PM" for d in dates(50_000 + SECONDS, "%d/%m/%Y %I:%M:%S.%f")],
    "Counter": ROWS,
    "Sample Index": ROWS % 1000,
}


@pytest.mark.parametrize("label", CLOCKS)
def test_any_clock_shows_a_hole(tmp_path, label):
    path = cues.csv(
        tmp_path / "a.csv", {label: CLOCKS[label]}, rows=np.delete(ROWS, slice(1536, 1920))
    )
    recording = read_recording(path, ReadOptions(sfreq=128 if label[0] in "CS" else None))
    assert (recording.raw.info["sfreq"], recording.raw.n_times) == (128, 7680)
    assert [(round(a), round(b)) for a, b, _ in recording.bad_spans] == [(12, 15)]
    assert_in_place(recording)


@pytest.mark.parametrize("label", ["lsl_timestamp", "Time", "Counter"])
def test_one_packet_in_ten_lost(tmp_path, label):
    path = cues.csv(tmp_path / "a.csv", {label: CLOCKS[label]}, rows=ROWS % 20 // 2 != 3)
    recording = read_recording(path, ReadOptions(sfreq=128))
    assert (recording.raw.info["sfreq"], recording.raw.duration) == (128, 60)
    assert "10.0%" in recording.problems[-1].message
    assert_in_place(recording)


def test_the_given_rate_holds_where_jitter_hides_which_samples_were_lost(tmp_path):
    rows = ROWS % 20 // 2 != 3
    stamps = np.zeros(7680)
    stamps[rows] = arrivals(SECONDS[rows], 6, 0.004, 0)
    recording = read_recording(
        cues.csv(tmp_path / "a.csv", {"Time": stamps}, rows=rows), ReadOptions(sfreq=128)
    )
    assert (recording.raw.info["sfreq"], round(recording.raw.duration)) == (128, 60)
    assert recording.samples.lost == pytest.approx(768, abs=15)


def test_clocks_that_disagree_say_by_how_much(tmp_path):
    clocks = {"Time": SECONDS, "device_time_ms": 1000 * (SECONDS + 0.5 * (SECONDS > 30))}
    recording = read_recording(cues.csv(tmp_path / "a.csv", clocks), ReadOptions(sfreq=256))
    messages = " ".join(problem.message for problem in recording.problems)
    assert "device_time_ms moves by up to 0.50 s against Time" in messages
    assert "`sfreq=` is 256 Hz, and the file itself gives 128 Hz" in messages


@pytest.mark.parametrize(
    "rows",
    [np.r_[:3840, ROWS[3840:].repeat(2)], ROWS.repeat(3), np.r_[:520, 508:4000, 3988:7680]],
    ids=["twice from 30 s", "three times", "packets sent again"],
)
@pytest.mark.parametrize("clock", ["lsl_timestamp", "Counter"])
def test_repeated_rows_count_once(tmp_path, rows, clock):
    path = cues.csv(tmp_path / "a.csv", {clock: CLOCKS[clock]}, rows=rows)
    recording = read_recording(path, ReadOptions(sfreq=128))
    assert (recording.raw.duration, kinds(recording)) == (60, {"repeats"})
    assert recording.samples.repeated == len(rows) - 7680
    assert_in_place(recording)


@pytest.mark.slow
@given(st.floats(127.9, 128.1), st.booleans())
def test_emotivs_marker_file_follows_the_wall_clock(folder, sfreq, has_stamps):
    n_samples = 128 * 240
    seconds, samples = np.arange(n_samples) / sfreq, 1280 + 3840 * np.arange(8)
    others = [cues.signal("MarkerValueInt", cues.line(n_samples, 1, onsets_s=samples), limit=32767)]
    if has_stamps:
        others = [
            cues.signal("TIME_STAMP_s", seconds // 1, limit=32767),
            cues.signal("TIME_STAMP_ms", seconds % 1 * 1000),
        ]
    rows = [
        f"{t},0,key,{code},1,{1.79e9 + t}" for t, code in zip(seconds[samples], CODES, strict=True)
    ]
    text = "\n".join(["latency,duration,type,marker_value,key,timestamp", *rows])
    (folder / "pro_intervalMarker.csv").write_text(text)
    recording = read_recording(cues.edf(folder / "pro.edf", *others, n_samples=n_samples))
    assert recording.raw.info["sfreq"] == 128
    assert_in_place(recording, samples=samples, within=2)


@pytest.mark.parametrize(
    "others",
    [
        {"trial_start_time": SECONDS // 7 * 7 + 0.1234},
        {"trial_time": SECONDS % 2},
        {"index": np.floor(ROWS * 1.25)},
        {"sample": np.concatenate([np.arange(20 + n % 6) for n in range(400)])[:7680]},
        {"sample": np.concatenate([np.arange(800 + 37 * n) for n in range(9)])[:7680]},
        {"valid": SECONDS // 7 % 2},
    ],
    ids=lambda others: next(iter(others)),
)
def test_a_column_that_only_looks_like_a_clock_changes_nothing(tmp_path, others):
    recording = read_recording(cues.csv(tmp_path / "a.csv", others | {"time": 1.6e9 + SECONDS}))
    assert (recording.raw.info["sfreq"], recording.raw.n_times, kinds(recording)) == (
        128,
        7680,
        set(),
    )


@pytest.mark.parametrize(
    "clocks",
    [
        {"Time (min)": [f"{s / 60:.9f}" for s in SECONDS]},
        {"Timestamp": 6.4e17 + 1e7 * SECONDS},
        {"Timestamp": 1.6e9 + SECONDS // 1, "ms": SECONDS % 1 * 1000},
        {"time": SECONDS % 2.5},
    ],
    ids=["minutes", "ticks", "two columns", "epochs"],
)
def test_other_ways_to_write_the_time(tmp_path, clocks):
    raw = read_recording(cues.csv(tmp_path / "a.csv", clocks)).raw
    assert (raw.info["sfreq"], raw.n_times) == (pytest.approx(128, abs=0.01), 7680)


@pytest.mark.parametrize(("which", "size_s"), [([0], 0.01), ([11], 0.03), ([4, 5, 6, 7, 8], 0.1)])
def test_offsets_that_a_busy_network_has_upset_are_no_step(tmp_path, which, size_s):
    offsets = np.c_[1000 + 5.0 * np.arange(12), np.zeros(12)]
    wrong = offsets.copy()
    wrong[which, 1] = size_s
    streams = eeg_stream(1000 + SECONDS), marker_stream(1000 + ONSETS_S)
    recording = read_recording(xdf(tmp_path / "a.xdf", *streams, offsets=[wrong, offsets]))
    assert_in_place(recording)
    assert not kinds(recording)
