"""Whether the cues can be seen, as far as each system can tell. None knows if the monitor is on."""

import ctypes
import sys
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

# Shares of the window's width and height: over a cue, and on the cursor's way to each side.
_PLACES = (*product((0.43, 0.5, 0.57), (0.4, 0.5, 0.6)), (0.3, 0.5), (0.7, 0.5))
_SAVER_IS_ON = 1
_SPI_GETSCREENSAVERRUNNING, _GA_ROOT = 0x72, 2
_NS_WINDOW_IS_VISIBLE = 2

SAVER, WINDOW = "A screen saver is on", "Another window is in front"


def what_covers(handle: Any) -> str:
    """For a pyglet window. Empty if nothing is known to."""
    if sys.platform == "win32":
        return _on_windows(handle)
    if sys.platform == "darwin":
        is_visible = int(handle._nswindow.occlusionState()) & _NS_WINDOW_IS_VISIBLE
        return "" if is_visible else WINDOW
    return _on_x11(handle)


@cache
def load_screen_saver() -> ctypes.CDLL:
    """libXss, which brings Xlib with it. Raises `OSError` where it is not installed."""
    library = ctypes.CDLL("libXss.so.1")
    library.XOpenDisplay.argtypes, library.XOpenDisplay.restype = [ctypes.c_char_p], ctypes.c_void_p
    library.XFlush.argtypes = library.XCloseDisplay.argtypes = [ctypes.c_void_p]
    library.XScreenSaverSuspend.argtypes = [ctypes.c_void_p, ctypes.c_int]
    library.XScreenSaverQueryInfo.argtypes = [ctypes.c_void_p, ctypes.c_ulong, ctypes.c_void_p]
    return library


def _on_x11(handle: Any) -> str:
    from pyglet.libs.x11 import xlib

    display, own = handle._x_display, handle._window
    root = xlib.XDefaultRootWindow(display)
    with suppress(OSError):  # libXss is missing
        # Its first two fields are a window, and the state.
        info = (ctypes.c_ulong * 8)()
        query = load_screen_saver().XScreenSaverQueryInfo
        is_known = query(ctypes.cast(display, ctypes.c_void_p), root, info)
        if is_known and info[1] & 0xFFFFFFFF == _SAVER_IS_ON:
            return SAVER

    def is_own(x: int, y: int) -> bool:
        """Down from the root, through whichever window is on top at that place."""
        parent, child, unused = root, xlib.Window(), ctypes.byref(ctypes.c_int())
        while parent not in (own, 0):
            child.value = 0
            xlib.XTranslateCoordinates(display, own, parent, x, y, unused, unused, child)
            parent = child.value
        return bool(parent)

    places = ((round(x * handle.width), round(y * handle.height)) for x, y in _PLACES)
    return "" if all(is_own(*place) for place in places) else WINDOW


def _on_windows(handle: Any) -> str:
    if sys.platform != "win32":
        raise NotImplementedError
    from ctypes.wintypes import BOOL, HWND, POINT, RECT, UINT

    user32, own = ctypes.WinDLL("user32"), HWND(handle._hwnd)
    is_saving, area = BOOL(), RECT()
    user32.SystemParametersInfoW(_SPI_GETSCREENSAVERRUNNING, 0, ctypes.byref(is_saving), 0)
    if is_saving:
        return SAVER
    user32.WindowFromPoint.argtypes, user32.WindowFromPoint.restype = [POINT], HWND
    user32.GetAncestor.argtypes, user32.GetAncestor.restype = [HWND, UINT], HWND
    user32.GetClientRect(own, ctypes.byref(area))
    for x, y in _PLACES:
        point = POINT(round(x * area.right), round(y * area.bottom))
        user32.ClientToScreen(own, ctypes.byref(point))
        if user32.GetAncestor(user32.WindowFromPoint(point), _GA_ROOT) != own.value:
            return WINDOW
    return ""
