"""Hearing the markers of every marker stream, as streams come and go."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import pylsl

from mubeta.acquisition.streams.discovery import describe
from mubeta.protocol import markers

_TICK_S = 0.02


def listen_for_markers(hear: Callable[[str, str], object], stopping: threading.Event) -> None:
    """Call `hear(marker, condition)` until `stopping` is set. Connecting can block for seconds."""
    resolver = pylsl.ContinuousResolver("type", markers.STREAM_TYPE, forget_after=2.0)
    inlets: dict[str, tuple[Any, str]] = {}
    tried: set[str] = set()  # a stream that has ended is listed for a while yet
    while not stopping.wait(_TICK_S):
        for info in [info for info in resolver.results() if info.uid() not in tried]:
            tried.add(info.uid())
            if info.name() != markers.COMMANDS_STREAM_NAME and (stream := describe(info)):
                header = stream.layout.description.get("mubeta")
                condition = header.get("condition", "") if isinstance(header, dict) else ""
                inlet = pylsl.StreamInlet(info, recover=False)
                with suppress(RuntimeError):
                    inlet.open_stream(2.0)
                    inlets[info.uid()] = inlet, condition
        for uid, (inlet, condition) in list(inlets.items()):
            try:
                for sample in inlet.pull_chunk()[0]:
                    hear(str(sample[0]), condition)
            except RuntimeError:  # the stream has ended
                del inlets[uid]
