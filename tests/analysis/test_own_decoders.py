"""A researcher's own classifier, through mubeta's cleaning, folds, controls and permutations."""

import hashlib
import json
import shutil
import threading
import time
import warnings

import numpy as np
import pandas as pd
import pytest
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from support.commands import cli
from support.recordings import FEW

import mubeta
from mubeta.analysis.results.wording import CONTROLS
from mubeta.decoding.own import independent_channels

QUICK = {"subject": "01", "condition": "imagery", "channels": FEW, "controls": False, "folds": 3}
ALWAYS = """
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin
import beside

class Always(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        return self
    def predict(self, X):
        return np.full(len(X), beside.ANSWER + OFFSET)

OFFSET = 0
always = Always()
"""


def log_variance(trials):
    return np.log(trials.var(axis=-1))


def plain():
    return make_pipeline(FunctionTransformer(log_variance), LinearDiscriminantAnalysis())


def tangent():
    return make_pipeline(Covariances(), TangentSpace(), LogisticRegression())


class Probe(ClassifierMixin, BaseEstimator):
    """Calls `on_fit`, and predicts `answer`."""

    def __init__(self, on_fit=None, answer=0, sfreq=None, random_state=None):
        self.on_fit, self.answer, self.sfreq, self.random_state = (
            on_fit,
            answer,
            sfreq,
            random_state,
        )

    def fit(self, X, y):
        assert not hasattr(self, "classes_"), "it was not cloned"
        self.classes_ = np.unique(y)
        if self.on_fit:
            self.on_fit(self, X)
        return self

    def predict(self, X):
        return np.full(len(X), self.answer)


def messages(results, severity):
    return " ".join(results.problems.query("severity == @severity")["message"])


@pytest.fixture
def methods(tmp_path):
    (tmp_path / "my_methods.py").write_text(ALWAYS)
    (tmp_path / "beside.py").write_text("ANSWER = 0")
    return tmp_path / "my_methods.py"


@pytest.mark.slow
def test_it_is_in_every_table_control_and_page_as_a_built_in_one_is(study, tmp_path):
    decoders = [("mine", tangent()), "csp"]
    settings = QUICK | {"controls": True, "subject": None}
    results = mubeta.analyze(study, tmp_path, decoders=decoders, **settings)
    assert results.complete
    for name in ("accuracy", "cohort", "confusion", "predictions", "sessions", "controls"):
        sizes = getattr(results, name)["decoder"].value_counts()
        assert sizes["mine"] == sizes["csp"], name
    assert list(results.accuracy["decoder"].unique()) == ["mine", "csp"]
    assert len(results.decoders) > 0
    courses = results.participants[0].scored[0][1].lead.over_time
    assert [course.decoder for course in courses] == ["mine", "csp"]
    page = (tmp_path / "sub-01/report.html").read_text(encoding="utf-8")
    assert "For mine, each window (0.5–60 Hz, at 128 Hz, in µV)" in page
    assert "lets in eye movement and muscle" in results.audit["detail"][0]
    provenance = json.loads((tmp_path / "provenance.json").read_bytes())
    assert provenance["own_decoders"]["mine"]["parameters"]["covariances__estimator"] == "'scm'"
    assert set(provenance["own_decoders"]["mine"]["libraries"]) == {"pyriemann", "sklearn"}
    settings = provenance["participants"]["01"]["conditions"]["imagery"]["settings"]
    assert settings["decoders"] == ["mine", "csp"]


@pytest.mark.slow
def test_it_is_given_the_epochs_in_microvolts_with_the_rate_and_the_seed(study):
    seen = []
    probe = Probe(lambda fitted, X: seen.append((fitted.sfreq, fitted.random_state, X)))
    settings = {"subject": "01", "condition": "imagery", "contrast": "left-vs-right", "seed": 7}
    mubeta.analyze(study, decoders=probe, controls=False, permute=False, **settings)
    epochs = mubeta.epochs(study, **settings)
    sfreq, seed, given = seen[0]
    assert (sfreq, seed, probe.sfreq) == (128, 7, None)
    np.testing.assert_allclose(given, epochs["fold != 0"].get_data(units="uV"))


