"""The simulated headset on LSL."""

import queue
import threading
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

import numpy as np
import pylsl

from mubeta.acquisition.streams.discovery import describe
from mubeta.acquisition.streams.outlets import Outlet, clock
from mubeta.acquisition.streams.replay import Replay
from mubeta.eeg.headsets.bridges import Bridge
from mubeta.eeg.headsets.faults import Faults
from mubeta.eeg.headsets.layouts import Layout
from mubeta.eeg.headsets.synthetic import SimulatedEEG
from mubeta.protocol import markers

_TICK_S = _LISTEN_S = 0.02
_GOOD_CONTACT = 4.0


class SimulatedHeadset:
    """A headset that streams inside a `with` block, and hears the cues on any marker stream."""

    def __init__(
        self, signal: SimulatedEEG | Replay, bridge: Bridge, faults: Faults, name: str | None
    ) -> None:
        self._signal, self._bridge, self.faults = signal, bridge, faults
        self._given_name = name
        self.name = name or bridge.stem + bridge.suffix
        self._rng = np.random.default_rng(0)
        self._outlets: list[Outlet] = []
        self._replayed: Outlet | None = None
        self._n_cues = 0
        self._quiet_until = np.inf if faults.silent else 0.0
        self._put_on_at = np.inf
        self._stopping = threading.Event()
        self._heard: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=self._stream)]
        if not isinstance(signal, Replay) or faults.outages or faults.off_at:
            # A listener counts as a consumer of the markers, so there is none without need.
            arguments = (lambda *heard: self._heard.put(heard), self._stopping)
            self._threads.append(threading.Thread(target=_listen_for_markers, args=arguments))

    def __enter__(self) -> Self:
        self._open()
        if isinstance(self._signal, Replay):
            name, description = f"{self.name} replayed markers", {"simulated": "true"}
            self._replayed = Outlet(Layout(name, "Markers", 1, 0.0, "string", name, description))
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        for thread in self._threads:
            thread.join()
        self._close()
        if self._replayed:
            self._replayed.close()

    @property
    def is_heard(self) -> bool:
        """Whether any program listens to the EEG."""
        return any(outlet.has_consumers for outlet in self._outlets[:1])

    def take_off(self, seconds: float = np.inf) -> None:
        """From now on, it sends what a headset on the table does."""
        self.faults.is_off, self._put_on_at = True, clock() + seconds

    def put_on(self) -> None:
        self.faults.is_off, self._put_on_at = False, np.inf

    def _open(self) -> None:
        declared = self._signal.sfreq * (2 if self.faults.wrong_rate else 1)
        # As emotiv-lsl's does, the source_id changes at every start.
        source_id = f"mubeta-simulated-{uuid.uuid4().hex}"
        layouts = self._bridge.layouts(self._signal.channels, declared, source_id, self._given_name)
        self._outlets = [Outlet(layout) for layout in layouts]

    def _close(self) -> None:
        while self._outlets:
            self._outlets.pop().close()

    def _stream(self) -> None:
        start, n_taken, sfreq = clock(), 0, self._signal.sfreq
        while not self._stopping.wait(_TICK_S):
            n_due = int((clock() - start) * sfreq) - n_taken
            data = self._signal.take(n_due - n_due % self._bridge.chunk)
            samples = range(n_taken, n_taken + data.shape[1])
            n_taken = samples.stop
            if clock() > self._put_on_at:
                self.put_on()
            self.faults.apply(data, np.asarray(samples) / sfreq, self._rng)
            if samples and clock() >= self._quiet_until:
                if not self._outlets:
                    self._open()
                self._send(self._bridge.rows(data, samples.start, sfreq), samples, start)
            while not self._heard.empty():
                self._hear(*self._heard.get())

    def _send(self, rows: np.ndarray, samples: range, start: float) -> None:
        eeg, *companions = self._outlets
        sfreq = self._signal.sfreq
        # Stamped on arrival, as the bridges stamp them.
        if self._bridge.chunk > 1:
            eeg.push_chunk(rows, self.faults.stamp(clock(), start))
        else:
            for row in rows:
                eeg.push(row, self.faults.stamp(clock(), start))
        for outlet in companions:
            share = outlet.layout.declared_sfreq / sfreq
            level = _GOOD_CONTACT if "quality" in outlet.layout.name.lower() else 0.0
            for _ in range(int(samples.start * share), int(samples.stop * share)):
                outlet.push([level] * outlet.layout.n_channels)
        if self._replayed and isinstance(self._signal, Replay):
            for sample in samples:
                for marker in self._signal.markers_at(sample):
                    self._replayed.push([marker], start + (sample + 1) / sfreq)

    def _hear(self, marker: str, condition: str) -> None:
        self._signal.mark(marker, condition)
        if markers.class_of(marker):
            self._n_cues += 1
            if self._n_cues in self.faults.off_at:
                self.take_off(self.faults.off_at[self._n_cues])
            if outage := self.faults.outages.get(self._n_cues):
                self._quiet_until = clock() + outage.seconds
                if outage.restart:
                    self._close()


def _listen_for_markers(hear: Callable[[str, str], object], stopping: threading.Event) -> None:
    """Call `hear(marker, condition)` for every marker stream. Connecting can block for seconds."""
    resolver = pylsl.ContinuousResolver("type", markers.STREAM_TYPE, forget_after=2.0)
    inlets: dict[str, tuple[Any, str]] = {}
    tried: set[str] = set()  # a stream that has ended is listed for a while yet
    while not stopping.wait(_LISTEN_S):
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
