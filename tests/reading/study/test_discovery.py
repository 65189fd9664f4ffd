import pytest
from support.recordings import streams, write_xdf

from mubeta import MubetaError
from mubeta.reading.study.discovery import discover


def names(found):
    return {s: [(f.path.name, f.condition) for f in files] for s, files in found.items()}


def touch(folder, *files):
    for name in files:
        (folder / name).touch()


def test_files_are_sorted_by_participant_and_found_once(tmp_path):
    touch(tmp_path, "sub-10_task-a.edf", "sub-2_task-a.EDF", "._sub-2_task-a.edf", "notes.txt")
    found = discover([tmp_path, tmp_path / "sub-10_task-a.edf", tmp_path / "*.edf"])
    assert list(names(found).items()) == [
        ("2", [("sub-2_task-a.EDF", "a")]),
        ("10", [("sub-10_task-a.edf", "a")]),
    ]


def test_the_name_wins_then_the_header(tmp_path):
    write_xdf(tmp_path / "sub-corrected.xdf", *streams(1, subject="05"))
    write_xdf(tmp_path / "monday.xdf", *streams(1, subject="05"))
    assert names(discover([tmp_path])) == {
        "05": [("monday.xdf", "execution")],
        "corrected": [("sub-corrected.xdf", "execution")],
    }


def test_the_flags_name_what_is_unnamed_and_select_among_the_rest(tmp_path):
    touch(tmp_path, "monday.edf", "S001R03.edf", "S002R03.edf")
    own = [tmp_path / "monday.edf", tmp_path / "S001R03.edf"]
    assert names(discover(own, subject="S001", condition="Execution")) == {
        "S001": [("monday.edf", "execution"), ("S001R03.edf", "execution")]
    }
    # Beside S002's, it could be anybody's.
    assert names(discover([tmp_path], subject="S001")) == {"S001": [("S001R03.edf", "execution")]}
    with pytest.raises(MubetaError, match="name their own: S001"):
        discover([tmp_path / "S001R03.edf"], subject="07")
    with pytest.raises(MubetaError, match="file names"):
        discover([tmp_path], subject="../up")


def test_wrong_paths_say_what_is_wrong(tmp_path):
    (tmp_path / "recordings").mkdir()
    with pytest.raises(MubetaError, match='Did you mean "recordings"'):
        discover([tmp_path / "recording"])
    with pytest.raises(MubetaError, match="no recording in"):
        discover([tmp_path])
