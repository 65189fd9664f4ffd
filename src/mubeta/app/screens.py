"""This computer's screens, by the numbers that `--screen` gives them."""

import ctypes
import sys
from typing import Any

from PyQt6.QtGui import QGuiApplication

IN_A_WINDOW = 0


def screen_options() -> list[tuple[str, int]]:
    options = []
    for number, screen in _numbered().items():
        size = screen.size() * screen.devicePixelRatio()
        where = ", with this app" if _has_app(screen) else ""
        options.append((f"All of screen {number}: {size.width()} × {size.height()}{where}", number))
    return [*options, ("A window", IN_A_WINDOW)]


def usual_screen() -> int:
    """One that the operator is not using. With a single screen, a window."""
    others = [number for number, screen in _numbered().items() if not _has_app(screen)]
    return others[-1] if others and len(_numbered()) > 1 else IN_A_WINDOW


def _has_app(screen: Any) -> bool:
    return any(w.isVisible() and w.screen() is screen for w in QGuiApplication.topLevelWindows())


def _numbered() -> dict[int, Any]:
    """Qt puts the main screen first, and PsychoPy leaves it where the system lists it."""
    screens = QGuiApplication.screens()
    if len(screens) > 1:
        screens.insert(_place_of_main(), screens.pop(0))
    return dict(enumerate(screens, start=1))


def _place_of_main() -> int:
    corners: list[tuple[int, int]] = []
    if sys.platform == "win32":
        from ctypes.wintypes import BOOL, HDC, HMONITOR, LPARAM, LPRECT

        def note(_monitor: Any, _context: Any, area: Any, _data: Any) -> bool:
            corners.append((area.contents.left, area.contents.top))
            return True

        callback = ctypes.WINFUNCTYPE(BOOL, HMONITOR, HDC, LPRECT, LPARAM)(note)
        ctypes.WinDLL("user32").EnumDisplayMonitors(None, None, callback, LPARAM(0))
    return corners.index((0, 0)) if (0, 0) in corners else 0
