from typing import get_args

import mne
import numpy as np
import pytest
from scipy import signal

from mubeta.eeg.spectra.filters import prefiltered
from mubeta.eeg.spectra.power import ESTIMATORS, band_power, frequency_bins
from mubeta.protocol.settings import Power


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


@pytest.mark.parametrize(("estimator", "order"), [("burg", 2), ("yule-walker", 2)])
def test_an_autoregressive_process_has_its_models_spectrum(estimator, order):
    model, frequencies = [1, -1.5, 0.75], frequency_bins(2, 40, 500)
    data = signal.lfilter([1], model, np.random.default_rng(0).normal(size=(30, 3000)))
    _, response = signal.freqz([1], model, frequencies, fs=500)
    power = band_power(data, 500.0, frequencies, power=estimator, parameter=order)
    np.testing.assert_allclose(power.mean(axis=0), 2 / 500 * np.abs(response) ** 2, rtol=0.1)


@pytest.mark.parametrize("estimator", get_args(Power))
def test_every_estimator_finds_a_sines_power_and_white_noises_density(estimator):
    rng, frequencies = np.random.default_rng(0), frequency_bins(4, 30, 128)
    noise = rng.normal(0, 2, (100, 512))
    sine = 6 * np.sin(2 * np.pi * (12 * np.arange(512) / 128 + rng.random((100, 1))))
    floor, both = (
        band_power(4200 * (estimator != "burg") + x, 128.0, frequencies, power=estimator).mean(
            axis=0
        )
        for x in (noise, noise + sine)
    )
    assert floor.mean() == pytest.approx(4 / 64, rel=0.1)
    assert frequencies[both.argmax()] == 12
    assert (both - floor).sum() == pytest.approx(18, rel=0.15)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_every_estimator_copes_with_a_flat_window_and_with_0_hz(estimator):
    data = np.array([np.zeros(100), np.random.default_rng(0).normal(size=100)])
    for parameter in ESTIMATORS[estimator].choices or [None]:
        power = band_power(
            data, 128.0, [0, 10, 62], bin_width_hz=2, power=estimator, parameter=parameter
        )
        assert ((power >= 0) & (power < 10)).all()


def test_morlet_is_mnes_scalogram_summed_over_time():
    data = np.pad(np.random.default_rng(0).normal(size=(2, 300)), [(0,), (300,)])
    data[:, 300:600] -= data[:, 300:600].mean(axis=1, keepdims=True)
    theirs = mne.time_frequency.tfr_array_morlet(data[None], 128, [6, 11, 25], 7, output="power")
    ours = band_power(data, 128.0, [6, 11, 25], power="morlet")
    np.testing.assert_allclose(ours, theirs[0].mean(axis=-1) / 128, rtol=1e-3)


@pytest.mark.parametrize("sfreq", [128.0, 250.0])
def test_the_prefilters_meet_brodus_specification(sfreq):
    def decibels(kind, hz):
        taps = prefiltered(signal.unit_impulse(1001, "mid"), sfreq, kind)
        return 20 * np.log10(
            np.abs(signal.freqz(taps, worN=np.array(hz, float), fs=sfreq)[1]) + 1e-12
        )

    assert np.abs([decibels(kind, range(4, 31)) for kind in ("high-pass", "band-pass")]).max() < 1
    assert max(*decibels("high-pass", [0]), *decibels("band-pass", [0, 50, 60])) < -50
