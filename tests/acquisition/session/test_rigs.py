"""Other bridges, screens and recorders."""

import ctypes.util
import subprocess

import pytest
from support.commands import until
from support.rig import streams_of
from support.screen import HEIGHT, WIDTH

import mubeta
from mubeta.acquisition.streams.discovery import list_streams
from mubeta.acquisition.streams.recorder import Recorder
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
def test_each_bridge_is_recorded_with_its_other_streams(rig, bridge, name, others):
    rig.plan(trials=2)
    with (
        mubeta.simulate(name, bridge=bridge, faults=["wrong-rate"]) as headset,
        rig.record() as run,
    ):
        assert "declares 256 Hz" in run.finish()
    streams = streams_of(rig.files[0])
    assert set(streams) == {"mubeta", headset.name, *others}
    assert all(len(stream["time_stamps"]) for stream in streams.values())
    raw = read_recording(rig.files[0]).raw
    assert raw.ch_names == (
        [f"Ch{n}" for n in range(1, 15)] if bridge == "openvibe" else list(EPOC)
    )
    assert raw.info["sfreq"] == pytest.approx(128, rel=0.01)
    assert rig.whole_trials() == rig.scheduled()


def test_with_the_labs_own_recorder_it_only_presents_and_marks(rig):
    rig.plan(trials=3)
    recorder = Recorder()
    with mubeta.simulate(), rig.record("--no-recorder", attended=True) as run:
        rig.press_until("space", run, "In your recorder")
        assert not rig.data.exists()
        recorder.begin(rig.data / "ours.xdf", [stream.uid for stream in list_streams()])
        try:
            rig.press_until("space", run, "Stop your recorder")
        finally:
            recorder.end()
        run.finish()
    assert [path.name for path in rig.data.rglob("*")] == ["ours.xdf"]
    assert rig.whole_trials() == rig.scheduled()


def test_the_window_and_the_photodiode_patch_go_to_the_second_screen(rig):
    half = WIDTH // 2
    for name, x, output in (("operator", 0, "screen"), ("participant", half, "none")):
        place = f"{half}/170x{HEIGHT}/190+{x}+0"
        subprocess.run(["xrandr", "--setmonitor", name, place, output], check=True)
    rig.plan(trials=50)
    with mubeta.simulate(), rig.record("--screen=2", "--photodiode") as run:
        run.expect("trial 1 of")
        patch = rig.screen.live[:50, half : half + 50]
        until(lambda: (patch == 255).all(), "a white patch")
        until(lambda: (patch == 0).all(), "a black patch")
        assert rig.screen.live[200, half + 100].any()
        assert not rig.screen.live[:, :half].any()


@pytest.mark.parametrize("loudspeaker", [False, True])
def test_the_graz_trial_runs_with_its_tone_or_without(rig, tmp_path, monkeypatch, loudspeaker):
    if loudspeaker and not ctypes.util.find_library("portaudio"):
        pytest.skip("sound needs PortAudio")
    monkeypatch.setenv("ALSA_CONFIG_PATH", str(tmp_path / "alsa.conf"))
    heard = tmp_path / "heard.raw"
    device = f'pcm.default {{ type file; slave.pcm {{ type null }} file "{heard}" }}'
    (tmp_path / "alsa.conf").write_text(
        device if loudspeaker else "pcm.default { type hw; card 31 }"
    )
    rig.protocol = "graz"
    with mubeta.simulate(), rig.record("--blocks=1", "--trials=1") as run:
        assert ("No sound" in run.finish()) != loudspeaker
    markers = [name.split("/")[0] for _, name in read_recording(rig.files[0]).markers]
    header = read_recording(rig.files[0]).header
    assert (header.tone_missing, header.scripted) == (not loudspeaker, False)
    assert markers[-5:] == ["rest", "warning", "cue", "hold", "relax"]
    assert (heard.exists() and any(heard.read_bytes())) == loudspeaker
