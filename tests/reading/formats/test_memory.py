"""Reading holds one copy of the signal."""

import tracemalloc

import edfio
import mne
import numpy as np
import pybv
import pytest

from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.headsets.places import ten_ten_places
from mubeta.reading.formats import read_signals
from mubeta.reading.formats.mne_objects import stand_ins
from mubeta.reading.formats.xdf.writer import StreamData, encode_xdf
from mubeta.reading.recordings.signals import ReadOptions
from mubeta.reading.recordings.timing.axis import build_axis
from mubeta.reading.recordings.volts import eeg_in_volts

NAMES = list(ten_ten_places())[:64]


@pytest.fixture(scope="module")
def microvolts():
    return np.random.default_rng(0).normal(0, 20, (64, 60_000))


def xdf(folder, microvolts):
    layout = Layout("eeg", "EEG", 64, 1000.0, "float32").with_labels(NAMES)
    stamps = np.arange(microvolts.shape[1]) / 1000
    (folder / "a.xdf").write_bytes(encode_xdf([StreamData(layout, stamps, microvolts.T)]))
    return folder / "a.xdf"


def edf(folder, microvolts):
    signals = [
        edfio.EdfSignal(row, 1000, label=name, physical_dimension="uV")
        for name, row in zip(NAMES, microvolts, strict=True)
    ]
    edfio.Edf(signals).write(folder / "a.edf")
    return folder / "a.edf"


def brainvision(folder, microvolts):
    pybv.write_brainvision(
        data=microvolts * 1e-6, sfreq=1000, ch_names=NAMES, fname_base="a", folder_out=folder
    )
    return folder / "a.vhdr"


@pytest.mark.parametrize(("write", "most"), [(xdf, 1.7), (edf, 1.4), (brainvision, 1.4)])
def test_the_peak_is_well_under_twice_the_signal(tmp_path, microvolts, write, most):
    path, options = write(tmp_path, microvolts), ReadOptions()
    read_signals(path, options)  # so that no import is counted
    tracemalloc.start()
    try:
        signals = read_signals(path, options)
        volts = eeg_in_volts(signals, options, build_axis(signals, options))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    np.testing.assert_allclose(volts[::9] * 1e6, microvolts[::9], atol=0.01)
    assert peak < most * microvolts.nbytes


def test_a_callers_own_array_is_not_overwritten(microvolts):
    raw = mne.io.RawArray(microvolts[:4].copy(), mne.create_info(NAMES[:4], 1000, "eeg"))
    recording = stand_ins([raw])[0].read(ReadOptions())
    assert "unit" in [problem.kind for problem in recording.problems]
    np.testing.assert_array_equal(raw.get_data(), microvolts[:4])
