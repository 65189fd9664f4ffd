"""The contact quality that some bridges send beside the EEG."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pylsl

from mubeta.acquisition.streams.discovery import LiveStream
from mubeta.acquisition.streams.outlets import clock
from mubeta.eeg.headsets.channels import is_electrode, standard_name

_STALE_S = 3.0


class ContactQuality:
    """Follows the companion stream that rates each electrode, if there is one."""

    def __init__(self, companions: Sequence[LiveStream]) -> None:
        rating = [stream for stream in companions if "quality" in _title(stream)]
        # EmotivPRO rates the EEG too, in a second stream.
        stream = max(rating, key=lambda stream: "contact" in _title(stream), default=None)
        labels = stream.layout.channel_field("label") if stream else []
        names = [standard_name(label.removeprefix("q")) for label in labels]
        self._columns = {name: column for column, name in enumerate(names) if is_electrode(name)}
        self._inlet = (
            pylsl.StreamInlet(stream.info, max_buflen=2, recover=False) if stream else None
        )
        self._latest: dict[str, float] = {}
        self._heard = 0.0

    def latest(self) -> dict[str, float]:
        """By electrode, on the bridge's own scale. Empty if it has sent none lately."""
        with suppress(RuntimeError):  # the stream has ended
            if self._inlet and (samples := self._inlet.pull_chunk(0.0, 4096)[0]):
                values = {name: float(samples[-1][at]) for name, at in self._columns.items()}
                self._latest = {name: value for name, value in values.items() if np.isfinite(value)}
                self._heard = clock()
        return self._latest if clock() - self._heard < _STALE_S else {}


def _title(stream: LiveStream) -> str:
    return f"{stream.layout.name} {stream.layout.type}".lower()
