"""Finding the headset among the streams on LSL."""

import time
from dataclasses import dataclass
from typing import Any

import pylsl

from mubeta.errors import MubetaError, suggest
from mubeta.headsets.layouts import Layout
from mubeta.streams import scope

# Under 0.6 s, a search can miss streams.
_SEARCH_S = 1.0
_PATIENCE_S = 4.0
_HEADER_S = 3.0


@dataclass(frozen=True)
class LiveStream:
    """A stream that is on LSL now."""

    layout: Layout
    uid: str
    info: Any
    """pylsl's handle, for opening an inlet."""


def list_streams() -> list[LiveStream]:
    """Every stream in reach, with its full header."""
    scope.configure()
    found = (describe(info) for info in pylsl.resolve_streams(_SEARCH_S))
    return sorted((stream for stream in found if stream), key=lambda stream: stream.layout.name)


def describe(info: Any) -> LiveStream | None:
    """Fetch a resolved stream's header. None if the stream has gone meanwhile."""
    try:
        xml = pylsl.StreamInlet(info, recover=False).info(_HEADER_S).as_xml()
        return LiveStream(Layout.from_xml(xml), info.uid(), info)
    except (RuntimeError, ValueError):
        return None


def find_eeg(name: str | None = None) -> LiveStream:
    """The one EEG stream, or the one with this name."""
    give_up = time.monotonic() + _PATIENCE_S
    while True:
        streams = list_streams()
        found = [
            stream
            for stream in streams
            if (stream.layout.name == name if name else stream.layout.type.lower() == "eeg")
        ]
        if len(found) == 1:
            return found[0]
        if found:
            raise MubetaError(
                f"{len(found)} EEG streams are on LSL: {_list(found)}.\n"
                f'Choose one with --stream "{found[0].layout.name}".'
            )
        if time.monotonic() > give_up:
            raise MubetaError(_not_found(name, streams))


def _not_found(name: str | None, streams: list[LiveStream]) -> str:
    what = "No EEG stream is on LSL."
    if name:
        what = f'No stream is called "{name}".{suggest(name, [s.layout.name for s in streams])}'
    return (
        f"{what} {f'Found: {_list(streams)}. ' if streams else ''}"
        "Switch the headset on and start its LSL bridge. If the bridge runs on another computer, "
        "add --network. To try without a headset, run `mubeta simulate` in a second terminal."
    )


def _list(streams: list[LiveStream]) -> str:
    return ", ".join(f'"{s.layout.name}" ({s.layout.n_channels} channels)' for s in streams)
