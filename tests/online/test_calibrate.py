"""`calibrate`, and the model's file."""

import json
import pickle

import numpy as np
import pytest
from support.commands import ROOT, cli
from support.online import calm, record, signal

import mubeta
from mubeta.common.messages import for_terminal
from mubeta.online.model_format import encode
from mubeta.online.replay import _was_learnt
from mubeta.reading.formats import read_recording

LEFT_RIGHT = {"left": "arrow-left", "right": "arrow-right"}
GRASP = {"grasp": "OVTK_GDF_Right", "idle": "OVTK_GDF_Tongue"}


def test_the_model_names_what_it_is_of_and_forecasts(calibrated):
    model = mubeta.load_model(calibrated / "model.json")
    assert (model.classes, model.commands) == (("idle", "left", "right"), ("left", "right"))
    assert len(model.channels) == 14
    assert model.sfreq == 128
    assert model.simulated
    assert [(s.subject, s.n_trials) for s in model.sources] == [("01", 45)]
    forecast = model.forecast
    assert min(forecast.trials_right, forecast.commands_hit) > 0.85
    assert forecast.false_per_min < 2
    assert 1 < forecast.decision_s < 3
    assert [origin.verdict for origin in model.origins] == ["sensorimotor"]


@pytest.mark.slow
def test_a_saved_model_decodes_as_the_one_in_memory_and_is_repeatable(calibrated, tmp_path):
    model, samples = mubeta.calibrate(calibrated / "data", tmp_path / "m"), signal(*calm(6))
    saved = mubeta.load_model(tmp_path / "m").decoder().push(samples)
    np.testing.assert_allclose(saved.probabilities, model.decoder().push(samples).probabilities)
    numbers = [json.loads(p.read_bytes()) for p in (tmp_path / "m", calibrated / "model.json")]
    assert numbers[0] == numbers[1]


@pytest.mark.slow
def test_with_no_effect_it_says_so_and_what_to_try(tmp_path):
    record(tmp_path / "data", cues=LEFT_RIGHT, trials=30, effect=0)
    outcome = cli("calibrate", tmp_path / "data", "--out", tmp_path / "m.json")
    assert outcome.status == 0
    assert "no better than chance" in outcome.output
    assert "What to try" in outcome.output


@pytest.mark.slow
def test_several_people_are_held_out_in_turn_and_a_contrast_is_taken(tmp_path):
    for subject in "ab":
        record(tmp_path, subject, trials=30)
    model = mubeta.calibrate(tmp_path, contrast="movement-vs-idle")
    assert (model.classes, model.forecast.held_out) == (("idle", "movement"), "people")
    assert model.forecast.beats_chance


@pytest.mark.slow
def test_four_classes(tmp_path):
    record(tmp_path, cues=LEFT_RIGHT | {"feet": "arrow-down", "tongue": "arrow-up"}, trials=48)
    forecast = mubeta.calibrate(tmp_path).forecast
    assert forecast.chance == 0.25
    assert forecast.trials_right > 0.8


@pytest.mark.slow
def test_fewer_false_commands_take_a_higher_threshold(tmp_path):
    record(tmp_path, cues={"grasp": "square"}, trials=30, effect=0.3)
    few, many = (mubeta.calibrate(tmp_path, false_per_min=rate) for rate in (0.5, 5))
    assert few.classes == ("rest", "movement")
    assert few.fitted.threshold > many.fitted.threshold
    assert few.forecast.false_per_min < many.forecast.false_per_min


@pytest.mark.slow
def test_a_copy_is_known_in_another_format_and_under_another_name(calibrated, tmp_path):
    raw = mubeta.read(next(calibrated.rglob("*.xdf")))
    raw.crop(5).save(copy := tmp_path / "sub-02_task-execution_eeg.fif", verbose="error")
    with pytest.raises(mubeta.MubetaError, match="hold the same trials"):
        mubeta.calibrate([calibrated / "data", copy])
    assert "too good" in " ".join(mubeta.decode(calibrated / "model.json", copy).warnings)


def test_too_few_trials_are_refused(tmp_path):
    record(tmp_path / "data", trials=6)
    with pytest.raises(mubeta.MubetaError, match="Too few trials"):
        mubeta.calibrate(tmp_path / "data", tmp_path / "m.json")
    assert not (tmp_path / "m.json").exists()


