"""Whose settings apply to a recording."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, Self

from mubeta.errors import MubetaError
from mubeta.formats import read_recording
from mubeta.formats.xdf.reader import read_header
from mubeta.protocol.load import ProtocolLike, load_protocol, override
from mubeta.protocol.markers import Header
from mubeta.protocol.model import Protocol
from mubeta.recordings.labels import parse_labels
from mubeta.recordings.recording import Recording
from mubeta.recordings.signals import ReadOptions


@dataclass(frozen=True)
class Request:
    """What the user asked for: perhaps a protocol, and perhaps settings over it."""

    protocol: Protocol | None
    settings: Mapping[str, Any]

    @classmethod
    def checked(cls, protocol: ProtocolLike | None, settings: Mapping[str, Any]) -> Self:
        """A wrong setting is one error now, and not one for each file later."""
        # In a protocol, 0 is the default. Given on its own, it can only mean none.
        if settings.get("permutations") == 0:
            settings = {**settings, "permute": False}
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

    def read(self, path: Path) -> tuple[Recording, Protocol]:
        """A recording, and the protocol to analyse it by."""
        recording = read_recording(path, self._options(peek_header(path)))
        return recording, self.resolve(recording.header)

    def _options(self, header: Header | None) -> ReadOptions:
        settings = self.resolve(header).analysis
        labels = None if settings.labels is None else parse_labels(settings.labels)
        return ReadOptions(
            labels, settings.stream, settings.marker_stream, settings.sfreq, settings.unit
        )


@cache
def _default_protocol() -> Protocol:
    return load_protocol()


def peek_header(path: Path) -> Header | None:
    """A file that cannot be read gives None here, and its error when it is really read."""
    with suppress(MubetaError, OSError):
        return read_header(path) if path.suffix.lower() == ".xdf" else None
    return None
