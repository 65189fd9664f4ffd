"""Opening the window, or saying what this computer lacks for it. Qt itself would abort."""

import ctypes
import os
import signal
import sys
from pathlib import Path
from typing import Any

from mubeta.common import extras
from mubeta.common.errors import MubetaError

# Debian's and Ubuntu's names.
_PACKAGES = (
    "libdbus-1-3 libegl1 libfontconfig1 libgl1 libglib2.0-0 libxcb-cursor0 libxcb-icccm4 "
    "libxcb-image0 libxcb-keysyms1 libxcb-randr0 libxcb-render-util0 libxcb-shape0 "
    "libxkbcommon-x11-0"
)


def run_app(folder: Path | None, *, network: bool) -> int:
    application = make_application()
    from mubeta.app.window import MainWindow

    window = MainWindow(folder, network=network)
    window.show()
    # Qt's loop would swallow Ctrl-C. A running block outlives the app.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return int(application.exec())


def make_application() -> Any:
    extras.require(extras.APP)
    os.environ["PYQTGRAPH_QT_LIB"] = "PyQt6"
    try:
        from PyQt6 import QtCore, QtWidgets

        if sys.platform == "linux" and not os.environ.get("QT_QPA_PLATFORM"):
            _check_display(QtCore.QLibraryInfo.path(QtCore.QLibraryInfo.LibraryPath.PluginsPath))
    except (ImportError, OSError) as error:
        raise MubetaError(explain_missing(str(error), sys.platform)) from error

    def instead_of_aborting(kind: object, _: object, text: str) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:
            print(explain_missing(text, sys.platform), file=sys.stderr, flush=True)
            os._exit(2)

    before = QtCore.qInstallMessageHandler(instead_of_aborting)
    application = QtWidgets.QApplication(["mubeta"])
    QtCore.qInstallMessageHandler(before)
    return application


def _check_display(plugins: str) -> None:
    if os.environ.get("WAYLAND_DISPLAY"):
        return
    if not os.environ.get("DISPLAY"):
        raise MubetaError(
            "There is no display to open the app on. Run it at the computer's own screen, or use "
            "the commands that `mubeta --help` lists."
        )
    plugin = Path(plugins, "platforms", "libqxcb.so")
    if plugin.exists():
        ctypes.CDLL(str(plugin))


def explain_missing(error: str, platform: str) -> str:
    if platform != "linux":
        return f"The app's window could not open ({error}). Delete .venv, and install again."
    library = Path(error.partition(": ")[0]).name  # the loader names it first
    cause = (
        f"Qt lacks the system's {library}"
        if ".so" in library
        else "check DISPLAY, and Qt's libraries"
    )
    return (
        f"The app's window could not open: {cause}. On Debian or Ubuntu, run:\n"
        f"  sudo apt-get install -y {_PACKAGES}"
    )
