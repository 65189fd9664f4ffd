"""Other bridges, screens and recorders."""

from unittest.mock import Mock

import pytest
from support.rig import streams_of

import mubeta
from mubeta.acquisition.streams.discovery import list_streams
from mubeta.eeg.headsets.channels import EPOC
from mubeta.reading.formats import read_recording


@pytest.mark.parametrize(
    ("bridge", "name", "others"),
    [
        ("emotivpro", None, {"EmotivDataStream-Motion", "EmotivDataStream-Contact-Quality"}),
        ("emotiv-lsl-fork", 'José\'s "EPOC"', {'José\'s "EPOC" Motion', 'José\'s "EPOC" eQuality'}),
        ("openvibe", None, set()),
    ],
)
def test_each_bridge_is_recorded_with_its_other_streams(lab, bridge, name, others):
    lab.plan(trials=2)
    with mubeta.simulate(name, bridge=bridge, faults=["wrong-rate"]) as headset:
        assert "declares 256 Hz" in lab.record().finish()
    streams = streams_of(lab.files[0])
    assert set(streams) == {"mubeta", headset.name, *others}
    assert all(len(stream["time_stamps"]) for stream in streams.values())
    raw = read_recording(lab.files[0]).raw
    assert raw.ch_names == (
        [f"Ch{n}" for n in range(1, 15)] if bridge == "openvibe" else list(EPOC)
    )
    assert raw.info["sfreq"] == pytest.approx(128, rel=0.01)
    assert lab.whole_trials() == lab.scheduled()


def test_with_the_labs_own_recorder_it_only_presents_and_marks(lab):
    lab.plan(trials=3)
    with mubeta.simulate():
        run = lab.record("--no-recorder", attended=True)
        lab.press_until("space", run, "In your recorder")
        assert not lab.data.exists()
        lab.new_recorder().begin(lab.data / "ours.xdf", [stream.uid for stream in list_streams()])
        lab.press_until("space", run, "Stop your recorder")
        lab.recorder.end()
        run.finish()
    assert [path.name for path in lab.data.rglob("*")] == ["ours.xdf"]
    assert lab.whole_trials() == lab.scheduled()


def test_the_window_goes_to_the_screen_that_is_named_and_its_patch_is_lit_for_the_cue(lab):
    lab.plan(trials=2)
    lab.screen.prepare = Mock()
    with mubeta.simulate():
        lab.record("--screen=2", "--photodiode").finish()
    assert lab.screen.options == {"windowed": False, "screen": 2, "photodiode": True}
    assert [call.kwargs["lit"] for call in lab.screen.prepare.mock_calls] == [
        False,
        True,
        False,
    ] * 2


@pytest.mark.parametrize("loudspeaker", [False, True])
def test_the_graz_trial_runs_with_its_tone_or_without(lab, loudspeaker):
    lab.protocol, lab.tone.available = "graz", loudspeaker
    with mubeta.simulate():
        assert ("No sound" in lab.record("--blocks=1", "--trials=1").finish()) != loudspeaker
    recording = read_recording(lab.files[0])
    assert recording.header.tone_missing != loudspeaker
    assert not recording.header.scripted
    markers = [name.split("/")[0] for _, name in recording.markers]
    assert markers == ["rest", "warning", "cue", "hold", "relax"]
    lab.tone.play.assert_called_once()
