"""The pipe between a child process and its parent: events go out, and words come in."""

import base64
import os
import pickle
import queue
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress

from mubeta.common.events import Said

# Before a child has its `Pipe`, a library may print to it.
_START_OF_EVENT = b"mubeta event "
_NOT_UNDERSTOOD = "A message was lost. If mubeta has been updated meanwhile, start it again."
_REQUESTS = (b"continue", b"pause", b"stop", b"impedance")


def read_events(lines: Iterable[bytes]) -> Iterator[object]:
    """Only for the output of a child that is mubeta itself, as unpickling can run code."""
    for line in lines:
        _, _, event = line.partition(_START_OF_EVENT)
        if event.endswith(b"\n"):  # it is cut short if the child was killed
            try:
                yield pickle.loads(base64.b64decode(event))
            except Exception:  # noqa: BLE001 (unpickling raises many kinds)
                yield Said(_NOT_UNDERSTOOD, "warning")


class Pipe:
    """Sending never blocks, so an app that hangs or dies cannot hold up a cue."""

    def __init__(self) -> None:
        # Copies, so that workers and libraries cannot read the requests or break into a line.
        self._in, self._out = os.dup(0), os.dup(1)
        self._silence(0)
        os.dup2(2, 1)
        self._events: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._requests: queue.SimpleQueue[str] = queue.SimpleQueue()
        self.is_gone = False
        self.on_gone: Callable[[], object] | None = None
        self._writer = threading.Thread(target=self._write, daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, daemon=True).start()

    def send(self, event: object) -> None:
        self._events.put(_START_OF_EVENT + base64.b64encode(pickle.dumps(event)) + b"\n")

    def requests(self) -> set[str]:
        return {self._requests.get() for _ in range(self._requests.qsize())}

    def close(self) -> None:
        self._events.put(None)
        self._writer.join(5)

    def _write(self) -> None:
        for line in iter(self._events.get, None):
            with suppress(OSError):
                while line:
                    line = line[os.write(self._out, line) :]

    def _read(self) -> None:
        text = b""
        with suppress(OSError):
            while more := os.read(self._in, 1024):
                *words, text = (text + more).split(b"\n")
                for word in map(bytes.strip, words):
                    if word in _REQUESTS:
                        self._requests.put(word.decode())
        for number in (1, 2):  # or a stray print would raise
            self._silence(number)
        self.is_gone = True
        if self.on_gone:
            self.on_gone()

    @staticmethod
    def _silence(number: int) -> None:
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, number)
        os.close(nothing)
