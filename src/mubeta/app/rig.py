"""The headset: which streams there are, the chosen one's signal, and the simulated one."""

import uuid
from collections.abc import Callable

from mubeta.app.child import Child, error_in
from mubeta.app.choices import Choices
from mubeta.app.wording import LIVE
from mubeta.common import events, extras
from mubeta.common.flags import as_flags

CANNOT_RECORD = (
    "This installation can analyse, but not record. Start the app with `python run.py app`, or "
    "install mubeta[record]."
)


class Rig:
    """`signal` is the newest check, and None until the first has come."""

    def __init__(
        self,
        changed: Callable[[], None],
        drawn: Callable[[events.SignalChecked], None],
        *,
        network: bool,
    ) -> None:
        self._changed, self._draw = changed, drawn
        self.uses_network = self._was_told_to = network
        self.can_record = not extras.lacking(extras.RECORDING)
        self.streams: list[events.Listed] = []
        self.chosen, self.error = "", ""
        self.signal: events.SignalChecked | None = None
        self.typed_labels: str | None = None
        """Names that are typed, and not yet in use."""
        self._choices = Choices()
        self._lister: Child | None = None
        self._checker: Child | None = None
        self._simulator: Child | None = None
        self.has_simulated = False
        """Whether the simulated headset has come up since it was started."""
        # A name of its own, in case another app is simulating too.
        self._simulated = f"Simulated EPOC {uuid.uuid4().hex[:4]}"

    def serve(self, choices: Choices) -> None:
        self._choices = choices
        if self._simulator:  # a rehearsal must not run on into a real study
            self.stop_simulating()
        self._search_anew(self._was_told_to or choices.get("network", False))

    def use_network(self, is_on: bool) -> None:
        self._choices.remember("network", is_on)
        self._search_anew(is_on)

    def _search_anew(self, network: bool) -> None:
        self.uses_network, self.streams = network, []
        self.search(False)
        self.choose("")
        self.search(True)

    def search(self, is_on: bool) -> None:
        """Off during a session, as each search asks every stream for its header."""
        if is_on and self.can_record and not self._lister:
            arguments = ["check", *as_flags(list=True, network=self.uses_network)]
            self._lister = Child(arguments, self._listed, self._gave_up, LIVE)
        elif self._lister and not is_on:
            self._lister.cancel()
            self._lister = None

    @property
    def stream(self) -> events.Listed | None:
        return next((stream for stream in self.streams if stream.handle == self.chosen), None)

    @property
    def is_rehearsal(self) -> bool:
        return bool(self.stream and self.stream.simulated)

    @property
    def labels(self) -> str:
        return self._choices.get(f"labels of {self.chosen}", "")

    @property
    def flags(self) -> list[str]:
        """For any command that takes this headset."""
        return as_flags(stream=self.chosen, labels=self.labels, network=self.uses_network)

    @property
    def why_not(self) -> str:
        """Why a session cannot start, if it cannot."""
        if not self.can_record:
            return CANNOT_RECORD
        if not self.chosen:
            return "Choose a headset first, under Headset."
        if self.typed_labels not in (None, self.labels):
            return "Press Use these names, under Headset."
        if self.error or (self.signal and self.signal.refusal):
            return "There is no usable EEG: see Headset."
        return "" if self.signal else "The signal is being checked."

    def choose(self, handle: str) -> None:
        if self._checker:
            self._checker.cancel()
        self.chosen, self.signal, self.error, self._checker = handle, None, "", None
        self.typed_labels = None
        if handle:
            arguments = ["check", "--no-window", *self.flags]
            self._checker = Child(arguments, self._checked, lambda _: self._changed(), LIVE)
            if handle != self._simulated and not self.is_rehearsal:
                self._choices.remember("stream", handle)
        self._draw(events.SignalChecked())
        self._changed()

    def name_channels(self, labels: str) -> None:
        self._choices.remember(f"labels of {self.chosen}", labels.strip())
        self.choose(self.chosen)

    @property
    def simulating(self) -> list[str]:
        return ["simulate", *as_flags(stream=self._simulated, network=self.uses_network)]

    @property
    def is_simulating(self) -> bool:
        return self._simulator is not None

    def simulate(self) -> None:
        self.has_simulated = False
        self._simulator = Child(self.simulating, self._started, self._stopped, LIVE)
        self._changed()

    def stop_simulating(self) -> None:
        if self._simulator:
            self._simulator.kill()
        self._stopped(0)

    def _started(self, event: object) -> None:
        if isinstance(event, events.Streaming):
            self.has_simulated = True
            self.choose(self._simulated)
        self._note_error(event)

    def _stopped(self, _: int) -> None:
        self._simulator = None
        self.forget(self._simulated)

    def forget(self, name: str) -> None:
        """A stream that this app has ended."""
        self.streams = [s for s in self.streams if s.name != name]
        if self.chosen == name:
            self.choose("")
        self._changed()

    def _listed(self, event: object) -> None:
        self._note_error(event)
        if not isinstance(event, events.StreamsFound):
            return
        streams = [s for s in event.streams if self._simulator or s.name != self._simulated]
        if streams != self.streams:
            self.streams, handles = streams, [stream.handle for stream in streams]
            usual = self._choices.get("stream", "")
            # Never from one stream to another unasked: that could be someone else's head.
            if not self.chosen and (usual in handles or (len(handles) == 1 and not usual)):
                self.choose(usual if usual in handles else handles[0])
            self._changed()

    def _gave_up(self, _: int) -> None:
        self._lister, self.streams = None, []
        self._changed()

    def _checked(self, event: object) -> None:
        self._note_error(event)
        if isinstance(event, events.SignalChecked):
            before, self.signal = self.signal, event
            self._draw(event)
            if not before or before.refusal != event.refusal:
                self._changed()

    def _note_error(self, event: object) -> None:
        if error := error_in(event):
            self.error = error
            self._changed()
