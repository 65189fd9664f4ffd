"""A choice is used or refused, and never ignored."""

import inspect
import shutil

import numpy as np
import pandas as pd
import pytest
import typer
from support.commands import ROOT, cli
from support.recordings import FEW, streams, write_edf

import mubeta
from mubeta.cli import app
from mubeta.protocol.settings import setting_flags
from mubeta.reading.study.settings import Request

QUICK = {"channels": FEW, "controls": False, "decoders": "r2-svm", "permute": False}
MODEL = ROOT / "tests/stored/release-1.1/model.json"


def no_effect(name):
    return pytest.warns(mubeta.MubetaWarning, match=f"`{name}=` has no effect")


def refused(name):
    return pytest.raises(mubeta.MubetaError, match=f"`{name}=` has no effect")


@pytest.fixture
def recording(study):
    return next(study.rglob("sub-01*imagery*.xdf"))


@pytest.fixture
def three(study, tmp_path):
    data = shutil.copytree(study, tmp_path / "data")
    write_edf(data / "sub-03_task-imagery.edf", *streams())
    return data


def test_a_repeated_subject_or_condition_takes_them_all(three, tmp_path):
    flags = ["--tables-only", "--no-controls", "--decoder=r2-svm", "--channels", ",".join(FEW)]
    who = ["--subject=01", "--subject=sub-03", "--condition=imagery", "--condition=execution"]
    assert cli("analyze", three, "--out", tmp_path / "out", *who, *flags).status == 0
    audit = pd.read_csv(tmp_path / "out/audit.csv", dtype=str)
    assert list(audit["subject"] + audit["condition"]) == ["01execution", "01imagery", "03imagery"]


@pytest.mark.parametrize(
    "given", [["01", "03"], ("03", "01"), "01,03", np.array(["01", "03"])], ids=str
)
def test_python_takes_several_too(three, given):
    results = mubeta.analyze(three, subject=given, condition="imagery", **QUICK)
    assert list(results.audit["subject"]) == ["01", "03"]


def test_one_of_several_that_has_no_recording_is_refused(three):
    with pytest.raises(mubeta.MubetaError, match='No recording has the subject "09"'):
        mubeta.analyze(three, subject=["01", "09"])
    with pytest.raises(mubeta.MubetaError, match="03 has no recording of execution"):
        mubeta.analyze(three, subject=["01", "03"], condition="execution")


def test_an_empty_choice_takes_everyone_and_says_so(recording):
    with no_effect("subject"):
        assert mubeta.analyze(recording, subject=[], **QUICK).complete


def test_any_other_flag_that_is_repeated_is_warned_of(recording):
    said = cli("inspect", recording, "--unit=mV", "--unit", "uV", "--json", "--json").output
    assert "--unit is given 2 times, and only the last counts." in said
    assert "--json is given" not in said


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("prefilter", {"prefilter": "band-pass"}),
        ("recentre", {"recentre": False}),
        ("svm_c", {"svm_c": 2, "decoders": "csp"}),
        ("electrodes", {"electrodes": ["FC5", "FC6"], "tables_only": True}),
        ("rest_window_s", {"rest_window_s": (-2, 0), "contrast": "left-vs-right"}),
        ("reject_z", {"reject_z": 5, "reject": "none"}),
        ("permutations", {"permutations": 10, "permute": False}),
    ],
)
def test_a_setting_that_the_analysis_had_no_use_for(recording, name, settings):
    with no_effect(name):
        assert mubeta.analyze(recording, **QUICK | settings).complete


def test_the_terminal_names_the_flag(recording, tmp_path):
    flags = ["--tables-only", "--no-controls", "--decoder=r2-svm", "--multiclass=pairwise"]
    outcome = cli("analyze", recording, "--out", tmp_path, *flags)
    assert outcome.status == 0
    assert "--multiclass has no effect here: it is no setting of r2-svm." in outcome.output
    assert "--sfreq has no effect" in cli("inspect", MODEL, "--sfreq=128").output


