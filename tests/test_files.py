from pathlib import Path

import pytest

from mubeta import MubetaError
from mubeta.common.files import write_atomically


@pytest.fixture
def refusals(monkeypatch):
    """Windows refuses to replace a file while another program has it open."""
    left, replace = [], Path.replace

    def refusing(source, target):
        if left:
            raise left.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    return left


def test_a_file_that_is_held_for_a_moment_is_written(refusals, tmp_path):
    refusals.append(PermissionError(13, "Access is denied"))
    write_atomically(tmp_path / "a.csv", "new")
    assert (tmp_path / "a.csv").read_text() == "new"


def test_a_file_that_stays_open_is_kept(refusals, tmp_path):
    (tmp_path / "a.csv").write_text("old")
    refusals.extend([PermissionError(13, "Access is denied")] * 99)
    with pytest.raises(MubetaError, match="Excel"):
        write_atomically(tmp_path / "a.csv", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
