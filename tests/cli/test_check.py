import os
import sys

import numpy as np
import pytest
from support.commands import cli, mubeta_process, until
from support.recordings import streams, write_edf

import mubeta
from mubeta.eeg.quality.states import State

FAULTS = ["flat=T7", "railing=F8", "hum=O1,O2", "drift=AF3", "wrong-rate"]


def test_the_terminal_gives_each_fault_its_remedy_and_the_measured_rate(lsl):
    with mubeta.simulate(faults=FAULTS):
        outcome = cli("check", "--no-window")
    text = " ".join(outcome.output.split())
    assert outcome.status == 0
    for part in (
        "Flat at T7. Check",
        "Railing at F8. Move",
        "hum at O1, O2. Wet",
        "Drifting at AF3.",
    ):
        assert part in text
    assert "T7!" in text
    assert "declares 256 Hz" in text


def test_noise_fails_the_check(lsl):
    with mubeta.simulate(faults=["noise"]):
        assert cli("check", "--no-window").status == 2


def test_the_window_shows_a_bad_electrode_and_closes_on_a_key(screen):
    def shows(colour):
        return (screen.pixels() == np.array(colour)).all(axis=2).sum() > 300

    with mubeta.simulate(faults=FAULTS), mubeta_process("check") as run:
        until(lambda: shows([0xFF, 0x7A, 0x45]) and shows([0x56, 0xB4, 0xE9]), lambda: run.output)
        screen.xdotool("mousemove", 640, 360, "key", "Escape")
        assert "Flat at T7" in run.finish()


def test_a_replay_has_the_files_channels_and_rate(lsl, tmp_path):
    labels = [f"E{n}" for n in range(14)]
    path = write_edf(tmp_path / "a.edf", *streams(2), labels=labels, sfreq=160)
    with mubeta.simulate(replay=path):
        check = mubeta.check()
    assert check.states == dict.fromkeys(labels, State.GOOD)
    assert check.sfreq == pytest.approx(160, rel=0.05)
    assert check.layout.simulated


def test_real_epoc_eeg_passes(lsl, real_data):
    with mubeta.simulate(replay=real_data / "emotiv/emotivpro_epoc_x.edf"):
        assert mubeta.check().refusal is None


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_at_a_terminal_two_streams_are_a_question(lsl, monkeypatch):
    keyboard, terminal = os.openpty()
    os.write(keyboard, b"2\n")
    with os.fdopen(terminal) as stdin, mubeta.simulate("A"), mubeta.simulate("B"):
        monkeypatch.setattr(sys, "stdin", stdin)
        outcome = cli("check", "--no-window")
    os.close(keyboard)
    assert '1. "A"' in outcome.output
    assert '"B" (SIMULATED): 14 channels' in outcome.output


@pytest.mark.parametrize("option", ["--fault=hum=C3", "--fault=dropout", "--bridge=muse"])
def test_a_wrong_simulation_says_what_is_allowed(lsl, option):
    outcome = cli("simulate", option)
    assert outcome.status == 2
    assert "Allowed" in outcome.output or "the channels are" in outcome.output
