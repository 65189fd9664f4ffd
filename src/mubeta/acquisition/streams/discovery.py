"""Finding the headset among the streams on LSL."""

import re
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import pylsl

from mubeta.acquisition.streams import scope
from mubeta.common.errors import MubetaError, counted, suggest
from mubeta.common.events import Listed
from mubeta.common.messages import Command, Message, NextStep, Option, joined
from mubeta.eeg.headsets.channels import names_an_electrode
from mubeta.eeg.headsets.layouts import Layout, accompanies, likeliest_eeg
from mubeta.protocol import markers
from mubeta.reading.recordings.columns import SKIP

# Under 0.6 s, a search can miss streams.
_SEARCH_S = 1.0
_PATIENCE_S = 5.0
_HEADER_S = 3.0

Chooser = Callable[[str, Sequence[str]], int | None]


@dataclass(frozen=True)
class LiveStream:
    """A stream that is on LSL now."""

    layout: Layout
    uid: str
    info: Any
    """pylsl's handle, for opening an inlet."""
    labels: tuple[str, ...] | None = None
    """The operator's name for each channel, where the stream has none."""
    host: str = ""
    """Its computer's name, if it can be another's."""
    has_foreign_impedances: bool = False
    """Whether those in its header were measured for another visit."""

    @property
    def labelled(self) -> Layout:
        """The layout, with those names."""
        if self.labels is None:
            return self.layout
        return self.layout.with_labels(["Not used" if n == SKIP else n for n in self.labels])

    def __str__(self) -> str:
        simulated = ", simulated" if self.layout.simulated else ""
        return f'"{self.layout.name}" ({counted(self.layout.n_channels, "channel")}{simulated})'


def list_headsets() -> list[Listed]:
    streams = list_streams()
    found = [stream for stream in streams if likeliest_eeg([stream.layout])]
    return [
        Listed(
            stream.layout.name,
            handle,
            tuple(stream.layout.eeg_columns),
            all(map(names_an_electrode, stream.layout.eeg_columns)),
            stream.layout.simulated,
        )
        for stream, handle in zip(found, _handles(found), strict=True)
    ]


def _handles(streams: Sequence[LiveStream]) -> list[str]:
    names = [stream.layout.name for stream in streams]
    # Two headsets on one kind of bridge share their name.
    return names if len(set(names)) == len(names) else [stream.uid for stream in streams]


def list_streams() -> list[LiveStream]:
    """Every stream in reach, with its full header."""
    scope.configure()
    found = (describe(info) for info in pylsl.resolve_streams(_SEARCH_S))
    return sorted(filter(None, found), key=lambda s: (s.layout.name, s.layout.source_id))


def describe(info: Any) -> LiveStream | None:
    """Fetch a resolved stream's header. None if it is out of scope, or has gone meanwhile."""
    if not _is_in_scope(info):
        return None
    try:
        xml = pylsl.StreamInlet(info, recover=False).info(_HEADER_S).as_xml()
        host = info.hostname() if scope.uses_network() else ""
        return LiveStream(Layout.from_xml(xml), info.uid(), info, host=host)
    except (RuntimeError, ValueError):
        return None


def _is_in_scope(info: Any) -> bool:
    """liblsl searches the network in spite of mubeta, if a script has used it first."""
    if scope.uses_network():
        return True
    # It does not tell where it found a stream, so that stream is asked for here.
    port = re.search(r"<v4data_port>(\d+)<", info.as_xml())
    address = "127.0.0.1", int(port[1]) if port else 0
    with suppress(OSError), socket.create_connection(address, _HEADER_S) as line:
        line.sendall(f"LSL:shortinfo\r\nuid='{info.uid()}'\r\n".encode())
        return bool(line.recv(1))
    return False


def is_sending(stream: LiveStream) -> bool:
    with suppress(RuntimeError):
        return pylsl.StreamInlet(stream.info, recover=False).pull_sample(_SEARCH_S)[0] is not None
    return False


def is_block_running() -> bool:
    """mubeta's marker stream lasts from a file's start until it is saved."""
    scope.configure()
    return any(map(_is_in_scope, pylsl.resolve_byprop("name", markers.STREAM_NAME, 1, _SEARCH_S)))


