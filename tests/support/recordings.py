"""Small recordings, made to order."""

import edfio
import numpy as np

from mubeta.acquisition.simulation import simulate_block
from mubeta.eeg.headsets.channels import EPOC
from mubeta.eeg.headsets.synthetic import SimulatedEEG
from mubeta.protocol.load import load_protocol, override
from mubeta.protocol.schedule import schedule
from mubeta.reading.formats.xdf.writer import encode_xdf

# One channel scenario fewer is a tenth of a second saved in every test.
FEW = ["F3", "FC5", "O1", "O2", "FC6", "F4"]


def protocol(**changes):
    return override(load_protocol(), **changes)


def streams(trials=12, *, subject="01", block=1, effect=1.4, seed=0, **changes):
    """The EEG stream and the marker stream of a simulated block."""
    plan = schedule(protocol(blocks={"trials": trials}, **changes), subject)
    return simulate_block(plan[block - 1], SimulatedEEG(effect=effect, seed=seed))


def write_xdf(path, *stream_data):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(encode_xdf(stream_data))
    return path


def write_edf(path, eeg, markers, *, labels=EPOC, names=None, sfreq=128):
    """The same block as EDF+, written by another library. `names` renames or drops markers."""
    samples = eeg.values[: len(eeg.values) // sfreq * sfreq].astype(np.float64)
    signals = [
        edfio.EdfSignal(column, sfreq, label=label, physical_dimension="uV")
        for label, column in zip(labels, samples.T, strict=True)
    ]
    annotations = [
        edfio.EdfAnnotation(stamp - eeg.stamps[0], None, names[name] if names else name)
        for stamp, (name,) in zip(markers.stamps, markers.values, strict=True)
        if names is None or name in names
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    edfio.Edf(signals, annotations=annotations).write(path)
    return path
