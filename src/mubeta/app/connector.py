"""The real headset that this app connects, and the choices for it."""

from collections.abc import Callable

from PyQt6.QtCore import QSettings

from mubeta.app.child import Child, Event
from mubeta.app.rig import Rig
from mubeta.app.study import Study
from mubeta.app.wording import CONNECTING
from mubeta.eeg.headsets.boards import BOARDS, CYTON, EMOTIV_LSL, Board, variants


class Connector:
    """The study keeps the headset and its wiring.

    The port and the bridge's folder are kept with the user, so that a study from elsewhere can
    neither run a program nor have a port written to.
    """

    def __init__(self, rig: Rig, settings: QSettings, changed: Callable[[], None]) -> None:
        self._rig, self._settings, self._changed = rig, settings, changed
        self._study: Study | None = None
        self._child: Child | None = None
        self._lister: Child | None = None
        self.ports: list[str] = []
        self.dongles: dict[str, list[str]] = {}
        self.places: dict[str, list[float]] = {}
        self.draft: list[str] = []
        """The wiring that is being edited, if any."""
        self.status, self.role = "", "info"
        self.remarks: dict[str, str] = {}
        """The last warning of each kind."""
        self.is_streaming = False
        self._stream_name = ""

    def serve(self, study: Study) -> None:
        self._study = study
        self.disconnect()

    @property
    def headset(self) -> str:
        chosen = self._study.choice("headset", "") if self._study else ""
        return str(chosen) if chosen in (*BOARDS, EMOTIV_LSL) else ""

    @property
    def board(self) -> Board | None:
        return BOARDS.get(self.headset)

    def choose(self, headset: str) -> None:
        if self._study:
            self._study.remember("headset", headset)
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
        return str(self._study.choice(f"wiring of {self.headset}", "")) if self._study else ""

    def edit_wiring(self) -> None:
        self.disconnect()
        self.draft = self.wiring.split(",")
        self._changed()

    def use_draft(self) -> None:
        if self._study:
            self._study.remember(f"wiring of {self.headset}", ",".join(self.draft))
        self.connect()

    @property
    def arguments(self) -> list[str]:
        flags = {"folder": self.folder}
        if board := self.board:
            flags = {"labels": self.wiring, "port": self.port if board.dongle else ""}
        given = [f"--{name}={value}" for name, value in flags.items() if value]
        return ["connect", self.headset, *given, *self._rig.network_flags]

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
            self.remarks.pop("unmeasured", None)
            self._say("Measuring the impedances. The signal pauses meanwhile.")

    def _say(self, status: str, role: str = "info") -> None:
        self.status, self.role = status, role
        self._changed()

    def _hear(self, event: Event) -> None:
        kind = event["kind"]
        if kind == "streaming":
            self.is_streaming, self._stream_name = True, event["name"]
            if self._rig.chosen != event["name"] or self._rig.error:
                self._rig.choose(event["name"])
            self._say("")
        elif kind == "wiring" and self.board:
            found = next(v for v in variants(self.board) if len(v.montage) == event["n_pins"])
            # With a Daisy put on or taken off, the first eight pins stay as they were.
            known = self.wiring.split(",")[: event["n_pins"]] if self.wiring else []
            offered = ["-" if name in known else name for name in found.montage[len(known) :]]
            self.draft = [*known, *offered]
            self._say(f"Found the {found.name}.")
        elif kind == "measuring":
            self._say(
                f"Measuring the impedance of {event['electrode']}, {event['done'] + 1} of "
                f"{event['total']}. The signal pauses meanwhile."
            )
        elif kind == "waiting":
            self.is_streaming = False
            self._say(event["text"], "warning")
        elif kind == "say":
            self._say(event["text"])
        elif kind == "error" and not self.draft:
            self._say(event["text"], "error")
        elif kind in ("warn", "unmeasured"):
            self.remarks[kind] = event["text"]
            self._changed()
        elif kind == "measured":
            self.is_streaming = event["is_streaming"]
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
        elif self._lister and not is_wanted and (self.places or not self.board):
            self._lister.cancel()
            self._lister = None

    def _listed(self, event: Event) -> None:
        if event["kind"] == "places":
            self.places = event["places"]
            self._watch_ports()
            self._changed()
        elif event["kind"] == "ports" and event["ports"] != self.ports:
            self.ports, self.dongles = event["ports"], event["dongles"]
            self._changed()
