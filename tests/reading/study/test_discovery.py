import os
from pathlib import Path

import pytest
from support.recordings import streams, write_xdf

from mubeta import MubetaError
from mubeta.reading.study.discovery import discover
from mubeta.reading.study.files import find_files
from mubeta.reading.study.sample import open_study


def names(found):
    return {s: [(f.path.name, f.condition) for f in files] for s, files in found.items()}


def touch(folder, *files):
    for name in files:
        (folder / name).touch()


def test_files_are_sorted_by_participant_and_found_once(tmp_path):
    touch(tmp_path, "sub-10_task-a.edf", "sub-2_task-a.EDF", "._sub-2_task-a.edf", "notes.txt")
    found = discover(find_files([tmp_path, tmp_path / "sub-10_task-a.edf", tmp_path / "*.edf"]))
    assert list(names(found).items()) == [
        ("2", [("sub-2_task-a.EDF", "a")]),
        ("10", [("sub-10_task-a.edf", "a")]),
    ]


def test_the_name_wins_then_the_header(tmp_path):
    write_xdf(tmp_path / "sub-corrected.xdf", *streams(1, subject="05"))
    write_xdf(tmp_path / "monday.xdf", *streams(1, subject="05"))
    assert names(discover(find_files([tmp_path]))) == {
        "05": [("monday.xdf", "execution")],
        "corrected": [("sub-corrected.xdf", "execution")],
    }


def test_the_flags_name_what_is_unnamed_and_select_among_the_rest(tmp_path):
    touch(tmp_path, "monday.edf", "S001R03.edf", "S002R03.edf")
    own = [tmp_path / "monday.edf", tmp_path / "S001R03.edf"]
    assert names(discover(find_files(own), subject="S001", condition="Execution")) == {
        "S001": [("monday.edf", "execution"), ("S001R03.edf", "execution")]
    }
    # Beside S002's, it could be anybody's.
    assert names(discover(find_files([tmp_path]), subject="S001")) == {
        "S001": [("S001R03.edf", "execution")]
    }
    with pytest.raises(MubetaError, match="name their own: S001"):
        discover(find_files([tmp_path / "S001R03.edf"]), subject="07")
    with pytest.raises(MubetaError, match="file names"):
        discover(find_files([tmp_path]), subject="../up")


def test_wrong_paths_say_what_is_wrong(tmp_path):
    (tmp_path / "recordings").mkdir()
    with pytest.raises(MubetaError, match='Did you mean "recordings"'):
        discover(find_files([tmp_path / "recording"]))
    with pytest.raises(MubetaError, match="no recording in"):
        discover(find_files([tmp_path]))


def test_the_studys_folder_is_the_same_however_its_paths_are_spelt(tmp_path, monkeypatch):
    for name in ("data/sub-01/a.edf", "data/sub-02/a.edf", "scripts/a.py"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).touch()
    monkeypatch.chdir(tmp_path / "scripts")
    found = find_files([Path("../data/sub-01"), tmp_path / "data/sub-02"])
    assert open_study(found, None, None).folder == tmp_path / "data"


def test_a_folder_is_listed_once_for_all_of_its_recordings(tmp_path, monkeypatch):
    for name in ("sub-01.edf", "sub-02.edf", "sub-02_review.csv", "notes.docx"):
        (tmp_path / name).touch()
    listed = []
    for lister in (os.listdir, os.scandir):
        monkeypatch.setattr(os, lister.__name__, lambda p, own=lister: listed.append(p) or own(p))
    assert list(find_files([tmp_path]).parts) == [tmp_path / "sub-02_review.csv"]
    assert listed == [tmp_path]
