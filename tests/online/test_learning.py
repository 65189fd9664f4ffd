"""A model that learns between trials, replayed from recordings."""

import json
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from support.commands import cli
from support.online import STUDY, calm, record, signal

import mubeta
from mubeta.analysis.results.feedback import Target
from mubeta.decoding.causal.examples import MOST_PAUSES, MOST_TRIALS, PAUSE, Examples, fit_scores
from mubeta.decoding.causal.features import FrontEnd, features_within
from mubeta.decoding.causal.learning import Lesson
from mubeta.eeg.headsets.channels import EPOC
from mubeta.online.adapting import Adapting, blank_model
from mubeta.online.lessons import in_order
from mubeta.online.live.block_findings import what_to_try
from mubeta.online.live.cursor_protocol import classes_to_learn, condition_of, cursor_protocol
from mubeta.online.live.session_model import free_model_path
from mubeta.online.model_file import save_model
from mubeta.online.recorded import samples_of
from mubeta.reading.formats import read_recording

HANDS = {"left": "arrow-left", "right": "arrow-right"}
STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture(scope="module")
def nothing():
    return blank_model(EPOC, 128.0, ["left", "right"], STUDY.commands, 0.0)


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    (path,) = record(tmp_path_factory.mktemp("played"), cues=HANDS, trials=40)
    return path


@pytest.fixture(scope="module")
def decoded(nothing, played):
    return mubeta.decode(nothing, played, adapt=True)


def relabelled(path, folder, change):
    """A copy, whose cues are `change` of the list of those that it has."""
    raw = mubeta.read(path)
    names = np.array(raw.annotations.description, dtype=object)
    is_cue = np.array([name.startswith("cue/") for name in names])
    names[is_cue] = change(list(names[is_cue]))
    raw.set_annotations(mne.Annotations(raw.annotations.onset, 0, list(names)))
    raw.save(copy := folder / "sub-01_eeg.fif", fmt="double", overwrite=True)
    return copy, raw.annotations.onset[is_cue]


def other_hand(name):
    return "cue/left" if name == "cue/right" else "cue/right"


def test_from_nothing_it_learns_and_its_first_trials_are_not_scored(decoded):
    trials, frames = decoded.trials, decoded.frames
    assert 26 <= len(trials) <= 30
    assert trials["correct"].mean() >= 0.85
    assert (frames["p_left"][frames["time_s"] < 80] == 0.5).all()
    (found,) = decoded.control_sources
    assert found.has_motor_rhythm
    assert not found.others


@pytest.mark.slow
def test_a_label_is_used_only_after_its_trial_has_ended(nothing, played, tmp_path):
    def frames(change):
        copy, onsets = relabelled(played, tmp_path, change)
        return mubeta.decode(nothing, copy, adapt=True).frames, onsets

    true, onsets = frames(lambda names: names)
    changed, _ = frames(lambda names: [*names[:20], *map(other_hand, names[20:])])
    differs = true["time_s"][true["p_left"] != changed["p_left"]]
    assert onsets[20] + 5 <= differs.min() < onsets[21]  # a command counts for five seconds


@pytest.mark.slow
def test_with_shuffled_labels_the_score_is_at_chance(nothing, played, tmp_path):
    right = []
    for seed in range(3):
        copy, _ = relabelled(played, tmp_path, np.random.default_rng(seed).permutation)
        right += list(mubeta.decode(nothing, copy, adapt=True).trials["correct"])
    assert np.mean(right) == pytest.approx(0.5, abs=0.15)


@pytest.mark.slow
def test_without_adapt_nothing_learns(decoded, played, tmp_path):
    copy, _ = relabelled(played, tmp_path, lambda names: names)
    before = mubeta.decode(model := decoded.files[0].learnt, copy).frames
    relabelled(played, tmp_path, lambda names: list(map(other_hand, names)))
    assert mubeta.decode(model, copy).frames.equals(before)