def test_nothing_but_a_model_is_replaced(calibrated):
    recording = next(calibrated.rglob("*.xdf"))
    with pytest.raises(mubeta.MubetaError, match="is no model"):
        mubeta.calibrate(recording, recording)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "newer mubeta"),
        ({"channels": ["C3"]}, "damaged: spatial"),
        ({"classes": ["idle", "left"]}, "damaged: coefficients"),
        ({"classes": ["idle", "=cmd()", "right"]}, "damaged"),
        ({"threshold": 0}, "damaged: threshold"),
        ({"gain": [1, 1, None, 1]}, "damaged: gain"),
        ({"forecast": 3}, "damaged"),
        ({"drive": 10**400}, "damaged: drive"),
        ({"spatial": [[1], [1, 2]]}, "damaged: spatial"),
        ({"spatial": []}, "damaged: spatial"),
        ({"sfreq": float("nan")}, "damaged"),
        ({"messages": {"a": {"message_parts": [{"code": 1}]}}}, "damaged"),
    ],
)
def test_a_changed_model_is_refused(calibrated, tmp_path, change, message):
    content = json.loads((calibrated / "model.json").read_bytes()) | change
    (tmp_path / "m").write_text(json.dumps(content))
    with pytest.raises(mubeta.MubetaError, match=message):
        mubeta.load_model(tmp_path / "m")


def test_a_models_message_is_worded_whatever_its_options_hold(calibrated, tmp_path):
    parts = {"message_parts": [{"option": "stream", "value": 5}]}
    content = json.loads((calibrated / "model.json").read_bytes())
    (tmp_path / "m").write_text(json.dumps(content | {"notes": ["a"], "messages": {"a": parts}}))
    assert for_terminal(mubeta.load_model(tmp_path / "m").notes[0]) == '--stream "5"'


@pytest.mark.parametrize("content", [b"", b"[]", b'{"format": "mubeta-mo', pickle.dumps(print)])
def test_what_is_no_model_is_refused(tmp_path, content):
    (tmp_path / "m").write_bytes(content)
    with pytest.raises(mubeta.MubetaError, match="no mubeta model"):
        mubeta.load_model(tmp_path / "m")


def test_a_model_is_incomplete_if_a_recording_was_not_used(calibrated, tmp_path):
    content = json.loads((calibrated / "model.json").read_bytes())

    def is_complete(content):
        (tmp_path / "m").write_text(json.dumps(content))
        return mubeta.load_model(tmp_path / "m").complete

    assert is_complete(content)
    assert not is_complete(content | {"complete": False})
    del content["complete"]  # as in 1.1 and 1.2
    assert is_complete(content)
    assert not is_complete(content | {"warnings": ["Not used: a.xdf: It is empty."]})


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored").rglob("*model*.json")), ids=lambda path: path.name
)
def test_a_stored_model_opens_whole(path):
    then, now = json.loads(path.read_bytes()), json.loads(encode(mubeta.load_model(path)))
    del then["format_version"], then["mubeta_version"]
    assert {key: now[key] for key in then} == then


@pytest.fixture(scope="module")
def grasps(real_data):
    """The scores of run 1's model on run 2, and the other way round."""
    runs = sorted((real_data / "openbci-grasp/sub-02").rglob("*run-[12]_eeg.edf"))
    models = [mubeta.calibrate(run, events=GRASP) for run in runs]
    return [
        mubeta.decode(model, other).scores.iloc[-1]
        for model, other in zip(models, runs[::-1], strict=True)
    ]


@pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="35 % are hit: this person's grasps weaken all channels, which passes for a gain",
)
def test_real_grasps_are_told_from_idle_in_the_next_run(grasps):
    scores = grasps[0]
    assert scores["n_trials"] == 40
    assert scores["ci_low"] > 0.6
    assert scores["commands_hit"] > 0.4
    assert scores["false_per_min"] < 2


def test_real_grasps_are_told_from_idle_on_average_over_both_orders_of_two_runs(grasps):
    for scores in grasps:
        assert scores["n_trials"] == 40
        assert scores["ci_low"] > 0.6
        assert scores["false_per_min"] < 2
    assert np.mean([scores["commands_hit"] for scores in grasps]) > 0.4


@pytest.mark.slow
def test_a_class_that_is_left_out_is_neither_learnt_nor_scored_as_movement(calibrated, tmp_path):
    data, path = calibrated / "data", tmp_path / "m.json"
    choices = {"classes": "left", "contrast": "movement-vs-idle", "latency_s": 0.25}
    assert [s.n_trials for s in mubeta.calibrate(data, path, **choices).sources] == [30]
    later = record(tmp_path / "later", trials=6)
    trials = mubeta.decode(path, later).trials
    assert trials["class"].value_counts().to_dict() == {"idle": 2, "movement": 2}
    early = mubeta.decode(path, later, latency_s=0).trials
    np.testing.assert_allclose(trials["start_s"] - early["start_s"], 0.25)


def test_real_runs_with_hum_are_not_taken_for_the_calibrations(real_data):
    first, *_, last = sorted(real_data.glob("openbci-grasp/sub-04/eeg/*run-[1-4]_eeg.edf"))
    other = next(real_data.glob("openbci-grasp/sub-06/eeg/*run-1_eeg.edf"))
    model = mubeta.calibrate(first, events=GRASP)
    assert [p for p in (first, last, other) if _was_learnt(model, read_recording(p))] == [first]
