"""A command that ends by itself, with its progress and what it has said."""

from collections.abc import Callable, Sequence

from PyQt6.QtWidgets import QProgressBar, QWidget

from mubeta.app.child import Child
from mubeta.app.widgets import Button, Label, Transcript, boxed, column, row
from mubeta.app.wording import AppWording
from mubeta.app.workspace import Workspace
from mubeta.common import events


class JobView(QWidget):
    """Runs one at a time. `status` is None until one has ended."""

    def __init__(
        self,
        name: str,
        workspace: Workspace,
        wording: AppWording,
        changed: Callable[[], object] | None = None,
    ) -> None:
        super().__init__()
        self._wording = wording
        self._workspace, self._on_change, self._done = workspace, changed, ""
        self._child: Child | None = None
        self.status: int | None = None
        self.inspected: events.Inspected | None = None
        self._said: list[events.Said] = []
        self._activity, self._bar = Label(role="heading"), QProgressBar(format="%v of %m")
        self._step = Label(name=f"{name} step")
        self._progress = boxed(
            column(row((self._bar, 1), Button("Cancel", self.cancel)), self._step)
        )
        self._problem, self._text = Label(role="error", name=f"{name} problem"), Transcript(name)
        boxed(column(self._activity, self._progress, self._problem, (self._text, 100), None), self)
        self._show()

    @property
    def is_running(self) -> bool:
        return self._child is not None

    @property
    def has_results(self) -> bool:
        """Whether it has ended, and was done at least in part."""
        return self.status in (0, 1)

    def start(self, arguments: Sequence[str], activity: str, done: str = "") -> None:
        self.clear()
        self._done, self._child = done, Child(arguments, self._hear, self._end, self._wording)
        self._workspace.n_jobs += 1
        self._activity.say(activity)
        self._bar.setRange(0, 0)
        self._step.say("")
        self._show()
        self._changed()

    def clear(self) -> None:
        if self._child:
            self._child.cancel()
            self._workspace.n_jobs -= 1
        self._child, self.status, self.inspected, self._said = None, None, None, []
        self._activity.say("")
        self._show()

    def cancel(self) -> None:
        self.clear()
        self._activity.say("Cancelled. What was saved before is kept.")
        self._changed()

    def _changed(self) -> None:
        if self._on_change:
            self._on_change()
        self._workspace.changed.emit()

    def _hear(self, event: object) -> None:
        match event:
            case events.Counted(done, total) if done:
                self._bar.setRange(0, total)
                self._bar.setValue(done)
            case events.StepBegan(text):
                self._step.say(text)
            case events.Inspected():
                self.inspected = event
            case events.Said():
                self._said.append(event)
                self._show()

    def _texts(self, level: str) -> list[str]:
        return [said.text for said in self._said if said.level == level and said.text]

    def _end(self, status: int) -> None:
        self._child, self.status = None, status
        self._workspace.n_jobs -= 1
        self._activity.say({0: self._done, 1: "Done in part."}.get(status, ""))
        self._show()
        self._changed()

    def _show(self) -> None:
        self._progress.setVisible(self.is_running)
        errors = "\n".join(self._texts("error")).splitlines()
        self._problem.say("\n".join(errors[:4]))
        lines = [*errors[4:], *(f"Warning: {text}" for text in self._texts("warning"))]
        if lines:
            lines.append("")
        lines += self._texts("info")
        self._text.show_lines(lines)
        self._text.setVisible(bool(lines))
