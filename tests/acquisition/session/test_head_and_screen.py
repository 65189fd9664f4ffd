"""A trial counts only if its cue could be seen, and it came from this head."""

import pytest

import mubeta
from mubeta.acquisition.stimulus.visibility import SAVER, WINDOW
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.layouts import Layout


def amplifier(lab, source_id, channels=EPOC):
    """A bridge whose identity is its headset's own."""
    layout = Layout("Amp", "EEG", len(channels), 128, "float32", source_id)
    return lab.bridge(layout.with_labels(channels))


def test_cues_that_cannot_be_seen_pause_the_run_and_are_shown_again(lab):
    with mubeta.simulate():
        run = lab.record()
        for cause in (SAVER, WINDOW, "The window is minimised"):
            run.expect("Cue: ")
            lab.screen.covered_by = cause
            run.expect(f"{cause}, so the participant cannot see the cues")
            lab.time.sleep(2)
            assert not run.printed("Cue: ")
            lab.screen.covered_by = ""
        run.finish()
    assert lab.whole_trials() == lab.scheduled()
    assert "could not be seen 3 times" in lab.verdicts[0]


def test_a_headset_that_is_taken_off_pauses_and_its_trials_are_shown_again(lab):
    lab.plan(trials=12)
    with mubeta.simulate() as headset:
        run = lab.record()
        run.expect("trial 6 of")
        headset.take_off()
        run.expect("Paused: the signal shows no sign of a head")
        run.expect("Check that the headset is worn")
        headset.put_on()
        run.finish()
    assert lab.whole_trials() == lab.scheduled()
    assert "no sign of a head from" in lab.verdicts[0]
    assert int(lab.verdicts[0].split("Trials")[1].split()[0]) <= 5


def test_another_headset_or_other_channels_are_not_taken_and_another_order_is(lab):
    lab.plan(trials=5)
    run = lab.record()
    with amplifier(lab, "serial-1"):
        run.expect("trial 3 of")
    with amplifier(lab, "serial-1", EPOC[:8]):
        run.expect("is not as it was")
    with amplifier(lab, "serial-2"):
        run.expect("It may be another headset")
    assert "The EEG is back" not in run.output
    with amplifier(lab, "serial-1", EPOC[::-1]):
        run.finish()
    assert lab.whole_trials() == lab.scheduled()
    assert "identity" not in lab.verdicts[-1]


def test_the_operators_word_takes_another_identity_and_the_verdict_notes_it(lab):
    lab.plan(trials=3)
    run = lab.record(attended=True)
    with amplifier(lab, "serial-1"):
        lab.press_until("space", run, "trial 2 of 3")
    with amplifier(lab, "serial-2"):
        run.expect("press the space bar")
        lab.press_until("space", run, "The EEG is back")
        lab.press_until("space", run, "The session is complete")
    assert '! Headset      "Amp" is back under another identity (serial-2' in lab.verdicts[-1]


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