@pytest.mark.slow
@pytest.mark.parametrize("contrast", ["left-vs-right", "rest-vs-movement"])
def test_scoring_the_epochs_by_hand_gives_the_same_number(study, contrast):
    settings = {"subject": "02", "condition": "imagery", "contrast": contrast, "channels": FEW}
    epochs = mubeta.epochs(study, **settings)
    trials = epochs.get_data(units="uV")
    labels, folds = epochs.metadata["class"].to_numpy(str), epochs.metadata["fold"].to_numpy()
    if contrast == "rest-vs-movement":
        halves = np.stack(np.split(trials, 2, axis=-1), axis=1)
        trials = halves.reshape(-1, *halves.shape[2:])
        labels, folds = np.tile([0, 1], len(labels)), folds.repeat(2)
    decoders = {"plain": plain(), "tangent": tangent()}
    results = mubeta.analyze(study, decoders=decoders, controls=False, permute=False, **settings)
    scores = results.accuracy.query("scenario == 'all'").set_index("decoder")["accuracy"]
    # Under the common average, the tangent space takes all channels but one.
    for name, given in (("plain", trials), ("tangent", trials[:, :-1])):
        predicted = cross_val_predict(decoders[name], given, labels, cv=PredefinedSplit(folds))
        assert balanced_accuracy_score(labels, predicted) == pytest.approx(scores[name])
    assert "tangent: It fails on channels that depend" in messages(results, "note")
    assert "plain:" not in messages(results, "note")


def test_dependent_channels_are_found_wherever_they_are():
    windows = np.random.default_rng(0).normal(size=(5, 6, 100))
    windows[:, 1] = 0
    windows[:, 3] = windows[:, 0] - 2 * windows[:, 2]
    assert independent_channels(windows) == [0, 2, 4, 5]


def leave(*_):
    raise SystemExit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("broken", "why"),
    [
        (Probe(lambda *_: 1 / 0), "ZeroDivisionError: division by zero (line"),
        (Probe(leave), "SystemExit"),
        (Probe(answer=0.7), "has to give one of the labels [0, 1]"),
        (Probe(answer="left"), "has to give one of the labels [0, 1]"),
        (Probe(sfreq=250), "Its sfreq is 250, and the windows are at 128 Hz"),
        (LogisticRegression(), "dim 3"),
    ],
)
def test_one_that_fails_fails_alone(study, broken, why):
    results = mubeta.analyze(study, decoders=[("broken", broken), "r2-svm"], **QUICK)
    assert set(results.accuracy["decoder"]) == {"r2-svm"}
    assert not results.complete
    assert "broken cannot run" in messages(results, "error")
    assert why in messages(results, "error")


@pytest.mark.slow
def test_a_control_that_it_fails_on_is_named_and_its_warnings_come_once(study):
    def fussy(_, X):
        warnings.warn("no convergence", RuntimeWarning, stacklevel=1)
        assert X.shape[-1] > 64

    results = mubeta.analyze(study, decoders=Probe(fussy), **QUICK | {"controls": True})
    controls = set(results.controls.query("decoder == 'probe'")["control"])
    assert "late" in controls
    assert "early" not in controls
    assert "probe has no score for the control early" in messages(results, "warning")
    assert messages(results, "note").count("no convergence") == 1


@pytest.mark.slow
def test_a_slow_one_is_permuted_only_if_asked_and_keeps_its_controls(study, monkeypatch):
    clock = iter(range(10**6))
    monkeypatch.setattr(time, "perf_counter", lambda: next(clock))  # a second for each fold
    settings = QUICK | {"contrast": "left-vs-right"}
    slow = mubeta.analyze(study, decoders=Probe(), **settings | {"controls": True})
    assert slow.accuracy["p_corrected"].isna().all()
    assert "probe is too slow to be permuted unasked" in messages(slow, "warning")
    assert {"back", "central"} <= set(slow.controls.query("decoder == 'probe'")["control"])
    asked = mubeta.analyze(study, decoders=Probe(), permutations=5, **settings)
    (declared := Probe()).is_quick = True
    for results in (asked, mubeta.analyze(study, decoders=declared, **settings)):
        assert results.accuracy["p_permutation"].notna().all()


@pytest.mark.slow
def test_a_quick_one_is_permuted_unasked(study, monkeypatch):
    monkeypatch.setattr(time, "perf_counter", lambda: 0.0)
    results = mubeta.analyze(study, decoders=plain(), contrast="left-vs-right", **QUICK)
    assert results.accuracy["p_permutation"].notna().all()


@pytest.mark.slow
def test_one_that_draws_lots_is_seeded(study):
    first, second = (
        mubeta.analyze(study, decoders=DummyClassifier(strategy="uniform"), **QUICK).predictions
        for _ in range(2)
    )
    assert first.equals(second)


