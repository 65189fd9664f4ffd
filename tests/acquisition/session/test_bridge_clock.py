"""A bridge that stamps with a clock of its own, through the real LabRecorder."""

from dataclasses import replace

import numpy as np
import pylsl
import pytest
from support import cues
from support.commands import cli, headset_process
from support.recordings import protocol
from support.rig import streams_of

import mubeta
from mubeta.acquisition.streams.bridge_clock import BridgeClock, clock_layout
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import marker_layout
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.writer import StreamData


def test_openvibes_own_clock_and_missing_labels_are_recorded_and_resumed(rig):
    rig.plan(trials=4, conditions=["execution", "imagery"])
    with headset_process("--bridge=openvibe", "--fault=own-clock"):
        with rig.record("--labels", ",".join(EPOC)) as session:
            session.expect("a clock of its own")
            session.expect("Verdict on")
            rig.press_until("Escape", session, "The session was stopped")
            session.finish()
        with rig.record(resume=True) as session:
            session.finish()
    assert rig.whole_trials() == rig.scheduled()
    assert {tuple(read_recording(path).raw.ch_names) for path in rig.files} == {EPOC}
    assert {path.suffix for path in rig.data.parent.rglob("*") if path.is_file()} == {
        ".xdf",
        ".txt",
        ".toml",
    }


def test_markers_land_on_the_samples_that_arrived_with_them(lsl, tmp_path):
    """A second listener is the witness: it marks the arrival of a sample, and keeps its values."""
    (block, *_), witnessed = mubeta.schedule(mubeta.load_protocol(), "01"), []
    with mubeta.simulate("witnessed", faults=["unix-clock"]):
        inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "witnessed", timeout=30)[0])
        with mubeta.record_block(block, data=tmp_path) as file:
            for _ in range(21):
                for _ in range(32):
                    inlet.pull_sample(30)
                inlet.flush()
                arrived = [inlet.pull_sample(30)[0], *inlet.pull_chunk()[0]]
                witnessed.append(arrived[-1])
                file.mark("now")
    assert streams_of(file.path)["mubeta clock"]["time_series"].min() > 1e9
    recording = read_recording(file.path)
    assert recording.header.scripted
    samples = recording.raw.get_data().T * 1e6
    truth = [np.abs(samples - values).max(axis=1).argmin() for values in witnessed]
    places = [onset * recording.raw.info["sfreq"] for onset, _ in recording.markers]
    # The simulator sends several samples at once, and the witness may mark before the last.
    assert np.median(np.subtract(places, truth)) == pytest.approx(1, abs=2)


def test_stamps_that_stand_still_are_refused_before_the_first_trial(lsl, tmp_path):
    with mubeta.simulate(faults=["stuck-clock"]):
        outcome = cli("record", "--subject=01", "--data", tmp_path / "data")
    assert (outcome.status, "do not advance" in outcome.output) == (2, True)
    assert not list(tmp_path.iterdir())


def test_check_takes_labels_for_a_stream_that_has_none(lsl):
    with mubeta.simulate(bridge="openvibe"):
        assert list(mubeta.check(labels=[*EPOC[:13], "-"]).states) == list(EPOC[:13])
        with pytest.raises(mubeta.MubetaError, match="2 names"):
            mubeta.check(labels="C3,C4")


@pytest.mark.parametrize("has_stream", [True, False])
@pytest.mark.parametrize(
    ("origin", "speed", "step_s"),
    [(61.6, 1, 0), (0, 1.001, 0), (0, 0.5, 0), (1.79e9, 1, -0.7), (1.79e9, 1, 2)],
)
def test_a_foreign_clock_is_followed_through_drift_and_steps(
    tmp_path, origin, speed, step_s, has_stream
):
    """A lab's own recorder may leave out the clock's stream. Then only the start is known."""
    seconds = np.arange(7680) / 128
    stamps, arrivals = origin + speed * seconds + step_s * (seconds > 29), 30_349 + seconds
    header = mubeta.schedule(protocol(), "01")[0].header(simulated=False)
    header = replace(header, clock_offset_s=float(arrivals[0] - stamps[0]))
    markers = replace(cues.marker_stream(30_349 + cues.ONSETS_S), layout=marker_layout(header))
    jitter = np.random.default_rng(0).exponential(0.001, 120)
    followed = [StreamData(clock_layout("x"), arrivals[40::64] + jitter, stamps[40::64, None])]
    recording = read_recording(
        cues.xdf(tmp_path / "a.xdf", cues.eeg_stream(stamps), markers, *followed * has_stream)
    )
    if has_stream or (speed, step_s) == (1, 0):
        cues.assert_in_place(recording, within=1)
    assert ("clock" in cues.kinds(recording)) == (bool(step_s) or not has_stream)


@pytest.mark.parametrize(
    ("clock", "is_its_own"),
    [
        (lambda t: t - 0.07, False),
        (lambda t: t - 1, True),
        (lambda t: t + 0.2, True),
        (lambda t: t * 0.9995, True),
    ],
    ids=["a headset's latency", "a second behind", "ahead", "drifts"],
)
def test_which_stamps_count_as_a_clock_of_its_own(clock, is_its_own):
    watched, rng = BridgeClock(), np.random.default_rng(0)
    for taken in np.arange(1, 60, 1 / 32):
        watched.hear(clock(taken), taken + rng.exponential(0.01))
    assert (watched.is_its_own, watched.is_useless) == (is_its_own, False)
