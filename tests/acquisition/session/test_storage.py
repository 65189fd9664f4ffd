import os

import pytest
from support.commands import until

from mubeta.acquisition.session.storage import FileWatch


@pytest.mark.slow
def test_the_file_is_synced_again_and_again_and_never_changed(tmp_path, monkeypatch):
    (path := tmp_path / "a.xdf").write_bytes(b"XDF:")
    synced, fsync = [], os.fsync
    monkeypatch.setattr(
        os, "fsync", lambda file: (synced.append(os.fstat(file).st_ino), fsync(file))
    )
    watch = FileWatch(path, 8000)
    watch.start()
    until(lambda: synced.count(path.stat().st_ino) >= 2, "two syncs")
    watch.close()
    assert (path.read_bytes(), watch.disk_fault) == (b"XDF:", None)
