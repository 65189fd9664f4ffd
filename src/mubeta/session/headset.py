"""The participant's headset during a session: checked before, watched, and found again."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from mubeta.headsets.check import SignalCheck
from mubeta.messages import Message
from mubeta.session.operator import Operator
from mubeta.streams.contact import ContactQuality
from mubeta.streams.discovery import (
    LiveStream,
    companions,
    find_again,
    find_eeg,
    list_streams,
    with_labels,
)
from mubeta.streams.monitor import Monitor


class Headset:
    """Finds the stream, and watches it inside a `with` block."""

    def __init__(
        self, name: str | None, operator: Operator, labels: Sequence[str] | None = None
    ) -> None:
        stream = find_eeg(name, operator.choose)
        self.monitor = Monitor(with_labels(stream, labels) if labels else stream)
        self._watching = ExitStack()
        self._others: frozenset[str] = frozenset()
        self.companions: list[LiveStream] = []
        self._contact = ContactQuality([])

    def __enter__(self) -> Self:
        self._watching.enter_context(self.monitor)
        streams = list_streams()
        self._others = frozenset(stream.uid for stream in streams)
        self.companions = companions(self.stream, streams)
        self._contact = ContactQuality(self.companions)
        return self

    def __exit__(self, *_: object) -> None:
        self._watching.close()

    @property
    def stream(self) -> LiveStream:
        return self.monitor.stream

    def check(self) -> SignalCheck:
        """The signal's state, once there is enough of it. The first call takes a few seconds."""
        while not self.monitor.settled:
            self._contact.latest()
            time.sleep(0.05)
        return replace(self.monitor.check(), contact=self._contact.latest())

    def reconnect(self) -> SignalCheck:
        """Look for the headset once, and check whatever it sends now."""
        if stream := find_again(self.stream, self._others):
            self._watching.close()
            monitor = Monitor(stream)
            if stream.uid == self.stream.uid:
                monitor.freshness = self.monitor.freshness
            elif self.companions:
                self._contact = ContactQuality(companions(stream, list_streams()))
            self.monitor = self._watching.enter_context(monitor)
        return self.check()


def report(check: SignalCheck, operator: Operator) -> None:
    """Tell the operator what a check found, short of a refusal."""
    operator.tell(f"{check.title}. Electrodes: {check.summary}.")
    for note in check.notes:
        operator.tell(Message("Note: ", note))
    for warning in check.warnings:
        operator.warn(warning)
