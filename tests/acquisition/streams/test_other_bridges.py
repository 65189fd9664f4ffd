"""Streams that are laid out and timed as other people's bridges send them."""

from contextlib import ExitStack

import numpy as np
from support.cyton import microvolts

import mubeta
from mubeta.eeg.headsets.layouts import Layout

EEG = microvolts(8)
CAP = "Fz,C3,Cz,C4,Pz,PO7,Oz,PO8"
SERIAL = "UN-2019.05.51"
GUI = Layout("obci_eeg1", "EEG", 8, 250, "float32", "gui")


def test_the_unicorns_17_channels_are_eight_electrodes(lab):
    others = np.column_stack([np.ones((len(EEG), 7)), np.arange(len(EEG)), np.ones(len(EEG))])
    with lab.bridge(Layout("mine", "Data", 17, 250, "float32", SERIAL), np.hstack([EEG, others])):
        bare, named = mubeta.check(), mubeta.check(labels=CAP)
        each_column = mubeta.check(labels=CAP + ",-" * 9)
    assert list(bare.states) == [f"Ch{n}" for n in range(1, 9)]
    assert CAP in bare.notes[-1]
    assert list(named.states) == list(each_column.states) == CAP.split(",")


def test_the_unicorns_separate_streams_are_one_headset(lab):
    widths = {"EEG": 8, "ACC": 3, "GYR": 3, "CNT": 1, "BAT": 1, "VALID": 1}
    with ExitStack() as stack:
        for kind, n in widths.items():
            layout = Layout(f"{SERIAL}_{kind}", kind, n, 250, "float32", SERIAL)
            stack.enter_context(lab.bridge(layout, EEG[:, :n]))
        assert [stream.name for stream in mubeta.list_streams()] == [f"{SERIAL}_EEG"]
        assert len(mubeta.check().states) == 8


def test_contact_quality_is_put_on_the_head(lab):
    names = CAP.split(",")
    quality = Layout("Epoc eQuality", "Raw", 8, 250, "float32").with_labels(
        [f"q{n}" for n in names]
    )
    ratings = np.tile([4, 4, 1, 4, 4, 4, 3, 4], (len(EEG), 1))
    eeg = Layout("Epoc", "EEG", 8, 250, "float32").with_labels(names)
    with lab.bridge(eeg, EEG), lab.bridge(quality, ratings):
        check = mubeta.check()
    assert (check.readings["Cz"], check.readings["Oz"]) == ("1/4", "3/4")
    assert "poor contact at Cz." in check.warnings[-1]


def test_bursts_that_are_sent_frame_by_frame_are_warned_of_live(lab):
    with lab.bridge(GUI, EEG, burst=120, frame_s=1 / 60):
        assert "too early in the EEG" in mubeta.check(labels=CAP, seconds=3).warnings[-1]
