"""Each command once through the real window, LSL and LabRecorder, in real time.

What depends on the moment is asserted in made-up time, in `session`: a busy machine rightly pauses
a real session. `connect` has its journeys in `connection`, and `check` in the tests of `cli`.
"""

import signal

import numpy as np
import pylsl
import pytest
from support.commands import headset_process, until
from support.rig import is_gone, recorder_of, streams_of

import mubeta
from mubeta.acquisition.streams.discovery import find_eeg
from mubeta.protocol.baseline import BLINK, CLENCH, EYES_CLOSED, EYES_OPEN
from mubeta.reading.formats import read_recording


def test_a_session_outlasts_ctrl_c_and_a_kill_and_is_resumed_to_its_end(rig):
    rig.plan(trials=9)
    rig.data = rig.data.with_name("datos de José")
    with headset_process() as headset:
        with rig.record(attended=True) as run:
            rig.press_until("space", run, "Practice trial 1 of 2")
            rig.press_until("space", run, "trial 2 of 9")
            recorder = recorder_of(run)
            run.signal_group(signal.SIGINT)
            assert "--resume" in run.finish(status=130)
            assert is_gone(recorder)
        assert all("footer" in stream for stream in streams_of(rig.files[-1]).values())
        assert streams_of(rig.files[-1])["mubeta"]["time_series"][-1] == ["stop"]
        assert len(rig.verdicts) == len(rig.files)

        with rig.record("--windowed", resume=True) as run:
            run.expect("trial 5 of 9")
            recorder = recorder_of(run)
            run.child.kill()
            until(lambda: is_gone(recorder), "the recorder's end")
        assert len(rig.finished_trials()) >= 3
        before = {path: path.read_bytes() for path in rig.data.rglob("sub-*.*")}

        with rig.record(resume=True) as run:
            run.expect("Resuming at block 1")
            run.expect("SIMULATED")
            assert "The session is complete" in run.finish()
        headset.signal_group(signal.SIGINT)
        headset.finish()
    assert all(path.read_bytes() == content for path, content in before.items())
    assert rig.finished_trials() == rig.scheduled()


def test_a_baseline_is_recorded_judged_and_drawn(rig):
    flags = ["--subject=01", "--data", rig.data, "--seconds=8", "--unattended"]
    with mubeta.simulate(), rig.mubeta("baseline", *flags) as run:
        run.expect("open their eyes")
        run.finish()
    (path,) = rig.files
    markers = {name for (name,) in streams_of(path)["mubeta"]["time_series"]}
    assert markers > {BLINK, CLENCH, EYES_OPEN, EYES_CLOSED}
    assert path.with_suffix(".txt").exists()
    assert path.with_suffix(".png").exists()


def test_a_scripts_markers_land_on_the_samples_that_arrived_with_them(lsl, tmp_path):
    """A second listener is the witness: it marks the arrival of a sample, and keeps its values.

    The names are outside Windows's code page and have quotes, and the bridge has its own clock.
    """
    name, witnessed = 'Łukasz\'s "脳波"', []
    block = mubeta.schedule(mubeta.load_protocol(), "01")[0]
    with mubeta.simulate(name, bridge="emotiv-lsl-fork", faults=["unix-clock"]):
        inlet = pylsl.StreamInlet(find_eeg(name).info)
        with mubeta.record_block(block, data=tmp_path / "Łukasz 脳波") as file:
            for _ in range(21):
                for _ in range(32):
                    inlet.pull_sample(30)
                inlet.flush()
                arrived = [inlet.pull_sample(30)[0], *inlet.pull_chunk()[0]]
                witnessed.append(arrived[-1])
                file.mark("now")
    streams = streams_of(file.path)
    assert set(streams) == {"mubeta", "mubeta clock", name, f"{name} Motion", f"{name} eQuality"}
    assert streams["mubeta"]["time_series"] == [["now"]] * 21
    assert streams["mubeta clock"]["time_series"].min() > 1e9
    recording = read_recording(file.path)
    assert recording.header.scripted
    samples = recording.raw.get_data().T * 1e6
    truth = [np.abs(samples - values).max(axis=1).argmin() for values in witnessed]
    places = [onset * recording.raw.info["sfreq"] for onset, _ in recording.markers]
    # The simulator sends several samples at once, and the witness may mark before the last.
    assert np.median(np.subtract(places, truth)) == pytest.approx(1, abs=2)
