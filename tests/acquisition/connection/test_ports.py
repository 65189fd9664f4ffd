import errno

import pytest
import serial

from mubeta.acquisition.connection import ports
from mubeta.acquisition.connection.ports import Port
from mubeta.common.errors import MubetaError

WINDOWS = "could not open port 'COM3': {}(5, 'Zugriff verweigert', None, 5)"


@pytest.mark.parametrize(
    ("platform", "error", "words"),
    [
        ("linux", (errno.EACCES, "denied"), "no permission .* dialout"),
        ("linux", (errno.EWOULDBLOCK, "locked"), "in use"),
        ("darwin", (errno.EBUSY, "busy"), "in use"),
        ("linux", ("Could not configure port",), "does not work as a serial port"),
        ("win32", (WINDOWS.format("PermissionError"),), "in use"),
        ("win32", (WINDOWS.format("FileNotFoundError"),), "not plugged in"),
    ],
)
def test_each_system_gives_its_own_reasons(platform, error, words):
    with pytest.raises(MubetaError, match=words):
        raise ports.explain_failure(Port("COM3"), serial.SerialException(*error), platform)


def test_a_dongle_is_followed_to_its_new_port_and_its_old_one_is_left_alone(monkeypatch):
    plugged_in = [Port("COM3", "2341:0043", "A"), Port("COM4", "0403:6015", "other")]
    monkeypatch.setattr(ports, "list_usb_ports", lambda: plugged_in)
    for lost in (Port("COM3", "0403:6015", "mine"), Port("COM3")):
        with pytest.raises(MubetaError, match="not plugged in"):
            ports.find_port_again(lost)
    plugged_in.append(Port("COM7", "0403:6015", "mine"))
    assert ports.find_port_again(Port("COM3", "0403:6015", "mine")).path == "COM7"
