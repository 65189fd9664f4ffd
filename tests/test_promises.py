"""What was released keeps working, and what was stored keeps opening. Add here; never change."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from support.surface import surface

import mubeta

STORED = Path(__file__).with_name("stored")


def test_the_public_surface_is_the_pinned_one():
    pinned, now = (
        set((STORED / "surface.txt").read_text(encoding="utf-8").splitlines()),
        set(surface()),
    )
    assert not pinned - now, "Released, and now gone"
    assert not now - pinned, "New: add these to surface.txt"


@pytest.mark.parametrize("decoder", [mubeta.R2SVM, mubeta.Riemann, mubeta.BandPower])
def test_a_decoders_arguments_have_the_settings_names(decoder):
    assert set(decoder(128.0).get_params()) <= set(mubeta.Protocol().analysis.model_dump())


@pytest.fixture
def first(tmp_path):
    """A protocol, with the recording, review table and results that mubeta 1.0 made from it."""
    return shutil.copytree(STORED / "format-1", tmp_path / "copy")


def keys_of(tree, path=()):
    if isinstance(tree, dict):
        return {key for name, part in tree.items() for key in keys_of(part, (*path, name))}
    if isinstance(tree, list):
        return {path, *(key for part in tree for key in keys_of(part, path))}
    return {path}


def test_a_protocol_of_format_1_opens(first):
    protocol = mubeta.load_protocol(first / "protocol.toml")
    assert (protocol.trial.cue_s, protocol.cues["left"]) == (1.0, "arrow-left")


def test_a_recording_and_its_review_table_of_format_1_give_the_stored_results(first):
    stored = {path.name: pd.read_csv(path) for path in (first / "results").glob("*.csv")}
    provenance = keys_of(json.loads((first / "results/provenance.json").read_bytes()))
    mubeta.analyze(first / "data", first / "results", tables_only=True)
    assert provenance <= keys_of(json.loads((first / "results/provenance.json").read_bytes()))
    assert list(stored["trials.csv"].query("not kept")["reason"]) == ["review: sneezed"]
    for name, table in stored.items():
        again = pd.read_csv(first / "results" / name)[table.columns]
        if name not in ("audit.csv", "problems.csv"):  # their wording may improve
            pd.testing.assert_frame_equal(again, table, atol=1e-6)


def test_a_session_of_format_1_can_be_resumed(first, lsl):
    assert mubeta.record("01", data=first / "data", resume=True).complete


def test_newer_results_are_not_replaced(first):
    path = first / "results/provenance.json"
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format_version": 99}))
    with pytest.raises(mubeta.MubetaError, match="newer mubeta"):
        mubeta.analyze(first / "data", first / "results")


def test_a_newer_recording_says_so(first):
    (path,) = first.rglob("*.xdf")
    path.write_bytes(path.read_bytes().replace(b"<format_version>1<", b"<format_version>9<"))
    with pytest.raises(mubeta.MubetaError, match="newer mubeta"):
        mubeta.read(path)


def test_a_labs_own_file_among_old_results_is_not_replaced_by_a_new_table(first):
    (first / "results/sessions.csv").write_text("our own")
    with pytest.raises(mubeta.MubetaError, match=r"sessions\.csv, which mubeta did not write"):
        mubeta.analyze(first / "data", first / "results")


def test_a_review_table_of_format_2_keeps_a_persons_marks_apart_from_automatic_ones(first):
    shutil.copy(STORED / "review-format-2.csv", next(first.rglob("*_review.csv")))
    trials = mubeta.analyze(first / "data", controls=False).trials
    assert trials.query("reviewed")[["trial", "reason"]].values.tolist() == [[3, "review: coughed"]]
