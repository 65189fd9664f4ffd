import shutil
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
from support.recordings import FEW, streams, write_edf

import mubeta
from mubeta.analysis.batch import cache, job

QUICK = {
    "channels": FEW,
    "decoders": "r2-svm",
    "condition": "execution",
    "tables_only": True,
    "jobs": 1,
}


@pytest.fixture
def data(study, tmp_path):
    return shutil.copytree(study, tmp_path / "data")


def reused(data, **changes):
    return mubeta.analyze(data, data.parent / "out", **QUICK | changes).reused


def written(data):
    return {path.name: path.read_bytes() for path in (data.parent / "out").glob("*.csv")}


@pytest.mark.slow
def test_only_what_changed_is_recomputed(data):
    assert reused(data / "sub-01", subject="01") == ()
    shutil.move(data / "out", data.parent / "out")
    assert reused(data) == ("01",)
    recording = next(data.rglob("sub-02*execution*.xdf"))
    recording.with_name(recording.name.replace("eeg.xdf", "review.csv")).write_text(
        "trial,kept\n1,no"
    )
    assert reused(data) == ("01",)
    moved = data.rename(data.with_name("moved"))
    assert reused(moved) == ("01", "02")
    with next(moved.rglob("sub-01*execution*.xdf")).open("ab") as file:
        file.write(b"\1")
    assert reused(moved) == ("02",)


@pytest.mark.slow
def test_settings_and_the_version_are_in_the_key(data, monkeypatch):
    reused(data)
    assert reused(data, cache=False) == reused(data, seed=1) == ()
    monkeypatch.setattr(cache, "software_fingerprint", lambda: "the next release")
    assert reused(data, seed=1) == ()


@pytest.mark.slow
def test_cached_tables_are_the_same_and_a_damaged_entry_is_recomputed(data):
    decoders = {"decoders": "r2-svm,f-score", "permutations": 2, "folds": 2}
    reused(data, **decoders)
    fresh, entry = written(data), data.parent / "out/.cache/sub-02.entry"
    assert {"accuracy.csv", "decoders.csv", "predictions.csv", "r2.csv"} <= set(fresh)
    good = entry.read_bytes()
    for damaged in (good[:500], good.replace(b'"accuracy": 0.', b'"accuracy": 1.'), b"\x80\x04"):
        entry.write_bytes(damaged)
        assert reused(data, **decoders) == ("01",)
        assert written(data) == fresh


def test_a_cached_result_with_a_baseline_and_the_cursor_task_is_the_fresh_one(tmp_path):
    data = Path(__file__).parents[2] / "stored/release-1.2/data"
    fresh, cached = (mubeta.analyze(data, tmp_path, tables_only=True, jobs=1) for _ in range(2))
    assert cached.reused == ("01",)
    assert cached.participants[0].baselines
    assert cached.participants[0].targets
    np.testing.assert_equal(asdict(cached.participants[0]), asdict(fresh.participants[0]))


def test_an_interrupted_batch_goes_on_where_it_stopped(data, monkeypatch):
    def interrupted(subject, *arguments, **options):
        if subject == "02":
            raise KeyboardInterrupt
        return analyze(subject, *arguments, **options)

    analyze = job.analyze_participant
    with monkeypatch.context() as patch:
        patch.setattr(job, "analyze_participant", interrupted)
        with pytest.raises(KeyboardInterrupt):
            reused(data)
    assert reused(data) == ("01",)


@pytest.mark.slow
def test_a_page_that_is_missing_or_incomplete_is_drawn_again(data):
    reused(data)
    assert reused(data, tables_only=False) == ()
    (figure := data.parent / "out/sub-02/r2-rest-vs-movement.pdf").unlink()
    assert reused(data, tables_only=False) == ("01",)
    assert figure.exists()


def test_the_session_that_a_folder_gives_is_in_the_key(tmp_path):
    data = tmp_path / "data"
    write_edf(data / "sub-01/ses-1/a.edf", *streams())
    reused(data)
    (data / "sub-01/ses-1").rename(data / "sub-01/ses-2")
    assert reused(data) == ()
