"""A module for each file format. All give `Signals`, which `assemble` makes a recording of."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mubeta.common.errors import MubetaError, Problem, not_applied
from mubeta.common.messages import NextStep, Option
from mubeta.reading.formats import array_files, arrays, bci2000, bids, csv_eeg, edf, eeglab, via_mne
from mubeta.reading.formats.marker_file import add_marker_file
from mubeta.reading.formats.openvibe import read_openvibe
from mubeta.reading.formats.trial_files import read_trial_files
from mubeta.reading.formats.xdf.reader import read_xdf
from mubeta.reading.recordings import limits
from mubeta.reading.recordings.assemble import assemble
from mubeta.reading.recordings.columns import require_eeg
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.signals import ReadOptions, Signals


@dataclass(frozen=True)
class Format:
    endings: tuple[str, ...]
    read: Callable[[Path, ReadOptions], Signals]
    why_pass_over: Callable[[Path], str | None] = lambda _: None
    """In a folder: why a file that is named like a recording is none."""
    takes: tuple[str, ...] = ()
    """The options that it has a use for, of those that most formats have none for."""


def _why_pass_over_fif(path: Path) -> str | None:
    # MNE keeps everything in FIF files, and reads a long recording's later parts by itself.
    others = r"[-_](ave|cov|eve|fwd|inv|ica|proj|trans|src|bem|sol|annot)\."
    later_parts = r"(raw|epo)-\d+\.|split-(?!0*1_)"
    if re.search(later_parts, path.name.lower()):
        return "it is a later part of a recording, and is read with the first"
    return "by its name, it holds no recording" if re.search(others, path.name.lower()) else None


FORMATS = (
    Format((".xdf", ".xdfz", ".xdf.gz"), read_xdf, takes=("stream",)),
    Format((".edf", ".bdf"), edf.read_edf, edf.why_pass_over),
    Format((".csv", ".txt", ".tsv"), csv_eeg.read_csv, csv_eeg.why_pass_over, ("axes",)),
    Format((".dat",), bci2000.read_bci2000, bci2000.why_pass_over),
    Format((".gdf",), via_mne.read_gdf),
    Format((".vhdr",), via_mne.read_brainvision),
    Format((".set",), eeglab.read_eeglab),
    Format((".fif", ".fif.gz"), via_mne.read_fif, _why_pass_over_fif),
    Format((".ov",), read_openvibe, takes=("stream",)),
    Format(arrays.ENDINGS, arrays.read_arrays, array_files.why_pass_over, ("axes", "variables")),
)
ENDINGS = ", ".join(ending for known in FORMATS for ending in known.endings)
OTHER_FORMAT = "it is not in a format of recordings"


def format_of(path: Path) -> Format | None:
    return next((known for known in FORMATS if path.name.lower().endswith(known.endings)), None)


def why_pass_over(path: Path) -> str | None:
    """Why a file that was found in a folder is not to be analysed, or None if it is."""
    known = format_of(path)
    try:
        return known.why_pass_over(path) if known and path.is_file() else OTHER_FORMAT
    except OSError:
        return None  # so that its owner hears why it cannot be read


def read_recording(path: Path, options: ReadOptions | None = None) -> Recording:
    """Read and check a file, or a folder of trials. Errors call it "it": the caller names it."""
    outcome = try_recording(path, options or ReadOptions())
    if isinstance(outcome, Recording):
        return outcome
    assert outcome.obstacle
    raise MubetaError(outcome.obstacle.message)


def try_recording(path: Path, options: ReadOptions) -> Recording | Signals:
    """The recording, or else what was found in the file, with the obstacle to making one of it."""
    with _on_disk():
        if options.trial_files and path.is_dir():
            signals = read_trial_files(path, options, read_signals)
        else:
            signals = read_signals(path, options)
        try:
            require_eeg(signals)
            if options.marker_file and signals.n_rows:
                add_marker_file(signals, path, options)
            recording = assemble(signals, options)
        except MubetaError:
            if signals.obstacle:
                return signals
            raise
    recording.problems += _without_effect(path, options)
    return recording


def read_signals(path: Path, options: ReadOptions) -> Signals:
    if path.is_dir():
        raise MubetaError(
            "It is a folder. Give one file.",
            NextStep("If each of its files is a trial, add ", Option("trial_files", True), "."),
        )
    if not path.is_file():
        raise MubetaError("There is no such file. Check the path.")
    known = format_of(path)
    if known is None:
        part = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(path.suffix.lower())
        remedy = f"Give the {part} file beside it." if part else f"mubeta reads {ENDINGS}."
        raise MubetaError(f"Its format is unknown. {remedy}")
    with _on_disk():
        size = path.stat().st_size
        limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes")
        if not size:
            raise MubetaError("It is empty. The recorder wrote nothing, or the copy failed.")
        return (bids.read_bids if bids.is_in_bids(path) else known.read)(path, options)


@contextmanager
def _on_disk() -> Iterator[None]:
    try:
        # Damaged bytes can be any number, infinities included; what is not finite is dealt with.
        with np.errstate(all="ignore"):
            yield
    except OSError as error:
        raise MubetaError(f"It cannot be read: {error.strerror}.") from error
    except MemoryError as error:
        raise MubetaError("It does not fit in this computer's memory. Split it.") from error


def _without_effect(path: Path, options: ReadOptions) -> list[Problem]:
    known = None if path.is_dir() else format_of(path)
    usable = [*known.takes] if known else ["trial_files", "variables", "axes"]
    if options.marker_file:
        usable += ["variables", "marker_offset_s"]
    reasons = {
        "stream": "only XDF and OpenViBE files have streams",
        "trial_files": "it is a file, and no folder of trials",
        "variables": "it is for arrays, and for a marker file's columns",
        "marker_offset_s": "no marker file is given",
        "axes": "its format says which axis is which",
    }
    return [
        not_applied(option.removesuffix("_s").replace("_", "-"), option, reason)
        for option, reason in reasons.items()
        if option not in usable and getattr(options, option)
    ]
