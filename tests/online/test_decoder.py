"""The causal decoder, on samples."""

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st
from support.online import calm, signal, trials

import mubeta
from mubeta.online.directions import Steering, sides_of

SFREQ, FRAMES_PER_S = 128, 16


@pytest.fixture(scope="module")
def model(calibrated):
    return mubeta.load_model(calibrated / "model.json")


@pytest.fixture(scope="module")
def eventful():
    samples = signal(*calm(5), *trials("left"), ("relax", 2), *trials("right"))
    samples[:, 1500:1560], samples[3, 2900:] = np.nan, 4000.0
    return samples


def commands(model, frames):
    return [model.classes[label] for label in frames.commands if label >= 0]


def during(start_s, stop_s):
    return slice(round(start_s * FRAMES_PER_S), round(stop_s * FRAMES_PER_S))


@pytest.mark.slow
@settings(max_examples=15)
@given(st.lists(st.integers(0, 3200), max_size=60))
def test_any_chunking_gives_the_same_frames(model, eventful, cuts):
    whole, decoder = model.decoder().push(eventful), model.decoder()
    parts = [decoder.push(part) for part in np.split(eventful, sorted(cuts), axis=1)]
    for name in ("samples", "states", "commands"):
        assert np.concatenate([vars(part)[name] for part in parts]).tolist() == list(
            vars(whole)[name]
        )
    chunked = np.vstack([part.probabilities for part in parts])
    np.testing.assert_allclose(chunked, whole.probabilities, atol=1e-9)
    assert commands(model, whole) == ["left", "right"]
    assert {"ok", "settling", "blink", "dropout", "dead"} <= set(whole.states)


def test_one_sample_at_a_time_gives_the_same_frames(model, eventful):
    decoder, samples = model.decoder(), eventful[:, :900]
    single = np.vstack([decoder.push(column[:, None]).probabilities for column in samples.T])
    np.testing.assert_allclose(single, model.decoder().push(samples).probabilities, atol=1e-9)


def blink(samples, rng):
    samples[[0, 1, 12, 13], :45] += 200 * np.hanning(45)


def clench(samples, rng):
    samples[[4, 9], :64] += rng.normal(0, 60, (2, 64))


def lose(samples, rng):
    samples[:, :64] = np.nan


def freeze(samples, rng):
    samples[:, :64] = samples[:, :1]


def kill(samples, rng):
    samples[3, :128] = samples[3, 0]


@pytest.mark.parametrize(
    ("harm", "state"),
    [(blink, "blink"), (clench, "muscle"), (lose, "dropout"), (freeze, "dropout"), (kill, "dead")],
)
def test_an_artifact_holds_the_decoder_still_and_it_says_so(model, harm, state):
    samples = signal(*calm(20))
    harm(samples[:, 10 * SFREQ :], np.random.default_rng(0))
    frames = model.decoder().push(samples)
    held = np.flatnonzero(frames.states == state)
    assert len(held) >= 4
    assert 10 <= held[0] / FRAMES_PER_S < 10.5
    assert (frames.probabilities[held] == frames.probabilities[held - 1]).all()
    assert not commands(model, frames)
    assert set(frames.states[during(13, 20)]) == {"ok"}


def test_stale_frames_give_no_command(model):
    samples = signal(*calm(10), *trials("left"))
    assert commands(model, model.decoder().push(samples)) == ["left"]
    assert not commands(model, model.decoder().push(samples, stale_before=14 * SFREQ))


@pytest.mark.slow
def test_after_idle_minutes_it_leans_to_no_side_and_still_hears_commands(model):
    frames = model.decoder().push(signal(*calm(300), *trials("left", "right")))
    idle, left, right = frames.probabilities[during(200, 300)].mean(axis=0)
    assert idle > 0.8
    assert abs(left - right) < 0.1
    assert (frames.commands[during(0, 300)] >= 0).sum() <= 10
    late = frames.commands[during(300, 320)]
    assert [model.classes[label] for label in late[late >= 0]][:2] == ["left", "right"]


@pytest.mark.slow
def test_a_sudden_fall_in_gain_does_not_keep_it_commanding(model):
    samples = signal(*calm(210))
    samples -= samples.mean(axis=1, keepdims=True)
    samples[:, 120 * SFREQ :] *= 0.6
    assert (model.decoder().push(samples).commands[during(140, 210)] >= 0).sum() <= 3


def answers(model, samples, first_s, n_trials):
    frames = model.decoder().push(samples)
    tasks = [during(first_s + 9 * n + 1.5, first_s + 9 * n + 3) for n in range(n_trials)]
    return [model.classes[frames.probabilities[task].mean(axis=0).argmax()] for task in tasks]


@pytest.mark.slow
def test_a_run_of_one_class_does_not_shift_the_centre(model):
    asked = ["left"] * 20 + ["idle", "right"]
    assert answers(model, signal(*calm(10), *trials(*asked)), 10, 22)[-4:] == asked[-4:]


@pytest.mark.slow
def test_it_follows_electrodes_that_dry_out(model):
    asked = ["left", "idle", "right"] * 12
    samples = signal(*calm(10), *trials(*asked))
    samples -= samples.mean(axis=1, keepdims=True)
    samples[:7] *= np.interp(np.arange(samples.shape[1]) / SFREQ, [30, 120], [1, 0.5])
    assert np.mean(np.equal(answers(model, samples, 10, 36), asked)[-12:]) > 0.9


@pytest.mark.parametrize(
    ("classes", "cues", "sides"),
    [
        ("idle left right", {}, {"left": "left", "right": "right"}),
        ("grasp idle", {}, {"grasp": "up", "idle": "down"}),
        ("idle right", {}, {"right": "right", "idle": "left"}),
        ("fists feet", {}, {"fists": "up", "feet": "down"}),
        ("a b", {"b": "arrow-left"}, {"a": "right", "b": "left"}),
        ("a left feet", {}, {"a": "right", "left": "left", "feet": "down"}),
    ],
)
def test_each_target_has_a_side_and_even_odds_push_nowhere(classes, cues, sides):
    classes = classes.split()
    assert sides_of(classes, cues) == sides
    assert Steering(classes, cues)([1 / len(classes)] * len(classes)) == pytest.approx([0, 0])
