"""A choice is used or refused, and never ignored."""

import shutil

import numpy as np
import pandas as pd
import pytest
from support.commands import ROOT, cli
from support.recordings import FEW, streams, write_edf

import mubeta

QUICK = {"channels": FEW, "controls": False, "decoders": "r2-svm", "permutations": 0}
MODEL = ROOT / "tests/stored/release-1.1/model.json"


def no_effect(name):
    return pytest.warns(mubeta.MubetaWarning, match=f"`{name}=` has no effect")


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


@pytest.mark.slow
def test_each_function_warns_of_the_settings_that_it_has_no_use_for(recording, tmp_path):
    with no_effect("channels"):
        assert len(mubeta.read(recording, channels=FEW).ch_names) == 14
    with no_effect("reference"):
        assert mubeta.inspect(recording, reference="none").cues
    with no_effect("sfreq"):
        assert mubeta.inspect(recording.parent, sfreq=128).files
    with no_effect("channels"):
        assert mubeta.export(recording, tmp_path / "bids", channels=FEW).written
    with no_effect("decoders"):
        assert mubeta.review(shutil.copy(recording, tmp_path), window=False, decoders="csp")
    with no_effect("power"):
        assert len(mubeta.epochs(recording, power="burg"))
    with no_effect("channels"):
        assert len(mubeta.decode(MODEL, MODEL.parent.rglob("*execution*.xdf"), channels=FEW).frames)
    with no_effect("parameter"):
        mubeta.band_power(np.ones(256), 128, [10], power="periodogram", parameter=2)


@pytest.mark.slow
def test_calibrate_says_that_it_has_a_decoder_of_its_own(recording, tmp_path):
    with no_effect("decoders") as caught:
        model = mubeta.calibrate(recording, tmp_path / "m.json", decoders=["csp"], channels=FEW)
    assert caught[0].filename == __file__
    assert mubeta.load_model(tmp_path / "m.json").notes == model.notes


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
    with no_effect("effect"):
        mubeta.simulate(replay=recording, effect=2)


@pytest.mark.slow
def test_settings_that_these_trials_or_this_model_lack_are_warned_of(recording):
    with no_effect("folds"):
        mubeta.epochs(recording, channels=FEW, hold_out="blocks", folds=5)
    with no_effect("subsets"):
        mubeta.analyze(recording, **QUICK | {"decoders": "band-power"}, subsets={"x": FEW[:2]})
    with no_effect("rest_window_s"):
        mubeta.decode(MODEL, recording, rest_window_s=(-2, 0))


@pytest.mark.parametrize(
    ("decoders", "message"),
    [(("csp", mubeta.Riemann(128)), 'called "csp"'), ("mine:pipeline", "FILE.py:VARIABLE")],
)
def test_a_decoder_that_could_be_misread_is_refused(recording, decoders, message):
    with pytest.raises(mubeta.MubetaError, match=message):
        mubeta.analyze(recording, decoders=decoders)
