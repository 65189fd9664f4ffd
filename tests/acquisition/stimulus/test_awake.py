import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest
import wakepy
from support.commands import until

from mubeta.acquisition.stimulus.awake import kept_awake


@pytest.mark.skipif(sys.platform == "win32", reason="Windows is asked directly")
def test_the_desktop_is_asked_and_let_go_from_any_thread(monkeypatch):
    monkeypatch.setenv("WAKEPY_FAKE_SUCCESS", "1")
    monkeypatch.delenv("DISPLAY", raising=False)
    with ExitStack() as stack, ThreadPoolExecutor(1) as other_thread:
        stack.enter_context(kept_awake())
        until(lambda: len(wakepy.global_modes()) == 2, "the requests")
        assert {mode.name for mode in wakepy.global_modes()} == {"keep.running", "keep.presenting"}
        other_thread.submit(stack.close).result()
    until(lambda: not wakepy.global_modes(), "its end")
