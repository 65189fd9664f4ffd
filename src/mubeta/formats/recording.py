"""What every reader returns, and the checks that every recording goes through."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import mne
import numpy as np
from numpy.typing import NDArray

from mubeta.errors import MubetaError, Problem, counted
from mubeta.headsets import quality
from mubeta.headsets.channels import eeg_columns
from mubeta.headsets.quality import State
from mubeta.protocol.markers import Header

GAP = "BAD_gap"
# MNE's filters stop at an annotation of this name.
BREAK = "EDGE boundary"

_KINDS = {State.MISSING: "nan", State.FLAT: "flat", State.RAILING: "railing", State.NOISE: "noise"}


@dataclass
class Recording:
    """EEG in volts with its markers as annotations, and what else the file had to say."""

    raw: mne.io.BaseRaw
    problems: list[Problem] = field(default_factory=list)
    header: Header | None = None
    simulated: bool = False
    n_filled: int = 0
    """Samples that were interpolated across drop-outs."""
    states: dict[str, State] = field(default_factory=dict)

    @property
    def markers(self) -> list[tuple[float, str]]:
        """Seconds from the first sample and name of each marker, in order."""
        annotations = self.raw.annotations
        return [
            (float(onset - self.raw.first_time), str(name))
            for onset, name in zip(annotations.onset, annotations.description, strict=True)
            if not is_span(name)
        ]

    @property
    def bad_spans(self) -> list[tuple[float, float, str]]:
        """Start, end and name of each stretch that must not be analysed."""
        annotations = self.raw.annotations
        onsets = annotations.onset - self.raw.first_time
        return [
            (float(onset), float(onset + duration), str(name))
            for onset, duration, name in zip(
                onsets, annotations.duration, annotations.description, strict=True
            )
            if name.lower().startswith("bad")
        ]


def is_span(name: str) -> bool:
    """Whether an annotation is MNE's kind of remark on the data, and no marker."""
    return name.lower().startswith(("bad_", "bad ", "edge ")) or name.lower() == "bad"


def make_raw(volts: NDArray[np.float64], names: Sequence[str], sfreq: float) -> mne.io.RawArray:
    """`volts` has shape (n_channels, n_samples), and is not copied."""
    return mne.io.RawArray(volts, mne.create_info(list(names), sfreq, "eeg"), verbose="error")


def keep_eeg(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Load the EEG channels alone, under their standard names."""
    columns = eeg_columns(raw.ch_names, raw.get_channel_types())
    if not columns:
        raise MubetaError(
            f"None of its channels is EEG: {', '.join(raw.ch_names[:20])}. Export the raw EEG."
        )
    raw.pick(list(columns.values()), verbose="error").load_data(verbose="error")
    raw.rename_channels(dict(zip(raw.ch_names, columns, strict=True)), verbose="error")
    return raw


def screen(recording: Recording) -> None:
    """Name the channels that hold no EEG, mark them bad, and place the rest on the head."""
    raw, sfreq = recording.raw, recording.raw.info["sfreq"]
    # A channel at a time, so that a long recording is never in memory twice.
    recording.states = {
        name: quality.assess(raw.get_data([index]) * 1e6, sfreq)[0]
        for index, name in enumerate(raw.ch_names)
    }
    for state, names in quality.by_state(recording.states).items():
        if not state.holds_eeg:
            raw.info["bads"] = list(dict.fromkeys([*raw.info["bads"], *names]))
            message = f"{counted(len(names), 'channel')} with no EEG ({state}): {', '.join(names)}."
            recording.problems.append(Problem(_KINDS[state], message))
    if raw.get_montage() is None:
        raw.set_montage("colin27_1005", on_missing="ignore", verbose="error")
    if recording.simulated:
        raw.info["description"] = "Simulated by mubeta: not a person's EEG"
    if not recording.markers and all(p.kind != "no-markers" for p in recording.problems):
        recording.problems.append(Problem("no-markers", "It holds no markers."))