def test_each_function_refuses_the_settings_that_it_has_no_use_for(recording, tmp_path):
    with refused("channels"):
        mubeta.read(recording, channels=FEW)
    with refused("reference"):
        mubeta.inspect(recording, reference="none")
    with refused("sfreq"):
        mubeta.inspect(recording.parent, sfreq=128)
    with refused("channels"):
        mubeta.export(recording, tmp_path / "bids", channels=FEW)
    with refused("decoders"):
        mubeta.review(recording, window=False, decoders="csp")
    with refused("power"):
        mubeta.epochs(recording, power="burg")
    with refused("channels"):
        mubeta.decode(MODEL, recording, channels=FEW)
    with refused("rest_window_s"):
        mubeta.decode(MODEL, recording, rest_window_s=(-2, 0))
    with refused("decoders"):
        mubeta.calibrate(recording, tmp_path / "m.json", decoders=["csp"])
    assert not list(tmp_path.iterdir())


def test_an_estimator_with_no_parameter_warns_at_the_callers_line():
    with no_effect("parameter") as caught:
        mubeta.band_power(np.ones(256), 128, [10], power="periodogram", parameter=2)
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "function", ["analyze", "calibrate", "decode", "export", "inspect", "review"]
)
def test_a_command_and_its_function_take_the_same_settings(function):
    flags = {flag.name for flag in typer.main.get_command(app).commands[function].params}
    arguments = set(inspect.signature(getattr(mubeta, function)).parameters)
    assert flags - {"as_json"} <= arguments
    assert arguments & set(setting_flags("analyze")) <= flags


@pytest.mark.parametrize(
    "function", ["analyze", "calibrate", "decode", "export", "inspect", "review"]
)
def test_a_flag_that_is_not_given_leaves_the_protocols_setting(function):
    flags = typer.main.get_command(app).commands[function].params
    assert {flag.default for flag in flags if flag.name in setting_flags(function)} == {None}


def test_no_permutations_are_asked_for_in_one_way(tmp_path):
    """0 is as few as the test needs, in a protocol and as an argument alike."""
    (path := tmp_path / "a.toml").write_text("[analysis]\npermutations = 0")
    assert Request.checked(path, {}).resolve(None).analysis.permute
    assert Request.checked(None, {"permutations": 0}).resolve(None).analysis.permute


@pytest.mark.parametrize(
    "setting",
    [{"stream": "a"}, {"unit": "mV"}, {"sfreq": 250}, {"labels": "A,B"}, {"marker_offset_s": 4}],
    ids=str,
)
def test_what_a_file_has_no_use_for_is_a_warning_wherever_it_is_read(tmp_path, setting):
    path, (name,) = write_edf(tmp_path / "sub-01.edf", *streams()), setting
    assert f"`{name}=`" in " ".join(mubeta.analyze(path, **QUICK, **setting).warnings())
    with pytest.warns(mubeta.MubetaWarning, match=f"`{name}=`"):
        mubeta.export(path, tmp_path / "bids", **setting)


def test_a_replay_has_no_use_for_the_simulated_effect(lsl, recording):
    with refused("effect"):
        mubeta.simulate(replay=recording, effect=2)


@pytest.mark.slow
def test_settings_that_these_trials_lack_are_warned_of(recording):
    with no_effect("folds"):
        mubeta.epochs(recording, channels=FEW, hold_out="blocks", folds=5)
    with no_effect("subsets"):
        mubeta.analyze(recording, **QUICK | {"decoders": "band-power"}, subsets={"x": FEW[:2]})


@pytest.mark.parametrize(
    ("decoders", "message"),
    [(("csp", mubeta.Riemann(128)), 'called "csp"'), ("mine:pipeline", "FILE.py:VARIABLE")],
)
def test_a_decoder_that_could_be_misread_is_refused(recording, decoders, message):
    with pytest.raises(mubeta.MubetaError, match=message):
        mubeta.analyze(recording, decoders=decoders)
