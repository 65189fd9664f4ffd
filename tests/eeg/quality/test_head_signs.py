"""Good needs signs of a head. Fault A of a headset, and its kind."""

import numpy as np
import pytest

from mubeta.eeg.headsets.synthetic import SimulatedEEG
from mubeta.eeg.quality import electrodes
from mubeta.eeg.quality.states import State
from mubeta.reading.formats import read_recording

EEG = SimulatedEEG().take(128 * 40).astype(float)
SECONDS = np.arange(EEG.shape[1]) / 128
WHITE = np.random.default_rng(0).normal(size=EEG.shape)


def states(data, sfreq=128):
    """In each window, as the live check would give them."""
    length = round(4 * sfreq)
    for start in range(0, data.shape[1] - length + 1, length):
        surveyed = electrodes.survey(data[:, start : start + length], sfreq)
        signs = surveyed.signs(electrodes.working(surveyed.alone))
        yield electrodes.with_signs(surveyed.alone, [signs[0]])


@pytest.mark.parametrize("n_channels", [4, 14])
@pytest.mark.parametrize(
    ("data", "state"),
    [
        (0.5 * WHITE, State.UNLIKE_EEG),
        (40 * WHITE, State.UNLIKE_EEG),
        (WHITE + 20 * np.sin(100 * np.pi * SECONDS) + 60 * np.sin(SECONDS), State.UNLIKE_EEG),
        (EEG[[0] * 14], State.ONE_SIGNAL),
        (EEG[0] * np.linspace(0.5, 2, 14)[:, None] + WHITE, State.ONE_SIGNAL),
    ],
    ids=["faint noise", "noise", "hum and wander", "one signal", "one signal at many gains"],
)
def test_what_is_no_head_is_never_good(data, state, n_channels):
    assert {each for window in states(data[:n_channels]) for each in window} == {state}


@pytest.mark.parametrize("in_the_reference", [0, 1, 4])
def test_nor_is_noise_that_falls_as_eeg_does(in_the_reference):
    noise = np.cumsum(WHITE, axis=1)
    windows = states(noise[1:] + in_the_reference * noise[0])
    assert all(state.is_headless for window in windows for state in window)


def test_one_channel_of_noise_and_two_that_touch_are_named_alone():
    data = EEG.copy()
    data[0], data[[5, 6]] = 15 * WHITE[0], EEG[[5, 6]].mean(axis=0)
    expected = [State.UNLIKE_EEG, *[State.GOOD] * 4, *[State.TOUCHING] * 2, *[State.GOOD] * 7]
    assert sum(window == expected for window in states(data)) >= 9


@pytest.mark.parametrize(
    "pattern",
    [
        "physionet/S009/*R04.edf",  # a tense jaw
        "openbci-grasp/sub-10/eeg/*run-1_eeg.edf",  # more power at 30 Hz than at 10
        "openbci-grasp/sub-04/eeg/*run-4_eeg.edf",  # a reference that moves
        "emotiv/emotivpro_epoc_x.edf",
        "xdf/openbci_imagery_lost_samples.xdf",
    ],
)
def test_ugly_real_recordings_are_heads(real_data, pattern):
    recording = read_recording(next(real_data.glob(pattern)))
    windows = list(states(recording.raw.get_data(units="uV"), recording.raw.info["sfreq"]))
    assert np.mean([any(state.is_headless for state in window) for window in windows]) < 0.02
    assert "no-head" not in [problem.kind for problem in recording.problems]
