import numpy as np
import pytest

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
