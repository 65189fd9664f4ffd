"""The protocol as a form."""

from typing import Any

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter
from PyQt6.QtWidgets import QSizePolicy, QTabWidget, QWidget

from mubeta.app.pages.protocol_form import Cues, Fields, Instructions
from mubeta.app.pages.study import CHANGE_WARNING
from mubeta.app.theme import BLUE, ORANGE
from mubeta.app.widgets import Button, Label, boxed, column, row, scrolling
from mubeta.app.workspace import Workspace
from mubeta.common.errors import MubetaError
from mubeta.protocol.editing import Changes, Draft, describe_length, trial_timeline

_RIG_AFTERWARDS = " For what is recorded already, choose this protocol under Results, Settings."


class ProtocolPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace, self._is_warned = workspace, False
        self._draft: Draft | None = None
        self._parts: dict[str, Fields | Cues | Instructions] = {}
        self._tabs, self._timeline = QTabWidget(), TrialDiagram()
        self._length, self._notice = Label(name="length"), Label(name="protocol notice")
        self._save = Button("Save", self._try_saving)
        self._undo = Button("Undo changes", self._load)
        self._where, self._none = Label(role="soft"), Label()
        buttons = row(self._save, self._undo, (self._where, 1))
        self._body = boxed(
            column(self._timeline, self._length, (self._tabs, 1), self._notice, buttons)
        )
        self._body.hide()
        self._tabs.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setLayout(column(self._none, (self._body, 100), None))

    @property
    def changes(self) -> Changes:
        return {
            key: value for part in self._parts.values() for key, value in part.changes().items()
        }

    def refresh(self) -> None:
        study = self._workspace.study
        wanted = (study.protocol_path, study.protocol) if study and study.protocol else None
        shown = (self._draft.path, self._draft.saved) if self._draft else None
        if wanted != shown:
            self._load()
        if study and study.protocol_error:
            self._none.say(
                f"{study.protocol_error}\nCorrect it in a text editor. Then, under Study, read the "
                "folder again.",
                "error",
            )
        else:
            self._none.say("" if self._draft else "Choose a protocol first, under Study.", "info")

    def _load(self) -> None:
        study, tab = self._workspace.study, self._tabs.currentIndex()
        self._draft, self._parts = None, {}
        while self._tabs.count():
            self._tabs.widget(0).deleteLater()
            self._tabs.removeTab(0)
        if study and study.protocol and study.protocol_path:
            try:
                self._draft = Draft(study.protocol_path)
                study.protocol = self._draft.saved
            except MubetaError as error:
                study.protocol, study.protocol_error = None, str(error)
        self._body.setVisible(self._draft is not None)
        if self._draft:
            saved = self._draft.saved
            self._parts = {
                "Timing and blocks": Fields(saved, self._check, ["trial", "blocks"]),
                "Cues": Cues(saved, self._check),
                "Instructions": Instructions(saved, self._check),
                "General": Fields(saved, self._check, [None]),
                "Cursor task": Fields(saved, self._check, ["feedback", "commands"]),
                "The rig": Fields(saved, self._check, ["rig"]),
            }
            for title, part in self._parts.items():
                self._tabs.addTab(scrolling(part), title)
            self._tabs.setCurrentIndex(max(tab, 0))
            self._where.say(f"{self._draft.path.name}. Its comments and other settings are kept.")
        self._check()

    def _check(self) -> None:
        self._workspace.note_unsaved("Protocol", bool(self.changes))
        if not self._draft or not self._parts:
            return
        changes = self.changes
        protocol, mistakes = self._draft.check(changes)
        self._save.setEnabled(bool(changes and not mistakes))
        for index, (title, part) in enumerate(self._parts.items()):
            n_before = len(mistakes)
            part.take_mistakes(mistakes)
            self._tabs.setTabText(
                index, title + (" (to correct)" if len(mistakes) < n_before else "")
            )
        self._notice.say("\n".join(mistakes.values()), "error")
        self._is_warned = False
        self._save.setText("Save")
        self._undo.setEnabled(bool(changes))
        if protocol:
            for part in self._parts.values():
                if isinstance(part, Instructions):
                    part.offer_conditions(protocol.blocks.conditions)
            self._timeline.show_phases(trial_timeline(protocol))
            self._length.say(describe_length(protocol))

    def _try_saving(self) -> None:
        study = self._workspace.study
        if not (study and self._draft):
            return
        has_begun = study.has_recordings or self._workspace.is_recording
        is_rig_alone = all(key[0] == "rig" for key in self.changes)
        if has_begun and not (self._is_warned or is_rig_alone):
            self._is_warned = True
            self._notice.say(CHANGE_WARNING, "warning")
            self._save.setText("Save all the same")
            return
        try:
            # From the file as it is now, which someone may have edited meanwhile.
            Draft(self._draft.path).save(self.changes)
        except MubetaError as error:
            self._notice.say(str(error), "error")
            return
        self._load()
        study.load_protocol()
        self._notice.say("Saved." + (_RIG_AFTERWARDS if has_begun and is_rig_alone else ""), "info")


class TrialDiagram(QWidget):
    """One trial, to scale."""

    _SHAPES = {"rest": "a cross", "cue": "the task", "relax": "a circle"}  # noqa: RUF012

    def __init__(self) -> None:
        super().__init__(accessibleName="The timeline of a trial")
        self.setFixedHeight(3 * self.fontMetrics().height())
        self._phases: list[tuple[str, float, float]] = []

    def show_phases(self, phases: list[tuple[str, float, float]]) -> None:
        self._phases = phases
        self.update()

    def paintEvent(self, _: Any) -> None:
        total_s, left = sum(low + high for _, low, high in self._phases), 0.0
        with QPainter(self) as painter:
            painter.setPen(QColor("black"))
            for name, low, high in self._phases:
                box = QRectF(left, 0, self.width() * (low + high) / total_s - 2, self.height())
                painter.fillRect(box, QColor(ORANGE if name == "cue" else BLUE))
                time = f"{low:g}" + (f" to {high:g}" if high > low else "")
                text = f"{name.capitalize()}: {self._SHAPES[name]}\n{time} s"
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
                left = box.right() + 2
