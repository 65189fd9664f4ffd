import shutil
from dataclasses import replace

import numpy as np
import pytest
from support.recordings import FEW, protocol, streams, write_edf, write_xdf

import mubeta
from mubeta.acquisition.simulation import simulate_participant
from mubeta.eeg.headsets.channels import EPOC

NAME = "sub-01_task-execution_run-{}_eeg.xdf"


def messages(results, severity):
    return " ".join(results.problems.query("severity == @severity")["message"])


def test_there_are_sixteen_scenarios_and_the_effect_is_where_it_was_put(study):
    results = mubeta.analyze(study / "sub-01", condition="execution", decoders=["r2-svm"])
    accuracy = results.accuracy.set_index("scenario")
    assert list(accuracy.index) == [*EPOC, "all", "motor"]
    assert accuracy.loc[["all", "motor"], "significant"].all()
    peak = results.r2.loc[results.r2["r2"].idxmax()]
    assert peak["channel"] in ("FC5", "FC6", "F3", "F4")
    assert peak["signed_r2"] < 0
    assert sorted(set(results.r2["frequency_hz"])) == list(range(2, 41))


@pytest.mark.slow
def test_with_no_effect_full_length_participants_are_at_chance(tmp_path):
    for subject in range(1, 9):
        simulate_participant(protocol(), f"{subject:02d}", tmp_path, effect=0)
    accuracy = mubeta.analyze(tmp_path, channels=FEW, controls=False).accuracy
    assert accuracy["accuracy"].mean() == pytest.approx(0.5, abs=0.03)
    assert accuracy["significant"].mean() < 0.1


@pytest.mark.slow
def test_rejection_gives_reasons_and_can_be_switched_off(tmp_path):
    eeg, markers = streams(12, seed=4)
    at = round((markers.stamps[7] - eeg.stamps[0]) * 128)  # the third cue
    eeg.values[at : at + 40, EPOC.index("F3")] += 400 * np.hanning(40).astype(np.float32)
    path = write_xdf(tmp_path / NAME.format(1), eeg, markers)
    results = mubeta.analyze(path, channels=FEW)
    assert results.trials.set_index("trial").loc[3, "reason"].startswith("eye")
    assert set(results.accuracy["n_trials"]) == {results.trials["kept"].sum()}
    assert mubeta.analyze(path, channels=FEW, reject="none").trials["kept"].all()


@pytest.mark.slow
def test_edf_and_xdf_of_one_block_agree(tmp_path):
    block = streams()
    xdf = mubeta.analyze(write_xdf(tmp_path / "a.xdf", *block), channels=FEW)
    edf = mubeta.analyze(write_edf(tmp_path / "a.edf", *block), channels=FEW)
    np.testing.assert_allclose(edf.r2["signed_r2"], xdf.r2["signed_r2"], atol=0.002)


def test_a_recording_brings_its_own_timing_and_a_protocol_overrides_it(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(trial={"rest_s": 2.0, "cue_s": 2.0}))
    assert mubeta.analyze(path, channels=FEW, reject="none").trials["kept"].all()
    with pytest.raises(mubeta.MubetaError, match="in the phase before"):
        mubeta.analyze(path, channels=FEW, protocol="hand-clench")


def test_a_copy_of_a_file_is_not_counted_twice(tmp_path):
    shutil.copy(write_xdf(tmp_path / NAME.format(1), *streams()), tmp_path / NAME.format(2))
    results = mubeta.analyze(tmp_path, channels=FEW)
    assert len(results.trials) == 12
    assert "copy of" in messages(results, "note")


@pytest.mark.slow
def test_a_dead_channel_is_named_and_kept_out_of_the_average(tmp_path):
    eeg, markers = streams()
    eeg.values[:, EPOC.index("T7")] = np.random.default_rng(0).uniform(0, 8402, len(eeg.values))
    path = write_xdf(tmp_path / "a.xdf", eeg, markers)
    results = mubeta.analyze(path, channels=[*FEW, "T7"])
    assert "T7" in messages(results, "note")
    assert results.r2.equals(mubeta.analyze(path, channels=FEW).r2)


