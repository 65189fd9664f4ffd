"""Keeping the computer and its display awake while nobody touches a key.

Each request ends with this process, also if it is killed. One that a system refuses is no error.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from wakepy import keep

from mubeta.acquisition.stimulus.visibility import load_screen_saver

_DISPLAY_REQUIRED, _SYSTEM_REQUIRED = 0, 1


@contextmanager
def kept_awake() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            _ask_windows(stack)
        else:
            _ask_desktop(stack)
        if sys.platform == "linux" and os.environ.get("DISPLAY"):
            with suppress(OSError):
                _suspend_screen_saver(stack)
        yield


def _ask_desktop(stack: ExitStack) -> None:
    """In a thread, as wakepy's request has to end in the one that made it."""
    is_over = threading.Event()

    def hold() -> None:
        # Some desktops keep only the display on for the second, and still suspend.
        with keep.running(on_fail="pass"), keep.presenting(on_fail="pass"):
            is_over.wait()

    threading.Thread(target=hold, daemon=True).start()
    stack.callback(is_over.set)


def _suspend_screen_saver(stack: ExitStack) -> None:
    """X11's own, which wakepy leaves on. That stops the monitor's power saving too."""
    library = load_screen_saver()
    if display := library.XOpenDisplay(None):
        stack.callback(library.XCloseDisplay, display)
        library.XScreenSaverSuspend(display, True)
        library.XFlush(display)


def _ask_windows(stack: ExitStack) -> None:
    """Unlike wakepy's SetThreadExecutionState, a power request stops the screen saver too."""
    if sys.platform != "win32":
        raise NotImplementedError
    from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, ULONG

    class Reason(ctypes.Structure):
        _fields_ = (
            ("version", ULONG),
            ("is_text", DWORD),
            ("text", LPCWSTR),
            ("rest_of_its_union", ctypes.c_void_p * 3),
        )

    kernel32 = ctypes.WinDLL("kernel32")
    kernel32.PowerCreateRequest.restype = HANDLE
    request = HANDLE(kernel32.PowerCreateRequest(ctypes.byref(Reason(0, 1, "mubeta is running"))))
    stack.callback(kernel32.CloseHandle, request)
    for kind in (_DISPLAY_REQUIRED, _SYSTEM_REQUIRED):
        kernel32.PowerSetRequest(request, kind)
