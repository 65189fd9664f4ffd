"""The X server's own screen saver."""

import ctypes
from functools import cache


@cache
def load_screen_saver() -> ctypes.CDLL:
    """libXss, which brings Xlib with it. Raises `OSError` where it is not installed."""
    library = ctypes.CDLL("libXss.so.1")
    library.XOpenDisplay.argtypes, library.XOpenDisplay.restype = [ctypes.c_char_p], ctypes.c_void_p
    library.XFlush.argtypes = library.XCloseDisplay.argtypes = [ctypes.c_void_p]
    library.XScreenSaverSuspend.argtypes = [ctypes.c_void_p, ctypes.c_int]
    library.XScreenSaverQueryInfo.argtypes = [ctypes.c_void_p, ctypes.c_ulong, ctypes.c_void_p]
    return library
