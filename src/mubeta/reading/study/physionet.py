"""PhysioNet's rules are for files that hold its markers. Students name their own runs alike."""

import re
from contextlib import suppress
from pathlib import Path

from mubeta.common.errors import MubetaError
from mubeta.reading.formats import read_recording
from mubeta.reading.recordings.file_names import identify, is_named_as_physionet
from mubeta.reading.recordings.signals import ReadOptions
from mubeta.reading.trials.conventions import PHYSIONET_MARKERS

# Several trials' worth of an EDF file with 64 channels.
_START_BYTES = 2_000_000


def physionet_markers(path: Path) -> set[str]:
    """Those that a file with one of its names holds. One that cannot be read goes by its name."""
    if not is_named_as_physionet(path):
        return set()
    with suppress(MubetaError, OSError):
        with path.open("rb") as file:
            annotations = re.findall(rb"\x14(T[012])\x14", file.read(_START_BYTES))
        if annotations and path.suffix.lower() == ".edf":
            return {name.decode() for name in annotations}
        markers = read_recording(path, ReadOptions(sfreq=160)).marker_counts
        return set(PHYSIONET_MARKERS) & set(markers)
    return set(PHYSIONET_MARKERS) if identify(path).condition else {"T0"}


def is_physionet_baseline(path: Path) -> bool:
    """Runs 1 and 2 are a minute of rest with no cue."""
    return identify(path).run in (1, 2) and physionet_markers(path) == {"T0"}
