"""The part of the Headset page that connects a real headset."""

from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QGridLayout, QWidget

from mubeta.app.plots import Head
from mubeta.app.widgets import (
    BUSY,
    Action,
    Button,
    Choice,
    Label,
    Suggesting,
    boxed,
    column,
    form,
    row,
)
from mubeta.app.workspace import Workspace
from mubeta.common import events
from mubeta.eeg.headsets.boards import BOARDS, EMOTIV_LSL

_HEADSETS = [
    ("None, or one that its own program puts on LSL", ""),
    ("Emotiv EPOC X, through emotiv-lsl", EMOTIV_LSL),
    *((board.name, key) for key, board in BOARDS.items()),
]
_UNUSED, _MOST_PINS = "-", 16
_ABOUT_THE_BRIDGE = (
    "Download emotiv-lsl from github.com/vtr0n/emotiv-lsl (Code, then Download ZIP), or a fork of "
    "it. mubeta runs that program, so choose only a copy that you trust. In Emotiv's own app, "
    "switch the headset's motion data off."
)


class ConnectionBox(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._connector = workspace, workspace.connector
        connector = self._connector
        self._headsets = Choice("Headset", lambda: connector.choose(self._headsets.value))
        self._ports = Suggesting("Port", lambda: connector.use_port(self._ports.text))
        self._ports.setMinimumContentsLength(16)
        self._ports.lineEdit().setPlaceholderText("Found by itself")
        self._port = boxed(form(("Port", self._ports)))
        self._folder = Label(role="soft")
        self._choose = boxed(
            row(
                Button("Choose the ZIP file…", self._choose_archive),
                Button("Choose the folder…", self._choose_folder),
                (self._folder, 100),
                None,
            )
        )
        self._connect = Action("Connect", workspace, lambda _: self._toggle())
        self._rewire = Button("Change the wiring", connector.edit_wiring)
        self._measure = Button("Measure impedances", connector.measure_impedances)
        self._about, self._status = Label(role="soft"), Label(name="connection")
        self._remarks, self._wiring = Label(role="warning"), WiringForm(workspace)
        first = row((form(("Headset", self._headsets)), 1), self._port, self._rewire, self._measure)
        parts = (self._about, self._choose, self._connect, self._status, self._remarks)
        boxed(column(first, *parts, (self._wiring, 1)), self)

    def refresh(self) -> None:
        connector, is_busy = self._connector, self._workspace.is_recording
        board, is_idle = connector.board, not (is_busy or connector.is_started)
        is_bridge = connector.headset == EMOTIV_LSL
        self._headsets.offer(_HEADSETS, connector.headset)
        self._headsets.setEnabled(is_idle)
        self._port.setVisible(bool(board and board.dongle) and is_idle)
        dongles = connector.found.dongles.get(connector.headset, [])
        self._ports.suggest(["", *dict.fromkeys([*dongles, *connector.found.ports])])
        self._ports.show_text(connector.port)
        about = board.remark if board else _ABOUT_THE_BRIDGE
        self._about.say(about if is_idle and connector.headset else "")
        self._choose.setVisible(is_bridge and is_idle)
        self._folder.say(connector.folder)
        self._connect.setVisible(bool(connector.headset) and not connector.draft)
        self._connect.button.setText("Disconnect" if connector.is_started else "Connect")
        self._connect.offer(connector.arguments, BUSY if is_busy else self._why_not())
        self._rewire.setVisible(bool(connector.wiring) and not connector.draft)
        self._rewire.setEnabled(not is_busy)
        self._measure.setVisible(connector.can_measure)
        self._measure.setEnabled(connector.is_streaming and not is_busy)
        self._status.say(connector.status, connector.role)
        self._remarks.say("\n".join(connector.remarks.values()))
        self._wiring.refresh()

    def _why_not(self) -> str:
        if self._connector.is_started:
            return ""
        if self._workspace.rig.is_simulating:
            return "Stop the simulated headset first."
        lacks_bridge = self._connector.headset == EMOTIV_LSL and not self._connector.folder
        return "Choose the bridge first." if lacks_bridge else ""

    def _toggle(self) -> None:
        connector = self._connector
        (connector.disconnect if connector.is_started else connector.connect)()

    def _choose_archive(self) -> None:
        start = str(Path.home() / "Downloads")
        if path := QFileDialog.getOpenFileName(self, "The bridge", start, "ZIP files (*.zip)")[0]:
            self._connector.use_folder(path)

    def _choose_folder(self) -> None:
        if path := QFileDialog.getExistingDirectory(self, "The bridge", str(Path.home())):
            self._connector.use_folder(path)


class WiringForm(QWidget):
    """Which electrode is on which pin, on a head and as a list."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._connector = workspace, workspace.connector
        self._head, grid = Head(), QGridLayout()
        self._head.setMinimumSize(400, 400)
        self._pins = [
            Choice(f"Pin {pin + 1}", lambda pin=pin: self._choose(pin))  # type: ignore[misc]
            for pin in range(_MOST_PINS)
        ]
        self._rows = [boxed(form((choice.objectName(), choice))) for choice in self._pins]
        for pin, part in enumerate(self._rows):
            self._pins[pin].setMinimumContentsLength(7)
            grid.addWidget(part, pin % 8, pin // 8)
        self._problem = Label(role="error")
        self._accept = Button("Connect with this wiring", self._connector.use_draft)
        advice = Label(
            "Which electrode is on which pin? Wire the board as the head shows, or change the list "
            "to match your wiring. The offered one covers the motor cortex, and keeps an electrode "
            "over the eyes and one at the back for the controls. Pins 9 to 16 are a Daisy's."
        )
        buttons = row(self._accept, Button("Cancel", self._connector.disconnect), None)
        beside = column(advice, grid, self._problem, buttons, None)
        boxed(row((self._head, 1), (beside, 1)), self)

    def refresh(self) -> None:
        draft, places = self._connector.draft, self._connector.found.places
        self.setVisible(bool(draft))
        names = sorted({*places, *draft} - {_UNUSED}, key=str.lower)
        options = [("Not used", _UNUSED), *((name, name) for name in names)]
        for pin, part in enumerate(self._rows):
            part.setVisible(pin < len(draft))
            if pin < len(draft):
                self._pins[pin].offer(options, draft[pin])
        self._head.show_electrodes(
            [
                events.Electrode(name, places[name], draft.count(name) == 1, str(pin))
                for pin, name in enumerate(draft, start=1)
                if name in places
            ]
        )
        twice = [name for name in draft if name != _UNUSED and draft.count(name) > 1]
        self._problem.say(f"{twice[0]} is on two pins. Change one of them." if twice else "")
        self._accept.setEnabled(not twice)

    def _choose(self, pin: int) -> None:
        self._connector.draft[pin] = self._pins[pin].value
        self._workspace.changed.emit()
