"""From a Cyton's port to the analysis, in made-up time, as the stamps go by when samples arrive."""

from contextlib import contextmanager, nullcontext
from unittest.mock import Mock

import numpy as np
import pytest
import pyxdf
from support.cyton import microvolts

import mubeta
from mubeta.acquisition.connection import board_worker, cyton, ports
from mubeta.acquisition.connection.sample_clock import Row
from mubeta.acquisition.connection.settings import Settings
from mubeta.eeg.headsets.boards import CYTON, CYTON_DAISY
from mubeta.reading.formats import read_recording

BURST_S, CLOCK_ERROR = 0.5, 0.002


class SlowDongle:
    """In place of BrainFlow's driver. `taken[n]` is when the row `eeg[n]` was sampled."""

    def __init__(self, board, time):
        self.eeg = microvolts(len(board.montage), board.sfreq).astype(np.float32)
        self.taken = time.now + np.arange(len(self.eeg)) / (board.sfreq * (1 + CLOCK_ERROR))
        self.is_plugged_in, self._time, self._counter = True, time, board.counter

    def find(self, port):
        if not self.is_plugged_in:
            raise mubeta.MubetaError("The dongle is not plugged in.")
        return port

    @contextmanager
    def streaming(self, *_):
        self._first = self._next = np.searchsorted(self.taken, self._time.now)
        self._is_open = True
        yield self

    def read(self):
        now, step = self._time.now, self._counter.step
        self._is_open &= self.is_plugged_in
        if not self._is_open:
            return []
        flushed = np.searchsorted(self.taken, now // BURST_S * BURST_S)
        rows, self._next = range(self._next, flushed), max(self._next, flushed)
        return [Row((n - self._first) * step % 256, now, self.eeg[n]) for n in rows if n % 701]


def cue_errors_s(dongle, path):
    """For each marker: when the sample that the reader puts it on was taken, less its own time."""
    (markers,), _ = pyxdf.load_xdf(path, [{"name": "mubeta"}], dejitter_timestamps=False)
    recording, errors = read_recording(path), []
    data = recording.raw.get_data(units="uV").T
    for (onset_s, _), sent in zip(recording.markers, markers["time_stamps"], strict=False):
        sample = data[round(onset_s * recording.raw.info["sfreq"])]
        distances = np.abs(dongle.eeg - sample).max(axis=1)
        if distances.min() < 0.01:  # or it is on a sample that was lost
            errors.append(dongle.taken[distances.argmin()] - sent)
    assert len(errors) > len(recording.markers) / 2
    return np.abs(errors)


@pytest.mark.slow
@pytest.mark.parametrize("board", [CYTON, CYTON_DAISY], ids=["cyton", "daisy"])
def test_cues_stay_on_their_samples_through_bursts_losses_and_unplugging(lab, monkeypatch, board):
    dongle, pipe = SlowDongle(board, lab.time), Mock(is_gone=False, requests=set)
    monkeypatch.setattr(board_worker, "streaming", dongle.streaming)
    monkeypatch.setattr(ports, "find_port_again", dongle.find)
    monkeypatch.setattr(ports, "opened", nullcontext)
    monkeypatch.setattr(cyton, "identify", lambda _: board)
    settings = Settings("cyton", board.montage, ports.Port("dongle"))
    lab.time.start(board_worker.BoardWorker(settings, pipe).run)
    lab.plan(trials=18)
    session = lab.record()
    session.expect("trial 7 of 18")
    dongle.is_plugged_in = False
    session.expect("Waiting for the EEG")
    dongle.is_plugged_in = True
    assert "samples lost" in session.finish()
    for words in ("latency is high", "lost on the way from the board", "sends no samples"):
        assert words in str(pipe.mock_calls)
    assert lab.whole_trials() == lab.scheduled()
    assert len(lab.files) == 2
    for path in lab.files:
        assert cue_errors_s(dongle, path).max() < 0.02
    results = mubeta.analyze(lab.data, decoders="riemann", controls=False)
    assert set(results.r2["channel"]) == set(board.montage)
