"""A trial counts only if its cue could be seen, and it came from this head: faults D, E and L."""

import subprocess
import threading
import time
from contextlib import contextmanager

import numpy as np
import pytest
from support.commands import Process

import mubeta
from mubeta.acquisition.streams.outlets import Outlet
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.headsets.synthetic import SimulatedEEG

COVER = """
from PyQt6.QtWidgets import QApplication, QWidget
application = QApplication([])
(window := QWidget()).setGeometry(500, 300, 120, 90)
window.show()
print(int(window.winId()), "is up")
application.exec()
"""


@contextmanager
def amplifier(source_id, channels=EPOC):
    """A bridge whose identity is its headset's own."""
    layout = Layout("Amp", "EEG", len(channels), 128, "float32", source_id).with_labels(channels)
    outlet, eeg, closing = Outlet(layout), SimulatedEEG(), threading.Event()

    def send():
        start, n_sent = time.monotonic(), 0
        while not closing.wait(0.03):
            samples = eeg.take(int(128 * (time.monotonic() - start)) - n_sent)
            n_sent += samples.shape[1]
            outlet.push_chunk(np.ascontiguousarray(samples[list(map(EPOC.index, channels))].T))

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
        outlet.close()


def xset(*words):
    return subprocess.run(["xset", *words], check=True, capture_output=True, text=True).stdout


def test_a_saver_or_a_window_over_the_cues_pauses_and_the_saver_does_not_start_by_itself(rig):
    rig.plan(trials=8)
    with Process("-c", COVER) as cover:
        cover.expect("is up")
        with mubeta.simulate(), rig.record() as run:
            hide_the_cues(rig, run, cover.output.split(" is up")[0].split()[-1])
    assert rig.whole_trials() == rig.scheduled()
    assert "could not be seen 3 times" in rig.verdicts[0]


def hide_the_cues(rig, run, cover):
    run.expect("trial 1 of")
    xset("s", "1")
    run.expect("Cue: ")
    run.expect("trial 3 of")
    assert "screen saver" not in run.output
    for style in ("noblank", "blank"):
        xset("s", style, "s", "activate")
        run.expect("A screen saver is on")
        xset("s", "0", "s", "reset")
        run.expect("Cue: ")
    rig.screen.xdotool("windowraise", cover)
    run.expect("Another window is in front")
    rig.screen.xdotool("windowunmap", cover)
    run.finish()


def test_a_headset_that_is_taken_off_pauses_and_its_trials_are_shown_again(rig):
    rig.plan(trials=12)
    with mubeta.simulate() as headset, rig.record() as run:
        run.expect("trial 6 of")
        headset.take_off()
        run.expect("Paused: the signal shows no sign of a head")
        run.expect("Check that the headset is worn")
        headset.put_on()
        run.finish()
    assert rig.whole_trials() == rig.scheduled()
    assert "no sign of a head from" in rig.verdicts[0]
    assert int(rig.verdicts[0].split("Trials")[1].split()[0]) <= 5


def test_another_headset_or_other_channels_are_not_taken_and_another_order_is(rig):
    rig.plan(trials=5)
    with rig.record() as run:
        with amplifier("serial-1"):
            run.expect("trial 3 of")
        with amplifier("serial-1", EPOC[:8]):
            run.expect("is not as it was")
        with amplifier("serial-2"):
            run.expect("It may be another headset")
        assert "The EEG is back" not in run.output
        with amplifier("serial-1", EPOC[::-1]):
            run.finish()
    assert rig.whole_trials() == rig.scheduled()
    assert "identity" not in rig.verdicts[-1]


def test_the_operators_word_takes_another_identity_and_the_verdict_notes_it(rig):
    rig.plan(trials=3)
    with rig.record(attended=True) as run:
        with amplifier("serial-1"):
            rig.press_until("space", run, "trial 2 of 3")
        with amplifier("serial-2"):
            run.expect("press the space bar")
            rig.press_until("space", run, "The EEG is back")
            rig.press_until("space", run, "The session is complete")
    assert '! Headset      "Amp" is back under another identity (serial-2' in rig.verdicts[-1]


@pytest.mark.parametrize(
    ("name", "source_id", "is_stable"),
    [
        ("Epoc X", "anything", False),
        ("EEG", "-4203881234567890123", False),
        ("EEG", "", False),
        ("UN_EEG", "UN-2019.05.51", True),
    ],
)
def test_which_identities_are_a_headsets_own(name, source_id, is_stable):
    assert Layout(name, "EEG", 8, 250, "float32", source_id).has_stable_identity == is_stable
