"""The parts that every page is made of. None of them reads a text as markup."""

from collections.abc import Callable, Sequence
from typing import Any

from PyQt6.QtCore import QEvent, QSignalBlocker, QSize, Qt
from PyQt6.QtGui import QFontDatabase, QGuiApplication
from PyQt6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QSpinBox,
    QVBoxLayout,
    QWidget,
)

from mubeta.app.child import Child, command_line
from mubeta.app.workspace import Workspace
from mubeta.common import events

BUSY = " "
"""As the reason why an action is not possible, it disables the button and shows no words."""


class Label(QLabel):
    """Takes no room while it is empty. `role` is one of the theme's."""

    def __init__(self, text: str = "", role: str = "", name: str = "") -> None:
        super().__init__(objectName=name, wordWrap=True, textFormat=Qt.TextFormat.PlainText)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.setMinimumWidth(40)  # or a long path would widen the window
        self.setProperty("role", role)
        self.setText(text)
        if not text:
            self.hide()

    def say(self, text: str, role: str | None = None) -> None:
        if role is not None and role != self.property("role"):
            self.setProperty("role", role)
            self.style().unpolish(self)
            self.style().polish(self)
            QGuiApplication.sendEvent(self, QEvent(QEvent.Type.StyleChange))  # for the padding
        start = {"error": "Problem: ", "warning": "Warning: "}.get(self.property("role"), "")
        self.setText(start + text if text else "")
        self.setVisible(bool(text))


class Button(QPushButton):
    def __init__(self, text: str, on_click: Callable[[], object]) -> None:
        super().__init__(text, autoDefault=True)  # so that Enter presses it, as the space bar does
        self.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.clicked.connect(lambda: on_click())


class Action(QWidget):
    """A button that runs a command. Beside it: why it cannot now, and that command."""

    def __init__(self, text: str, workspace: Workspace, run: Callable[[list[str]], object]) -> None:
        super().__init__()
        self._workspace, self._arguments = workspace, list[str]()
        self.button = Button(text, lambda: run(self._arguments))
        self._why, self._line = Label(role="soft"), QLineEdit(readOnly=True)
        self._line.setAccessibleName(f"The command for {text}")
        copy = Button("Copy", lambda: QGuiApplication.clipboard().setText(self._line.text()))
        self._command = boxed(row(self._line, copy))
        boxed(column(row(self.button, (self._why, 100), None), self._command), self)

    def offer(self, arguments: Sequence[str], why_not: str = "") -> None:
        self._arguments = list(arguments)
        self.button.setEnabled(not why_not)
        self._why.say(why_not.strip())
        self._command.setVisible(self._workspace.shows_commands and bool(arguments))
        line = command_line(arguments)
        if self._line.text() != line:
            self._line.setText(line)
            self._line.setCursorPosition(0)

    def send(self, arguments: list[str], notice: Label, on_end: Callable[[bool], object]) -> None:
        """Run a command that takes a moment. `on_end` is told whether it has succeeded."""

        def hear(event: object) -> None:
            if isinstance(event, events.Said) and event.level != "info":
                notice.say(event.text, event.level)

        def end(status: int) -> None:
            self.setEnabled(True)
            on_end(status == 0)

        self.setEnabled(False)
        notice.say("")
        Child(arguments, hear, end)


class _Still:
    def wheelEvent(self, event: Any) -> None:
        event.ignore()  # scrolling a page must not change a setting


class ComboBox(_Still, QComboBox):
    pass


class SpinBox(_Still, QSpinBox):
    pass


