"""Idle trials and the controls: how much of a score is movement."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support.commands import cli
from support.pages import first_screen
from support.recordings import FEW

import mubeta
from mubeta.acquisition.simulation import simulate_participant
from mubeta.protocol.load import override

IDLE = override(
    mubeta.load_protocol("hand-clench-idle"), blocks={"conditions": ["execution"], "trials": 60}
)
GRASP = {"events": {"grasp": "OVTK_GDF_Right", "idle": "OVTK_GDF_Tongue"}, "decoders": "riemann"}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("idle")
    simulate_participant(IDLE, "motor", folder, effect=1.5)
    simulate_participant(IDLE, "visual", folder, effect=0, visual=3)
    return folder


@pytest.fixture(scope="module")
def results(data):
    return mubeta.analyze(data, channels=[*FEW, "F7", "F8"], reject="none", decoders="riemann")


def headlines(results):
    return results.accuracy.query("scenario == 'all'").set_index(["subject", "contrast"])


def test_movement_against_idle_comes_first_and_idle_is_no_movement(results):
    scores = headlines(results)
    assert scores.loc["motor", "n_trials"].to_dict() == {
        "movement-vs-idle": 60,
        "rest-vs-movement": 40,
    }
    assert list(scores.loc["motor"].index) == ["movement-vs-idle", "rest-vs-movement"]
    assert scores["significant"].to_dict() == {
        ("motor", "movement-vs-idle"): True,
        ("motor", "rest-vs-movement"): True,
        ("visual", "movement-vs-idle"): False,
        ("visual", "rest-vs-movement"): True,
    }
    assert list(results.audit["verdict"]) == ["sensorimotor", "none"]
    assert any(
        w.startswith("visual execution: There is no evidence of movement")
        for w in results.warnings()
    )


def test_the_controls_tell_a_visual_response_from_a_motor_one(results):
    controls = results.controls.query("contrast == 'rest-vs-movement'").set_index(
        ["subject", "control"]
    )
    names = ["idle", "back", "late-front", "central", "motor-alone"]
    assert list(controls.loc["visual", "significant"][names]) == [True, True, False, False, False]
    assert controls.loc["motor", "significant"][names[2:]].all()
    assert {"early", "late", "slow-frontal", "fast-temporal", "occipital"} <= set(
        results.controls["control"]
    )
    assert results.controls.eval("ci_low <= accuracy <= ci_high and 0 < p_value <= 1").all()


@pytest.mark.slow
def test_a_control_is_what_its_flags_give(data, results):
    options = {
        "subject": "motor",
        "reject": "none",
        "decoders": "riemann",
        "contrast": "rest-vs-movement",
        "controls": False,
    }
    controls = results.controls.query(
        "subject == 'motor' and contrast == 'rest-vs-movement'"
    ).set_index("control")
    late = mubeta.analyze(
        data, channels=[*FEW, "F7", "F8"], rest_window_s="-2,0", task_window_s="1,3", **options
    )
    alone = mubeta.analyze(data, channels="FC5,FC6,F3,F4,F7,F8", **options)
    assert [r.accuracy["accuracy"][0] for r in (late, alone)] == list(
        controls["accuracy"][["late", "motor-alone"]]
    )


def test_the_audit_sees_channels_that_were_not_chosen(data):
    found = mubeta.analyze(
        data,
        subject="visual",
        channels="FC5,FC6,F3,F4",
        contrast="rest-vs-movement",
        decoders="riemann",
        controls=False,
    )
    assert found.audit["verdict"].item() == "visual"


@pytest.mark.slow
def test_the_contrast_alone_still_has_its_idle_control(data):
    found = mubeta.analyze(
        data, subject="visual", channels=FEW, contrast="movement-vs-idle", decoders="riemann"
    )
    assert set(found.accuracy["contrast"]) == {"movement-vs-idle"}
    assert found.controls.query("control == 'idle'")["significant"].item()


def test_the_tables_for_a_paper_agree_with_the_accuracy(results):
    keys = ["subject", "contrast", "scenario"]
    expected = results.accuracy.set_index(keys)["accuracy"].sort_index()
    recalls = results.predictions.groupby([*keys, "class"])["correct"].mean().groupby(keys).mean()
    np.testing.assert_allclose(recalls, expected)
    np.testing.assert_allclose(results.sessions.set_index(keys)["accuracy"].sort_index(), expected)
    weights = results.weights.query("subject == 'motor' and contrast == 'movement-vs-idle'")
    by_channel = weights.groupby("channel")["share"].sum()
    assert (by_channel.sum(), set(by_channel.nlargest(2).index)) == (
        pytest.approx(1),
        {"FC5", "FC6"},
    )
    erd = results.erd.query(
        "subject == 'motor' and channel == 'FC5' and band_low_hz == 8"
    ).set_index("class")
    assert erd.loc["right", "ci_high"] < 0 < erd.loc["idle", "ci_high"]


@pytest.mark.slow
def test_the_page_of_a_visual_response_claims_no_movement(data, tmp_path):
    flags = ["--subject=visual", "--decoder=riemann", "--channels", ",".join(FEW)]
    outcome = cli("analyze", data, "--out", tmp_path, *flags)
    page = (tmp_path / "sub-visual/report.html").read_text(encoding="utf-8")
    top = first_screen(page)
    assert "Not shown to be movement" in top
    assert 'class="yes"' not in top
    assert "no evidence of movement" in outcome.output
    assert "no evidence of movement" in page
    assert "chance is 50.0" in page
    assert "chance is 50.0" in (tmp_path / "index.html").read_text(encoding="utf-8")
    # The contrast that is not to be reported is only in the paper's three figures.
    assert "rest against movement" not in page
    assert {path.name for path in tmp_path.rglob("*rest-vs-movement.pdf")} == {
        f"cohort-{name}-rest-vs-movement.pdf" for name in ("r2-unsigned", "accuracy", "best")
    }
    assert "rest against movement" not in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert (tmp_path / "cohort-best-movement-vs-idle.pdf").exists()
    assert (tmp_path / "sub-visual/over-time-movement-vs-idle.pdf").exists()


def test_cued_rest_is_told_its_name(data):
    events = {"grasp": "cue/left", "rest": "cue/idle"}
    with pytest.raises(mubeta.MubetaError, match="'idle': 'MARKER'"):
        mubeta.analyze(data, subject="motor", events=events, contrast="classes")


def test_real_grasps_against_real_idle_trials(real_data):
    found = mubeta.analyze(
        real_data / "openbci-grasp",
        contrast="movement-vs-idle",
        hold_out="blocks",
        reject="none",
        permute=False,
        **GRASP,
    )
    assert round(100 * found.cohort.query("scenario == 'all'")["accuracy"].item(), 1) >= 76.6
    assert len(found.controls.query("control == 'idle'")) == 5


def test_real_trials_of_doing_nothing_are_not_shown_to_be_movement(real_data, tmp_path):
    flags = ["--subject=06", "--event=grasp=OVTK_GDF_Tongue", "--decoder=riemann"]
    outcome = cli("analyze", real_data / "openbci-grasp", "--out", tmp_path, *flags)
    assert "significant in 1 of 1 participant, shown to be movement in 0" in outcome.output
    for name in ("index.html", "sub-06/report.html"):
        page = (tmp_path / name).read_text(encoding="utf-8")
        assert not re.search(r'\byes"', first_screen(page))
        assert "Not shown to be movement" in first_screen(page)


@pytest.mark.slow
def test_a_cohort_in_which_few_have_idle_trials_is_warned_of(data, study):
    paths = [data / "sub-motor", study / "sub-01"]
    found = mubeta.analyze(
        paths, condition="execution", channels=FEW, decoders="riemann", controls=False
    )
    assert any("idle is of 1 of the 2 participants" in warning for warning in found.warnings())
    with_idle, without = sorted(found.participants, key=lambda p: p.subject != "motor")
    three = mubeta.Results([with_idle, without, replace(without, subject="02")])
    assert "Rest against movement" in mubeta.plot_scores(three).get_suptitle()


def test_the_messages_lead_to_the_real_idle_trials(real_data):
    (path,) = real_data.glob("openbci-grasp/sub-02/eeg/*run-1_eeg.edf")
    assert "idle for one that asks for nothing" in cli("inspect", path).output
    (warning,) = mubeta.analyze(path, decoders="r2-svm", controls=False).warnings()
    assert "`events={'idle': ['OVTK_GDF_Tongue']" in warning


@pytest.mark.slow
def test_six_idle_trials_are_not_called_none(tmp_path):
    few = override(IDLE, blocks={"trials": 18})
    simulate_participant(few, "01", tmp_path / "data")
    mubeta.analyze(tmp_path / "data", tmp_path, channels=FEW, decoders="r2-svm", reject="none")
    for name in ("index.html", "sub-01/report.html"):
        page = (tmp_path / name).read_text(encoding="utf-8").lower()
        assert "movement against idle" in page
        assert "no idle trials" not in page
        assert "asked for nothing" not in page
