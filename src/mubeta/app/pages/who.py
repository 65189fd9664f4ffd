"""The part of a page that says who is about to be recorded."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from mubeta.app.screens import screen_options
from mubeta.app.study import Study
from mubeta.app.widgets import Choice, SpinBox, boxed, form
from mubeta.app.workspace import StartedSession, Workspace
from mubeta.common.errors import MubetaError
from mubeta.common.flags import as_flags
from mubeta.protocol.schedule import subject_id


class Who(QWidget):
    """The participant, their visit and their screen."""

    def __init__(self, workspace: Workspace, name: str) -> None:
        super().__init__()
        self._workspace = workspace
        self._proposed: tuple[Study | None, str, int] = None, "", 1
        self._subject = QLineEdit(objectName=f"{name} participant")
        self._session = SpinBox(objectName=f"{name} session", minimum=1, maximum=999)
        self._screen = Choice("Screen", self._keep_screen)
        self._subject.textEdited.connect(lambda _: self._session.setValue(1))
        self._subject.textEdited.connect(lambda _: workspace.changed.emit())
        self._session.valueChanged.connect(lambda _: workspace.changed.emit())
        rows = ("Participant", self._subject), ("Session", self._session), ("Screen", self._screen)
        boxed(form(*rows), self)

    @property
    def subject(self) -> str:
        return str(self._subject.text()).strip().removeprefix("sub-")

    @property
    def session(self) -> int:
        return int(self._session.value())

    def propose(self, subject: str, session: int = 1) -> None:
        """What the operator types stands until there is another proposal."""
        proposal = self._workspace.study, subject, session
        if subject and proposal != self._proposed:
            self._proposed = proposal
            self._subject.setText(subject)
            self._session.setValue(session)
        self._screen.offer(screen_options(), self._workspace.screen)

    def flags(self) -> list[str]:
        study = self._workspace.study
        assert study is not None
        who = as_flags(subject=self.subject, session=self.session)
        where = as_flags(data=study.data, protocol=study.protocol_path)
        return self._workspace.on_this_rig([*who, *where])

    def why_not(self, kind: str) -> str:
        study = self._workspace.study
        assert study is not None
        try:
            subject_id(self.subject)
        except MubetaError:
            return "Give the participant an ID of letters A to Z and digits, such as 01."
        if record := study.record_of(self.subject, self.session, kind):
            if record.state == "recording":
                return "Another mubeta is recording this session."
            if record.state == "unfinished":
                return "This session has been begun. Resume it under Study."
            return (
                f"Participant {record.subject} has done this session. A new person needs a new "
                "ID, and the same person a new session number."
            )
        if "Protocol" in self._workspace.unsaved:
            return "Save the protocol's changes first, or undo them."
        if why_not := self._workspace.why_no_session:
            return why_not
        return "Reading the study's files." if study.is_reading else ""

    def start(self, kind: str, arguments: list[str]) -> None:
        self._workspace.start_session(arguments, StartedSession(self.subject, self.session, kind))

    def _keep_screen(self) -> None:
        self._workspace.choices.remember("screen", self._screen.value)
        self._workspace.changed.emit()
