"""Keys and faults in the middle of a block, with real processes, LSL and key presses."""

import errno
import signal
import time

import psutil
import pytest
from support.commands import headset_process, until
from support.rig import is_gone, recorder_of, small_disk, streams_of

import mubeta
from mubeta.acquisition.streams.outlets import clock
from mubeta.reading.formats import read_recording


def markers_of(path):
    return [name for _, name in read_recording(path).markers]


def test_an_attended_session_with_practice_a_break_and_a_pause(rig):
    rig.plan(trials=3, conditions=["execution", "imagery"])
    with mubeta.simulate(faults=["hum=O1"]), rig.record("--language=es", attended=True) as run:
        rig.press_until("space", run, "Practice trial 1 of 2")
        rig.press_until("space", run, "Block 1 (execution), trial 1 of 3, 0:05 left")
        run.expect("13 of 14 good; mains hum O1")
        rig.screen.press("p")
        run.expect("Paused")
        rig.press_until("space", run, "Break")
        rig.press_until("space", run, "Practice trial 1 of 2")
        rig.press_until("space", run, "Block 2 (imagery)")
        assert "The session is complete" in run.finish()
    assert rig.whole_trials() == rig.scheduled()
    assert {"pause", "resume"} <= set(markers_of(rig.files[0]))
    assert all("mains hum O1" in verdict and "3 whole, of 3" in verdict for verdict in rig.verdicts)


def close_window(rig, run):
    """What a window manager sends when the close button is clicked."""
    from Xlib import X, display, protocol  # on Linux alone

    connection = display.Display(rig.screen.name)
    request = [connection.intern_atom("WM_DELETE_WINDOW"), X.CurrentTime, 0, 0, 0]
    for window in connection.screen().root.query_tree().children:
        kind = connection.intern_atom("WM_PROTOCOLS")
        window.send_event(
            protocol.event.ClientMessage(window=window, client_type=kind, data=(32, request))
        )
    connection.sync()
    connection.close()


def destroy_window(rig, run):
    rig.screen.xdotool("search", "--onlyvisible", "--name", "mubeta|PsychoPy", "windowclose")


@pytest.mark.parametrize(
    ("stop", "status"),
    [
        pytest.param(destroy_window, 0, id="destroyed window"),
        pytest.param(lambda rig, run: rig.screen.press("Escape"), 0, id="escape"),
        pytest.param(close_window, 0, id="closed window"),
        pytest.param(lambda rig, run: run.signal_group(signal.SIGINT), 130, id="ctrl-c"),
    ],
)
def test_stopping_saves_a_finished_file_and_leaves_no_child(rig, stop, status):
    rig.plan(trials=50)
    with mubeta.simulate(), rig.record("--windowed") as run:
        run.expect("trial 3 of")
        recorder = recorder_of(run)
        stop(rig, run)
        assert "--resume" in run.finish(status)
        assert is_gone(recorder)
    assert all("footer" in stream for stream in streams_of(rig.files[-1]).values())
    assert markers_of(rig.files[-1])[-1] == "stop"
    assert 2 <= len(rig.whole_trials()) < 50
    assert len(rig.verdicts) == len(rig.files)


@pytest.mark.parametrize("fault", ["dropout=2:2.5", "restart=2:1"])
def test_after_an_outage_the_broken_trial_is_repeated_in_a_new_file(rig, fault):
    rig.plan(trials=4)
    with headset_process("--fault", fault), rig.record() as run:
        run.expect("the EEG has stopped")
        run.expect("The EEG is back")
        run.finish()
    assert len(rig.files) > 1
    assert rig.whole_trials() == rig.scheduled()
    assert "WITH FAULTS" in rig.verdicts[0]
    sources = {streams_of(path)["Epoc X"]["info"]["source_id"][0] for path in rig.files}
    assert len(sources) == (2 if "restart" in fault else 1)


def test_a_bridge_that_returns_as_noise_is_not_recorded(rig):
    rig.plan(trials=50)
    with headset_process() as bridge, rig.record() as run:
        run.expect("trial 2 of")
        bridge.child.kill()
        run.expect("Waiting for the EEG")
        n_files = len(rig.files)
        with mubeta.simulate(faults=["noise"]):
            run.expect("wrong key")
            rig.screen.press("Escape")
            run.finish()
    assert len(rig.files) == n_files


