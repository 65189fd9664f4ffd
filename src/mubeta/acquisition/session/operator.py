"""Messages for the person who runs the session."""

import queue
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import partial
from typing import Self

from mubeta.acquisition.session.reports import Progress, Verdict
from mubeta.common.messages import Message


class Operator:
    """Prints. The command line has a subclass with colours and questions."""

    def tell(self, message: str) -> None:
        # Redirected on Windows, the output has a code page, which lacks letters such as Ω.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(message.encode(encoding, "replace").decode(encoding), flush=True)

    def warn(self, message: str) -> None:
        self.tell(Message("Warning: ", message))

    def status(self, line: str) -> None:
        """Where the block is. Each line replaces the one before."""
        self.tell(line)

    def progress(self, progress: Progress) -> None:
        self.status(progress.text)

    def cue(self, cue_class: str) -> None:
        """The cue that the participant sees now. Empty once it has gone."""
        if cue_class:
            self.status(f"Cue: {cue_class}")

    def verdict(self, verdict: Verdict) -> None:
        if verdict.good:
            self.tell(verdict.text)
        else:
            self.warn(verdict.text)

    def choose(self, question: str, options: Sequence[str]) -> int | None:
        """The index of the answer, or None if nobody can be asked."""
        return None

    # The rest is for an operator with a window. None of it may block.

    is_gone = False
    """Then the running block is finished and saved, and the session stops."""

    def requests(self) -> set[str]:
        """`continue`, `pause` or `stop`, as asked for since the last call."""
        return set()

    def phase(self, name: str, screen: str = "") -> None:
        """`running` trials, `waiting` for a key with `screen` up, or `busy`."""

    def probabilities(self, by_class: Mapping[str, float], state: str) -> None:
        """Each frame of the cursor task's decoder."""


class Relay(Operator):
    """Passes messages on from another thread, inside a `with` block.

    On Windows, a click in the terminal blocks whoever writes to it. That must not be the cues.
    Nothing may be said past it, or that would overtake what is still waiting.
    """

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self._waiting: queue.SimpleQueue[Callable[[], None] | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._deliver, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._waiting.put(None)
        self._thread.join()

    def tell(self, message: str) -> None:
        self._waiting.put(partial(self._operator.tell, message))

    def warn(self, message: str) -> None:
        self._waiting.put(partial(self._operator.warn, message))

    def progress(self, progress: Progress) -> None:
        self._waiting.put(partial(self._operator.progress, progress))

    def verdict(self, verdict: Verdict) -> None:
        self._waiting.put(partial(self._operator.verdict, verdict))

    def cue(self, cue_class: str) -> None:
        self._waiting.put(partial(self._operator.cue, cue_class))

    def phase(self, name: str, screen: str = "") -> None:
        self._waiting.put(partial(self._operator.phase, name, screen))

    def probabilities(self, by_class: Mapping[str, float], state: str) -> None:
        self._operator.probabilities(by_class, state)  # each replaces the one before

    def requests(self) -> set[str]:
        return self._operator.requests()

    @property
    def is_gone(self) -> bool:  # type: ignore[override]
        return self._operator.is_gone

    def _deliver(self) -> None:
        for deliver in iter(self._waiting.get, None):
            with suppress(OSError, UnicodeError):  # the terminal has been closed
                deliver()
