"""Streams that are laid out and timed as other people's bridges send them."""

import threading
import time
from contextlib import contextmanager

import numpy as np
from support.commands import until
from support.cyton import MICROVOLTS_PER_COUNT, eeg_counts

import mubeta
from mubeta.acquisition.streams.outlets import Outlet
from mubeta.eeg.headsets.layouts import Layout

EEG = eeg_counts(8, 250, 120) * MICROVOLTS_PER_COUNT
CAP = "Fz,C3,Cz,C4,Pz,PO7,Oz,PO8"
SERIAL = "UN-2019.05.51"
GUI = Layout("obci_eeg1", "EEG", 8, 250, "float32", "gui")


@contextmanager
def sending(tables, *, burst=10, frame_s=0.0):
    """Ten rows at a time of each layout's table, once a whole burst of them is there."""
    outlets, closing = [(Outlet(layout), table) for layout, table in tables], threading.Event()

    def send():
        start = time.monotonic()
        for first in range(0, len(EEG), 10):
            due = start + (first // burst + 1) * burst / 250
            if closing.wait(max(due - time.monotonic(), frame_s)):
                return
            for outlet, table in outlets:
                outlet.push_chunk(table[first : first + 10].astype(np.float32))

    (thread := threading.Thread(target=send)).start()
    try:
        yield
    finally:
        closing.set()
        thread.join()
        for outlet, _ in outlets:
            outlet.close()


def test_the_unicorns_17_channels_are_eight_electrodes(lsl):
    others = np.column_stack([np.ones((len(EEG), 7)), np.arange(len(EEG)), np.ones(len(EEG))])
    with sending([(Layout("mine", "Data", 17, 250, "float32", SERIAL), np.hstack([EEG, others]))]):
        bare, named = mubeta.check(), mubeta.check(labels=CAP)
        as_in_1_1 = mubeta.check(labels=CAP + ",-" * 9)
    assert list(bare.states) == [f"Ch{n}" for n in range(1, 9)]
    assert CAP in bare.notes[-1]
    assert list(named.states) == list(as_in_1_1.states) == CAP.split(",")


def test_the_unicorns_separate_streams_are_one_headset(lsl):
    widths = {"EEG": 8, "ACC": 3, "GYR": 3, "CNT": 1, "BAT": 1, "VALID": 1}
    tables = [
        (Layout(f"{SERIAL}_{kind}", kind, n, 250, "float32", SERIAL), EEG[:, :n])
        for kind, n in widths.items()
    ]
    with sending(tables):
        assert [s.name for s in until(mubeta.list_streams, "a stream")] == [f"{SERIAL}_EEG"]
        assert len(mubeta.check().states) == 8


def test_contact_quality_is_put_on_the_head(lsl):
    names = CAP.split(",")
    quality = Layout("Epoc eQuality", "Raw", 8, 250, "float32").with_labels(
        [f"q{n}" for n in names]
    )
    ratings = np.tile([4, 4, 1, 4, 4, 4, 3, 4], (len(EEG), 1))
    eeg = Layout("Epoc", "EEG", 8, 250, "float32").with_labels(names)
    with sending([(eeg, EEG), (quality, ratings)]):
        check = mubeta.check()
    assert (check.readings["Cz"], check.readings["Oz"]) == ("1/4", "3/4")
    assert "poor contact at Cz." in check.warnings[-1]


def test_bursts_that_are_sent_frame_by_frame_are_warned_of_live(lsl):
    with sending([(GUI, EEG)], burst=120, frame_s=1 / 60):
        assert "too early in the EEG" in mubeta.check(labels=CAP, seconds=3).warnings[-1]
