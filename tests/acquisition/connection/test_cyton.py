"""BrainFlow's real drivers against an emulated board, in real time."""

import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import psutil
import pylsl
import pytest
from support.commands import cli, mubeta_process, until
from support.cyton import Cyton, list_as_dongles
from support.rig import is_gone

import mubeta
from mubeta.acquisition.streams.discovery import find_eeg, is_sending

pytestmark = pytest.mark.usefixtures("lsl")


def connect(board, **options):
    return mubeta.connect("cyton", port=board.port, **{"labels": board.labels} | options)


@contextmanager
def connect_process(board, *options, **more):
    flags = ["--port", board.port, "--labels", board.labels, *options]
    with mubeta_process("connect", "cyton", *flags, **more) as process:
        yield process


class Listener:
    def __init__(self, headset):
        (info,) = pylsl.resolve_byprop("source_id", headset.source_id, timeout=30)
        self.inlet = pylsl.StreamInlet(info)
        self.inlet.open_stream(30)

    def take(self, n):
        samples, stamps = [], []

        def has_enough():
            more, their_stamps = self.inlet.pull_chunk()
            samples.extend(more)
            stamps.extend(their_stamps)
            return len(samples) >= n

        until(has_enough, f"{n} samples")
        return np.array(samples), np.array(stamps)


@pytest.mark.parametrize("daisy", [False, True], ids=["cyton", "daisy"])
def test_every_sample_is_right_and_every_loss_leaves_its_gap(tmp_path, daisy):
    with Cyton(tmp_path, daisy=daisy) as board, connect(board) as headset:
        listener = Listener(headset)
        listener.take(1)
        start = 2 * max(board.taken) if daisy else max(board.taken)
        # Single packets, pairs, and a whole turn of the counter, which shows in the time alone.
        board.lose = lambda n: n % 97 == 0 or n % 211 < 2 or 0 <= n - start - 750 < 256
        board.cut = lambda n: n % 53 == 0
        samples, stamps = listener.take(8 * board.board.sfreq)
        rows = board.rows_of(samples)
        assert np.diff(rows).max() > board.board.sfreq
        np.testing.assert_array_equal(np.round(np.diff(stamps) * board.board.sfreq), np.diff(rows))
        until(lambda: headset.n_lost >= np.ptp(rows) + 1 - len(rows), "the count of losses")


def test_the_stream_says_what_it_is_and_keeps_its_identity(tmp_path):
    with Cyton(tmp_path) as board:
        with connect(board, labels="c3,Cz,C4,-,-,EMG,fp1,Oz") as first:
            (info,) = pylsl.resolve_byprop("source_id", first.source_id, timeout=30)
            xml = pylsl.StreamInlet(info).info().as_xml()
            assert list(find_eeg().layout.eeg_columns) == ["C3", "Cz", "C4", "Fp1", "Oz"]
        assert not board.is_streaming
        with connect(board) as second:
            assert second.source_id == first.source_id
    assert (info.channel_count(), info.nominal_srate(), info.type()) == (6, 250, "EEG")
    for part in ("<manufacturer>OpenBCI<", "<model>Cyton<", "<unit>microvolts<"):
        assert part in xml


def test_each_fault_has_its_own_sentence_and_status_2(tmp_path):
    def refusal(*flags):
        outcome = cli("connect", "cyton", *flags)
        assert outcome.status == 2
        return outcome.output

    assert "There is no port" in refusal("--port", tmp_path / "none")
    with Cyton(tmp_path, daisy=True, is_on=False) as board:
        port = ["--port", board.port]
        assert "may be switched off. Set the board's switch to PC" in refusal(*port)
        board.is_on = True
        assert f"use --labels {board.labels}" in refusal(*port).replace("'", "")
        assert "16 electrodes, and 3 are named" in refusal(*port, "--labels", "C3,Cz,C4")
        assert 'Did you mean "C3"' in refusal(*port, "--labels", "C33,Cz")
        # As the OpenBCI GUI does, it takes no lock.
        holding = f"f = open({str(board.port)!r}); print(flush=True); input()"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        with subprocess.Popen([sys.executable, "-c", holding], **pipes) as other:
            other.stdout.readline()
            heard = board.heard
            assert "is in use by another program" in refusal(*port, "--labels", board.labels)
            assert board.heard == heard


