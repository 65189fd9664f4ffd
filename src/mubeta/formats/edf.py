"""EDF and EDF+, through MNE."""

from pathlib import Path

import mne

from mubeta.errors import MubetaError, Problem
from mubeta.formats.recording import Recording, keep_eeg


def read_edf(path: Path) -> Recording:
    """The EEG channels, with the annotations as markers."""
    try:
        raw = keep_eeg(mne.io.read_raw_edf(path, verbose="error"))
    except MubetaError:
        raise
    except Exception as error:  # MNE raises whatever the damaged field happens to cause
        raise MubetaError(
            f"It is not a readable EDF file ({error}). Copy or export it again."
        ) from error
    problems = []
    if (declared_s := _declared_duration_s(path)) > raw.duration + 0.5:
        message = f"The file is cut short: it holds {raw.duration:.0f} s of {declared_s:.0f} s."
        problems.append(Problem("truncated", message))
    return Recording(raw, problems)


def _declared_duration_s(path: Path) -> float:
    with path.open("rb") as file:
        header = file.read(256)
    try:
        return float(header[236:244]) * float(header[244:252])
    except ValueError:
        return 0.0
