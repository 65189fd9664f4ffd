"""Keys and faults in the middle of a block, in made-up time."""

import errno

import pytest
from support.rig import small_disk, streams_of

import mubeta
from mubeta.reading.formats import read_recording


def markers_of(path):
    return [name for _, name in read_recording(path).markers]


def test_an_attended_session_with_practice_a_break_and_a_pause(lab):
    lab.plan(trials=3, conditions=["execution", "imagery"])
    with mubeta.simulate(faults=["hum=O1"]):
        run = lab.record("--language=es", attended=True)
        lab.press_until("space", run, "Practice trial 1 of 2")
        lab.press_until("space", run, "Block 1 (execution), trial 1 of 3, 0:05 left")
        run.expect("13 of 14 good; mains hum O1")
        lab.screen.press("p")
        run.expect("Paused")
        lab.press_until("space", run, "Break")
        lab.press_until("space", run, "Practice trial 1 of 2")
        lab.press_until("space", run, "Block 2 (imagery)")
        assert "The session is complete" in run.finish()
    assert lab.whole_trials() == lab.scheduled()
    assert {"pause", "resume"} <= set(markers_of(lab.files[0]))
    for verdict in lab.verdicts:
        assert "mains hum O1" in verdict
        assert "3 whole, of 3" in verdict


def test_escape_saves_a_finished_file(lab):
    with mubeta.simulate():
        run = lab.record()
        run.expect("trial 3 of")
        lab.screen.press("Escape")
        assert "--resume" in run.finish()
    assert not lab.recorder.running
    assert all("footer" in stream for stream in streams_of(lab.files[0]).values())
    assert markers_of(lab.files[0])[-1] == "stop"
    assert lab.whole_trials() == lab.scheduled()[:2]
    assert len(lab.verdicts) == 1


@pytest.mark.parametrize("fault", ["dropout=2:2.5", "restart=2:1"])
def test_after_an_outage_the_broken_trial_is_repeated_in_a_new_file(lab, fault):
    lab.plan(trials=4)
    with mubeta.simulate(faults=[fault]):
        run = lab.record()
        run.expect("the EEG has stopped")
        run.expect("The EEG is back")
        run.finish()
    assert len(lab.files) == 2
    assert lab.whole_trials() == lab.scheduled()
    assert "WITH FAULTS" in lab.verdicts[0]
    sources = {streams_of(path)["Epoc X"]["info"]["source_id"][0] for path in lab.files}
    assert len(sources) == (2 if "restart" in fault else 1)


def test_a_bridge_that_returns_as_noise_is_not_recorded(lab):
    with mubeta.simulate():
        run = lab.record()
        run.expect("trial 2 of")
    run.expect("Waiting for the EEG")
    with mubeta.simulate(faults=["noise"]):
        run.expect("wrong key")
        lab.screen.press("Escape")
        run.finish()
    assert len(lab.files) == 1


def test_with_nobody_there_it_gives_up_on_an_eeg_that_does_not_return(lab):
    with mubeta.simulate():
        run = lab.record()
        run.expect("trial 3 of")
    assert "did not return within 120 s" in run.finish(status=1)


def test_a_headset_that_goes_flat_pauses_the_run_until_it_is_back(lab):
    lab.plan(trials=50)
    with mubeta.simulate() as headset:
        run = lab.record()
        run.expect("trial 2 of")
        headset.faults.electrodes = dict.fromkeys(range(14), "flat")
        run.expect("holds no EEG")
        run.expect("No channel holds EEG")
        headset.faults.electrodes = {}
        run.expect("The EEG is back")
        run.expect("14 of 14 good")


@pytest.mark.parametrize("how", ["kill", "suspend"])
def test_when_the_recorder_dies_or_hangs_its_trials_are_repeated(lab, how):
    lab.plan(trials=8)
    with mubeta.simulate():
        run = lab.record()
        run.expect("trial 3 of")
        recorder = lab.recorder
        getattr(recorder, how)()
        run.expect("the recorder has stopped")
        run.finish()
    assert not recorder.running
    assert lab.whole_trials() == lab.scheduled()


def test_a_full_disk_ends_the_session_with_a_readable_file(lab, tmp_path):
    with small_disk(tmp_path / "disk", "size=8m") as lab.data, mubeta.simulate():
        run = lab.record()
        run.expect("trial 4 of")
        with pytest.raises(OSError, match=str(errno.ENOSPC)):
            (lab.data / "film").write_bytes(bytes(8 << 20))
        output = run.finish(status=1)
        assert "is full" in output
        assert "--resume" in output
        assert len(lab.whole_trials()) >= 2


# The rest lasts 0.7 s, so the first makes the cue a quarter of a second late.
@pytest.mark.parametrize(("freeze_s", "is_repeated"), [(0.95, False), (2.5, True)])
def test_a_frozen_computer_costs_no_trial(lab, freeze_s, is_repeated):
    lab.plan(trials=4)
    with mubeta.simulate():
        run = lab.record()
        run.expect("trial 2 of")
        run.freeze(freeze_s)
        run.finish()
    assert ("pause" in markers_of(lab.files[0])) == is_repeated
    assert "! Late flips" in lab.verdicts[0] or is_repeated
    assert lab.whole_trials() == lab.scheduled()
