"""Boards on Bluetooth, through BrainFlow's playback alone. No radio is ever started."""

from unittest.mock import MagicMock

import numpy as np
import pylsl
import pytest
from support.commands import cli, until
from support.cyton import microvolts

import mubeta
from mubeta.eeg.headsets.boards import BOARDS, variants


@pytest.fixture(scope="module")
def shim():
    from mubeta.acquisition.connection.driver import board_shim

    return board_shim.BoardShim


@pytest.mark.parametrize("board", [v for b in BOARDS.values() for v in variants(b)], ids=str)
def test_the_table_agrees_with_brainflow(shim, board):
    described = shim.get_board_descr(board.brainflow_id)
    assert (described["sampling_rate"], len(described["eeg_channels"])) == (
        board.sfreq,
        len(board.montage),
    )
    assert board.is_wired_by_user or described["eeg_names"] == ",".join(board.montage)


@pytest.mark.parametrize("name", ["ganglion", "unicorn", "muse"])
def test_a_board_that_is_played_back_is_streamed_with_its_gaps(lsl, shim, tmp_path, name):
    board = BOARDS[name]
    described, counter = shim.get_board_descr(board.brainflow_id), board.counter
    eeg = microvolts(len(board.montage), board.sfreq)
    index, table = np.arange(len(eeg)), np.zeros((len(eeg), described["num_rows"]))
    table[:, described["eeg_channels"]] = eeg
    table[:, described["package_num_channel"]] = index // counter.samples_per_packet % counter.cycle
    table[:, described["timestamp_channel"]] = 1.7e9 + index / board.sfreq
    np.savetxt(path := tmp_path / "raw.csv", table[index % 480 >= 12], "%.6f", "\t")
    labels = board.montage if board.is_wired_by_user else None
    with mubeta.connect(name, labels=labels, _playback=path) as headset:
        (info,) = pylsl.resolve_byprop("source_id", headset.source_id, timeout=30)
        sample, _ = pylsl.StreamInlet(info).pull_sample(30)
        check = mubeta.check()
        until(lambda: headset.n_lost >= 12, "a loss")
    assert np.abs(eeg - sample).max(axis=1).min() < 0.01
    assert (tuple(check.states), check.refusal) == (board.montage, None)
    assert check.layout.simulated


def test_the_list_has_every_headset_and_the_montages():
    output = cli("connect", "--list").output
    assert all(f"{name}: " in output for name in [*BOARDS, "emotiv-lsl"])
    assert "--labels C3,Cz,C4,FCz,CP3,CP4,Fp1,Oz\n" in output


def test_a_headset_that_is_not_known_and_a_choice_that_is_not_used(lsl):
    with pytest.raises(mubeta.MubetaError, match='Did you mean "cyton"'):
        mubeta.connect("cython")
    with pytest.raises(mubeta.MubetaError, match="`port=` has no effect"):
        mubeta.connect("muse", port="COM3")


@pytest.mark.parametrize("name", ["ganglion", "ganglion-ble"])
def test_a_ganglion_is_asked_for_its_firmware(monkeypatch, name):
    from mubeta.acquisition.connection import driver

    monkeypatch.setattr(driver, "_Shim", stand_in := MagicMock())
    with driver.streaming(BOARDS[name], "", "", ""):
        assert stand_in.call_args.args[1].other_info == "fw:auto"
