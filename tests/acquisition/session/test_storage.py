import os

from mubeta.acquisition.session.storage import SYNC_S, FileWatch


def test_the_file_is_synced_again_and_again_and_never_changed(lab, tmp_path, monkeypatch):
    (path := tmp_path / "a.xdf").write_bytes(b"XDF:")
    synced = []
    monkeypatch.setattr(os, "fsync", lambda file: synced.append(os.fstat(file).st_ino))
    watch = FileWatch(path, 8000)
    with watch:
        lab.time.sleep(2.5 * SYNC_S)
        assert synced.count(path.stat().st_ino) == 3
    assert path.read_bytes() == b"XDF:"
    assert watch.disk_fault is None
