"""LSL and LabRecorder in made-up time, with no socket and no process."""

import struct
import weakref
from contextlib import suppress
from functools import partial
from types import SimpleNamespace

import numpy as np
import pylsl

from mubeta.common.errors import MubetaError
from mubeta.eeg.headsets.layouts import Layout
from mubeta.reading.formats.xdf.writer import StreamData, _samples
from mubeta.reading.recordings.xdf_chunks import MAGIC, Tag, chunk

# LabRecorder writes this often, and drops what it has not written when it stops.
WRITES_EVERY_S = 0.5


class Stream:
    """All that one outlet has sent. It also serves as pylsl's `StreamInfo`."""

    def __init__(self, xml, uid):
        self.layout, self.is_open = Layout.from_xml(xml), True
        self.stamps, self.samples, self.inlets = [], [], weakref.WeakSet()
        self.as_xml, self.uid, self.name = (lambda: xml), (lambda: uid), (lambda: self.layout.name)


class _Outlet:
    def __init__(self, lsl, info):
        self._stream, self._clock = Stream(info.as_xml(), f"uid-{len(lsl.streams)}"), lsl.time.clock
        lsl.streams.append(self._stream)

    def __del__(self):
        self._stream.is_open = False

    def get_info(self):
        return self._stream

    def have_consumers(self):
        return bool(self._stream.inlets)

    def push_sample(self, sample, stamp):
        self._stream.samples.append(sample)
        self._stream.stamps.append(stamp or self._clock())

    def push_chunk(self, samples, stamps):
        if not isinstance(stamps, list):
            ages_s = np.arange(len(samples))[::-1] / self._stream.layout.declared_sfreq
            stamps = (stamps or self._clock()) - ages_s
        self._stream.samples.extend(samples)
        self._stream.stamps.extend(stamps)


class _Inlet:
    def __init__(self, lsl, stream, **_):
        self._time, self._stream, self._n_pulled = lsl.time, stream, None

    def info(self, timeout):
        self._check()
        return self._stream

    def open_stream(self, timeout=None):
        if self._n_pulled is None:
            self._n_pulled = len(self._stream.stamps)
            self._stream.inlets.add(self)

    def time_correction(self, timeout):
        return 0.0

    def pull_chunk(self, timeout=0.0, max_samples=None, min_samples=None, as_numpy=False):
        self.open_stream()
        stream, first = self._stream, self._n_pulled
        if timeout:
            self._time.wait(lambda: len(stream.stamps) > first or not stream.is_open, timeout)
        self._n_pulled = len(stream.stamps)
        if self._n_pulled == first:
            self._check()
        samples = stream.samples[first:]
        return np.array(samples) if as_numpy else samples, stream.stamps[first:]

    def _check(self):
        if not self._stream.is_open:
            raise pylsl.util.LostError("the stream has been lost")


class VirtualLSL:
    def __init__(self, time):
        self.time, self.streams = time, []

    def found(self, key=None, value=None):
        streams = [stream for stream in self.streams if stream.is_open]
        return [stream for stream in streams if not key or getattr(stream.layout, key) == value]

    def stand_ins(self):
        """By their names in pylsl."""

        def resolve_streams(seconds):
            self.time.sleep(seconds)
            return self.found()

        def resolver(key, value, forget_after):
            return SimpleNamespace(results=partial(self.found, key, value))

        return {
            "local_clock": self.time.clock,
            "StreamOutlet": partial(_Outlet, self),
            "StreamInlet": partial(_Inlet, self),
            "resolve_streams": resolve_streams,
            "ContinuousResolver": resolver,
        }


class VirtualRecorder:
    """In place of mubeta's `Recorder`. It can be killed, and can hang."""

    def __init__(self, lsl):
        self._lsl, self.running, self._hangs = lsl, False, False

    def begin(self, path, uids):
        self._lsl.time.sleep(1)
        found = {stream.uid(): stream for stream in self._lsl.found()}
        if not found.keys() >= set(uids):
            raise MubetaError("A query matched no stream.")
        path.parent.mkdir(parents=True, exist_ok=True)
        self._path, self.running = path, True
        self._inlets = {}
        content = MAGIC + chunk(Tag.FILE_HEADER, b"<info><version>1.0</version></info>")
        for number, uid in enumerate(uids, start=1):
            stream_id, inlet = struct.pack("<I", number), _Inlet(self._lsl, found[uid])
            inlet.open_stream()
            self._inlets[stream_id] = inlet, found[uid].layout
            content += chunk(Tag.STREAM_HEADER, stream_id + found[uid].as_xml().encode())
            content += chunk(Tag.CLOCK_OFFSET, stream_id + struct.pack("<dd", self._now, 0))
        with path.open("xb") as file:
            file.write(content)
        self._lsl.time.start(self._record, program=self)

    def end(self):
        if self.running and not self._hangs:
            for stream_id in self._inlets:
                self._write(Tag.FOOTER, stream_id + b"<info></info>")
        self.kill()

    def kill(self):
        self.running, self._inlets = False, {}

    def suspend(self):
        self._hangs = True

    @property
    def _now(self):
        return self._lsl.time.now

    def _record(self):
        while not self._lsl.time.wait(lambda: self._hangs or not self.running, WRITES_EVERY_S):
            for stream_id, (inlet, layout) in self._inlets.items():
                with suppress(pylsl.util.LostError):
                    samples, stamps = inlet.pull_chunk(as_numpy=layout.channel_format != "string")
                    if stamps:
                        data = StreamData(layout, np.array(stamps), samples)
                        self._write(Tag.SAMPLES, stream_id + _samples(data, slice(None)))

    def _write(self, tag, content):
        with suppress(OSError), self._path.open("ab") as file:  # the disk may be full
            file.write(chunk(tag, content))