def find_eeg(name: str | None = None, choose: Chooser | None = None) -> LiveStream:
    """The one EEG stream, or the one with this name or ID. Among several, `choose` is asked."""
    give_up = time.monotonic() + _PATIENCE_S
    while True:
        streams = list_streams()
        if found := _candidates(streams, name):
            break
        if time.monotonic() > give_up:
            raise MubetaError(_not_found(name, streams))
    options = [
        Message(f"{stream}: ", Option("stream", handle))
        for stream, handle in zip(found, _handles(found), strict=True)
    ]
    question = f"{len(found)} EEG streams are on LSL. Choose one:"
    return found[choose_one(question, options, choose)]


def choose_one(question: str, options: Sequence[str], choose: Chooser | None) -> int:
    """The index of the only option, or the chosen one. If nobody answers, an error lists them."""
    if len(options) == 1:
        return 0
    index = choose(question, options) if choose else None
    if index is None:
        raise MubetaError(joined("\n  ", [question, *options]))
    return index


def find_again(
    lost: LiveStream, source_id: str, streams: Sequence[LiveStream], ignore: frozenset[str]
) -> LiveStream | None:
    """The stream that has taken a lost one's place. Its bridge may have a new `source_id`.

    `ignore` holds the uids of other streams that were there all along: another person's head.
    """

    def essence(layout: Layout) -> object:
        # In any order, as channels are always taken by their labels.
        return layout.name, layout.type, sorted(layout.channel_field("label")), layout.simulated

    # A bridge that starts on another computer is on another head.
    alike = [
        s for s in streams if s.host == lost.host and essence(s.layout) == essence(lost.layout)
    ]
    new = [s for s in alike if s.uid not in ignore]
    own = [s for s in new if s.layout.source_id == source_id]
    same = own or [s for s in alike if s.uid == lost.uid] or new
    same = [s for s in same if s.uid == lost.uid] or same
    return replace(same[0], labels=lost.labels) if len(same) == 1 else None


def with_labels(stream: LiveStream, labels: Sequence[str]) -> LiveStream:
    """`labels` names each of its channels, or each that may be EEG."""
    layout = stream.layout
    eeg = layout.eeg_columns
    if all(map(names_an_electrode, eeg)):
        raise MubetaError(
            f"{stream} has labels of its own: {', '.join(eeg)}.",
            NextStep("Leave out ", Option("labels"), ", or change them in its bridge."),
        )
    if len(labels) == len(eeg):
        given = dict(zip(eeg.values(), labels, strict=True))
        labels = [given.get(i, old or SKIP) for i, old in enumerate(layout.channel_field("label"))]
    if len(labels) != layout.n_channels:
        raise MubetaError(
            Option("labels"),
            f" has {len(labels)} names, for {stream}.",
            NextStep(f"Give a name for each channel, in order, with {SKIP} for one to skip."),
        )
    stream = replace(stream, labels=tuple(labels))
    if not stream.labelled.eeg_columns:
        raise MubetaError(Option("labels"), " names no EEG channel.")
    return stream


def companions(eeg: LiveStream, streams: Sequence[LiveStream]) -> list[LiveStream]:
    """The headset's other streams, such as quality and motion."""
    return [s for s in streams if s.uid != eeg.uid and accompanies(s.layout, eeg.layout)]


def _candidates(streams: list[LiveStream], name: str | None) -> list[LiveStream]:
    if name is None:
        return [streams[index] for index in likeliest_eeg([s.layout for s in streams])]
    usable = [s for s in streams if s.layout.channel_format != "string" and s.layout.eeg_columns]
    named = [s for s in usable if name in (s.layout.name, s.layout.source_id, s.uid)]
    named = named or [s for s in usable if name.casefold() == s.layout.name.casefold()]
    return [named[index] for index in likeliest_eeg([s.layout for s in named])] or named


def _not_found(name: str | None, streams: list[LiveStream]) -> str:
    what = "No EEG stream is on LSL."
    if name:
        others = [stream.layout.name for stream in streams if stream.layout.name != name]
        what = f'No EEG stream is called "{name}".{suggest(name, others)}'
    if streams:
        what = Message(
            f"{what} Found: {', '.join(map(str, streams))}.",
            NextStep("If one is the EEG, name it with ", Option("stream"), "."),
        )
    return Message(
        what,
        "\n",
        NextStep("Switch the headset on, and use ", Command("connect"), " or its own LSL bridge."),
        NextStep("If the bridge runs on another computer, use ", Option("network", True), "."),
        NextStep("To try without a headset, start a simulated one with ", Command("simulate"), "."),
    )