@pytest.mark.slow
def test_today_comes_to_outweigh_a_start_that_was_wrong(nothing, played, tmp_path):
    copy, _ = relabelled(played, tmp_path, lambda names: list(map(other_hand, names)))
    wrong = mubeta.decode(nothing, copy, adapt=True).files[0].learnt
    examples = wrong.fitted.memory.examples
    many = sum([examples] * 5, examples)
    wrong = replace(
        wrong, fitted=replace(wrong.fitted, memory=replace(wrong.fitted.memory, examples=many))
    )
    today = record(tmp_path / "today", cues=HANDS, trials=40, n_blocks=2)
    first, second, _ = mubeta.decode(wrong, today, adapt=True).scores["trials_right"]
    assert first < 0.4
    assert second > 0.7


def test_making_room_for_today_does_not_itself_change_the_fit(decoded):
    learnt = decoded.files[0].learnt
    examples = learnt.fitted.memory.examples
    whole, light = (fit_scores(e, learnt.goal)[0] for e in (examples, examples.weighing_at_most(4)))
    np.testing.assert_allclose(light, whole, atol=1e-3 * np.abs(whole).max())


@pytest.mark.slow
def test_the_ball_keeps_its_speed_as_the_model_changes(nothing, played, decoded):
    samples = samples_of(read_recording(played), EPOC)
    adapting, speeds = Adapting(nothing, "01/1", has_screen=False), []
    cues = [(t, n) for t, n in read_recording(played).markers if n.startswith("cue/")]
    for onset, name in cues:
        start, stop = round(16 * onset), round(16 * (onset + 3))
        frames = adapting.push(samples[:, 8 * adapting.n_frames : 8 * stop])
        if adapting.steers_from is not None:
            speeds.append(
                np.abs(np.diff(frames.probabilities[-24:])).mean() / adapting.in_use.cursor_gain
            )
        adapting.adopt(adapting.learn(Lesson(int(name == "cue/right"), start, stop)))
    early, late = np.mean(speeds[:12]), np.mean(speeds[-12:])
    assert 0.7 < early < 1.7
    assert 0.7 < late < 1.7
    assert 0.7 < late / early < 1.3


def test_a_trial_in_which_it_held_still_teaches_nothing(nothing, played):
    samples = samples_of(read_recording(played), EPOC)[:, : 128 * 30]
    samples[:, 128 * 22 : 128 * 24] = np.nan
    adapting = Adapting(nothing, "01/1", has_screen=False)
    adapting.push(samples)
    n_trials = [
        adapting.learn(Lesson(0, 16 * start_s, 16 * (start_s + 3))).memory.examples.n_trials(0)
        for start_s in (12, 21)
    ]
    assert n_trials == [1, 1]


def test_in_the_cursor_task_the_eyes_and_the_back_teach_nothing(nothing, played):
    adapting = Adapting(nothing, "01/1", has_screen=True)
    adapting.push(samples_of(read_recording(played), EPOC)[:, : 128 * 20])
    row = adapting.learn(Lesson(0, 16 * 12, 16 * 15)).memory.examples.rows[0]
    central = np.isin(EPOC, ["F3", "F4", "FC5", "FC6", "T7", "T8"])
    assert list(row != 0) == list(features_within(central))


@pytest.mark.slow
def test_steering_by_the_eyes_is_reported(nothing, tmp_path):
    paths = record(tmp_path, cues=HANDS, trials=40, effect=0, gaze=2)
    result = mubeta.decode(nothing, paths, adapt=True)
    assert result.scores["trials_right"].iloc[-1] > 0.7
    assert any("steering by the eyes" in warning for warning in result.warnings)


@pytest.mark.slow
def test_a_few_more_trials_keep_the_forecast_and_a_copy_is_known(decoded, played, tmp_path):
    learnt = decoded.files[0].learnt
    (short,) = record(tmp_path, cues=HANDS, trials=2)
    assert mubeta.decode(learnt, short, adapt=True).files[0].learnt.forecast == learnt.forecast
    assert learnt.forecast.commands_hit > 0.5
    copy, _ = relabelled(played, tmp_path, lambda names: names)
    assert any("too good" in warning for warning in mubeta.decode(learnt, copy).warnings)