def test_a_headset_that_comes_off_pauses_the_run_until_it_is_back(rig):
    rig.plan(trials=50)
    with mubeta.simulate() as headset, rig.record() as run:
        run.expect("trial 2 of")
        headset.faults.electrodes = dict.fromkeys(range(14), "flat")
        run.expect("holds no EEG")
        run.expect("No channel holds EEG")
        headset.faults.electrodes = {}
        run.expect("The EEG is back")
        run.expect("14 of 14 good")


@pytest.mark.parametrize("how", ["kill", "suspend"])
def test_when_the_recorder_dies_or_hangs_its_trials_are_repeated(rig, how):
    rig.plan(trials=8)
    with mubeta.simulate(), rig.record() as run:
        run.expect("trial 3 of")
        getattr(recorder := recorder_of(run), how)()
        run.expect("the recorder has stopped")
        run.finish()
        assert is_gone(recorder)
    assert rig.whole_trials() == rig.scheduled()


def test_after_sigkill_little_is_lost_and_resume_finishes_the_same_schedule(rig):
    rig.plan(trials=4, conditions=["execution", "imagery"])
    with mubeta.simulate():
        with rig.record() as run:
            run.expect("Block 2 (imagery), trial 3 of")
            run.signal_group(signal.SIGKILL)
            killed = clock()
            run.finish(status=-signal.SIGKILL)
        assert killed - streams_of(rig.files[-1])["Epoc X"]["time_stamps"][-1] < 2
        before = {path: path.read_bytes() for path in rig.data.rglob("sub-*.*")}
        with rig.record(resume=True) as run:
            assert "Resuming at block 2" in run.finish()
    assert all(path.read_bytes() == content for path, content in before.items())
    assert rig.whole_trials() == rig.scheduled()


def test_the_recorder_does_not_outlive_a_killed_command(rig):
    rig.plan(trials=50)
    with mubeta.simulate(), rig.record() as run:
        run.expect("trial 3 of")
        recorder = recorder_of(run)
        run.child.kill()
        until(lambda: is_gone(recorder), "the recorder's end")
    assert len(rig.whole_trials()) >= 2


def test_a_full_disk_ends_the_session_with_a_readable_file(rig, tmp_path):
    rig.plan(trials=50)
    with small_disk(tmp_path / "disk", "size=8m") as rig.data, mubeta.simulate():
        with rig.record() as run:
            run.expect("trial 4 of")
            with pytest.raises(OSError, match=str(errno.ENOSPC)):
                (rig.data / "film").write_bytes(bytes(8 << 20))
            output = run.finish(status=1)
        assert "is full" in output
        assert "--resume" in output
        assert len(rig.whole_trials()) >= 2


def test_a_minimised_window_pauses_the_run(rig):
    rig.plan(trials=4)
    with mubeta.simulate(), rig.record("--windowed") as run:
        run.expect("trial 2 of")
        window = rig.screen.xdotool("search", "--onlyvisible", "--name", "mubeta|PsychoPy").stdout
        rig.screen.xdotool("windowunmap", window.strip())
        run.expect("The window is minimised")
        rig.screen.xdotool("windowmap", "--sync", window.strip())
        rig.press_until("space", run, "trial 4 of")
        run.finish()
    assert rig.whole_trials() == rig.scheduled()


# The rest lasts 0.7 s, so the first makes the cue a quarter of a second late.
@pytest.mark.parametrize("freeze_s", [0.95, 2.5])
def test_a_frozen_computer_costs_no_trial(rig, freeze_s):
    rig.plan(trials=4)
    with headset_process(), rig.record() as run:
        run.expect("trial 2 of")
        (command := psutil.Process(run.child.pid)).suspend()
        thaw = time.monotonic() + freeze_s
        until(lambda: time.monotonic() > thaw, "the length of the freeze")
        command.resume()
        run.finish()
    assert rig.whole_trials() == rig.scheduled()
