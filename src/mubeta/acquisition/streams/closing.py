"""Closing an LSL outlet to other computers.

liblsl binds each outlet to every address, whatever its settings say. Its sockets are in this
process, though, so they can be tied to the loopback interface.

This imports nothing of mubeta's: the user's bridge runs it too, in a Python of its own.
"""

import os
import re
import socket
import stat
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from ipaddress import ip_address
from pathlib import Path
from typing import Any

_DESCRIPTORS = Path("/proc/self/fd" if sys.platform == "linux" else "/dev/fd")
_FAMILIES = {"4": socket.AF_INET, "6": socket.AF_INET6}
_KINDS = {"data": socket.SOCK_STREAM, "service": socket.SOCK_DGRAM}
_LOOPBACK = {socket.AF_INET: "127.0.0.1", socket.AF_INET6: "::1"}
_IP_BOUND_IF, _IPV6_BOUND_IF = 25, 125  # macOS's
_PATIENCE_S = 10.0
_one_at_a_time = threading.Lock()

_Port = tuple[int, int, int]
"""Its family, its kind and its number."""


def open_closed(create: Callable[[], Any]) -> tuple[Any, bool]:
    """The outlet of pylsl's that `create` makes, and whether it is closed to other computers."""
    with _one_at_a_time:
        before = _descriptors()
        outlet = create()
        try:
            _close(_ports_of(outlet), before)
        except OSError:
            return outlet, False
        return outlet, True


def is_this_computer(address: str) -> bool:
    parsed = ip_address(address)
    if parsed.is_loopback or parsed.is_unspecified:
        return True
    family = _FAMILIES[str(parsed.version)]
    with suppress(OSError), socket.socket(family, socket.SOCK_DGRAM) as probe:
        probe.connect((address, 9))  # which sends nothing, and only chooses a route
        return ip_address(probe.getsockname()[0]).packed == parsed.packed
    return False


def _ports_of(outlet: Any) -> set[_Port]:
    header = outlet.get_info().as_xml().partition("<desc")[0]
    found = re.findall(r"<v([46])(data|service)_port>([1-9]\d*)<", header)
    return {(_FAMILIES[version], _KINDS[kind], int(number)) for version, kind, number in found}


def _close(ports: set[_Port], before: set[tuple[int, int]]) -> None:
    tied = set()
    for descriptor, port, host, each in _sockets():
        # If liblsl has not taken mubeta's settings, it also answers searches on a shared port.
        is_own = port in ports or (descriptor not in before and _is_shared(each))
        if is_own and host in ("0.0.0.0", "::"):
            _tie_to_loopback(each)
            tied.add(port)
    if not ports or not ports <= tied:
        raise OSError("the outlet's sockets were not found")
    _hang_up_on_others({port for port in ports if port[1] == socket.SOCK_STREAM})


def _is_shared(each: socket.socket) -> bool:
    with suppress(OSError):
        is_reused = each.getsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR)
        return each.type == socket.SOCK_DGRAM and bool(is_reused)
    return False


def _tie_to_loopback(each: socket.socket) -> None:
    if sys.platform == "linux":
        each.setsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, b"lo")
    elif each.family == socket.AF_INET:
        each.setsockopt(socket.IPPROTO_IP, _IP_BOUND_IF, socket.if_nametoindex("lo0"))
    else:
        each.setsockopt(socket.IPPROTO_IPV6, _IPV6_BOUND_IF, socket.if_nametoindex("lo0"))


def _hang_up_on_others(ports: set[_Port]) -> None:
    """On whoever connected in the instant for which the outlet was open."""
    for family, _, number in ports:
        # Callers are taken in turn, so when liblsl has hung up on this one, none is waiting.
        address = _LOOPBACK[socket.AddressFamily(family)], number
        with socket.create_connection(address, _PATIENCE_S) as caller:
            caller.sendall(b"\r\n")
            caller.recv(1)
    for _, port, _, each in _sockets():
        with suppress(OSError):  # it has no peer, or no longer
            if port in ports and not is_this_computer(each.getpeername()[0]):
                each.shutdown(socket.SHUT_RDWR)


def _sockets() -> Iterator[tuple[tuple[int, int], _Port, str, socket.socket]]:
    """This process's internet sockets, each lent until the next. Threads may close any of them."""
    for descriptor in _descriptors():
        with suppress(OSError):
            is_blocking = os.get_blocking(descriptor[0])
            each = socket.socket(fileno=descriptor[0])
            try:
                if socket.getdefaulttimeout() is not None:  # then Python has just changed it
                    os.set_blocking(descriptor[0], is_blocking)
                if each.family in _LOOPBACK:
                    host, number = each.getsockname()[:2]
                    yield descriptor, (each.family, each.type, number), host, each
            finally:
                each.detach()


def _descriptors() -> set[tuple[int, int]]:
    """Each socket's number and inode, as numbers are reused. Empty where none can be closed."""
    found = set()
    with suppress(OSError):
        for path in _DESCRIPTORS.iterdir() if sys.platform in ("linux", "darwin") else ():
            with suppress(OSError):
                status = os.fstat(int(path.name))
                if stat.S_ISSOCK(status.st_mode):
                    found.add((int(path.name), status.st_ino))
    return found
