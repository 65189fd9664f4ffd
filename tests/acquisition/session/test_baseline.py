import shutil

import numpy as np
import pytest
from support.recordings import FEW

import mubeta
from mubeta.analysis.baseline import judge_own, judge_pair
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.places import positions
from mubeta.reading.formats import read_recording


def back_to_front(recording):
    """Each channel gets the name of the one that is nearest to its mirror image."""
    places = {name: positions()[name] for name in recording.raw.ch_names}
    order = sorted(places, key=lambda name: (np.sign(places[name][0].round(2)), places[name][1]))
    mirrored = sorted(places, key=lambda n: (np.sign(places[n][0].round(2)), -places[n][1]))
    recording.raw.rename_channels(dict(zip(order, mirrored, strict=True)))
    return recording


@pytest.mark.slow
def test_the_simulator_answers_it_and_it_is_shown_and_is_never_a_condition(lab, study, tmp_path):
    flags = ["--subject=01", "--data", lab.data, "--seconds=10", "--unattended"]
    with mubeta.simulate():
        output = lab.mubeta("baseline", *flags).finish()
    for words in (": GOOD", "Seen at the front", "The clench is seen", "Seen at the back"):
        assert words in output
    (path,) = lab.files
    assert path.with_suffix(".png").exists()
    result = judge_own(read_recording(path), path)
    assert result.complete
    assert result.mu_db is None
    assert 8 <= result.alpha_hz <= 11
    swapped = judge_own(back_to_front(read_recording(path)), path)
    assert swapped.seems_swapped
    assert not swapped.good
    assert "mistake in the labels" in swapped.text

    assert mubeta.sessions(lab.data).sessions == []
    assert "already" not in lab.record().finish(status=2)
    shutil.copy(next(study.rglob("sub-01*imagery*.xdf")), path.parent)
    for _ in ("computed", "from the cache"):
        results = mubeta.analyze(lab.data, tmp_path / "out", channels=FEW, controls=False)
        assert list(results.audit["condition"]) == ["imagery"]
        assert results.participants[0].baselines[0].text == result.text
    assert results.reused
    assert "Seen at the front" in (tmp_path / "out/sub-01/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("fault", ["Escape", "EEG", "recorder"])
def test_one_that_is_cut_short_is_saved_and_the_tone_says_so(lab, fault):
    with mubeta.simulate():
        run = lab.mubeta("baseline", "--subject=01", "--data", lab.data, "--unattended")
        run.expect("part 2 of 4")
        if fault == "Escape":
            lab.screen.press("Escape")
        elif fault == "recorder":
            lab.recorder.kill()
        if fault != "EEG":
            lab.time.sleep(5)
    run.expect("It was stopped" if fault == "Escape" else f"The {fault} has stopped")
    run.expect("Not recorded")
    lab.tone.play.assert_called_once()
    assert len(lab.files) == 1
    run.finish(status=1)


@pytest.fixture
def real(real_data):
    return [read_recording(real_data / f"baseline/S042R0{run}.edf") for run in (1, 2)]


def test_a_real_baseline_has_its_known_alpha(real):
    result = judge_pair(*real, "")
    assert not result.seems_swapped
    assert result.alpha_at_back
    assert result.alpha_hz == 11.5
    assert (result.rise_db["O1"] + result.rise_db["O2"]) / 2 == pytest.approx(12.5, abs=1)


def test_a_real_one_with_front_and_back_swapped_is_named(real):
    for recording in real:
        recording.raw.pick(list(EPOC))
        recording.states = {name: recording.states[name] for name in EPOC}
    assert judge_pair(*real, "").alpha_at_back
    assert judge_pair(*map(back_to_front, real), "").seems_swapped


def test_with_no_electrode_at_the_back_nothing_is_called_swapped(real):
    for recording in real:
        recording.states = {name: recording.states[name] for name in ("C3", "C4", "Fp1", "Fp2")}
    result = judge_pair(*real, "")
    assert result.good
    assert not result.seems_swapped
    assert result.alpha_at_back is None


def test_little_alpha_alone_is_no_failure(real):
    result = judge_pair(real[0], real[0], "")
    assert result.alpha_at_back is False
    assert [line.message for line in result.lines if not line.is_fine] == ["mains hum Iz"]
