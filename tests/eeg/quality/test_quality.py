import numpy as np
import pytest

from mubeta.eeg.headsets.synthetic import SFREQ, SimulatedEEG
from mubeta.eeg.quality.electrodes import survey
from mubeta.eeg.quality.states import State

TIME = np.arange(8 * 128) / SFREQ


@pytest.mark.parametrize(
    ("spoil", "state"),
    [
        (lambda x: x, State.GOOD),
        (lambda x: x * 0 + 4200, State.FLAT),
        (lambda x: x * np.nan, State.MISSING),
        (lambda x: np.where(np.arange(len(x)) % 100, x, np.nan), State.GOOD),
        (lambda x: np.clip(x + 6000 * np.sin(6 * TIME), 0, 8400), State.RAILING),
        (lambda x: np.random.default_rng(0).uniform(0, 8402, len(x)), State.NOISE),
        (lambda x: x + 80 * np.sin(2 * np.pi * 50 * TIME), State.HUM),
        (lambda x: x + 3000 * np.sin(2 * np.pi * 60 * TIME), State.HUM),
        (lambda x: x + 200 * TIME, State.DRIFTING),
    ],
)
def test_each_fault_is_named_on_its_channel_alone(spoil, state):
    data = SimulatedEEG().take(len(TIME)).astype(float)
    data[3] = spoil(data[3])
    assert survey(data, SFREQ).alone == [state if row == 3 else State.GOOD for row in range(14)]


def test_blinks_are_no_fault():
    eeg = SimulatedEEG()
    parts = [eeg.mark("relax") or eeg.take(192) for _ in range(6)]
    assert set(survey(np.hstack(parts), SFREQ).alone) == {State.GOOD}
