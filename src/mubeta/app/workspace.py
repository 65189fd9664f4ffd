"""All that the pages share. They show it anew whenever it has changed."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from PyQt6.QtCore import QObject, QSettings, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication

from mubeta.app.child import Child
from mubeta.app.choices import Choices
from mubeta.app.connector import Connector
from mubeta.app.rig import Rig
from mubeta.app.screens import IN_A_WINDOW, usual_screen
from mubeta.app.study import Study
from mubeta.app.wording import LIVE
from mubeta.common import events
from mubeta.reading.study.sessions import SessionRecord

_WHILE_RECORDING_MS = 4000


@dataclass
class StartedSession:
    """A session that this app has started. It is kept after its end, for what it said."""

    subject: str
    session: int
    kind: str
    child: Child | None = None
    phase: str = "starting"
    screen: str = ""
    status: str = ""
    cue: str = ""
    picture: str = ""
    faults: list[str] = field(default_factory=list)
    """The warnings since trials last ran."""
    is_stopping: bool = False
    log: list[str] = field(default_factory=list)

    def note(self, event: object) -> None:
        match event:
            case events.PhaseBegan():
                self.phase, self.screen = event.name, event.screen
                if self.phase == "running":
                    self.faults = []
                elif self.phase == "waiting":
                    self.status = ""
            case events.TrialBegan():
                self.status = event.text
            case events.CueShown():
                self.cue = event.name
            case events.PictureSaved():
                self.picture = str(event.path)
            case events.FileJudged():
                self._log(event.text, event.faults)
            case events.Said():
                self._log(event.text, "" if event.level == "info" else event.text)

    def _log(self, text: str, fault: str) -> None:
        """A fault takes the place of the progress. The last three different ones are kept."""
        self.log.append(text)
        if fault:
            earlier = [other for other in self.faults if other != fault]
            self.status, self.faults = "", [*earlier, fault][-3:]


class Workspace(QObject):
    changed = pyqtSignal()
    signal_checked = pyqtSignal(object)
    frame_decoded = pyqtSignal(object)
    page_wanted = pyqtSignal(str)
    details_wanted = pyqtSignal(str)

    def __init__(self, *, network: bool) -> None:
        super().__init__()
        ini, user = QSettings.Format.IniFormat, QSettings.Scope.UserScope
        self.settings = QSettings(ini, user, "mubeta", "app")
        self.study: Study | None = None
        self.choices = Choices()
        self.recording: StartedSession | None = None
        self.rig = Rig(self.changed.emit, self.signal_checked.emit, network=network)
        self.connector = Connector(self.rig, self.settings, self.changed.emit)
        self.shows_commands = self.has_unkept_note = False
        self.n_jobs, self.error = 0, ""
        self.unsaved: set[str] = set()
        """The pages whose forms have changes."""
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._follow_others)
        self._timer.start(_WHILE_RECORDING_MS)

    def open(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            study = Study(folder, self.changed.emit)
        except OSError as error:
            self.error = f"{folder} cannot be opened: {error.strerror}. Choose another folder."
            self.changed.emit()
            return
        if self.study:
            self.study.close()
        self.study, self.choices, self.recording, self.error = study, study.choices, None, ""
        self.settings.setValue("study", str(study.folder))
        study.read()
        self.rig.serve(self.choices)
        self.connector.serve(self.choices)

    @property
    def is_recording(self) -> bool:
        return bool(self.recording and self.recording.child)

    @property
    def can_change_study(self) -> bool:
        return not (self.is_recording or self.unsaved)

    def note_unsaved(self, page: str, has_changes: bool) -> None:
        if has_changes != (page in self.unsaved):
            self.unsaved ^= {page}
            QTimer.singleShot(0, self.changed.emit)  # later, as the page may be refreshing

    @property
    def why_no_session(self) -> str:
        if self.is_recording:
            return "A session is running."
        if self.n_jobs:
            return "Wait for the running analysis or review, or cancel it: it would slow the cues."
        if self.connector.is_started and not self.connector.is_streaming:
            return "The headset sends no EEG yet: see Headset."
        return self.rig.why_not

    @property
    def screen(self) -> int:
        chosen = self.choices.get("screen", -1)
        return chosen if 0 <= chosen <= len(QGuiApplication.screens()) else usual_screen()

    def on_this_rig(self, arguments: Sequence[str]) -> list[str]:
        place = ["--windowed"] if self.screen == IN_A_WINDOW else ["--screen", str(self.screen)]
        return [*arguments, *self.rig.flags, *place]

    def start_session(self, arguments: Sequence[str], recording: StartedSession) -> None:
        self.rig.search(False)
        self.recording = recording
        self.recording.child = Child(arguments, self._hear, self._end, LIVE)
        self.frame_decoded.emit(events.FrameDecoded({}, ""))
        self.page_wanted.emit("Session")
        self.changed.emit()

    def resume(self, record: SessionRecord) -> None:
        recording = StartedSession(record.subject, record.session, record.kind)
        self.start_session(self.on_this_rig(record.resume), recording)

    def request(self, word: str) -> None:
        if self.recording and self.recording.child:
            self.recording.child.request(word)
            self.recording.is_stopping |= word == "stop"
            if word == "pause":  # a second one would go on again
                self.recording.phase = "busy"
            self.changed.emit()

    def _hear(self, event: object) -> None:
        assert self.recording is not None
        if isinstance(event, events.FrameDecoded):
            self.frame_decoded.emit(event)
        else:
            self.recording.note(event)
            self.changed.emit()

    def _end(self, _: int) -> None:
        assert self.recording is not None
        self.recording.child = None
        self.rig.search(True)
        if self.study:
            self.study.read()

    def _follow_others(self) -> None:
        """Another app's session, or a killed one's, ends without a word to this one."""
        if not self.study or self.study.is_reading or self.is_recording:
            return
        if any(record.state == "recording" for record in self.study.sessions):
            self.study.read()
