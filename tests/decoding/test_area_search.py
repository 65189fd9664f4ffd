import numpy as np
import pytest
from scipy import signal
from support.designs import rhythms, single

import mubeta
from mubeta.decoding.f_score import f_score
from mubeta.decoding.tfdf import tfdf
from mubeta.eeg.spectra import areas

LABELS = np.tile([0, 1], 30)


def test_six_seconds_hold_the_papers_1326_areas():
    decoder = mubeta.TFDF(128.0).fit(rhythms(LABELS, seconds=6), LABELS)
    assert np.isfinite(decoder.model_.scores_).sum() == 1326


def test_each_areas_variance_is_that_of_the_filtered_window():
    trials = np.random.default_rng(0).normal(size=(3, 2, 1050))
    variances = areas.area_variances(trials, 250.0, 0.0)
    grid, padded = (
        areas.Grid(0.0, variances.shape[-1]),
        np.pad(trials, [(0,), (0,), (1050,)], "symmetric"),
    )
    for index in range(0, variances[0, 0].size, 37):
        area = grid.area(index)
        sos = signal.butter(5, area.band_hz, "bandpass", fs=250, output="sos")
        start, stop = (1050 + round(250 * time) for time in area.window_s)
        expected = signal.sosfiltfilt(sos, padded)[..., start:stop].var(axis=-1, ddof=1)
        found = variances.reshape(3, 2, -1)[..., index]
        np.testing.assert_allclose(found, expected if stop <= 2100 else np.nan, rtol=1e-4)


def test_tfdf_rewards_opposite_changes_and_punishes_common_ones():
    left, right = np.ones((3, 2, 2)), np.exp([[[1, 1], [-1, 1]]] * 3)
    assert tfdf(left, right) == pytest.approx([2, -2])


def test_the_f_score_squares_the_distance():
    first = np.exp([[[0.0]], [[2.0]]])
    assert f_score(first, first * np.exp(4)) == pytest.approx([16 / (2 + 2)])


@pytest.mark.parametrize("kind", [mubeta.TFDF, mubeta.FScore])
def test_the_area_is_found_and_kappa_peaks_there(kind):
    trials = rhythms(np.zeros(60), 3, seconds=6)[:, 1:]
    trials[..., 256:512] = rhythms(LABELS, seconds=2, seed=1)
    decoder, design = kind(128.0), single(LABELS, n_folds=3)
    (details,) = decoder.cross_predict(decoder.features(trials), design, [[0, 1]]).details
    (area,), kappas = details.search.areas, details.search.kappas
    assert area.band_hz[0] <= 12 <= area.band_hz[1]
    assert area.window_s == pytest.approx((2, 4), abs=0.7)
    assert details.peak_kappa > 0.9
    assert kappas[0] < 0.4


def test_cross_validation_filters_once(study, monkeypatch):
    calls, gain = [], areas.zero_phase_gain
    monkeypatch.setattr(areas, "zero_phase_gain", lambda *a: calls.append(a) or gain(*a))
    mubeta.analyze(
        study / "sub-01",
        condition="imagery",
        contrast="left-vs-right",
        decoders="tfdf",
        controls=False,
    )
    assert len(calls) == 34


@pytest.mark.parametrize(("multiclass", "n_areas"), [("one-versus-rest", 4), ("pairwise", 6)])
def test_the_telling_electrodes_are_kept(multiclass, n_areas):
    labels = np.tile(range(4), 12)
    decoder = mubeta.FScore(128.0, multiclass=multiclass, n_electrodes=4)
    decoder.fit(rhythms(labels, 7)[:, ::-1], labels)
    assert (list(decoder.model_[0].kept_), len(decoder.areas_)) == ([3, 4, 5, 6], n_areas)
    assert decoder.score(rhythms(labels, 7, seed=1)[:, ::-1], labels) > 0.9


def test_trials_too_short_for_any_area_are_refused():
    for seconds in (1, 2.2):
        with pytest.raises(ValueError, match="task_window_s="):
            mubeta.TFDF(128.0).fit(rhythms(LABELS, seconds=seconds), LABELS)