def test_the_dongle_is_found_by_its_usb_identity_and_nothing_else_is_written_to(tmp_path):
    (tmp_path / "other").mkdir()
    with Cyton(tmp_path) as board, Cyton(tmp_path / "other") as other:

        def start(*ports, **identity):
            variables = os.environ | list_as_dongles(tmp_path / "site", *ports, **identity)
            return mubeta_process("connect", "cyton", "--labels", board.labels, env=variables)

        with start(board.port, usb_id=(0x2341, 0x0043)) as process:
            assert "dongle of the OpenBCI Cyton is not plugged in" in process.finish(2)
        with start(board.port, other.port) as process:
            assert "2 ports could be the dongle" in process.finish(2)
        assert board.heard == other.heard == ""
        with start(board.port) as process:
            process.expect("is on LSL")
            process.signal_group(signal.SIGINT)
            process.finish()
        assert other.heard == ""
        assert not board.is_streaming


def test_impedances_are_measured_shown_and_put_into_the_streams_header(tmp_path):
    with Cyton(tmp_path, daisy=True) as board:
        board.labels = "C3,-,C4,-,-,-,-,-,Cz,-,-,-,-,-,-,Oz"
        board.kiloohms[15] = 1e9  # off the head
        with connect_process(board, "--impedance") as headset:
            headset.expect("Impedances: C3 5, C4 15, Cz 45, Oz ? kΩ")
            headset.expect("C4:15")
            headset.expect("is on LSL")
            assert board.has_recording_settings
            assert find_eeg().layout.impedances.kiloohms["C4"] == pytest.approx(15, rel=0.05)


@pytest.mark.parametrize("flags", [[], ["--network"]], ids=str)
def test_another_computer_reads_the_board_only_with_network(computers, tmp_path, flags):
    lab, other = computers
    with Cyton(tmp_path) as board:
        wiring = ["--port", board.port, "--labels", board.labels]
        with lab.mubeta("connect", "cyton", *wiring, *flags) as process:
            process.expect("is on LSL")
            assert other.reads_from(lab) == ({board.board.name} if flags else set())
            assert lab.hears(board.board.name)


def test_a_failed_measurement_leaves_the_recording_settings_and_the_next_one_works(tmp_path):
    with Cyton(tmp_path) as board, connect(board, labels="C3,C4,-,-,-,-,-,-") as headset:
        board.refuse = lambda command: command == "z201Z"
        with pytest.raises(mubeta.MubetaError, match=r"No impedances were measured.*too few"):
            headset.measure_impedances()
        assert board.has_recording_settings
        assert len(board.rows_of(Listener(headset).take(50)[0]))
        assert headset.impedances == {}
        board.refuse = lambda command: False
        assert headset.measure_impedances() == pytest.approx({"C3": 5, "C4": 10}, rel=0.05)
        assert find_eeg().layout.impedances.kiloohms == headset.impedances


def test_killed_in_mid_measurement_it_sets_the_board_back_and_leaves_no_process(tmp_path):
    with Cyton(tmp_path) as board, connect_process(board, "--impedance") as process:
        until(lambda: "z201Z" in board.heard, "the second electrode")
        (worker,) = psutil.Process(process.child.pid).children()
        process.child.kill()
        until(lambda: is_gone(worker), "the worker's end")
        assert board.has_recording_settings
        assert not board.is_streaming


def test_it_comes_back_after_unplugging_and_after_a_crash_of_the_driver(tmp_path):
    with Cyton(tmp_path) as board, connect_process(board) as process:
        process.expect("is on LSL")
        board.unplug()
        process.expect("mubeta keeps trying")
        board.plug_in()
        process.expect("is on LSL")
        psutil.Process(process.child.pid).children()[0].send_signal(signal.SIGSEGV)
        process.expect("ended unexpectedly")
        process.expect("is on LSL")
        assert is_sending(find_eeg())
