"""The live decoder when it is not looking at the calibrated head."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.commands import ROOT
from support.online import calm, signal, trials
from support.recordings import streams, write_xdf

import mubeta

OLD_MODEL = ROOT / "tests/stored/release-1.1/model.json"


@pytest.fixture
def model(calibrated):
    return mubeta.load_model(calibrated / "model.json")


def between(frames, start_s, stop_s):
    return (frames.samples >= 128 * start_s) & (frames.samples < 128 * stop_s)


def centred(eeg):
    return eeg - eeg.mean(axis=1, keepdims=True)


def commands(model, frames, from_s):
    return [model.classes[n] for n in frames.commands[frames.samples >= 128 * from_s] if n >= 0]


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["faint noise", "loud noise", "one signal"])
@pytest.mark.parametrize("is_old", [False, True], ids=["today's", "of 1.1"])
def test_off_the_head_it_holds_still(model, is_old, kind):
    model = mubeta.load_model(OLD_MODEL) if is_old else model
    eeg = signal(*calm(60))[: len(model.channels)]
    noise = np.random.default_rng(0).normal(size=(len(eeg), 40 * 128))
    off = {"faint noise": 5 * noise, "loud noise": 40 * noise}.get(
        kind, eeg[0, -40 * 128 :] + noise
    )
    eeg[:, 20 * 128 :] = eeg[:, [20 * 128]] + off - off[:, :1]
    frames = model.decoder().push(eeg)
    late = between(frames, 25, 60)
    assert set(frames.states[late]) == {"off-head"}
    assert set(frames.commands[late]) == {-1}
    assert np.ptp(frames.probabilities[late]) == 0


@pytest.mark.slow
def test_back_on_the_head_it_starts_afresh_however_the_samples_are_split(model):
    eeg = signal(*calm(60), *trials("left", "right"))
    eeg[:, 20 * 128 : 40 * 128] = eeg[:, :1] + np.random.default_rng(0).normal(0, 5, (14, 20 * 128))
    frames, decoder = model.decoder().push(eeg), model.decoder()
    assert commands(model, frames, 25) == ["left", "right"]
    assert (frames.states[between(frames, 40, 48)] == "settling").sum() > 32
    parts = [decoder.push(part).probabilities for part in np.array_split(eeg, 333, axis=1)]
    np.testing.assert_allclose(np.vstack(parts), frames.probabilities, atol=1e-9)


def test_touching_electrodes_are_held_through(model):
    eeg = centred(signal(*calm(50)))
    eeg[[2, 3], 30 * 128 : 36 * 128] = eeg[[2, 3], 30 * 128 : 36 * 128].mean(axis=0)
    frames = model.decoder().push(eeg)
    assert set(frames.states[between(frames, 32, 36)]) == {"touching"}
    assert set(frames.states[between(frames, 41, 50)]) == {"ok"}
    assert set(frames.commands[between(frames, 30, 50)]) == {-1}


@pytest.mark.parametrize("gain", [0.6, 1.6])
def test_a_changed_gain_costs_no_command(model, gain):
    eeg = centred(signal(*calm(22), *trials("right"), *calm(9)))
    eeg[:, 20 * 128 : 26 * 128] *= gain
    frames = model.decoder().push(eeg)
    assert set(frames.states[between(frames, 21, 26)]) == {"ok"}
    assert commands(model, frames, 20) == ["right"]


@pytest.mark.parametrize("gain", [0.6, 1.6])
def test_a_model_of_1_1_holds_still_through_a_changed_gain(gain):
    eeg = centred(signal(*calm(40)))
    eeg[:, 20 * 128 : 26 * 128] *= gain
    frames = mubeta.load_model(OLD_MODEL).decoder().push(eeg)
    assert set(frames.states[between(frames, 22, 26)]) == {"rescaled"}
    assert set(frames.states[between(frames, 31, 40)]) == {"ok"}
    assert set(frames.commands[between(frames, 20, 40)]) == {-1}


@pytest.mark.parametrize("size", [0.6, 1.5])
def test_an_electrode_that_comes_loose_is_named_and_held_through(model, size):
    eeg = signal(*calm(60))
    row, decoder = model.channels.index("FC5"), model.decoder()
    part, elsewhere = eeg[row, 30 * 128 : 38 * 128], eeg[row, : 8 * 128]
    part[:] = part[0] + size * (elsewhere - elsewhere[0])
    before = decoder.push(eeg[:, : 36 * 128])
    assert decoder.guard.head.loose == (row,)
    after = decoder.push(eeg[:, 36 * 128 :])
    assert set(before.states[between(before, 10, 30)]) == {"ok"}
    assert set(before.states[between(before, 33, 36)]) == {"loose"}
    assert set(after.states[between(after, 45, 60)]) == {"ok"}
    assert {*before.commands[between(before, 30, 36)], *after.commands} == {-1}


@pytest.mark.slow
@pytest.mark.parametrize("is_old", [False, True], ids=["today's", "of 1.1"])
def test_a_gain_that_stays_becomes_the_usual(model, is_old):
    model = mubeta.load_model(OLD_MODEL) if is_old else model
    eeg = centred(signal(*calm(70), *trials("right")))
    eeg[:, 30 * 128 :] *= 0.5
    assert commands(model, model.decoder().push(eeg), 30) == ["right"]


@pytest.mark.slow
def test_decode_tells_of_a_hole_and_a_cut_and_keeps_the_files_times(model, tmp_path):
    eeg, markers = streams(12)
    kept = (eeg.stamps < eeg.stamps[0] + 40) | (eeg.stamps > eeg.stamps[0] + 70)
    holed = replace(eeg, stamps=eeg.stamps[kept], values=eeg.values[kept])
    whole = mubeta.decode(model, write_xdf(tmp_path / "whole.xdf", eeg, markers))
    path = write_xdf(tmp_path / "holed.xdf", holed, markers)
    decoded = mubeta.decode(model, path)
    assert decoded.frames["time_s"].max() == pytest.approx(whole.frames["time_s"].max(), abs=0.1)
    assert decoded.trials["start_s"].max() == pytest.approx(whole.trials["start_s"].max(), abs=0.03)
    path.write_bytes(path.read_bytes()[:-20_000])
    told = [f"holed.xdf: {problem.message}" for problem in mubeta.inspect(path).problems]
    assert len(told) >= 2
    assert set(told) <= set(mubeta.decode(model, path).warnings)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda content: content.update(threshold=50),
        lambda content: content.update(drive="high"),
        lambda content: content["forecast"].update(trials_right="80 %"),
        lambda content: content["forecast"].update(by_fold=["a"]),
        lambda content: content["sources"][0].update(n_trials=[]),
        lambda content: content["origins"][0].update(verdict=3),
    ],
)
def test_a_model_with_a_wrong_value_is_refused(tmp_path, spoil):
    spoil(content := json.loads(OLD_MODEL.read_bytes()))
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(mubeta.MubetaError, match="is damaged"):
        mubeta.load_model(tmp_path / "model.json")
