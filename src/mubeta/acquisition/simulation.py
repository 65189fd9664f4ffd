"""Whole sessions of simulated participants, written as XDF without waiting for the clock."""

import zlib
from pathlib import Path

import numpy as np

from mubeta.common.files import write_atomically
from mubeta.eeg.headsets.bridges import BRIDGES
from mubeta.eeg.headsets.layouts import marker_layout
from mubeta.eeg.headsets.synthetic import SFREQ, SimulatedEEG
from mubeta.protocol.model import Protocol
from mubeta.protocol.schedule import Block, schedule
from mubeta.reading.formats.xdf.writer import StreamData, encode_xdf
from mubeta.reading.recordings.file_names import recording_path

_LEAD_S = 2.0
_FIRST_STAMP = 1000.0


def participant_seed(protocol: Protocol, subject: str) -> int:
    """It decides the peaks of a simulated participant's rhythms."""
    return zlib.crc32(f"{protocol.seed}/{subject}".encode())


def simulate_participant(
    protocol: Protocol,
    subject: str,
    data: Path,
    *,
    effect: float = 1.0,
    visual: float | None = None,
    gaze: float = 0.0,
) -> list[Path]:
    """Write each block that is not there yet. The same arguments give the same files."""
    eeg = SimulatedEEG(
        effect=effect, visual=visual, gaze=gaze, seed=participant_seed(protocol, subject)
    )
    paths, conditions = [], []
    for block in schedule(protocol, subject):
        conditions.append(block.condition)
        run = conditions.count(block.condition)
        path = recording_path(data, block.subject, block.session, block.condition, run)
        content = encode_xdf(simulate_block(block, eeg))
        if not path.exists():
            write_atomically(path, content)
        paths.append(path)
    return paths


def simulate_block(block: Block, eeg: SimulatedEEG) -> tuple[StreamData, StreamData]:
    """The EEG stream and the marker stream of one block."""
    parts = [eeg.take(round(_LEAD_S * SFREQ))]
    onset_s, n_samples = _LEAD_S, parts[0].shape[1]
    markers, onsets = [], []
    for phase in (phase for trial in block.trials for phase in trial.phases):
        markers.append([phase.marker])
        onsets.append(onset_s)
        eeg.mark(phase.marker, block.condition)
        onset_s += phase.duration_s
        parts.append(eeg.take(round(onset_s * SFREQ) - n_samples))
        n_samples += parts[-1].shape[1]
    samples = np.hstack([*parts, eeg.take(round(_LEAD_S * SFREQ))]).T
    header = block.header(simulated=True)
    layout = BRIDGES["emotiv-lsl"].layouts(eeg.channels, SFREQ, "mubeta-simulated")[0]
    return (
        StreamData(layout, _FIRST_STAMP + np.arange(len(samples)) / SFREQ, samples),
        StreamData(marker_layout(header), _FIRST_STAMP + np.array(onsets), markers),
    )
