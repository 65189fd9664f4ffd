"""Simulated participants for the live decoder."""

import numpy as np

import mubeta
from mubeta.acquisition.simulation import participant_seed, simulate_participant
from mubeta.eeg.headsets.synthetic import SFREQ, SimulatedEEG
from mubeta.protocol.load import override

STUDY = mubeta.load_protocol("hand-clench-idle")
SEED = participant_seed(STUDY, "01")


def record(data, subject="01", *, cues=None, trials=45, n_blocks=1, **signal):
    content = STUDY.model_dump() | {"cues": cues or STUDY.cues}
    blocks = {"conditions": ["execution"] * n_blocks, "trials": trials}
    protocol = override(mubeta.Protocol.model_validate(content), blocks=blocks)
    return simulate_participant(protocol, subject, data, **signal)


def calibrate(folder):
    mubeta.calibrate(record(folder / "data"), folder / "model.json")
    return folder


def signal(*phases, effect=1.0):
    """The calibrated participant on another day. Each phase is a marker and its seconds."""
    eeg, parts = SimulatedEEG(effect=effect, seed=SEED), []
    eeg.take(round(700 * SFREQ))  # past the noise that the calibration had
    for marker, seconds in phases:
        eeg.mark(marker)
        parts.append(eeg.take(round(seconds * SFREQ)))
    return np.hstack(parts).astype(np.float64)


def calm(seconds):
    """With no blink, which the simulated participant adds when left alone."""
    return [("pause", 1.0)] * seconds


def trials(*classes):
    return [phase for name in classes for phase in ((f"cue/{name}", 3), *calm(6))]
