"""Watching a stream: its last few seconds, its true rate, and whether it has stopped."""

import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pylsl

from mubeta.acquisition.streams.bridge_clock import BridgeClock
from mubeta.acquisition.streams.discovery import LiveStream
from mubeta.acquisition.streams.freshness import STALE_S, Freshness
from mubeta.acquisition.streams.outlets import clock
from mubeta.common.arrays import Floats
from mubeta.eeg.headsets.units import microvolts_per_unit
from mubeta.eeg.quality.check import SILENCE_S, SignalCheck
from mubeta.eeg.quality.electrodes import survey, with_signs, working
from mubeta.eeg.quality.limits import NEARLY_TOUCHING, WINDOW_S
from mubeta.eeg.quality.states import State
from mubeta.reading.recordings.timing.arrivals import measure_rate
from mubeta.reading.recordings.timing.bursts import find_slow_bursts

# EmotivPRO's largest chunk takes 2 s to fill.
_FIRST_SAMPLE_S = 5.0
_LONGEST_CHUNK_S = 2.1
_KEPT_S = 10.0


@dataclass(frozen=True)
class Chunk:
    """Samples as they came from the stream."""

    samples: Floats
    """Shape (n_samples, n_channels), of the EEG alone, in the stream's unit."""
    stamps: Floats
    arrival: float
    is_fresh: bool


