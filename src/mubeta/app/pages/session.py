"""Starting a session, and following it."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QPixmap
from PyQt6.QtWidgets import QLabel, QLineEdit, QProgressBar, QWidget

from mubeta.app.pages.headset import Advice, Gain
from mubeta.app.pages.who import Who
from mubeta.app.plots import Traces
from mubeta.app.widgets import BUSY, Action, Button, Label, Transcript, boxed, column, form, row
from mubeta.app.workspace import StartedSession, Workspace
from mubeta.common import events
from mubeta.common.flags import as_flags
from mubeta.protocol.editing import describe_length
from mubeta.reading.study.sessions import SessionRecord

_REHEARSAL = "The headset is simulated. A rehearsal never enters real participants' means."
_BASELINE_FIRST = "Begin with a baseline. In three minutes, it shows whether the EEG is right."
_HAS_BASELINE = "This session has its baseline."
_DECODING = "Decoding"
_PICTURE_SIZE = (560, 220)


class SessionPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._who = workspace, Who(workspace, "record")
        self._start = Action("Start the session", workspace, partial(self._who.start, "plain"))
        self._resume, self._plan = Action("Resume it", workspace, self._go_on), Label(role="soft")
        self._rehearsal, self._about_baseline = Label(role="warning"), Label(role="soft")
        self._baseline = Action(
            "Record a baseline", workspace, partial(self._who.start, "baseline")
        )
        self._cue, self._picture, self._pictured = Label(role="large", name="cue"), QLabel(), ""
        self._setup = boxed(
            column(
                Label("A new session", "heading"),
                self._who,
                Button("Enter their details", self._enter_details),
                self._plan,
                self._rehearsal,
                self._about_baseline,
                self._baseline,
                self._start,
            )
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
        self._noting: tuple[str, int, Path] | None = None
        """The participant, session and folder that a note is for."""
        self._keep = Action("Keep the note", workspace, lambda _: self._send_note())
        self._kept = Label(role="soft")
        self._note.textChanged.connect(lambda _: self.refresh())
        self._note.returnPressed.connect(self._keep.button.click)
        self._following = boxed(column((self._log, 1), self._note, self._keep, self._kept))
        self._traces, self._advice = Traces(), Advice(name="session advice")
        progress = self._state, self._status, self._cue, self._fault
        below = self._resume, self._setup, (self._following, 100)
        left = column(self._controls, *progress, *below, None)
        self._signal = boxed(column((self._traces, 1), Gain(self._traces)))
        right = column(self._bars, self._picture, (self._signal, 1), self._advice)
        self.setLayout(row((left, 3), (right, 2)))
        workspace.signal_checked.connect(self._draw)
        workspace.frame_decoded.connect(self._bars.show_frame)

    def refresh(self) -> None:
        workspace, recording = self._workspace, self._workspace.recording
        if not (study := workspace.study):
            return
        had_focus = self.focusWidget()
        self._setup.setVisible(not workspace.is_recording)
        self._controls.setVisible(workspace.is_recording)
        self._following.setVisible(recording is not None)
        if not workspace.is_recording:
            self._bars.hide()
            self._who.propose(*study.due(is_rehearsal=workspace.rig.is_rehearsal))
            has_one = study.has_baseline(self._who.subject, self._who.session)
            self._about_baseline.say(_HAS_BASELINE if has_one else _BASELINE_FIRST)
            why_not = BUSY if self._who.why_not("plain") else ""
            self._baseline.offer(["baseline", *self._who.flags()], why_not)
            self._plan.say(describe_length(study.protocol) if study.protocol else "")
            self._rehearsal.say(_REHEARSAL if workspace.rig.is_rehearsal else "")
            no_protocol = "" if study.protocol else "Choose a protocol first, under Study."
            self._start.offer(
                ["record", *self._who.flags()], no_protocol or self._who.why_not("plain")
            )
        unfinished = self._unfinished()
        self._resume.setVisible(bool(unfinished))
        if unfinished:
            self._resume.offer(workspace.on_this_rig(unfinished.resume), workspace.why_no_session)
        self._signal.setVisible(bool(workspace.rig.chosen))
        self._show_picture(recording.picture if recording else "")
        if recording and recording.child and recording.status and recording.kind != "baseline":
            self._cue.say(f"Cue: {recording.cue.upper() or 'none'}")
        else:
            self._cue.say("")
        self._state.say(_state(recording, unfinished) if recording else "")
        self._status.say(recording.status if recording and recording.child else "")
        self._fault.say("\n".join(recording.faults) if recording else "")
        if recording:
            phase = "" if recording.is_stopping else recording.phase
            self._buttons["continue"].setEnabled(phase == "waiting")
            self._buttons["pause"].setEnabled(phase == "running")
            self._buttons["stop"].setEnabled(bool(phase))
            if recording.faults:  # no frame may come to say so
                self._bars.forget_state()
            self._keep_focus_safe(had_focus)
            self._log.show_lines(recording.log, follow=True)
            self._offer_note(recording, study.data)

    def _enter_details(self) -> None:
        self._workspace.details_wanted.emit(self._who.subject)
        self._workspace.page_wanted.emit("Participants")

    def _show_picture(self, path: str) -> None:
        self._picture.setVisible(bool(path))
        if path and path != self._pictured:
            smooth = Qt.TransformationMode.SmoothTransformation
            size = (round(side * self.devicePixelRatioF()) for side in _PICTURE_SIZE)
            picture = QPixmap(path).scaled(*size, Qt.AspectRatioMode.KeepAspectRatio, smooth)
            picture.setDevicePixelRatio(self.devicePixelRatioF())
            self._picture.setPixmap(picture)
        self._pictured = path

    def _offer_note(self, recording: StartedSession, data: Path) -> None:
        noting = recording.subject, recording.session, data
        if noting != self._noting:  # a draft is about the session that it was typed in
            if self._noting and self._note.text().strip() and self._keep.isEnabled():
                self._send_note()
            self._noting = noting
            self._kept.say("")
            self._note.clear()
        self._note.setPlaceholderText(f"A note on {recording.subject}, such as: sneezed in block 2")
        text = self._note.text().strip()
        self._workspace.has_unkept_note = bool(text)
        self._keep.offer(_note_command(*noting, text), "" if text else BUSY)

    def _keep_focus_safe(self, before: QWidget | None) -> None:
        """Qt passes it from a disabled button to the next, and the space bar would then stop."""
        go_on = self._buttons["continue"]
        if (
            before is None
            or before is self._state
            or not (before.isEnabled() and before.isVisible())
        ):
            (go_on if go_on.isEnabled() and go_on.isVisible() else self._state).setFocus()

    def _unfinished(self) -> SessionRecord | None:
        """The session that has just ended, if trials are left."""
        study, last = self._workspace.study, self._workspace.recording
        if not (study and last) or last.child or study.is_reading:
            return None
        record = study.record_of(last.subject, last.session, last.kind)
        return record if record and record.state == "unfinished" else None

    def _go_on(self, _: list[str]) -> None:
        if record := self._unfinished():
            self._workspace.resume(record)

    def _send_note(self) -> None:
        assert self._noting is not None
        subject, text = self._noting[0], self._note.text().strip()

        def end(is_kept: bool) -> None:
            if is_kept:  # else the text stays, to be tried again
                self._kept.say(f"Kept for {subject}: {text}", "soft")
                self._note.setText(self._note.text().strip().removeprefix(text))

        self._keep.send(_note_command(*self._noting, text), self._kept, end)

    def _draw(self, signal: events.SignalChecked) -> None:
        if self.isVisible() or not signal.title:
            self._traces.show_signal(signal)
            self._advice.show_signal(signal)


def _note_command(subject: str, session: int, data: Path, text: str) -> list[str]:
    return ["note", *as_flags(subject=subject, session=session, data=data), "--", text]


def _state(recording: StartedSession, unfinished: SessionRecord | None) -> str:
    who = f"Participant {recording.subject}, session {recording.session}"
    if unfinished:
        return f"{who} has ended after {unfinished.n_done} of {unfinished.n_trials} trials."
    if not recording.child and recording.kind == "baseline":
        return f"{who}: the baseline has ended."
    if not recording.child:
        return f"{who} has ended."
    if recording.is_stopping:
        return f"{who}: stopping, and saving."
    if recording.phase == "starting":
        return f"{who}: starting. The rig is tested first, which takes some 15 seconds."
    if recording.phase == "waiting":
        screen = f"“{recording.screen}”" if recording.screen else "the signal check"
        return f"{who}: waiting at {screen}. Press Go on when they are ready."
    if recording.phase == "running":
        return f"{who}: trials are running."
    return f"{who}: no trial is running."


class Probabilities(QWidget):
    """The decoder's newest frame, in the cursor task."""

    def __init__(self) -> None:
        super().__init__(objectName="probabilities")
        self._bars: dict[str, QProgressBar] = {}
        self._form, self._state = form(), Label(role="soft")
        self.setLayout(column(Label("The decoder", "heading"), self._form, self._state))
        self.hide()

    def forget_state(self) -> None:
        if self._state.text() == _DECODING:
            self._state.say("")

    def show_frame(self, frame: events.FrameDecoded) -> None:
        by_class, state = frame.by_class, frame.state
        if list(by_class) != list(self._bars):
            while self._form.rowCount():
                self._form.removeRow(0)
            self._bars = {name: QProgressBar(accessibleName=name) for name in by_class}
            for name, bar in self._bars.items():
                self._form.addRow(Label(name), bar)
        self.setVisible(bool(by_class))
        for name, probability in by_class.items():
            self._bars[name].setValue(round(100 * probability))
        self._state.say(_DECODING if state == "ok" else f"Holding still: {state}")