class Choice(ComboBox):
    """Each option is a text and a value."""

    def __init__(self, name: str, on_choice: Callable[[], object]) -> None:
        super().__init__(objectName=name, accessibleName=name, minimumContentsLength=12)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._options: list[tuple[str, Any]] = []
        self.currentIndexChanged.connect(lambda _: on_choice())

    def offer(self, options: Sequence[tuple[str, Any]], wanted: Any = None) -> None:
        """It keeps its value, unless another is wanted."""
        wanted, values = self.value if wanted is None else wanted, [value for _, value in options]
        with QSignalBlocker(self):
            if list(options) != self._options:
                self._options = list(options)
                self.clear()
                self.addItems([text for text, _ in options])
            self.setCurrentIndex(values.index(wanted) if wanted in values else 0)

    @property
    def value(self) -> Any:
        return self._options[self.currentIndex()][1] if self._options else None


class StudyChoice(Choice):
    """Remembered with the study, under its name."""

    def __init__(self, name: str, workspace: Workspace) -> None:
        super().__init__(name, self._keep)
        self._workspace = workspace

    def offer(self, options: Sequence[tuple[str, Any]], wanted: Any = None) -> None:
        super().offer(options, self._workspace.choices.get(self.objectName(), ""))

    def _keep(self) -> None:
        self._workspace.choices.remember(self.objectName(), self.value)
        self._workspace.changed.emit()


class Suggesting(ComboBox):
    """A line of text, with some to choose from."""

    def __init__(self, name: str, on_edit: Callable[[], object]) -> None:
        super().__init__(objectName=name, accessibleName=name, editable=True)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setCompleter(None)  # or typing 2 could enter 20
        self.editTextChanged.connect(lambda _: on_edit())

    @property
    def text(self) -> str:
        return " ".join(self.currentText().split())

    def show_text(self, text: str) -> None:
        if text != self.text:
            with QSignalBlocker(self):
                self.setCurrentIndex(self.findText(text))
                self.setEditText(text)

    def suggest(self, texts: Sequence[str]) -> None:
        if list(texts) != [self.itemText(index) for index in range(self.count())]:
            typed = self.currentText()
            with QSignalBlocker(self):
                self.clear()
                self.addItems(texts)
                self.setCurrentIndex(-1)
                self.setEditText(typed)


class Transcript(QPlainTextEdit):
    """What a command has said."""

    def __init__(self, name: str) -> None:
        super().__init__(objectName=name, accessibleName=name, readOnly=True, tabChangesFocus=True)
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setMinimumHeight(80)
        self._follows = False
        self.verticalScrollBar().rangeChanged.connect(lambda *_: self._scroll())

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # it takes the room that is left

    def show_lines(self, lines: Sequence[str], *, follow: bool = False) -> None:
        text = "\n".join(lines)
        if text != self.toPlainText():
            self._follows = follow
            self.setPlainText(text)
            self._scroll()

    def _scroll(self) -> None:
        if self._follows:
            self.verticalScrollBar().setValue(self.verticalScrollBar().maximum())


def row(*parts: Any) -> QBoxLayout:
    """Widgets and layouts, alone or with their stretch. None is a space that gives way."""
    return _filled(QHBoxLayout(), parts)


def column(*parts: Any) -> QBoxLayout:
    return _filled(QVBoxLayout(), parts)


def _filled(layout: QBoxLayout, parts: Sequence[Any]) -> QBoxLayout:
    for part in parts:
        part, stretch = part if isinstance(part, tuple) else (part, 0)
        if part is None:
            layout.addStretch(1)
        else:
            (layout.addLayout if isinstance(part, QLayout) else layout.addWidget)(part, stretch)
    return layout


def boxed(layout: QLayout, box: QWidget | None = None) -> QWidget:
    """In a widget with no margins, to show and hide as one."""
    box = QWidget() if box is None else box
    layout.setContentsMargins(0, 0, 0, 0)
    box.setLayout(layout)
    return box


def form(*rows: tuple[str, Any]) -> QFormLayout:
    layout = QFormLayout()
    for text, field in rows:
        layout.addRow(text, field)
    return layout


def scrolling(content: QWidget | QLayout) -> QScrollArea:
    area = QScrollArea(widgetResizable=True, frameShape=QScrollArea.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content if isinstance(content, QWidget) else boxed(content))
    return area
