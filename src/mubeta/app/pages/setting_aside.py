"""The part of the Study page that sets a block aside, or takes it back."""

from PyQt6.QtWidgets import QWidget

from mubeta.app.widgets import Action, Label, Suggesting, boxed, column, row
from mubeta.app.workspace import Workspace
from mubeta.common.flags import as_flags
from mubeta.reading.study.sessions import BlockRecord

_REASONS = ("the headset slipped", "the participant was disturbed", "the task was misunderstood")


class SettingAside(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._file: BlockRecord | None = None
        self._reason = Suggesting("Why it is set aside", lambda: self.offer(self._file))
        self._reason.suggest(_REASONS)
        self._reason.lineEdit().setPlaceholderText("Why? The report will say so.")
        self._action = Action("", workspace, self._send)
        self._problem = Label(role="error")
        boxed(column(row((self._reason, 1), (self._action, 1)), self._problem), self)

    def offer(self, file: BlockRecord | None) -> None:
        """`file` is the one that is selected."""
        self._file = file
        self.setVisible(file is not None)
        if not file:
            return
        self._reason.setVisible(not file.set_aside)
        why_not = "A session is running." if self._workspace.is_recording else ""
        if file.set_aside:
            text, flags = "Take the block back", as_flags(undo=True)
        else:
            text, flags = "Set the block aside", as_flags(reason=self._reason.text)
            if not (why_not or self._reason.text):
                why_not = "Give the reason. No file is deleted."
        self._action.button.setText(text)
        self._action.offer(["set-aside", file.path, *flags], why_not)

    def _send(self, arguments: list[str]) -> None:
        self._action.send(arguments, self._problem, self._end)

    def _end(self, is_done: bool) -> None:
        if is_done:
            self._reason.show_text("")
        if self._workspace.study:
            self._workspace.study.read()