def test_a_bad_block_costs_that_block_alone(tmp_path):
    write_xdf(tmp_path / NAME.format(1), *streams())
    eeg, markers = streams(seed=1)
    noise = np.random.default_rng(0).uniform(0, 8402, eeg.values.shape)
    write_xdf(tmp_path / NAME.format(2), replace(eeg, values=noise), markers)
    results = mubeta.analyze(tmp_path, channels=FEW)
    assert not results.complete
    assert "noise" in messages(results, "error")
    assert set(results.trials["file"]) == {NAME.format(1)}


def test_simulated_trials_are_never_pooled_with_real_ones(tmp_path):
    write_xdf(tmp_path / NAME.format(1), *streams())
    write_edf(tmp_path / NAME.format(2).replace("xdf", "edf"), *streams(seed=1))
    results = mubeta.analyze(tmp_path, channels=FEW)
    assert "simulated" in messages(results, "error")
    assert not results.simulated


def test_a_file_that_was_stopped_before_its_first_cue_is_no_failure(tmp_path):
    write_xdf(tmp_path / NAME.format(2), *streams())
    eeg, markers = streams(1, seed=1)
    write_xdf(
        tmp_path / NAME.format(1),
        eeg,
        replace(markers, stamps=markers.stamps[:1], values=[["stop"]]),
    )
    assert mubeta.analyze(tmp_path, channels=FEW).complete


def test_two_conditions_in_one_file_are_refused_not_mixed(tmp_path):
    path = write_xdf(tmp_path / "a.xdf", *streams(), streams(block=2)[1])
    with pytest.raises(mubeta.MubetaError, match="several conditions"):
        mubeta.analyze(path)


def test_too_few_trials_get_a_message_and_no_number(tmp_path):
    with pytest.raises(mubeta.MubetaError, match=r"Too few trials: \d of 5"):
        mubeta.analyze(write_xdf(tmp_path / "a.xdf", *streams(5)))


@pytest.mark.parametrize(
    ("write", "name", "step"), [(write_xdf, "a.xdf", "Resume"), (write_edf, "a.edf", "`subject=`")]
)
def test_the_next_step_after_too_few_trials_fits_the_file(tmp_path, write, name, step):
    with pytest.raises(mubeta.MubetaError, match=f"Too few trials.*{step}"):
        mubeta.analyze(write(tmp_path / name, *streams(4)), reject="none")


def test_with_no_cue_the_message_lists_the_markers(tmp_path):
    path = write_edf(tmp_path / "a.edf", *streams(4), names={"cue/left": "7", "cue/right": "8"})
    with pytest.raises(mubeta.MubetaError, match=r"7 \(2\)"):
        mubeta.analyze(path)


def test_a_filtered_and_cropped_copy_of_a_file_is_not_tested_on_its_original(tmp_path):
    raw = mubeta.read(write_edf(tmp_path / NAME.format(1).replace("xdf", "edf"), *streams()))
    raw.filter(1, 40, verbose="error").set_eeg_reference(verbose="error").crop(0, 95)
    raw.save(tmp_path / "sub-01_task-execution_run-2_eeg.fif", verbose="error")
    results = mubeta.analyze(tmp_path, channels=FEW, reject="none")
    assert results.trials["kept"].sum() == 12
    assert "Left out 10 trials" in messages(results, "note")


def test_a_file_that_names_nobody_is_not_pooled_in_silence(tmp_path):
    for seed, name in enumerate(["sub-01_eeg.edf", "pilot.edf"]):
        write_edf(tmp_path / name, *streams(seed=seed))
    assert "Is it theirs?" in messages(mubeta.analyze(tmp_path, subject="01", channels=FEW), "note")
