"""The real headset that this app connects, and the choices for it."""

from collections.abc import Callable

from PyQt6.QtCore import QSettings

from mubeta.app.child import Child
from mubeta.app.choices import Choices
from mubeta.app.rig import Rig
from mubeta.app.wording import CONNECTING
from mubeta.common import events
from mubeta.common.flags import as_flags
from mubeta.eeg.headsets.boards import BOARDS, CYTON, EMOTIV_LSL, Board, variants


class Connector:
    """The study keeps the headset and its wiring.

    The port and the bridge's folder are kept with the user, so that a study from elsewhere can
    neither run a program nor have a port written to.
    """

    def __init__(self, rig: Rig, settings: QSettings, changed: Callable[[], None]) -> None:
        self._rig, self._settings, self._changed = rig, settings, changed
        self._choices = Choices()
        self._child: Child | None = None
        self._lister: Child | None = None
        self.found = events.PortsFound([], {}, {})
        self.draft: list[str] = []
        """The wiring that is being edited, if any."""
        self.status, self.role = "", "info"
        self.remarks: dict[type, str] = {}
        """The last warning of each kind."""
        self.is_streaming = False
        self._stream_name = ""

    def serve(self, choices: Choices) -> None:
        self._choices = choices
        self.disconnect()

    @property
    def headset(self) -> str:
        chosen = self._choices.get("headset", "")
        return chosen if chosen in (*BOARDS, EMOTIV_LSL) else ""

    @property
    def board(self) -> Board | None:
        return BOARDS.get(self.headset)

    def choose(self, headset: str) -> None:
        self._choices.remember("headset", headset)
        self.disconnect()

    @property
    def port(self) -> str:
        return str(self._settings.value(f"port of {self.headset}", ""))

    def use_port(self, port: str) -> None:
        self._settings.setValue(f"port of {self.headset}", port)
        self._changed()

    @property
    def folder(self) -> str:
        return str(self._settings.value("bridge folder", ""))

    def use_folder(self, folder: str) -> None:
        self._settings.setValue("bridge folder", folder)
        self._say("")

    @property
    def wiring(self) -> str:
        return self._choices.get(f"wiring of {self.headset}", "")

    def edit_wiring(self) -> None:
        self.disconnect()
        self.draft = self.wiring.split(",")
        self._changed()

    def use_draft(self) -> None:
        self._choices.remember(f"wiring of {self.headset}", ",".join(self.draft))
        self.connect()

    @property
    def arguments(self) -> list[str]:
        flags = as_flags(folder=self.folder)
        if self.board:
            flags = as_flags(labels=self.wiring, port=self.port if self.board.dongle else "")
        return ["connect", self.headset, *flags, *as_flags(network=self._rig.uses_network)]

    @property
    def is_started(self) -> bool:
        return self._child is not None

    @property
    def can_measure(self) -> bool:
        return self.board is CYTON and self.is_started

    def connect(self) -> None:
        self.draft, self.remarks = [], {}
        self._child = Child(self.arguments, self._hear, self._end, CONNECTING)
        self._watch_ports()
        self._say("Connecting. That takes a few seconds.")

    def disconnect(self) -> None:
        if self._child:
            self._child.request("stop")
            self._child.dismiss()
        self.draft, self.status = [], ""
        self._end(0)

    def measure_impedances(self) -> None:
        if self._child:
            self._child.request("impedance")
            self.is_streaming = False
            self.remarks.pop(events.Unmeasured, None)
            self._say("Measuring the impedances. The signal pauses meanwhile.")

    def _say(self, status: str, role: str = "info") -> None:
        self.status, self.role = status, role
        self._changed()

    def _hear(self, event: object) -> None:
        match event:
            case events.Streaming(name):
                self.is_streaming, self._stream_name = True, name
                if self._rig.chosen != name or self._rig.error:
                    self._rig.choose(name)
                self._say("")
            case events.WiringNeeded(n_pins) if self.board:
                found = next(v for v in variants(self.board) if len(v.montage) == n_pins)
                # With a Daisy put on or taken off, the first eight pins stay as they were.
                known = self.wiring.split(",")[:n_pins] if self.wiring else []
                offered = ["-" if name in known else name for name in found.montage[len(known) :]]
                self.draft = [*known, *offered]
                self._say(f"Found the {found.name}.")
            case events.Measuring(electrode, done, total):
                self._say(
                    f"Measuring the impedance of {electrode}, {done + 1} of {total}. The signal "
                    "pauses meanwhile."
                )
            case events.Waiting(text):
                self.is_streaming = False
                self._say(text, "warning")
            case events.Said(text, "warning") | events.Unmeasured(text):
                self.remarks[type(event)] = text
                self._changed()
            case events.Said(text, level) if level == "info" or not self.draft:
                self._say(text, level)
            case events.MeasuringEnded():
                self.is_streaming = event.is_streaming
                self._say("" if self.is_streaming else self.status, self.role)

    def _end(self, _: int) -> None:
        self._child, self.is_streaming, self.remarks = None, False, {}
        if self._stream_name and self._rig.chosen == self._stream_name:
            self._rig.forget(self._stream_name)
        self._stream_name = ""
        self._watch_ports()
        self._changed()

    def _watch_ports(self) -> None:
        is_wanted = bool(self.board and self._rig.can_record and not self._child)
        if is_wanted and not self._lister:
            self._lister = Child(["connect", "--list"], self._listed, lambda _: None)
        elif self._lister and not is_wanted and (self.found.places or not self.board):
            self._lister.cancel()
            self._lister = None

    def _listed(self, event: object) -> None:
        if isinstance(event, events.PortsFound) and event != self.found:
            self.found = event
            self._watch_ports()
            self._changed()