@pytest.mark.slow
def test_each_participant_starts_on_the_given_model(nothing, tmp_path):
    for subject in ("01", "02"):
        record(tmp_path, subject, cues=HANDS, trials=14)
    both, alone = (mubeta.decode(nothing, tmp_path, subject=s, adapt=True) for s in (None, "02"))
    np.testing.assert_array_equal(*(r.files[-1].played.probabilities for r in (both, alone)))


@pytest.mark.slow
def test_learning_goes_on_through_files_that_name_no_participant(nothing, played, tmp_path):
    raw = mubeta.read(played)
    for name, (start_s, stop_s) in {"run9": (0, 130), "run10": (130, 190)}.items():
        raw.copy().crop(start_s, stop_s).save(tmp_path / f"{name}_raw.fif")
    first, second = mubeta.decode(nothing, tmp_path, adapt=True).files
    assert first.file == "run9_raw.fif"
    assert second.has_cues
    assert [source.file for source in second.learnt.sources] == [first.file, second.file]


def test_files_are_taken_as_listed_and_a_folders_by_session_and_run(tmp_path):
    names = ["ses-2_task-a_run-9", "ses-2_task-a_run-10", "ses-10_task-a_run-1"]
    paths = [tmp_path / f"sub-01_{name}_eeg.edf" for name in names]
    files = [("01", path) for path in sorted(paths)]
    assert [path for _, path in in_order(files, [tmp_path])] == paths
    assert [path for _, path in in_order(files, paths[::-1])] == paths[::-1]


def test_a_learnt_model_takes_no_other_models_name(tmp_path):
    for _ in range(3):
        free_model_path(tmp_path / "sub-01_run-01_eeg.xdf").touch()
    assert len(list(tmp_path.glob("sub-01_run-01_model*.json"))) == 3


def test_the_features_are_blind_to_a_gain_that_the_whitening_has_not_followed_yet():
    samples = signal(*calm(19))
    samples -= samples.mean(axis=1, keepdims=True)
    gains = np.where(np.arange(samples.shape[1]) < 128 * 16, 1, 0.9)
    usual, weak = (FrontEnd(128, np.eye(len(EPOC))).push(gain * samples) for gain in (1, gains))
    assert weak.clean[-8:].all()
    np.testing.assert_allclose(weak.features[-8:], usual.features[-8:], atol=0.01)


@pytest.mark.slow
def test_a_learnt_model_is_saved_whole_and_gives_commands(decoded, played, tmp_path):
    save_model(learnt := decoded.files[0].learnt, path := tmp_path / "model.json")
    content = json.loads(path.read_bytes())
    assert (content["format_version"], content["decoder"]) == (2, "whitened-covariance")
    (later,) = record(tmp_path / "later", cues=HANDS, trials=14)
    from_file, in_memory = (mubeta.decode(model, later, adapt=True) for model in (path, learnt))
    assert from_file.frames.equals(in_memory.frames)
    fixed = mubeta.decode(path, later).scores.iloc[-1]
    assert fixed["commands_hit"] > 0.5
    assert fixed["false_per_min"] < 3
    assert "by the trials that it played" in cli("inspect", path).output


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("decoder", "pickle"),
        ("examples", "not base64!"),
        ("examples", "AAAA"),
        ("example_labels", lambda old: [7, *old[1:]]),
        ("example_labels", lambda old: [0.5, *old[1:]]),
        ("example_labels", [0] * 2000),
        ("example_weights", lambda old: [-1, *old[1:]]),
        ("example_weights", lambda old: old[1:]),
        ("command_counts", lambda old: old | {"n_idle_frames": -1}),
        ("command_counts", []),
        ("visit", 3),
        ("decoder", "log-covariance"),
        ("format_version", 1),
        ("gain", lambda old: [-value for value in old]),
        ("forecast", lambda old: old | {"held_out": "days"}),
        ("forecast", lambda old: old | {"beats_chance": "false"}),
        ("forecast", lambda old: old | {"trials_right": 1.5}),
        ("forecast", lambda old: old | {"false_per_min": -1}),
        ("forecast", lambda old: old | {"n_trials": None}),
        ("sources", lambda old: [old[0] | {"n_trials": -5}]),
        ("simulated", None),
        ("warnings", "one text"),
    ],
)
def test_each_field_for_learning_is_checked(decoded, key, value, tmp_path):
    save_model(decoded.files[0].learnt, path := tmp_path / "model.json")
    content = json.loads(path.read_bytes())
    content[key] = value(content[key]) if callable(value) else value
    path.write_text(json.dumps(content))
    with pytest.raises(mubeta.MubetaError, match="is damaged"):
        mubeta.load_model(path)


