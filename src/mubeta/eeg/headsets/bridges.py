"""The streams of the real bridges, for the simulated headset to imitate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mubeta.eeg.headsets.layouts import Layout


@dataclass(frozen=True)
class Companion:
    """A stream beside the EEG. `{}` in a label stands for each sensor in turn."""

    suffix: str
    type: str
    sfreq: float
    labels: tuple[str, ...]


@dataclass(frozen=True)
class Bridge:
    """How one program puts a headset on LSL."""

    stem: str
    suffix: str = ""
    type: str = "EEG"
    unit: str = "microvolts"
    labelled: bool = True
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    chunk: int = 1
    companions: tuple[Companion, ...] = ()

    def layouts(
        self, channels: Sequence[str], sfreq: float, source_id: str, name: str | None = None
    ) -> list[Layout]:
        """The EEG stream, then its companions, all marked as simulated."""

        def layout(name: str, kind: str, rate: float, labels: Sequence[str], unit: str) -> Layout:
            entries = [
                {"label": label if self.labelled else "", "unit": unit, "type": kind}
                for label in labels
            ]
            description = {"channels": {"channel": entries}, "simulated": "true"}
            return Layout(name, kind, len(labels), rate, "float32", source_id, description)

        columns = [*self.before, *channels, *self.after]
        layouts = [layout(name or self.stem + self.suffix, self.type, sfreq, columns, self.unit)]
        for other in self.companions:
            labels = dict.fromkeys(label.format(c) for label in other.labels for c in channels)
            full_name = (name or self.stem) + other.suffix
            layouts.append(layout(full_name, other.type, other.sfreq, list(labels), "none"))
        return layouts

    def rows(
        self, microvolts: NDArray[np.float32], first: int, sfreq: float
    ) -> NDArray[np.float32]:
        """The stream's samples for (n_channels, n_samples) of EEG that starts at sample `first`."""
        index = first + np.arange(microvolts.shape[1])
        known = {"Timestamp": index / sfreq, "Counter": index % round(sfreq)}
        before = [known.get(label, 0 * index) for label in self.before]
        after = [0 * index for _ in self.after]
        return np.column_stack([*before, microvolts.T, *after]).astype(np.float32)


_MOTION = ("ACCX", "ACCY", "ACCZ", "GYROX", "GYROY", "GYROZ")

BRIDGES = {
    "emotiv-lsl": Bridge("Epoc X"),
    "emotiv-lsl-fork": Bridge(
        "Epoc X",
        companions=(
            Companion(" Motion", "Accelerometer", 16, _MOTION),
            Companion(" eQuality", "Raw", 128, ("q{}",)),
        ),
    ),
    "emotivpro": Bridge(
        "EmotivDataStream",
        "-EEG",
        before=("Timestamp", "Counter", "Interpolate"),
        after=("HardwareMarker", "Markers"),
        chunk=16,
        companions=(
            Companion("-Motion", "Motion", 32, _MOTION),
            Companion("-Contact-Quality", "Contact-Quality", 2, ("Overall", "{}")),
        ),
    ),
    "openvibe": Bridge("openvibeSignal", type="signal", unit="unknown", labelled=False, chunk=32),
}
