import pytest
from support.recordings import FEW

import mubeta
from mubeta.protocol.load import bundled_protocols, override
from mubeta.study.simulation import simulate_participant


@pytest.mark.parametrize("name", bundled_protocols())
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
