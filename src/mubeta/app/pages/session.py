"""Starting a session, and following it."""

from functools import partial

from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QLineEdit, QProgressBar, QSpinBox, QWidget

from mubeta.app.child import Child, Event
from mubeta.app.pages.headset import Advice
from mubeta.app.plots import Traces
from mubeta.app.widgets import Action, Button, Choice, Label, Transcript, boxed, column, form, row
from mubeta.app.workspace import IN_A_WINDOW, Recording, Workspace
from mubeta.errors import MubetaError
from mubeta.protocol.editing import describe_length
from mubeta.protocol.schedule import subject_id


class Who(QWidget):
    """The participant, their visit and their screen."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__()
        self._workspace, self._proposed = workspace, ""
        self._subject = QLineEdit(objectName=f"{name} participant")
        self._session = QSpinBox(objectName=f"{name} session", minimum=1, maximum=999)
        self._screen = Choice("Screen", self._keep_screen)
        self._subject.textEdited.connect(lambda _: workspace.changed.emit())
        self._session.valueChanged.connect(lambda _: workspace.changed.emit())
        rows = ("Participant", self._subject), ("Session", self._session), ("Screen", self._screen)
        self.setLayout(form(*rows))
        self.layout().setContentsMargins(0, 0, 0, 0)

    @property
    def subject(self) -> str:
        return str(self._subject.text()).strip().removeprefix("sub-")

    @property
    def session(self) -> int:
        return int(self._session.value())

    def propose(self, subject: str) -> None:
        """Unless the operator has typed another."""
        if subject != self._proposed and self.subject in ("", self._proposed):
            self._subject.setText(subject)
        self._proposed = subject
        screens = [
            (f"All of screen {n}, {s.size().width()} × {s.size().height()}", n)
            for n, s in enumerate(QGuiApplication.screens(), start=1)
        ]
        self._screen.offer([*screens, ("A window", IN_A_WINDOW)], self._workspace.screen)

    def flags(self) -> list[str]:
        study = self._workspace.study
        assert study is not None
        protocol = ["--protocol", str(study.protocol_path)] * bool(study.protocol_path)
        who = [f"--subject={self.subject}", "--session", str(self.session)]
        return self._workspace.on_this_rig([*who, "--data", str(study.data), *protocol])

    def why_not(self, kind: str) -> str:
        study = self._workspace.study
        assert study is not None
        try:
            subject_id(self.subject)
        except MubetaError:
            return "Give the participant an ID of letters A to Z and digits, such as 01."
        if record := study.record_of(self.subject, self.session, kind):
            onward = "resume it under Study, or " * (record["state"] == "unfinished")
            return f"That session is {record['state']}: {onward}choose the next session number."
        if self._workspace.has_unsaved_protocol:
            return "Save the protocol's changes first, or undo them."
        return self._workspace.why_no_session or "Reading the study's files." * study.is_reading

    def start(self, arguments: list[str]) -> None:
        kind = (
            "plain" if arguments[0] == "record" else "sham" if "--sham" in arguments else "feedback"
        )
        self._workspace.start_session(arguments, Recording(self.subject, self.session, kind))

    def _keep_screen(self) -> None:
        if self._workspace.study:
            self._workspace.study.remember("screen", self._screen.value)
            self._workspace.changed.emit()


class SessionPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._who = workspace, Who(workspace, "record")
        self._start = Action("Start the session", workspace, self._who.start)
        self._resume, self._plan = Action("Resume it", workspace, self._go_on), Label(role="soft")
        self._setup = boxed(
            column(Label("A new session", "heading"), self._who, self._plan, self._start)
        )
        self._state = Label(role="heading", name="state")
        self._status = Label(role="large", name="status")
        self._fault = Label(role="warning", name="fault")
        self._buttons = {
            word: Button(text, partial(workspace.request, word))
            for word, text in (("continue", "Go on"), ("pause", "Pause"), ("stop", "Stop and save"))
        }
        self._controls = boxed(row(*self._buttons.values(), None))
        self._log, self._bars = Transcript("What the session said"), Probabilities()
        self._note = QLineEdit(objectName="note", accessibleName="A note")
        self._note.setPlaceholderText("A note for the report, such as: sneezed in block 2")
        self._keep, self._kept = Action("Keep the note", workspace, self._send), Label(role="soft")
        self._note.textChanged.connect(lambda _: self.refresh())
        self._note.returnPressed.connect(self._keep.button.click)
        self._following = boxed(column((self._log, 1), self._note, self._keep, self._kept))
        self._traces, self._advice = Traces(), Advice(name="session advice")
        left = column(
            *(self._state, self._status, self._fault, self._controls, self._resume, self._setup),
            *((self._following, 100), None),
        )
        self.setLayout(row((left, 3), (column(self._bars, (self._traces, 1), self._advice), 2)))
        workspace.signal_checked.connect(self._draw)
        workspace.frame_decoded.connect(self._bars.show_frame)

    def refresh(self) -> None:
        workspace, recording = self._workspace, self._workspace.recording
        if not (study := workspace.study):
            return
        self._setup.setVisible(not workspace.is_recording)
        self._controls.setVisible(workspace.is_recording)
        self._following.setVisible(recording is not None)
        if not workspace.is_recording:
            self._bars.hide()
            self._who.propose(study.next_subject)
            self._plan.say(_plan(workspace))
            no_protocol = "" if study.protocol else "Choose a protocol first, under Study."
            self._start.offer(
                ["record", *self._who.flags()], no_protocol or self._who.why_not("plain")
            )
        self._resume.setVisible(bool(unfinished := self._unfinished()))
        if unfinished:
            self._resume.offer(
                workspace.on_this_rig(unfinished["resume"]), workspace.why_no_session
            )
        self._traces.setVisible(bool(workspace.rig.chosen))
        self._state.say(_state(recording, unfinished) if recording else "")
        self._status.say(recording.status if recording and recording.child else "")
        self._fault.say(recording.fault if recording else "")
        if recording:
            phase = "" if recording.is_stopping else recording.phase
            self._buttons["continue"].setEnabled(phase == "waiting")
            self._buttons["pause"].setEnabled(phase == "running")
            self._buttons["stop"].setEnabled(bool(phase))
            self._log.show_lines(recording.log, follow=True)
            whose = ["--subject", recording.subject, "--session", str(recording.session)]
            text = self._note.text().strip()
            self._keep.offer(
                ["note", *whose, "--data", str(study.data), "--", text], " " * (not text)
            )

    def _unfinished(self) -> Event | None:
        """The session that has just ended, if trials are left."""
        study, last = self._workspace.study, self._workspace.recording
        if not (study and last) or last.child or study.is_reading:
            return None
        record = study.record_of(last.subject, last.session, last.kind)
        return record if record and record["state"] == "unfinished" else None

    def _go_on(self, _: list[str]) -> None:
        if record := self._unfinished():
            self._workspace.resume(record)

    def _send(self, arguments: list[str]) -> None:
        def end(status: int) -> None:
            if not status:  # else the text stays, to be tried again
                self._kept.say(f"Kept: {arguments[-1]}", "soft")
                self._note.setText(self._note.text().strip().removeprefix(arguments[-1]))
            self._keep.setEnabled(True)

        self._keep.setEnabled(False)
        Child(arguments, self._hear_of_note, end)

    def _hear_of_note(self, event: Event) -> None:
        if event["kind"] == "error":
            self._kept.say(event["text"], "error")

    def _draw(self, signal: Event) -> None:
        if self.isVisible() or not signal:
            self._traces.show_signal(signal)
            self._advice.show_signal(signal)


def _plan(workspace: Workspace) -> str:
    if not (workspace.study and (protocol := workspace.study.protocol)):
        return ""
    is_simulated = bool(workspace.rig.stream and workspace.rig.stream["simulated"])
    rehearsal = " The headset is SIMULATED, so keep this study apart from real ones."
    return describe_length(protocol) + rehearsal * is_simulated


def _state(recording: Recording, unfinished: Event | None) -> str:
    who = f"Participant {recording.subject}, session {recording.session}"
    if unfinished:
        return f"{who} has ended after {unfinished['n_done']} of {unfinished['n_trials']} trials."
    if not recording.child:
        return f"{who} has ended."
    if recording.is_stopping:
        return f"{who}: stopping, and saving."
    if recording.phase == "waiting":
        screen = f"“{recording.screen}”" if recording.screen else "the signal check"
        return f"{who}: waiting at {screen}. Press Go on when they are ready."
    return (
        f"{who}: {'trials are running' if recording.phase == 'running' else 'no trial is running'}."
    )


class Probabilities(QWidget):
    """The decoder's newest frame, in the cursor task."""

    def __init__(self) -> None:
        super().__init__(objectName="probabilities")
        self._bars: dict[str, QProgressBar] = {}
        self._form, self._state = form(), Label(role="soft")
        self.setLayout(column(Label("The decoder", "heading"), self._form, self._state))
        self.hide()

    def show_frame(self, frame: Event) -> None:
        by_class = frame.get("by_class", {})
        if list(by_class) != list(self._bars):
            while self._form.rowCount():
                self._form.removeRow(0)
            self._bars = {name: QProgressBar(accessibleName=name) for name in by_class}
            for name, bar in self._bars.items():
                self._form.addRow(Label(name), bar)
        self.setVisible(bool(by_class))
        for name, probability in by_class.items():
            self._bars[name].setValue(round(100 * probability))
        state = frame.get("state")
        self._state.say("Decoding" if state == "ok" else f"Holding still: {state}")
