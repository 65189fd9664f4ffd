"""The simulated headset on LSL."""

import queue
import threading
import uuid
from contextlib import suppress
from typing import Any, Self

import pylsl

from mubeta.headsets.layouts import simulated_epoc
from mubeta.headsets.synthetic import SFREQ, SimulatedEEG
from mubeta.protocol import markers
from mubeta.streams import scope
from mubeta.streams.discovery import describe
from mubeta.streams.outlets import Outlet, clock

_TICK_S = 0.02


class SimulatedHeadset:
    """An EPOC that streams inside a `with` block, and follows the cues on any marker stream.

    Parameters
    ----------
    effect : scales the drop in mu and beta; at 0 the cues change nothing
    """

    def __init__(self, name: str = "Epoc X", *, effect: float = 1.0, seed: int = 0) -> None:
        self.name = name
        self._eeg = SimulatedEEG(effect=effect, seed=seed)
        self._stopping = threading.Event()
        self._heard: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=job) for job in (self._stream, self._listen)]

    def __enter__(self) -> Self:
        scope.configure()
        # As the real bridge's does, the source_id changes at every start.
        self._outlet = Outlet(simulated_epoc(self.name, f"mubeta-simulated-{uuid.uuid4().hex}"))
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        self._outlet.close()

    def _stream(self) -> None:
        start, n_sent = clock(), 0
        while not self._stopping.wait(_TICK_S):
            for sample in self._eeg.take(int((clock() - start) * SFREQ) - n_sent).T:
                n_sent += 1
                self._outlet.push(sample)  # stamped on arrival, as the bridge stamps it
            while not self._heard.empty():
                self._eeg.mark(*self._heard.get())

    def _listen(self) -> None:
        # A thread of its own, because connecting to a stream can take seconds.
        resolver = pylsl.ContinuousResolver("type", markers.STREAM_TYPE, forget_after=2.0)
        inlets: dict[str, tuple[Any, str]] = {}
        tried: set[str] = set()  # a stream that has ended is listed for a while yet
        while not self._stopping.wait(_TICK_S):
            for info in [info for info in resolver.results() if info.uid() not in tried]:
                tried.add(info.uid())
                if stream := describe(info):
                    header = stream.layout.description.get("mubeta")
                    condition = header.get("condition", "") if isinstance(header, dict) else ""
                    inlet = pylsl.StreamInlet(info, recover=False)
                    with suppress(RuntimeError):
                        inlet.open_stream(2.0)
                        inlets[info.uid()] = inlet, condition
            for uid, (inlet, condition) in list(inlets.items()):
                try:
                    for sample in inlet.pull_chunk()[0]:
                        self._heard.put((str(sample[0]), condition))
                except RuntimeError:  # the stream has ended
                    del inlets[uid]
