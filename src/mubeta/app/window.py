"""The window: the steps of a study, and which one is next."""

import sys
import traceback
from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QGuiApplication, QKeySequence, QShortcut
from PyQt6.QtWidgets import QCheckBox, QListWidget, QMessageBox, QStackedWidget, QWidget

from mubeta.app.child import Child
from mubeta.app.manual import Manual
from mubeta.app.next_step import FORMS, Suggestion, next_step, urgent_step
from mubeta.app.pages.feedback import FeedbackPage
from mubeta.app.pages.headset import HeadsetPage
from mubeta.app.pages.other_rig import OtherRigPage
from mubeta.app.pages.participants import ParticipantsPage
from mubeta.app.pages.protocol import ProtocolPage
from mubeta.app.pages.results import ResultsPage
from mubeta.app.pages.session import SessionPage
from mubeta.app.pages.study import StudyPage
from mubeta.app.theme import APPEARANCES, apply_theme
from mubeta.app.widgets import Button, Choice, Label, boxed, column, row, scrolling
from mubeta.app.workspace import Workspace

_SIZE = (1180, 690)


class MainWindow(QWidget):
    def __init__(self, folder: Path | None, *, network: bool = False) -> None:
        super().__init__(acceptDrops=True)
        self.workspace = workspace = Workspace(network=network)
        self._appearance = Choice("Appearance", self._change_theme)
        self._appearance.offer(APPEARANCES, workspace.settings.value("appearance"))
        apply_theme(self._appearance.value)
        self._other_rig = OtherRigPage(workspace)
        self._pages: dict[str, Any] = {
            "Study": StudyPage(workspace),
            "Protocol": ProtocolPage(workspace),
            "Headset": HeadsetPage(workspace),
            "Session": SessionPage(workspace),
            "Results": ResultsPage(workspace),
            "Another rig": self._other_rig,
            "Feedback": FeedbackPage(workspace),
            "Participants": ParticipantsPage(workspace),
        }
        self._steps = QListWidget(objectName="steps", accessibleName="Steps")
        self._stack = QStackedWidget()
        for number, (name, page) in enumerate(self._pages.items(), start=1):
            self._steps.addItem(name)
            self._stack.addWidget(scrolling(page))  # for a small screen with large letters
            QShortcut(QKeySequence(f"Ctrl+{number}"), self, lambda name=name: self.go_to(name))
        self._next, self._next_page = Label(role="info", name="next"), ""
        self._go = Button("", lambda: self.go_to(self._next_page))
        self._crash = Label(role="error", name="crash")
        self._commands = QCheckBox("Show commands")
        self._manual: Manual | None = None
        QShortcut(QKeySequence("F1"), self, self._show_manual)
        manual = Button("Manual", self._show_manual)
        side = boxed(column(self._steps, manual, self._commands, self._appearance))
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("m") * 14)
        main = column(row((self._next, 1), self._go), self._crash, (self._stack, 1))
        self.setLayout(row(side, (main, 1)))
        room = QGuiApplication.primaryScreen().availableSize()
        self.resize(min(_SIZE[0], room.width()), min(_SIZE[1], room.height() - 40))
        self._steps.setCurrentRow(0)
        self._steps.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._steps.currentRowChanged.connect(lambda _: self.refresh())
        self._commands.toggled.connect(lambda _: self.refresh())
        workspace.changed.connect(self.refresh)
        workspace.page_wanted.connect(self.go_to)
        QGuiApplication.styleHints().colorSchemeChanged.connect(lambda _: self._change_theme())
        sys.excepthook = self._survive  # PyQt would abort
        last = workspace.settings.value("study")
        if folder:
            workspace.open(folder)
        elif last and Path(last).is_dir():
            workspace.open(Path(last))
        self.refresh()

    def go_to(self, name: str) -> None:
        if self.workspace.study:
            self._steps.setCurrentRow(list(self._pages).index(name))

    def refresh(self) -> None:
        workspace, study = self.workspace, self.workspace.study
        workspace.shows_commands = self._commands.isChecked()
        self.setWindowTitle(f"{study.folder.name} – mubeta" if study else "mubeta")
        for index in range(1, self._steps.count()):
            flags = Qt.ItemFlag.ItemIsSelectable | Qt.ItemFlag.ItemIsEnabled
            self._steps.item(index).setFlags(flags if study else Qt.ItemFlag.NoItemFlags)
        self._stack.setCurrentIndex(self._steps.currentRow())
        page = self._stack.currentWidget().widget()
        page.refresh()
        step = urgent_step(workspace)
        if study and not step:
            # Pages that are beside the way from a protocol to a report have steps of their own.
            own = getattr(page, "next_step", "")
            step = Suggestion("", own) if own else next_step(workspace, study)
        self._next_page, text, role = step or Suggestion("", "Reading the study's files…")
        self._next.say(text, role)
        self._go.setText(f"Go to {self._next_page}")
        self._go.setVisible(self._pages.get(self._next_page, page) is not page)

    def _show_manual(self) -> None:
        self._manual = self._manual or Manual(self)
        self._manual.show()
        self._manual.raise_()

    def _change_theme(self) -> None:
        self.workspace.settings.setValue("appearance", self._appearance.value)
        apply_theme(self._appearance.value)

    def _survive(self, *error: Any) -> None:
        traceback.print_exception(*error)
        self._crash.say(f"The app failed ({error[1]!r}). A recording goes on. Please report this.")

    def dragEnterEvent(self, event: Any) -> None:
        urls = event.mimeData().urls()
        event.setAccepted(bool(urls) and urls[0].isLocalFile())

    def dropEvent(self, event: Any) -> None:
        path = Path(event.mimeData().urls()[0].toLocalFile())
        if path.is_dir() and self.workspace.can_change_study:
            self.workspace.open(path)
            self.go_to("Study")
        elif path.is_dir():
            event.ignore()
        elif self.workspace.study:
            self.go_to("Another rig")
            self._other_rig.open(path)
        else:
            self.workspace.error = "Make or open a study first, as the report is kept in it."
            self.refresh()

    def closeEvent(self, event: Any) -> None:
        if not self._may_close():
            event.ignore()
            return
        for child in list(Child.running):
            child.dismiss()

    def _may_close(self) -> bool:
        if self.workspace.is_recording:
            answer = self._ask(
                "A session is running. Either way its trials are saved, and it can be resumed.",
                *("Let the block finish, and close", "Stop now, and close"),
            )
            if answer == 1:
                self.workspace.request("stop")
            return answer is not None
        if unsaved := [text for page, text in FORMS.items() if page in self.workspace.unsaved]:
            text = f"{' and '.join(unsaved).capitalize()} are not saved."
            return self._ask(text, "Close without them") == 0
        if self.workspace.has_unkept_note:
            return self._ask("The note under Session is not kept yet.", "Close without it") == 0
        if self.workspace.n_jobs:
            text = "An analysis or a review is running, and what it has not saved would be lost."
            return self._ask(text, "Close all the same") == 0
        return True

    def _ask(self, text: str, *answers: str) -> int | None:
        box = QMessageBox(QMessageBox.Icon.Question, "Close mubeta?", text, parent=self)
        buttons = [box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers]
        box.setDefaultButton(box.addButton("Do not close", QMessageBox.ButtonRole.RejectRole))
        box.exec()
        return buttons.index(box.clickedButton()) if box.clickedButton() in buttons else None
