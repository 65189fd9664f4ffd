"""A child's end of the pipe to its parent: events go out as lines of JSON, and words come in."""

import json
import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from mubeta.common.messages import convert_messages, to_json

_REQUESTS = (b"continue", b"pause", b"stop", b"impedance")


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

    def send(self, kind: str, **content: Any) -> None:
        # NumPy's numbers and truth values have `item`.
        line = json.dumps({"kind": kind, **content}, default=lambda value: value.item())
        self._events.put(line.encode() + b"\n")

    def publish(self, kind: str, **content: Any) -> None:
        """As `send`, for content with messages in it. They go in their parts."""
        self.send(kind, **convert_messages(content, to_json))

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
        os.dup2(nothing := os.open(os.devnull, os.O_RDWR), number)
        os.close(nothing)
