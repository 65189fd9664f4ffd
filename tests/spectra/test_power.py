import numpy as np
import pytest
from scipy import signal

from mubeta.spectra.power import band_power, frequency_bins


@pytest.mark.parametrize("sfreq", [128.0, 160.0, 250.0, 127.3])
@pytest.mark.parametrize("seconds", [0.75, 3])
def test_a_sines_power_is_half_its_squared_amplitude(sfreq, seconds):
    sine = 6 * np.sin(2 * np.pi * 12 * np.arange(round(seconds * sfreq)) / sfreq)
    frequencies = frequency_bins(2, 40, sfreq)
    power = band_power(sine, sfreq, frequencies)
    assert frequencies[power.argmax()] == 12
    assert power.sum() == pytest.approx(18, rel=0.02)


def test_bins_stop_under_the_nyquist_limit():
    assert list(frequency_bins(2, 40, 128)) == list(range(2, 41))
    assert frequency_bins(2, 40, 64)[-1] == 31


def test_welch_is_scipys():
    data = np.random.default_rng(0).normal(5, 1, (3, 480))
    _, theirs = signal.welch(data, 160, "hamming", 160)
    np.testing.assert_allclose(band_power(data, 160.0, frequency_bins(2, 40, 160)), theirs[:, 2:41])


@pytest.mark.parametrize(("estimator", "order"), [("burg", 2)])
def test_an_autoregressive_process_has_its_models_spectrum(estimator, order):
    model, frequencies = [1, -1.5, 0.75], frequency_bins(2, 40, 500)
    data = signal.lfilter([1], model, np.random.default_rng(0).normal(size=(30, 3000)))
    _, response = signal.freqz([1], model, frequencies, fs=500)
    power = band_power(data, 500.0, frequencies, estimator=estimator, parameter=order)
    np.testing.assert_allclose(power.mean(axis=0), 2 / 500 * np.abs(response) ** 2, rtol=0.1)