def test_a_model_stays_within_its_size_and_keeps_its_newest_trials():
    labels = [0, 1, PAUSE] * 700
    old = Examples.of(np.zeros((2100, 2)), labels, 2).weighing_at_most(40)
    kept = (old + Examples.of(np.ones((30, 2)), labels[:30], 2)).within_size()
    assert (len(kept.labels), kept.rows.sum()) == (MOST_TRIALS + MOST_PAUSES, 60)
    assert kept.weights[kept.labels != PAUSE].sum() == pytest.approx(60)
    assert abs(kept.n_trials(0) - kept.n_trials(1)) < 20


def test_a_visit_that_has_filled_the_model_still_teaches_it():
    examples = Examples.of(np.zeros(MOST_TRIALS), [0, 1] * (MOST_TRIALS // 2), 1)
    for label in [0, 1] * 25:
        examples = (examples + Examples.of([np.ones(1)], [label], 1)).within_size()
    assert (len(examples.labels), examples.rows.sum()) == (MOST_TRIALS, 50)
    assert examples.weights.sum() == pytest.approx(MOST_TRIALS + 50)


def test_a_model_of_1_1_says_how_to_learn(played):
    with pytest.raises(mubeta.MubetaError, match=r"Make it again with .*calibrate"):
        mubeta.decode(STORED / "release-1.1/model.json", played, adapt=True)


def test_a_model_that_has_learnt_nothing_cannot_be_used_fixed(nothing, played):
    with pytest.raises(mubeta.MubetaError, match="not learnt enough"):
        mubeta.decode(nothing, played)


@pytest.mark.slow
def test_the_page_shows_the_learning(nothing, played, tmp_path):
    save_model(nothing, tmp_path / "nothing.json")
    outcome = cli("decode", tmp_path / "nothing.json", played, "--adapt", "--out", tmp_path / "out")
    assert outcome.status == 0
    assert "Motor rhythm: the ratio" in outcome.output
    assert "no better than chance" not in outcome.output
    assert "learning.png" in (tmp_path / "out/index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("given", "wanted"), [(None, "Make the movement"), ("imagery", "Imagine the movement")]
)
def test_the_instructions_name_the_task(given, wanted):
    condition = condition_of(given, None, STUDY)
    classes = classes_to_learn(STUDY, "movement,idle")
    protocol = cursor_protocol(STUDY, classes, "feedback", condition, {}, has_practice=False)
    assert wanted in protocol.instructions["en"]["feedback"]


def test_at_chance_the_operator_is_told_what_to_try(nothing):
    def session(n_hits, n_trials):
        results = ["hit"] * n_hits + ["miss"] * (n_trials - n_hits)
        targets = [
            Target("01", "feedback", 1, 1, 1, "", "left", r, 2, 6, 2, "", "", True) for r in results
        ]
        return what_to_try(targets, 20, nothing, None)

    assert (session(10, 20), session(32, 40)) == ("", "")
    assert "one movement against idle is easier" in session(21, 40)


def test_the_cursor_task_refuses_what_cannot_learn(tmp_path):
    for flags, cause in {
        (): "needs a model",
        ("--adapt", "--sham=a.xdf"): "nothing to adapt",
    }.items():
        outcome = cli("feedback", "--subject=01", "--data", tmp_path, *flags)
        assert outcome.status == 2
        assert cause in outcome.output
