"""Keeping the computer and its display awake while nobody touches a key.

Each request ends with this process, also if it is killed. One that a system refuses is no error.
"""

import ctypes
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

from mubeta.acquisition.stimulus.x11 import load_screen_saver

# Each holds its request for as long as `cat` reads its input.
_INHIBITORS = (
    ["caffeinate", "-dis"],
    ["systemd-inhibit", "--what=idle:sleep", "--who=mubeta"],
    ["gnome-session-inhibit", "--inhibit", "idle:suspend", "--app-id", "mubeta"],
    ["kde-inhibit", "--power", "--screenSaver"],
)
_DISPLAY_REQUIRED, _SYSTEM_REQUIRED = 0, 1


@contextmanager
def kept_awake() -> Iterator[None]:
    with ExitStack() as stack:
        if sys.platform == "win32":
            _ask_windows(stack)
        else:
            _start_inhibitors(stack)
        if sys.platform == "linux" and os.environ.get("DISPLAY"):
            with suppress(OSError):
                _suspend_screen_saver(stack)
        yield


def _start_inhibitors(stack: ExitStack) -> None:
    for command in (command for command in _INHIBITORS if shutil.which(command[0])):
        with suppress(OSError):
            child = subprocess.Popen(
                [*command, "cat"],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )
            stack.enter_context(child)
            stack.callback(child.terminate)


def _suspend_screen_saver(stack: ExitStack) -> None:
    """That stops the timer of the monitor's power saving too."""
    library = load_screen_saver()
    if display := library.XOpenDisplay(None):
        stack.callback(library.XCloseDisplay, display)
        library.XScreenSaverSuspend(display, True)
        library.XFlush(display)


def _ask_windows(stack: ExitStack) -> None:
    """A power request stops the screen saver too, which SetThreadExecutionState does not."""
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