@pytest.mark.slow
def test_changed_code_never_gets_an_old_result(study, methods, tmp_path):
    def answers():
        flags = ["--subject=01", "--condition=imagery", "--no-controls", "--tables-only"]
        out = tmp_path / "out"
        outcome = cli("analyze", study, "--out", out, "--decoder", f"{methods}:always", *flags)
        assert outcome.status == 0, outcome.output
        files = json.loads((out / "provenance.json").read_bytes())["own_decoders"]["always"]
        for path in (methods, tmp_path / "beside.py"):
            assert files["sha256"][path.name] == hashlib.sha256(path.read_bytes()).hexdigest()
        return set(pd.read_csv(out / "predictions.csv")["predicted"])

    assert answers() == {"rest"}
    (tmp_path / "beside.py").write_text("ANSWER = 1 * 1")
    assert answers() == {"movement"}
    methods.write_text(ALWAYS.replace("OFFSET = 0", "OFFSET = -1"))
    assert answers() == {"rest"}


@pytest.mark.slow
def test_other_processes_get_its_code_with_it(study, methods):
    settings = QUICK | {"decoders": [f"{methods}:always", plain()], "permutations": 21}
    one, two = (mubeta.analyze(study, jobs=n, **settings) for n in (1, 2))
    assert two.complete
    assert one.accuracy.equals(two.accuracy)


@pytest.mark.slow
def test_one_that_cannot_be_sent_runs_on_one_core(study):
    (probe := Probe()).lock = threading.Lock()
    with pytest.warns(mubeta.MubetaWarning, match="one core does all the work"):
        assert mubeta.analyze(study, decoders=probe, jobs=2, **QUICK).complete


def test_no_file_of_a_study_can_name_code(study, tmp_path):
    (tmp_path / "a.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w').close()")
    named = f"{(tmp_path / 'a.py').as_posix()}:x"
    (tmp_path / "p.toml").write_text(f'[analysis]\ndecoders = ["{named}"]')
    with pytest.raises(mubeta.MubetaError, match=r"analysis\.decoders"):
        mubeta.analyze(study, protocol=tmp_path / "p.toml")
    recording = shutil.copy(next(study.rglob("*.xdf")), tmp_path / "a.xdf")
    content = recording.read_bytes()
    assert b'"riemann"' in content
    recording.write_bytes(content.replace(b'"riemann"', b'"a.py:xy"'))
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path)
        with pytest.raises(mubeta.MubetaError, match="decoders"):
            mubeta.analyze(recording)
    assert not (tmp_path / "ran").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("{file}:alwys", 'Did you mean "always"'),
        ("{file}", "as in my_methods.py:always"),
        ("{file}:OFFSET", "is of the type int, and is no classifier"),
        ("{file}x.py:a", "which is no file"),
        ([("riemann", Probe())], 'Two decoders would be called "riemann"'),
        ([Probe(), Probe()], 'Two decoders would be called "probe"'),
        ([("=cmd()", Probe())], "letters, digits and hyphens"),
        ([("line", LinearRegression())], "is no classifier"),
        (["rieman", Probe()], '"riemann"'),
        ([], "one or more"),
    ],
)
def test_a_mistake_is_told_before_the_work(study, methods, given, message):
    given = given.format(file=methods) if isinstance(given, str) else given
    with pytest.raises(mubeta.MubetaError, match=message):
        mubeta.analyze(study, decoders=given)


def test_an_error_in_the_file_gives_its_line(study, tmp_path):
    (tmp_path / "a.py").write_text("x = 1\nimport no_such_library")
    outcome = cli("analyze", study, "--out", tmp_path / "o", "--decoder", f"{tmp_path}/a.py:x")
    assert outcome.status == 2
    assert "'no_such_library' (line 2 of a.py)" in outcome.output


@pytest.mark.slow
def test_the_audit_is_told_each_decoders_own_band(study):
    def detail(**settings):
        return mubeta.analyze(study, **QUICK, **settings).audit["detail"][0]

    assert "given 4–30 Hz, which lets in eye movement" in detail(decoders="band-power")
    assert "lets in" not in detail(decoders="csp", feature_bands_hz=[(2, 14), (15, 40)])


def test_the_tangent_space_pipeline_on_a_real_person(real_data):
    decoders = [("tangent", tangent())]
    settings = {"subject": "S004", "condition": "execution", "channels": "epoc", "folds": 5}
    results = mubeta.analyze(real_data / "physionet", decoders=decoders, **settings)
    assert results.complete
    assert results.accuracy["significant"][0]
    assert set(results.controls["control"]) == set(CONTROLS) - {"idle"}
