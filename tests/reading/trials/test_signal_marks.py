"""Knowing a trial again."""

from itertools import combinations

import mne
import numpy as np
import pytest

from mubeta.reading.formats import read_recording
from mubeta.reading.trials.signal_marks import SAME_SIGNAL_BITS, distance, signal_mark

ONSETS_S = np.arange(2, 58, 1.4)


def noise(sfreq, hum_hz=50):
    seconds = np.arange(60 * sfreq) / sfreq
    hum = sum(np.sin(2 * np.pi * n * hum_hz * seconds) / n for n in (1, 2, 3))
    rng = np.random.default_rng(0)
    volts = 1e-5 * (rng.normal(size=(4, len(seconds))) + np.outer([15, 9, 4, 1], hum))
    return mne.io.RawArray(volts, mne.create_info(["C3", "Cz", "C4", "Pz"], sfreq, "eeg"))


def marks(raw, path):
    raw.save(path)
    recording = read_recording(path)
    return [signal_mark(recording, onset) for onset in ONSETS_S]


@pytest.mark.parametrize("hum_hz", [50, 60])
@pytest.mark.parametrize("sfreq", [125, 128, 250, 1000])
def test_hum_makes_no_two_trials_alike(sfreq, hum_hz, tmp_path):
    found = marks(noise(sfreq, hum_hz), tmp_path / "a_raw.fif")
    assert min(distance(*pair) for pair in combinations(found, 2)) > 2 * SAME_SIGNAL_BITS


@pytest.mark.parametrize(
    "change",
    [
        lambda raw: raw.set_eeg_reference(),
        lambda raw: raw.reorder_channels(raw.ch_names[::-1]),
        lambda raw: raw.filter(1, 40),
        lambda raw: raw.apply_function(lambda volts: volts / 2 + 4e-3),
    ],
)
def test_a_copy_keeps_its_marks(change, tmp_path):
    before = marks(noise(250), tmp_path / "a_raw.fif")
    after = marks(change(noise(250)), tmp_path / "b_raw.fif")
    assert max(map(distance, before, after)) <= SAME_SIGNAL_BITS
