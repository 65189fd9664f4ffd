"""The study's folder, its protocol, and what it has recorded."""

from functools import partial
from pathlib import Path

from PyQt6.QtCore import QSignalBlocker, QSize, Qt
from PyQt6.QtWidgets import QFileDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from mubeta.app.pages.setting_aside import SettingAside
from mubeta.app.study import Study
from mubeta.app.widgets import BUSY, Action, Button, Choice, Label, Transcript, boxed, column, row
from mubeta.app.workspace import Workspace
from mubeta.common.errors import MubetaError, counted
from mubeta.common.findings import NOT_USABLE
from mubeta.protocol.load import NEW_STUDY_PROTOCOL, bundled_protocols, load_protocol
from mubeta.reading.study.sessions import SessionRecord

_KINDS = {"plain": "Cues", "feedback": "Cursor task", "sham": "Sham cursor task"}
_NOTHING_REPLACED = QFileDialog.Option.DontConfirmOverwrite
_WELCOME = (
    "A study is a folder, which holds its protocol, its recordings and its reports. Make a new "
    "one, or open one to go on with it."
)
_HOW_TO_SET_ASIDE = "To record a block again, select it and set it aside."
CHANGE_WARNING = (
    "This study has recordings. They keep the protocol that they were made with, so later ones "
    "may not be comparable, and one participant's may not be analysed together."
)


class StudyPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shown: list[SessionRecord] | None = None
        self._resumes: list[Button] = []
        self._study: Study | None = None
        self._bundled = _describe_bundled()
        buttons = Button("New study…", self._ask_for_new), Button("Open a study…", self._ask)
        self._open, self._where = boxed(row(*buttons)), Label()
        self._problem = Label(role="error", name="study problem")
        self._protocols = Choice("Protocol", self.refresh)
        self._use, self._caution = Button("Use this protocol", self._adopt), Label(role="warning")
        self._tree = QTreeWidget(objectName="sessions", accessibleName="Sessions")
        self._tree.setHeaderLabels(
            ["Participant", "Session", "Task", "Trials", "State", "Date", ""]
        )
        self._tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._tree.currentItemChanged.connect(lambda *_: self.refresh())
        self._details, self._count = Transcript("Details"), Label(role="soft")
        self._resume = Action("Resume the selected session", workspace, self._resume_selected)
        self._aside = SettingAside(workspace)
        self._read = Action("Read the folder again", workspace, lambda _: self._reread())
        self._body = boxed(
            column(
                Label("Protocol", "heading"),
                row((self._protocols, 1), self._use),
                self._caution,
                Label("Sessions", "heading"),
                self._count,
                (self._tree, 3),
                (self._details, 2),
                self._aside,
                self._resume,
                self._read,
            )
        )
        self.setLayout(
            column(row(self._open, (self._where, 1)), self._problem, (self._body, 100), None)
        )

    def refresh(self) -> None:
        workspace, study = self._workspace, self._workspace.study
        self._open.setEnabled(workspace.can_change_study)
        self._where.say(str(study.folder) if study else _WELCOME)
        errors = (study.protocol_error or study.error) if study else ""
        self._problem.say(workspace.error or errors)
        self._body.setVisible(study is not None)
        if study:
            self._show_protocols(study)
            self._show_sessions(study)

    def _show_protocols(self, study: Study) -> None:
        current = study.protocol_path.name if study.protocol_path else None
        own = [
            (name + (" (in use)" if name == current else ""), name) for name in study.own_protocols
        ]
        others = [pair for pair in self._bundled if f"my-{pair[1]}.toml" not in study.own_protocols]
        self._protocols.offer(own + others, current if study is not self._study else None)
        self._study, is_other = study, self._protocols.value != current
        self._use.setEnabled(is_other and self._open.isEnabled())
        self._caution.say(CHANGE_WARNING if is_other and current and study.sessions else "")

    def _show_sessions(self, study: Study) -> None:
        if study.sessions != self._shown:
            # The session that has changed, which is most often the last.
            changed = [i for i, own in enumerate(study.sessions) if own not in (self._shown or [])]
            self._shown, self._resumes = study.sessions, []
            self._tree.clear()
            for listed in study.sessions:
                self._add(listed)
            if last := self._tree.topLevelItem(max(changed, default=len(study.sessions) - 1)):
                last.setExpanded(True)
                with QSignalBlocker(self._tree):
                    self._tree.setCurrentItem(last)
        self._count.say(_count(study))
        why_not, record = self._workspace.why_no_session, self._selected()
        for button in self._resumes:
            button.setEnabled(not why_not)
        self._details.setVisible(record is not None)
        if record:
            self._details.show_lines(self._tree.currentItem().data(1, Qt.ItemDataRole.UserRole))
        selected = self._tree.currentItem()
        self._aside.offer(selected.data(0, Qt.ItemDataRole.UserRole) if selected else None)
        is_open = bool(record and record.state == "unfinished")
        self._resume.setVisible(is_open)
        self._resume.offer(
            self._workspace.on_this_rig(record.resume) if record and is_open else [],
            why_not,
        )
        self._read.offer(study.listing, BUSY if study.is_reading else "")

    def _add(self, record: SessionRecord) -> None:
        doubts = sum(f.verdict == NOT_USABLE and not f.set_aside for f in record.files)
        cells = [
            record.subject + (" (simulated)" if record.simulated else ""),
            str(record.session),
            _KINDS[record.kind],
            f"{record.n_done} of {record.n_trials}",
            record.state.capitalize()
            + (f"; {counted(doubts, 'file')} not usable" if doubts else ""),
            record.date,
        ]
        item, everything = QTreeWidgetItem(self._tree, cells), []
        for file in record.files:
            verdict = file.verdict.capitalize() or "No verdict"
            verdict = f"Set aside: {file.set_aside}" if file.set_aside else verdict
            part = QTreeWidgetItem(item, ["", f"Block {file.block}", file.condition, "", verdict])
            lines = [f"{Path(file.path).name}: {verdict}", file.details]
            part.setData(1, Qt.ItemDataRole.UserRole, lines)
            part.setData(0, Qt.ItemDataRole.UserRole, file)
            everything += lines
        notes = [f"Note: {note}" for note in record.notes]
        item.setData(1, Qt.ItemDataRole.UserRole, notes + everything)
        if record.state == "unfinished":
            button = Button("Resume", partial(self._workspace.resume, record))
            self._resumes.append(button)
            self._tree.setItemWidget(item, len(cells), boxed(row(button, None)))
            # Qt takes the row's padding out of the button.
            item.setSizeHint(len(cells), button.sizeHint() + QSize(14, 6))

    def _selected(self) -> SessionRecord | None:
        item = self._tree.currentItem()
        if not (self._shown and item):
            return None
        index = self._tree.indexOfTopLevelItem(item.parent() or item)
        return self._shown[index] if 0 <= index < len(self._shown) else None

    def _resume_selected(self, _: list[str]) -> None:
        if record := self._selected():
            self._workspace.resume(record)

    def _reread(self) -> None:
        if self._workspace.study:
            self._workspace.study.read()

    @property
    def _place(self) -> Path:
        return self._workspace.study.folder.parent if self._workspace.study else Path.home()

    def _ask_for_new(self) -> None:
        start, title = str(self._place / "My study"), "Name the new study's folder"
        if folder := QFileDialog.getSaveFileName(self, title, start, options=_NOTHING_REPLACED)[0]:
            self._workspace.open(Path(folder))

    def _ask(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The study's folder", str(self._place)):
            self._workspace.open(Path(folder))

    def _adopt(self) -> None:
        self._workspace.error, self._study = "", None
        try:
            if self._workspace.study:
                self._workspace.study.use_protocol(self._protocols.value)
        except MubetaError as error:
            self._workspace.error = str(error)
        self.refresh()


def _count(study: Study) -> str:
    if study.is_reading:
        return "Reading the files…"
    free = f"The next free ID is {study.found.next_subject}."
    if not study.sessions:
        return f"Nothing is recorded yet. {free}"
    return f"{counted(len(study.subjects), 'participant')} so far. {free} {_HOW_TO_SET_ASIDE}"


def _describe_bundled() -> list[tuple[str, str]]:
    options = []
    for name in sorted(bundled_protocols(), key=lambda name: name != NEW_STUDY_PROTOCOL):
        protocol = load_protocol(name)
        if protocol.instructions:
            advice = " (recommended)" if name == NEW_STUDY_PROTOCOL else ""
            options.append((f"{name}{advice}: {protocol.outline}", name))
    return options
