import pytest
from support.planting import EFFECTS, plant

import mubeta


@pytest.mark.parametrize("effect", EFFECTS)
def test_an_effect_planted_in_real_eeg_is_named(effect, real_data, tmp_path):
    paths = plant(real_data / "physionet", "S004", "imagery", effect, 0, tmp_path)
    (row,) = mubeta.analyze(paths).audit.itertuples()
    assert row.verdict == EFFECTS[effect][0]
    assert "No electrode is known to lie over the motor cortex" in row.detail


def test_the_simulated_rhythm_is_sensorimotor(study):
    assert set(mubeta.analyze(study, condition="execution").audit["verdict"]) == {"sensorimotor"}


def test_real_movement_under_a_full_cap_is_sensorimotor(real_data):
    folder = real_data / "bci2000"
    settings = {"events": {"hands": "1"}, "labels": folder / "eeg64.loc", "decoders": "r2-svm"}
    (row,) = mubeta.analyze(folder.glob("*.dat"), subject="a", **settings).audit.itertuples()
    assert row.verdict == "sensorimotor"
    assert "No electrode" not in row.detail
