import numpy as np
import pytest
from support.recordings import protocol

from mubeta.reading.recordings.recording import Recording, make_raw
from mubeta.reading.trials.scalp import Derivation, Scalp
from mubeta.reading.trials.windows import NO_SIGNAL, NOT_A_NUMBER, OUTSIDE, Epochs

NAMES = ["C3", "Cz", "C4"]


def cut(microvolts, onsets, sfreq=128.0, **settings):
    raw = make_raw(microvolts * 1e-6, NAMES, sfreq)
    study = protocol(analysis=settings)
    epochs = Epochs(Recording(raw), onsets, NAMES, study, 128.0, study.reach_s)
    scalp, every = Scalp([epochs], NAMES, 128.0, study.reach_s), np.arange(len(onsets))
    filtered = Derivation.as_recorded(NAMES, is_filtered=True)
    return scalp.measure(np.asarray, filtered, every, study.windows_s), epochs.faults(NAMES)


def noise(n_samples=60 * 128):
    return np.random.default_rng(0).normal(0, 1, (3, n_samples))


@pytest.mark.parametrize(("latency_s", "sample"), [(0.0, 16), (0.125, 0)])
def test_the_task_window_starts_at_the_cue_plus_the_latency(latency_s, sample):
    data = noise()
    data[0, 20 * 128 + 16] += 500
    windows, _ = cut(data, [20.0], latency_s=latency_s)
    assert windows.shape == (1, 2, 3, 384)
    assert np.unravel_index(windows[0].argmax(), windows[0].shape) == (1, 0, sample)


@pytest.mark.parametrize("sfreq", [100.0, 128.0, 128.066, 256.0])
def test_the_filter_takes_the_offset_and_keeps_mu_in_phase_at_any_rate(sfreq):
    mu = 20 * np.sin(2 * np.pi * 10 * (np.arange(round(60 * sfreq)) - round(30 * sfreq)) / sfreq)
    task = cut(np.array([4200 + mu] * 3), [30.0], sfreq)[0][0, 1, 0]
    expected = 20 * np.sin(2 * np.pi * 10 * np.arange(384) / 128)
    np.testing.assert_allclose(task[10:-10], expected[10:-10], atol=2.0)


def test_trials_without_signal_say_why_and_spoil_no_other():
    data = noise()
    data[1, 11 * 128] = np.nan
    data[:, 31 * 128 : 32 * 128] = 0
    windows, faults = cut(data, [1.0, 10.0, 20.0, 30.0, 58.0])
    assert faults == [OUTSIDE, NOT_A_NUMBER, "", NO_SIGNAL, OUTSIDE]
    assert np.isfinite(windows).all()
