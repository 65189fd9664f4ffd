import numpy as np
import pytest
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import RidgeClassifier
from support.commands import run
from support.designs import rhythms, single

import mubeta
from mubeta.decoding import ridge
from mubeta.decoding.covariance import covariances, shrunk
from mubeta.decoding.design import Design
from mubeta.decoding.riemann import Tangents, WeightedRidge
from mubeta.eeg.spectra.r2 import signed_r2

LABELS = np.tile([0, 1], 30)


def accuracy(trials, design, **options):
    decoder = mubeta.Riemann(128.0, **options)
    (row,) = decoder.cross_predict(
        decoder.features(trials), design, [range(trials.shape[1])]
    ).classes
    return np.mean((row == design.labels)[design.tested])


@pytest.mark.parametrize("hz", [2, 50])
def test_it_is_blind_outside_its_band_until_that_is_widened(hz):
    trials = np.random.default_rng(0).normal(size=(60, 3, 384))
    trials[LABELS == 1, 0] += 5 * np.hanning(384) * np.sin(2 * np.pi * hz * np.arange(384) / 128)
    assert accuracy(trials, single(LABELS)) < 0.65
    assert accuracy(trials, single(LABELS), riemann_band_hz=(1, 60)) == 1


def test_recentring_carries_a_model_over_to_a_session_with_other_gains():
    trials, session = rhythms(LABELS), np.repeat([0, 1], 30)
    trials[30:, 0] *= 4
    design = single(LABELS, session=session, held_out=session - 1)
    assert accuracy(trials, design) > 0.9
    assert accuracy(trials, design, recentre=False) < 0.7


def test_recentring_small_balanced_sessions_does_not_give_their_labels_away():
    design = single(LABELS, session=np.arange(6).repeat(10))
    noise = np.random.default_rng(0).normal(size=(8, 60, 8, 384))
    assert np.mean([accuracy(trials, design) for trials in noise]) == pytest.approx(0.5, abs=0.06)


@pytest.mark.slow
def test_the_audit_speaks_when_the_band_is_widened(study):
    results = mubeta.analyze(study / "sub-01", condition="imagery", riemann_band_hz=(1, 35))
    assert "lets in eye movement" in results.audit["detail"].item()


@pytest.mark.parametrize("sizes", [(20, 20), (28, 12), (10, 16, 14)])
@pytest.mark.parametrize("shape", [(15, 21), (3, 3)])
def test_the_quick_ridge_predicts_as_scikit_learns(sizes, shape):
    rng, labels = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    X = rng.normal(size=(40, *shape)) + 0.1 * labels[:, None, None]
    folds = Design(labels, np.arange(40), 0 * labels, 0 * labels).folds()
    quick = ridge.QuickRidge(X.astype(np.float32))
    for train, test in folds:
        r2 = np.abs(signed_r2(X[train], labels[train]))
        weights, penalty = ridge.r2_weights(r2, X[train].var(axis=0))
        flat = (X * weights).reshape(len(X), -1)
        theirs = RidgeClassifier(penalty, class_weight="balanced").fit(flat[train], labels[train])
        assert list(quick.predict(labels, train, test)) == list(theirs.predict(flat[test]))
        scores = WeightedRidge().fit(X[train], labels[train]).decision_function(X[test])
        np.testing.assert_allclose(scores, theirs.decision_function(flat[test]), atol=1e-9)


def test_the_tangent_space_is_pyriemanns():
    matrices = covariances(rhythms(LABELS, 4))
    theirs = TangentSpace({"mean": "logeuclid", "map": "riemann"}).fit(shrunk(matrices[:40]))
    ours = Tangents().fit(matrices[:40]).transform(matrices[40:])
    np.testing.assert_allclose(ours, theirs.transform(shrunk(matrices[40:])), atol=1e-9)


@pytest.mark.slow
def test_only_csp_loads_pyriemann_and_the_live_decoder_needs_no_scikit_learn():
    script = (
        "import sys, mubeta; mubeta.load_model; assert 'sklearn' not in sys.modules; "
        "mubeta.analyze, mubeta.R2SVM, mubeta.Riemann; assert 'pyriemann' not in sys.modules"
    )
    run("-c", script)
