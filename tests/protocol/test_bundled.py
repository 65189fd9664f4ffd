import pytest
from support.recordings import FEW

import mubeta
from mubeta.acquisition.simulation import simulate_participant
from mubeta.protocol.load import bundled_protocols, override


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(bundled_protocols()) - {"bci2000-r2"}))
def test_a_bundled_protocol_speaks_both_languages_and_its_recordings_analyse(name, tmp_path):
    study = mubeta.load_protocol(name)
    for language in ("en", "es"):
        assert set(study.instructions[language]) == {"welcome", *study.blocks.conditions}
    short = override(study, blocks={"conditions": study.blocks.conditions[:1], "trials": 24})
    simulate_participant(short, "01", tmp_path, effect=2)
    results = mubeta.analyze(tmp_path, channels=FEW, reject="none")
    assert results.trials["kept"].all()
    assert set(results.trials["class"]) == set(study.cues)
    assert results.accuracy.query("scenario == 'all'")["significant"].all()


def test_bci2000s_recipe_finds_its_tutorials_peak(real_data):
    folder = real_data / "bci2000"
    results = mubeta.analyze(
        folder.glob("*.dat"),
        protocol="bci2000-r2",
        subject="tutorial",
        events={"hands": "1"},
        labels=folder / "eeg64.loc",
    )
    peak = results.r2.loc[results.r2["r2"].idxmax()]
    assert peak["channel"][0] == "C"
    assert peak["signed_r2"] < -0.4
    assert sorted(set(results.r2["frequency_hz"])) == list(range(0, 71, 2))
