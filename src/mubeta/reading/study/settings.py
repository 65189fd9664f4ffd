"""Whose settings apply to a recording."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from mubeta.common.errors import MubetaError
from mubeta.protocol.load import ProtocolLike, load_protocol, override
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol
from mubeta.reading.formats import read_recording, try_recording
from mubeta.reading.formats.marker_file import find_marker_file
from mubeta.reading.formats.mne_objects import InMemory
from mubeta.reading.recordings.labels import parse_labels
from mubeta.reading.recordings.recording import Recording
from mubeta.reading.recordings.signals import ReadOptions, Signals
from mubeta.reading.recordings.xdf_header import peek_header

if TYPE_CHECKING:
    from mubeta.decoding.own_code import OwnCode

# These were done to the trials of `mubeta.epochs`. Done twice, they would change the result.
_DONE_ALREADY = {
    "bandpass_hz": "none",
    "reject": "none",
    "reference": "none",
    "channels": "all",
    "latency_s": 0.0,
}


@dataclass(frozen=True)
class Request:
    """What the user asked for: perhaps a protocol, and perhaps settings over it."""

    protocol: Protocol | None
    settings: Mapping[str, Any]
    decoders: tuple["str | OwnCode", ...] = ()
    """Where some are the researcher's own, all that are to be run. Settings cannot hold code."""

    @classmethod
    def checked(cls, protocol: ProtocolLike | None, settings: Mapping[str, Any]) -> Self:
        """A wrong setting is one error now, and not one for each file later."""
        settings = {name.strip().lower(): value for name, value in settings.items()}
        request = cls(None if protocol is None else load_protocol(protocol), settings)
        request._options(None)
        return request

    def self_contained(self) -> Self:
        """With a file of labels read, for workers in another folder and for the cache's key."""
        labels = self._options(None).labels
        return replace(self, settings={**self.settings, "labels": labels}) if labels else self

    def resolve(self, header: Header | None) -> Protocol:
        """Settings over the given protocol, else the recording's own, else the default one."""
        base = self.protocol or (header.protocol if header else _default_protocol())
        return override(base, analysis=self.settings)

    def read(self, given: Path | InMemory) -> tuple[Recording, Protocol]:
        """A recording, and the protocol to analyse it by."""
        if isinstance(given, InMemory):
            return self._read_object(given)
        recording = read_recording(given, self._options(peek_header(given)))
        return recording, self.resolve(recording.header)

    def try_reading(self, path: Path) -> Recording | Signals:
        """For `inspect`, which also tells what it found in a file that gives no recording."""
        return try_recording(path, self._options(peek_header(path)))

    @property
    def takes_trial_files(self) -> bool:
        return self.resolve(None).analysis.trial_files

    def marker_file_of(self, recording: Path) -> Path | None:
        """None if none was asked for, or reading the recording will say why there is none."""
        with suppress(MubetaError):
            if given := self.resolve(None).analysis.marker_file:
                return find_marker_file(recording, given)
        return None

    def not_applied(self, recording: Recording) -> list[str]:
        """A message for each setting that was given, and had no effect on this recording."""
        given = [name for name, value in self.settings.items() if value is not None]
        return [problem.message for problem in recording.problems if problem.option in given]

    def _read_object(self, given: InMemory) -> tuple[Recording, Protocol]:
        # What its protocol says of reading was about the file, which has been read already.
        recording = given.read(Request(None, self.settings)._options(None))
        base = Request(self.protocol or given.lineage.protocol, {}).resolve(recording.header)
        if given.is_cleaned:
            events = {name: [name] for name in given.classes}
            base = override(base, analysis=_DONE_ALREADY)
            # Its markers are its classes by now, whatever the file's markers were called.
            return recording, override(base, analysis={**self.settings, "events": events})
        return recording, override(base, analysis=self.settings)

    def _options(self, header: Header | None) -> ReadOptions:
        settings = self.resolve(header).analysis
        options = {name: getattr(settings, name) for name in ReadOptions.model_fields}
        if settings.labels is not None:
            options["labels"] = parse_labels(settings.labels)
        return ReadOptions(**options)


@cache
def _default_protocol() -> Protocol:
    return load_protocol()
