"""A bridge that stamps a burst's samples as it passes them on, as the OpenBCI GUI does."""

import numpy as np
import pandas as pd
import pytest
from support.recordings import write_xdf
from support.students import NAMES, eeg

import mubeta
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.writer import StreamData
from mubeta.reading.recordings.signals import ReadOptions
from mubeta.reading.trials.review_editing import edit_review
from mubeta.reading.trials.review_table import Decision, Review
from mubeta.reading.trials.signal_marks import signal_mark

RATE, CHUNK = 250, 10
ROWS = np.arange(120 * RATE)
CUES_S = np.arange(8.0, 112, 8)
SIDES = ["left", "right"] * 7
pytestmark = pytest.mark.filterwarnings("ignore::mubeta.MubetaWarning")


def in_turn(ready, turn_s):
    """When each chunk is sent, if each takes a turn."""
    turns = np.cumsum(np.broadcast_to(turn_s, len(ready)))
    return np.maximum.accumulate(ready - turns) + turns


def by_the_gui(rows=ROWS, burst=120, frame_s=1 / 60):
    newest = (np.arange(0, len(rows), CHUNK) // burst + 1) * burst - 1
    return in_turn(rows[newest.clip(max=len(rows) - 1)] / RATE, frame_s)


def dated_back(sent, chunk=CHUNK, declared=RATE):
    return 100 + (sent[:, None] - np.arange(chunk)[::-1] / declared).ravel()


def values(rows=ROWS):
    """C3 has a peak at each cue."""
    samples = eeg(len(ROWS)).T
    samples[np.round(CUES_S * RATE).astype(int), 0] = 90
    return samples[rows]


def xdf(folder, stamps, rows=ROWS, declared=RATE):
    layout = Layout("obci_eeg1", "EEG", 3, declared, "float32").with_labels(NAMES)
    names = [[side] for side in SIDES[: len(CUES_S)]]
    cues = StreamData(Layout("cues", "Markers", 1, 0, "string"), 100 + CUES_S, names)
    return write_xdf(folder / "sub-01_gui.xdf", StreamData(layout, stamps, values(rows)), cues)


def errors_s(raw):
    """How long after its peak each cue lies."""
    peaks = raw.times[np.abs(raw.get_data("C3")[0] - 90e-6) < 1e-9]
    is_cue = [name.removeprefix("cue/") in SIDES for name in raw.annotations.description]
    return raw.annotations.onset[is_cue] - peaks


@pytest.mark.parametrize(("frame_s", "early_s"), [(1 / 60, 0.207), (1 / 30, 0.374)])
def test_the_cues_are_put_in_place_and_a_note_says_by_how_much(tmp_path, frame_s, early_s):
    recording = read_recording(xdf(tmp_path, dated_back(by_the_gui(frame_s=frame_s))))
    assert errors_s(recording.raw) == pytest.approx(0, abs=1 / RATE)
    delay_s = np.median([by_s for _, by_s in recording.moved])
    assert delay_s == pytest.approx(early_s, abs=1 / RATE)
    (note,) = (problem for problem in recording.problems if problem.kind == "bursts")
    assert f"put {1000 * delay_s:.0f} ms later" in note.message
    stamped = [recording.as_stamped_s(onset) for onset, _ in recording.markers]
    assert stamped == pytest.approx(CUES_S - early_s, abs=1 / RATE)


@pytest.mark.parametrize("burst", [60, 120, 250])
@pytest.mark.parametrize("lost", [slice(0), slice(10_500, 11_000), slice(1, None, 300)], ids=str)
def test_other_bursts_with_jitter_and_losses(tmp_path, burst, lost):
    rows = np.delete(ROWS, lost)
    frames_s = np.random.default_rng(0).uniform(0.01, 0.024, len(rows) // CHUNK)
    path = xdf(tmp_path, dated_back(by_the_gui(rows, burst, frames_s)), rows)
    assert errors_s(read_recording(path).raw) == pytest.approx(0, abs=0.012)


@pytest.mark.parametrize(
    "frames_s",
    [
        np.linspace(1 / 120, 1 / 32, 3000),
        np.resize(np.repeat([0.03, 0.046], [360, 240]), 3000)[::-1],
    ],
    ids=["slows down", "falls behind by over a second"],
)
def test_the_delay_changes_with_the_bridges_pace(tmp_path, frames_s):
    path = xdf(tmp_path, dated_back(by_the_gui(frame_s=frames_s)))
    assert errors_s(read_recording(path).raw)[2:] == pytest.approx(0, abs=0.012)


def without_bursts(kind, chunk):
    ready, rng = ROWS[chunk - 1 :: chunk] / RATE, np.random.default_rng(chunk)
    return {
        "steady": ready,
        "jitter": in_turn(ready + rng.exponential(0.03, len(ready)), 1e-5),
        "stalls": in_turn(np.maximum(ready, ready // 1 + 0.4), 1e-5),
        "stalls, and catches up slowly": in_turn(np.maximum(ready, ready // 1 + 0.3), chunk / 750),
    }[kind]


@pytest.mark.parametrize("kind", ["steady", "jitter", "stalls", "stalls, and catches up slowly"])
@pytest.mark.parametrize(("chunk", "declared"), [(1, 250), (10, 250), (16, 250), (120, 500)])
def test_no_other_stream_moves(tmp_path, kind, chunk, declared):
    stamps = dated_back(without_bursts(kind, chunk), chunk, declared)
    recording = read_recording(xdf(tmp_path, stamps, declared=declared))
    assert recording.moved == []
    assert "bursts" not in [problem.kind for problem in recording.problems]


def test_a_table_of_such_a_stream_and_a_column_that_goes_with_its_samples(tmp_path):
    table = pd.DataFrame(values(), columns=NAMES).assign(time=5000 + dated_back(by_the_gui()))
    table["marker"] = 1 * (table["C3"] == 90)
    table.to_csv(path := tmp_path / "eeg.csv", index=False, float_format="%.6f")
    cues = pd.DataFrame({"time": 5100 + CUES_S, "event": SIDES[: len(CUES_S)]})
    cues.to_csv(tmp_path / "log.csv", index=False)
    logged = read_recording(path, ReadOptions(marker_file="log.csv"))
    assert errors_s(logged.raw) == pytest.approx(0, abs=1 / RATE)
    own = read_recording(path)
    assert (own.moved, [at for at, _ in own.markers]) == ([], pytest.approx(CUES_S, abs=0.01))


def test_an_export_has_the_cues_in_place_and_the_latency_comes_on_top(tmp_path):
    path = xdf(tmp_path, dated_back(by_the_gui()))
    (copy,) = mubeta.export(path, tmp_path / "bids").written.values()
    for file in (path, copy):
        assert errors_s(mubeta.read(file)) == pytest.approx(0, abs=1.01 / RATE)
        for latency_s in (0, 0.1):
            plain = {"reference": "none", "bandpass_hz": "none", "reject": "none"}
            epochs = mubeta.epochs(file, latency_s=latency_s, **plain)
            peaks_s = epochs.times[epochs.get_data("C3")[:, 0].argmax(axis=1)]
            assert peaks_s == pytest.approx(-latency_s, abs=1.01 / RATE)


@pytest.mark.parametrize("name", ["duplicate_markers", "lost_samples"])
def test_the_real_guis_cues_move_later(real_data, name):
    recording = read_recording(real_data / f"xdf/openbci_imagery_{name}.xdf")
    assert len(recording.moved) == len(recording.markers)
    assert min(by_s for _, by_s in recording.moved) > 0


@pytest.mark.parametrize("has_mark", [True, False])
def test_a_review_of_the_uncorrected_cues_is_of_the_same_trials(tmp_path, has_mark):
    recording = read_recording(path := xdf(tmp_path, dated_back(by_the_gui(frame_s=1 / 30))))
    before_s = recording.as_stamped_s(recording.markers[3][0])
    mark = signal_mark(recording, before_s) if has_mark else ""
    edit_review(path, lambda _: Review([Decision(None, before_s, False, signal=mark)]))
    (copy,) = mubeta.export(path, tmp_path / "bids").written.values()
    for file in (path, copy):
        kept = mubeta.epochs(file, reference="none", reject="none").metadata["trial"]
        assert set(range(1, 14)) - set(kept) == {4}
