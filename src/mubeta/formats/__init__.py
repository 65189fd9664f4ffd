"""A module for each file format. All give `Signals`, which `assemble` makes a recording of."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mubeta.errors import MubetaError, not_applied
from mubeta.formats import bci2000, bids, csv_eeg, edf, eeglab, via_mne
from mubeta.formats.xdf.reader import read_xdf
from mubeta.recordings import limits
from mubeta.recordings.assemble import assemble
from mubeta.recordings.recording import Recording
from mubeta.recordings.signals import ReadOptions, Signals


@dataclass(frozen=True)
class Format:
    """`why_pass_over` tells, in a folder, why a file that is named like a recording is none."""

    name: str
    endings: tuple[str, ...]
    read: Callable[[Path, ReadOptions], Signals]
    why_pass_over: Callable[[Path], str | None] = lambda _: None


def _why_pass_over_fif(path: Path) -> str | None:
    # MNE keeps everything in FIF files, and reads a long recording's later parts by itself.
    others = r"[-_](ave|cov|eve|fwd|inv|ica|proj|trans|src|bem|sol|annot)\."
    later_parts = r"(raw|epo)-\d+\.|split-(?!0*1_)"
    if re.search(later_parts, path.name.lower()):
        return "it is a later part of a recording, and is read with the first"
    return "by its name, it holds no recording" if re.search(others, path.name.lower()) else None


FORMATS = (
    Format("XDF", (".xdf", ".xdfz", ".xdf.gz"), read_xdf),
    Format("EDF", (".edf",), edf.read_edf, edf.why_pass_over),
    Format("BDF", (".bdf",), edf.read_edf, edf.why_pass_over),
    Format("CSV", (".csv", ".txt", ".tsv"), csv_eeg.read_csv, csv_eeg.why_pass_over),
    Format("BCI2000", (".dat",), bci2000.read_bci2000, bci2000.why_pass_over),
    Format("GDF", (".gdf",), via_mne.read_gdf),
    Format("BrainVision", (".vhdr",), via_mne.read_brainvision),
    Format("EEGLAB", (".set",), eeglab.read_eeglab),
    Format("FIF", (".fif", ".fif.gz"), via_mne.read_fif, _why_pass_over_fif),
)
ENDINGS = ", ".join([*(known.endings[0] for known in FORMATS), ".txt"])
OTHER_FORMAT = "it is not in a format of recordings"


def format_of(path: Path) -> Format | None:
    return next((known for known in FORMATS if path.name.lower().endswith(known.endings)), None)


def why_pass_over(path: Path) -> str | None:
    """Why a file that was found in a folder is not to be analysed, or None if it is."""
    try:
        return (
            known.why_pass_over(path)
            if (known := format_of(path)) and path.is_file()
            else OTHER_FORMAT
        )
    except OSError:
        return None  # so that its owner hears why it cannot be read


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read and check a file. Errors speak of the file as "it": the caller names it."""
    if not path.is_file():
        what = "It is a folder. Give one file." if path.is_dir() else "There is no such file."
        raise MubetaError(f"{what} Check the path.")
    if (known := format_of(path)) is None:
        part = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix.lower())
        remedy = f"Give the {part} file beside it." if part else f"mubeta reads {ENDINGS}."
        raise MubetaError(f"Its format is unknown. {remedy}")
    options = options or ReadOptions()
    try:
        limits.check_limit(size := path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        if not size:
            raise MubetaError("It is empty. The recorder wrote nothing, or the copy failed.")
        # Damaged bytes can be any number, infinities included; what is not finite is dealt with.
        with np.errstate(all="ignore"):
            read = bids.read_bids if bids.is_in_bids(path) else known.read
            recording = assemble(read(path, options), options)
    except OSError as error:
        raise MubetaError(f"It cannot be read: {error.strerror}.") from error
    except MemoryError as error:
        raise MubetaError("It does not fit in this computer's memory. Split it.") from error
    if options.stream and read is not read_xdf:
        recording.problems.append(not_applied("stream", "stream", "only XDF files have streams"))
    return recording
