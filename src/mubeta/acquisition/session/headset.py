"""The participant's headset during a session: checked before, watched, and found again."""

import time
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from mubeta.acquisition.session.impedance_owner import Visit, claim_impedances
from mubeta.acquisition.session.operator import Operator
from mubeta.acquisition.streams.contact import ContactQuality
from mubeta.acquisition.streams.discovery import (
    LiveStream,
    companions,
    find_again,
    find_eeg,
    list_streams,
    with_labels,
)
from mubeta.acquisition.streams.monitor import Monitor
from mubeta.common.messages import Message
from mubeta.eeg.quality.check import SignalCheck


class Headset:
    """Finds the stream, and watches it inside a `with` block."""

    def __init__(
        self,
        name: str | None,
        operator: Operator,
        labels: Sequence[str] | None = None,
        visit: Visit | None = None,
    ) -> None:
        self._visit = visit
        stream = find_eeg(name, operator.choose)
        self.monitor = Monitor(with_labels(stream, labels) if labels else stream)
        self._watching, self._source_id = ExitStack(), stream.layout.source_id
        self.misfit = ""
        """Why a new stream of the same name was not taken by the last `reconnect`."""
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
            self._contact.latest()  # opens its stream, so that the first check has a rating
            time.sleep(0.05)
        layout = self.stream.layout
        is_foreign = bool(layout.impedances) and not claim_impedances(layout, self._visit)
        self.monitor.stream = replace(self.stream, has_foreign_impedances=is_foreign)
        return replace(
            self.monitor.check(), contact=self._contact.latest(), has_foreign_impedances=is_foreign
        )

    @property
    def may_be_another(self) -> bool:
        """Whether it has come back under another identity, though its bridge keeps identities."""
        layout = self.stream.layout
        return layout.source_id != self._source_id and layout.has_stable_identity

    @property
    def identity_change(self) -> str:
        """In words, if the stream has another `source_id` than the one that was accepted."""
        layout = self.stream.layout
        if layout.source_id == self._source_id:
            return ""
        change = (
            f'"{layout.name}" is back under another identity ({layout.source_id or "none"}, and '
            f"before {self._source_id or 'none'})."
        )
        if self.may_be_another:
            return f"{change} It may be another headset, on another head."
        return f"{change} Its bridge takes a new one at each start, so check whose EEG this is."

    def accept_identity(self) -> str:
        """Returns `identity_change`, which is over from now on."""
        change, self._source_id = self.identity_change, self.stream.layout.source_id
        return change

    def reconnect(self) -> SignalCheck:
        """Look for the headset once, and check whatever it sends now."""
        streams = list_streams()
        stream = find_again(self.stream, self._source_id, streams, self._others)
        self.misfit = "" if stream else self._describe_misfit(streams)
        if stream:
            self._watching.close()
            monitor = Monitor(stream)
            if stream.uid == self.stream.uid:
                monitor.freshness = self.monitor.freshness
            elif self.companions:
                self._contact = ContactQuality(companions(stream, streams))
            self.monitor = self._watching.enter_context(monitor)
        return self.check()

    def _describe_misfit(self, streams: Sequence[LiveStream]) -> str:
        layout = self.stream.layout
        new = [s for s in streams if s.layout.name == layout.name and s.uid not in self._others]
        if len(new) > 1:
            return f'{len(new)} new streams are called "{layout.name}". Stop all but this head\'s.'
        if not new:
            return ""
        now, before = (", ".join(each.eeg_columns) for each in (new[0].layout, layout))
        return (
            f"{new[0]} is back, but is not as it was: it has {now}, and had {before}. Set its "
            "bridge as it was before."
        )


def report(check: SignalCheck, operator: Operator) -> None:
    """Tell the operator what a check found, short of a refusal."""
    operator.tell(f"{check.title}. Electrodes: {check.summary}.")
    for note in check.notes:
        operator.tell(Message("Note: ", note))
    for warning in check.warnings:
        operator.warn(warning)
