"""What another computer can read, and what mubeta takes from one."""

import os
import socket

import pytest

from mubeta.acquisition.streams.discovery import LiveStream, find_again
from mubeta.acquisition.streams.outlets import Outlet
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats import read_recording

TUNING = "[tuning]\nTimeProbeCount = 9\n"
PEERS = "[lab]\nKnownPeers = {192.0.2.2}\n"
MACHINE = "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n"
BRIDGE = """
import random, time, pylsl
outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Bridge", "EEG", 4, 128, source_id="b"))
print("is on LSL")
while not time.sleep(1 / 128):
    outlet.push_sample([random.gauss(0, 9) for _ in range(4)])
"""


@pytest.mark.parametrize("labs_file", ["", TUNING + PEERS], ids=["none", "tuning and peers"])
def test_by_default_nothing_passes_between_two_computers(computers, labs_file):
    lab, other = computers
    if labs_file:
        lab.set_lsl(labs_file)
    with lab.mubeta("simulate", "--stream=Ours") as ours:
        ours.expect("is on LSL")
        assert other.reads_from(lab) == set()
        with other.python("-c", BRIDGE) as theirs:
            theirs.expect("is on LSL")
            listed = lab.output("check", "--list")
    assert "Ours" in listed
    assert "Bridge" not in listed


@pytest.mark.parametrize("labs_file", ["", MACHINE], ids=["none", "machine"])
def test_with_network_both_directions_work(computers, labs_file):
    lab, other = computers
    if labs_file:
        lab.set_lsl(labs_file)
    with lab.mubeta("simulate", "--stream=Ours", "--network") as ours:
        ours.expect("is on LSL")
        assert other.reads_from(lab) == {"Ours"}
        assert other.hears("Ours")
        with other.python("-c", BRIDGE) as theirs:
            theirs.expect("is on LSL")
            assert "Bridge" in lab.output("check", "--list", "--network")


RECORDS = """
import sys, mubeta
block = mubeta.schedule(mubeta.load_protocol(), "01")[0]
try:
    with mubeta.record_block(block, network="--network" in sys.argv) as file:
        file.mark("rest")
except mubeta.MubetaError as error:
    print(error)
"""


def test_another_computers_headset_is_recorded_only_with_network(computers):
    lab, other = computers
    # Out of reach of multicast, so that LabRecorder too needs the lab's peers.
    other.set_lsl("[ports]\nMulticastPort = 16000\n")
    lab.set_lsl(MACHINE + PEERS)
    with other.mubeta("simulate", "--network") as theirs:
        theirs.expect("is on LSL")
        with lab.python("-c", RECORDS) as script:
            assert "No EEG stream is on LSL" in script.finish()
        assert not list(lab.folder.rglob("*.xdf"))
        with lab.python("-c", RECORDS, "--network") as script:
            script.finish()
    (path,) = lab.folder.rglob("*.xdf")
    assert read_recording(path).header.subject == "01"


def test_a_game_and_a_bridge_with_default_settings_work_on_this_computer(computers, calibrated):
    lab, other = computers
    with lab.python("-c", BRIDGE) as bridge:
        bridge.expect("is on LSL")
        with lab.python("-c", "import mubeta; print(list(mubeta.check().states))") as check:
            assert check.finish().count(",") == 3
    with lab.mubeta("simulate"), lab.mubeta("control", "--model", calibrated / "model.json") as run:
        run.expect("Listening")
        assert lab.hears("mubeta-decoder")
        assert "mubeta-commands" in lab.reads_from(lab)
        assert other.reads_from(lab) == set()


GAME = """
import socket
with socket.socket(type=socket.SOCK_DGRAM) as line:
    line.bind(("", 20321))
    print("listening")
    print(line.recv(99))
"""
SENDS_TO_EACH = """
import sys, mubeta
for address in sys.argv[2:]:
    try:
        mubeta.control(sys.argv[1], udp=f"{address}:20321")
    except mubeta.MubetaError as error:
        print(error)
"""


