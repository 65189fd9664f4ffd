"""A bridge that stamps with a clock of its own."""

from dataclasses import replace

import numpy as np
import pytest
from support import cues
from support.recordings import protocol

import mubeta
from mubeta.acquisition.streams.bridge_clock import BridgeClock, clock_layout
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import marker_layout
from mubeta.reading.formats import read_recording
from mubeta.reading.formats.xdf.writer import StreamData


def test_openvibes_own_clock_and_missing_labels_are_recorded_and_resumed(lab):
    lab.plan(trials=4, conditions=["execution", "imagery"])
    with mubeta.simulate(bridge="openvibe", faults=["own-clock"]):
        session = lab.record("--labels", ",".join(EPOC))
        session.expect("a clock of its own")
        session.expect("Verdict on")
        lab.press_until("Escape", session, "The session was stopped")
        session.finish()
        lab.record(resume=True).finish()
    assert lab.whole_trials() == lab.scheduled()
    assert {tuple(read_recording(path).raw.ch_names) for path in lab.files} == {EPOC}
    assert {path.suffix for path in lab.data.parent.rglob("*") if path.is_file()} == {
        ".xdf",
        ".txt",
        ".toml",
    }


def test_check_takes_labels_for_a_stream_that_has_none(lab):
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
    assert watched.is_its_own == is_its_own
    assert not watched.is_useless
