"""Serial ports: which one is the dongle, and why it cannot be opened."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import serial
from serial.tools import list_ports

from mubeta.acquisition.streams.discovery import Chooser, choose_one
from mubeta.common.errors import MubetaError
from mubeta.common.messages import Message, NextStep, Option
from mubeta.eeg.headsets.boards import Board

_BAUD = 115200
_READ_S = 0.1
_LINUX_TIOCGEXCL = 0x80045440


@dataclass(frozen=True)
class Port:
    path: str
    usb_id: str = ""
    """Vendor and product, as `0403:6015`. Empty for a port that is not known to be on USB."""
    serial_number: str = ""

    @property
    def identity(self) -> str:
        """It stays the same when the dongle is plugged in elsewhere."""
        return self.serial_number or self.path


def list_usb_ports() -> list[Port]:
    on_usb = [found for found in list_ports.comports() if found.vid is not None]
    return [
        Port(found.device, f"{found.vid:04x}:{found.pid:04x}", found.serial_number or "")
        for found in sorted(on_usb, key=lambda found: found.device)
    ]


def dongles_of(board: Board) -> list[Port]:
    if board.dongle is None:
        return []
    usb_id = "{:04x}:{:04x}".format(*board.dongle)
    return [port for port in list_usb_ports() if port.usb_id == usb_id]


def choose_port(board: Board, given: str | None, choose: Chooser) -> Port:
    """The user's own, or the one that has the dongle's USB identity. Nothing is opened."""
    if given:
        return _port_at(given)
    dongles = dongles_of(board)
    if not dongles:
        raise MubetaError(
            f"The dongle of the {board.name} is not plugged in.",
            NextStep("Plug it in, or try another USB socket."),
            NextStep("For a dongle of another make, choose its port with ", Option("port"), "."),
        )
    question = f"{len(dongles)} ports could be the dongle of the {board.name}. Choose one:"
    options = [
        Message(f"{port.path} (serial number {port.serial_number}): ", Option("port", port.path))
        for port in dongles
    ]
    return dongles[choose_one(question, options, choose)]


def find_port_again(port: Port) -> Port:
    """Where that dongle is now. Its old name may have gone to another device."""
    if port.usb_id:
        same = [now for now in list_usb_ports() if now.usb_id == port.usb_id]
        same = [now for now in same if now.identity == port.identity]
    else:
        same = [] if _port_at(port.path).usb_id else [port]
    if not same:
        raise MubetaError("The dongle is not plugged in.", NextStep("Plug it in again."))
    return min(same, key=lambda now: now.path != port.path)


def _port_at(path: str) -> Port:
    def resolved(name: str) -> str:
        return name.upper() if sys.platform == "win32" else os.path.realpath(name)

    known = (port for port in list_usb_ports() if resolved(port.path) == resolved(path))
    return next(known, Port(path))


@contextmanager
def opened(port: Port) -> Iterator[Any]:
    """The port, for this program alone. A fault in opening it is an error with its next step."""
    if holder := _other_holder(port.path):
        raise _in_use(port, holder)
    try:
        line = serial.Serial(port.path, _BAUD, timeout=_READ_S, write_timeout=2, exclusive=True)
    except (OSError, ValueError) as error:
        raise explain_failure(port, error, sys.platform) from error
    with line:
        if _is_reserved(line):
            raise _in_use(port)
        yield line


def explain_failure(port: Port, error: Exception, platform: str) -> MubetaError:
    code = getattr(error, "errno", None)
    if platform == "win32":
        # pyserial gives the cause in its text alone. Windows denies access to a port in use.
        causes = {"PermissionError": errno.EBUSY, "FileNotFoundError": errno.ENOENT}
        code = next((number for name, number in causes.items() if name in str(error)), None)
    if code in (errno.EBUSY, errno.EWOULDBLOCK):
        return _in_use(port)
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV):
        return MubetaError(
            f"There is no port {port.path}, so the dongle is not plugged in there.",
            NextStep("Plug it in, or choose another ", Option("port"), "."),
        )
    if code in (errno.EACCES, errno.EPERM):
        remedy = "Ask this computer's administrator for access to serial ports."
        if platform == "linux":
            remedy = "Run `sudo usermod -aG dialout $USER`, then log out and in again."
        return MubetaError(f"You have no permission to use {port.path}.", NextStep(remedy))
    return MubetaError(
        f"{port.path} does not work as a serial port ({error}).",
        NextStep("Plug the dongle in again, or choose another ", Option("port"), "."),
    )


def _in_use(port: Port, holder: str = "another program") -> MubetaError:
    return MubetaError(
        f"{port.path} is in use by {holder}.",
        NextStep("Close that program. It may be the OpenBCI GUI, or another mubeta."),
    )


def _other_holder(path: str) -> str:
    """Linux lets any number of programs open a port, and each then gets some of its bytes."""
    device = os.path.realpath(path)
    for process in Path("/proc").glob("[0-9]*") if device.startswith("/dev/") else ():
        with suppress(OSError):  # it has ended, or is another user's
            held = {os.path.realpath(link) for link in (process / "fd").iterdir()}
            # Whoever holds the far end of a virtual port provides it, and does not use it.
            provides = any(name.endswith("/ptmx") for name in held)
            if device in held and not provides and int(process.name) != os.getpid():
                name = (process / "comm").read_text(errors="replace").strip()
                return f"another program ({name}, process {process.name})"
    return ""


def _is_reserved(line: Any) -> bool:
    """Linux lets root open a port that another program has reserved."""
    if sys.platform != "linux":
        return False
    import fcntl

    with suppress(OSError):
        return any(fcntl.ioctl(line.fileno(), _LINUX_TIOCGEXCL, bytes(4)))
    return False


def how_to_lower_latency(port: Port, platform: str) -> str:
    if platform == "win32":
        return (
            f"In the Device Manager, open Ports, {port.path}, Port Settings and Advanced. Set the "
            "Latency Timer to 1, and plug the dongle in again."
        )
    if platform == "darwin":
        return "Follow OpenBCI's page “FTDI Buffer Fix on OS X”, which sets the latency timer to 1."
    timer = f"/sys/bus/usb-serial/devices/{Path(port.path).resolve().name}/latency_timer"
    return f"Run `echo 1 | sudo tee {timer}`."