def test_commands_go_to_another_computer_only_with_network(computers, calibrated):
    lab, other = computers
    control = ["control", "--model", calibrated / "model.json", "--udp"]
    addresses = other.addresses[0], f"[{other.addresses[1]}]", "224.0.0.1"
    with lab.python("-c", SENDS_TO_EACH, calibrated / "model.json", *addresses) as script:
        assert script.finish().count("add `network=True`") == 3
    with lab.mubeta("simulate"):
        for computer, flags in ((lab, []), (other, ["--network"])):
            with computer.python("-c", GAME) as game:
                game.expect("listening")
                with lab.mubeta(*control, f"{computer.addresses[0]}:20321", *flags):
                    game.expect("Signal")


USES_LSL_FIRST = """
import time, pylsl
own = pylsl.StreamOutlet(pylsl.StreamInfo("Script's", "Markers", 1, 0, "string", "s"))
import mubeta
with mubeta.simulate("Ours"):
    print("found", [stream.name for stream in mubeta.list_streams()])
    time.sleep(600)
"""


def test_a_script_that_used_lsl_first_keeps_its_stream_and_does_not_open_mubetas(computers):
    lab, other = computers
    with other.python("-c", BRIDGE) as theirs:
        theirs.expect("is on LSL")
        with lab.python("-c", USES_LSL_FIRST) as script:
            script.expect("found [")
            assert "found ['Ours']" in script.output
            assert other.reads_from(lab) == {"Script's", "Bridge"}


SLOW_TO_CLOSE = """
import time, pylsl
from mubeta.acquisition.streams.closing import open_closed

def create():
    outlet = pylsl.StreamOutlet(pylsl.StreamInfo("Ours", "EEG", 1, 128, source_id="o"))
    assert outlet.wait_for_consumers(200)
    return outlet

outlet, is_closed = open_closed(create)
print("closed", is_closed)
while not time.sleep(0.01):
    outlet.push_sample([1.0])
"""
QUICK_TO_CONNECT = """
import pylsl
inlet = pylsl.StreamInlet(pylsl.resolve_byprop("name", "Ours")[0], recover=False)
try:
    print("read", inlet.pull_sample())
except pylsl.util.LostError:
    print("cut off")
"""


def test_whoever_connects_before_an_outlet_is_closed_is_cut_off(computers):
    lab, other = computers
    with lab.python("-c", SLOW_TO_CLOSE) as ours, other.python("-c", QUICK_TO_CONNECT) as theirs:
        ours.expect("closed True")
        assert "cut off" in theirs.finish()
        assert lab.hears("Ours")


@pytest.mark.skipif(not hasattr(socket, "SO_BINDTODEVICE"), reason="it asks Linux")
def test_the_other_sockets_of_a_script_stay_as_they_are(lsl):
    with socket.socket() as server, socket.socket(type=socket.SOCK_DGRAM) as sender:
        server.bind(("127.0.0.1", 0))
        sender.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        socket.setdefaulttimeout(5)
        try:
            outlet = Outlet(Layout("any", "Test", 1, 0.0, "string"))
        finally:
            socket.setdefaulttimeout(None)
        outlet.close()
        assert outlet.is_private
        for each in (server, sender):
            assert each.getsockopt(socket.SOL_SOCKET, socket.SO_BINDTODEVICE, 16) == b""
            assert os.get_blocking(each.fileno())


def test_a_bridge_on_another_computer_does_not_take_a_lost_ones_place():
    layout = Layout("Epoc X", "EEG", 14, 128, "float32")
    lost, here, there = (LiveStream(layout, uid, None, host=uid[0]) for uid in ("a1", "a2", "b1"))
    assert find_again(lost, "", [there], frozenset()) is None
    assert find_again(lost, "", [there, here], frozenset()) == here
