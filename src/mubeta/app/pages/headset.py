"""Finding the headset, and looking at its signal."""

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QWidget

from mubeta.app.pages.connection import ConnectionBox
from mubeta.app.plots import ROWS_UV, USUAL_ROW_UV, Head, Spectrum, Traces
from mubeta.app.rig import CANNOT_RECORD
from mubeta.app.widgets import BUSY, Action, Choice, Label, boxed, column, form, row, scrolling
from mubeta.app.workspace import Workspace
from mubeta.common import events

_BRIDGES = {
    "EmotivPRO": "Connect the headset. Under Settings, open LSL and then Outlet. Select the EEG "
    "stream, set the transmit type to Sample, and press Start.",
    "The OpenBCI GUI": "Start the data stream. In the Networking widget, choose LSL and "
    "TimeSeriesRaw, and start it. Its channels have no names, so give them here.",
    "OpenViBE": "In the Acquisition Server's preferences, enable the LSL output. Then press "
    "Connect, and Play. Its channels have no names, so give them here.",
    "Any other": "Start the maker's LSL program on this computer. For one on another computer, "
    "tick Other computers too. The whole network can then read this session's streams.",
}


class Advice(Label):
    """What the check says about the signal."""

    def show_signal(self, signal: events.SignalChecked) -> None:
        if signal.refusal or not signal.title:
            self.say(signal.refusal, "error")
        else:
            lines = [*(signal.warnings or ["All electrodes are good."]), *signal.notes]
            self.say("\n".join(lines), "warning" if signal.warnings else "info")


class Gain(Choice):
    """How many µV a row of the traces spans."""

    def __init__(self, traces: Traces) -> None:
        super().__init__("Gain", lambda: setattr(traces, "row_uv", self.value))
        self.offer([(f"{size} µV a row", size) for size in ROWS_UV], USUAL_ROW_UV)


class HeadsetPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._rig = workspace, workspace.rig
        self._streams = Choice("Stream", lambda: self._rig.choose(self._streams.value))
        self._simulate = Action("", workspace, lambda _: self._toggle_simulated())
        self._labels = QLineEdit(objectName="labels", accessibleName="The channels' names")
        self._labels.setPlaceholderText("In order, such as Fp1,Fp2,C3,C4, with - for one to skip")
        self._check = Action("Check again", workspace, lambda _: self._check_again())
        self._labels.returnPressed.connect(self._check_again)
        self._labels.textEdited.connect(self._note_typing)
        self._naming = boxed(
            column(
                Label("This stream does not name its channels."),
                form(("Channels' names", self._labels)),
            )
        )
        self._problem, self._title = Label(role="error", name="rig problem"), Label(role="heading")
        self._views = Traces(), Spectrum(), Head(), Advice(name="advice")
        traces, spectrum, head, advice = self._views
        plots = row((column((traces, 5), (spectrum, 2)), 3), (head, 2))
        self._signal = boxed(
            column(
                row((self._title, 1), Gain(traces)), (plots, 1), advice, self._naming, self._check
            )
        )
        steps = [
            part for name, how in _BRIDGES.items() for part in (Label(name, "heading"), Label(how))
        ]
        intro = Label(
            "Choose your headset above, and press Connect. Or start another program that puts its "
            "signal on LSL:"
        )
        self._help = scrolling(column(intro, *steps, None))
        self._network = QCheckBox("Other computers too")
        self._network.clicked.connect(self._rig.use_network)
        self._top = boxed(
            column(row((form(("Stream", self._streams)), 1), self._network), self._simulate)
        )
        self._connection = ConnectionBox(workspace)
        below = (self._top, self._problem, (self._signal, 100), (self._help, 100))
        self.setLayout(column(self._connection, *below, None))
        workspace.signal_checked.connect(self._draw)

    def refresh(self) -> None:
        rig, is_busy = self._rig, self._workspace.is_recording
        connector = self._workspace.connector
        self._problem.say(rig.error if rig.can_record else CANNOT_RECORD)
        self._connection.setVisible(rig.can_record)
        self._connection.refresh()
        is_connecting = connector.is_started or bool(connector.draft)
        self._top.setVisible(rig.can_record and not is_connecting)
        options = [(_described(stream), stream.handle) for stream in rig.streams]
        if not rig.chosen:
            searching = "Choose a stream" if options else "No EEG stream yet. Still looking…"
            options.insert(0, (searching, ""))
        elif not rig.stream:
            options.insert(0, (f"{rig.chosen} (not found now)", rig.chosen))
        self._streams.offer(options, rig.chosen)
        self._streams.setEnabled(not is_busy)
        start, stop = "Start the simulated headset", "Stop the simulated headset"
        self._simulate.button.setText(stop if rig.is_simulating else start)
        is_starting = rig.is_simulating and not rig.has_simulated
        why_not = "Starting…" if is_starting else ""
        self._simulate.offer(rig.simulating, "A session is running." if is_busy else why_not)
        self._network.setChecked(rig.uses_network)
        self._network.setEnabled(not (is_busy or rig.is_simulating))
        self._signal.setVisible(bool(rig.chosen) and (connector.is_streaming or not is_connecting))
        self._help.setVisible(rig.can_record and not (rig.chosen or connector.headset))
        if rig.typed_labels is None:
            self._labels.setText(rig.labels)
        self._labels.setEnabled(not is_busy)
        is_bare = bool(rig.labels or (rig.stream and not rig.stream.is_labelled))
        self._naming.setVisible(is_bare)
        self._check.setVisible(bool(rig.error) or not connector.is_started)
        self._check.button.setText("Use these names" if is_bare else "Check again")
        self._check.offer(["check", *rig.flags], BUSY if is_busy else "")
        if not rig.signal:
            self._title.say("" if rig.error else "Checking the signal. That takes a few seconds.")

    def _draw(self, signal: events.SignalChecked) -> None:
        if self.isVisible() or not signal.title:
            self._title.say(signal.title)
            for view in self._views:
                view.show_signal(signal)

    def _note_typing(self, text: str) -> None:
        self._rig.typed_labels = text.strip()

    def _check_again(self) -> None:
        if not self._workspace.is_recording:
            self._rig.name_channels(self._labels.text())

    def _toggle_simulated(self) -> None:
        (self._rig.stop_simulating if self._rig.is_simulating else self._rig.simulate)()


def _described(stream: events.Listed) -> str:
    kind = ", simulated" if stream.simulated else ""
    return f"{stream.name}: {len(stream.channels)} channels{kind}"