class Monitor:
    """Listens to a stream inside a `with` block, beside the recorder and apart from it."""

    def __init__(self, stream: LiveStream, bridge_clock: BridgeClock | None = None) -> None:
        self.stream = stream
        self._columns = stream.labelled.eeg_columns
        self.channels = list(self._columns)
        self._chunks: deque[tuple[float, Floats, Floats]] = deque()
        """Each one's arrival, samples and stamps."""
        self._n_lost = 0
        self._lock = threading.Lock()
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, daemon=True)
        self._gone = False
        self._first: float | None = None
        self.chunk_s = _LONGEST_CHUNK_S
        """The usual wait between chunks, as the last `check` found it."""
        self.last_arrival = clock()
        self.bridge_clock = bridge_clock or BridgeClock()
        self.freshness = Freshness()
        self.microvolts_per_unit = 1.0
        """As the last `check` found it."""
        self.subscriber: Callable[[Chunk], None] | None = None
        """Gets each chunk at once, in the listening thread."""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    @property
    def stopped(self) -> bool:
        """Whether the stream has gone, or its next samples are a second overdue."""
        allowed = _FIRST_SAMPLE_S if self._first is None else SILENCE_S + self.chunk_s
        return self._gone or clock() - self.last_arrival > allowed

    @property
    def is_overdue(self) -> bool:
        """Whether the last samples are too old to act on."""
        return clock() - self.last_arrival > STALE_S + self.chunk_s

    @property
    def settled(self) -> bool:
        """Whether `check` has enough to go by."""
        heard_s = 0.0 if self._first is None else self.last_arrival - self._first
        return heard_s >= WINDOW_S - 0.5 or self.stopped

    def check(self) -> SignalCheck:
        """Judge the last four seconds."""
        with self._lock:
            chunks = list(self._chunks)
        layout = self.stream.labelled
        if len(chunks) > 1:
            self.chunk_s = _usual_wait(np.diff([arrival for arrival, _, _ in chunks]))
        if len(chunks) < 2 or self.stopped:
            return SignalCheck(layout, 0.0, {}, np.zeros((0, 0)))
        stamps = np.concatenate([stamps for _, _, stamps in chunks])
        if layout.is_stamped_by_counter:
            sfreq = 1 / float(np.median(np.diff(stamps)))
        else:  # by arrival, because a bridge may compute its stamps from a wrong declared rate
            sizes = [len(samples) for _, samples, _ in chunks]
            arrivals = np.repeat([at for at, _, _ in chunks], sizes)
            sfreq = measure_rate(arrivals[sizes[0] - 1 :], 0.0)
        bursts = find_slow_bursts(stamps, layout.declared_sfreq, sfreq)
        recent = np.concatenate([samples for _, samples, _ in chunks])[-round(WINDOW_S * sfreq) :]
        unit = layout.channel_field("unit")[next(iter(self._columns.values()))]
        self.microvolts_per_unit = microvolts_per_unit(unit, recent.T)[0]
        data = recent.T * self.microvolts_per_unit
        states, nearly_touching = self._assess(data, sfreq)
        traces = np.nan_to_num(data, posinf=0, neginf=0)
        traces -= np.median(traces, axis=1, keepdims=True)
        watched = self.bridge_clock
        own_clock_s = watched.delay_s if watched.is_its_own else None
        return SignalCheck(
            layout,
            sfreq,
            states,
            traces,
            own_clock_s,
            watched.is_useless,
            n_lost=self._n_lost,
            nearly_touching=nearly_touching,
            late_stamps=bursts.while_live if bursts else "",
        )

    def _assess(self, data: Floats, sfreq: float) -> tuple[dict[str, State], tuple[str, ...]]:
        """Each channel's state, and the good ones that nearly touch another."""
        surveyed = survey(data, sfreq)
        alone = surveyed.alone
        live = working(alone)
        signs = list(surveyed.signs(live).values())
        states = with_signs(alone, signs)
        nearest = signs[0].nearest if signs else np.zeros(0)
        close = [row for row, at in zip(live, nearest, strict=False) if at < NEARLY_TOUCHING]
        return (
            dict(zip(self.channels, states, strict=True)),
            tuple(self.channels[row] for row in close if states[row] is State.GOOD),
        )

    def _listen(self) -> None:
        # No recovery: a stream that goes has to be noticed, not waited for.
        inlet = pylsl.StreamInlet(self.stream.info, max_buflen=30, recover=False)
        columns = list(self._columns.values())
        try:
            while not self._closing.is_set():
                samples, stamps = inlet.pull_chunk(0.1, 4096, min_samples=1, as_numpy=True)
                if len(samples):
                    arrival, eeg = clock(), samples[:, columns].astype(np.float64)
                    stamps = np.array(stamps, np.float64)
                    self._keep(arrival, eeg, stamps)
                    is_fresh = self._measure_clock(inlet, float(stamps[-1]), arrival)
                    if subscriber := self.subscriber:
                        subscriber(Chunk(eeg, stamps, arrival, is_fresh))
        except RuntimeError:
            self._gone = True

    def _measure_clock(self, inlet: Any, stamp: float, arrival: float) -> bool:
        """Whether the sample is known to be fresh."""
        # It is measured in the background, and the first measurement takes most of a second.
        with suppress(pylsl.util.TimeoutError):
            self.bridge_clock.correction_s = inlet.time_correction(0.0)
            self.bridge_clock.hear(stamp, arrival)
            local = stamp + self.bridge_clock.correction_s
            return self.freshness.is_fresh(local, arrival, self.chunk_s)
        return False

    def _keep(self, arrival: float, samples: Floats, stamps: Floats) -> None:
        with self._lock:
            if arrival - self.last_arrival > SILENCE_S + self.chunk_s:
                self._chunks.clear()  # from before an outage
            if self._chunks and self.stream.layout.is_stamped_by_counter:
                steps_s = np.diff(stamps, prepend=self._chunks[-1][2][-1])
                self._n_lost += int(
                    (np.round(steps_s * self.stream.layout.declared_sfreq) - 1).sum()
                )
            self._chunks.append((arrival, samples, stamps))
            while self._chunks[0][0] < arrival - _KEPT_S:
                self._chunks.popleft()
        self.last_arrival = arrival
        self._first = self._first or arrival


def _usual_wait(waits: Floats) -> float:
    """The wait between chunks that half of the time is spent in."""
    waits = np.sort(waits)
    return min(float(waits[np.searchsorted(np.cumsum(waits), waits.sum() / 2)]), _LONGEST_CHUNK_S)
