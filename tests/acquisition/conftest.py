import pytest


@pytest.fixture
def lab(tmp_path, monkeypatch):
    """As `rig`, in made-up time and in this process."""
    from support.lab import virtual_lab

    with virtual_lab(tmp_path, monkeypatch) as lab:
        yield lab
