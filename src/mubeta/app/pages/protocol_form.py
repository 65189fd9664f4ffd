"""The form's parts. Each says what was changed in it, and shows the mistakes that are its own."""

from collections.abc import Callable, Sequence

from PyQt6.QtWidgets import QCheckBox, QGridLayout, QLabel, QLineEdit, QPlainTextEdit, QWidget

from mubeta.app.widgets import Button, Choice, Label, boxed, column, form, row
from mubeta.protocol.editing import SHAPES, Changes, FormField, form_fields
from mubeta.protocol.markers import FEEDBACK
from mubeta.protocol.model import LANGUAGE_NAMES, Protocol

Mistakes = dict[tuple[str, ...], str]


class Fields(QWidget):
    """Made from the settings' model."""

    def __init__(
        self, saved: Protocol, edited: Callable[[], None], tables: Sequence[str | None]
    ) -> None:
        super().__init__()
        self._saved, grid = saved, QGridLayout()
        self._rows: list[tuple[FormField, Callable[[], object], object, Label]] = []
        for line, field in enumerate(field for table in tables for field in form_fields(table)):
            editor, read = _editor(field, field.value(saved), edited)
            editor.setObjectName(".".join(field.key))
            editor.setAccessibleDescription(field.description)
            label = QLabel(field.label)
            label.setBuddy(editor)
            remark = Label(field.description, "soft", f"about {editor.objectName()}")
            for place, widget in enumerate((label, editor, remark)):
                grid.addWidget(widget, line, place)
            self._rows.append((field, read, read(), remark))
        grid.setColumnStretch(1, 2)
        grid.setColumnStretch(2, 3)
        grid.setSpacing(10)
        ranges = "For a time that is drawn anew in each trial, write a range such as 2.5 to 3.5."
        self.setLayout(column(grid, Label(ranges if "trial" in tables else "", "soft"), None))

    def changes(self) -> Changes:
        return {field.key: read() for field, read, before, _ in self._rows if read() != before}

    def take_mistakes(self, mistakes: Mistakes) -> None:
        for field, _, _, remark in self._rows:
            mistake = mistakes.pop(field.key, "")
            remark.say(mistake or field.description, "error" if mistake else "soft")


def _editor(
    field: FormField, value: object, edited: Callable[[], None]
) -> tuple[QWidget, Callable[[], object]]:
    if isinstance(value, bool):
        box = QCheckBox(checked=value, toggled=lambda _: edited())
        return box, box.isChecked
    if field.choices:
        choice = Choice(field.label, edited)
        choice.offer([(LANGUAGE_NAMES.get(name, name), name) for name in field.choices], value)
        return choice, lambda: choice.value
    line = QLineEdit(field.show(value), textChanged=lambda _: edited())
    return line, lambda: field.parse(line.text())


class Cues(QWidget):
    def __init__(self, saved: Protocol, edited: Callable[[], None]) -> None:
        super().__init__()
        self._saved, self._edited, self._lines = saved, edited, column()
        self._rows: dict[QWidget, tuple[QLineEdit, Choice, Label]] = {}
        self._mistake = Label(role="error")
        for name, shape in saved.cues.items():
            self._add(name, shape)
        about = Label(
            "Each cue is a class, and the shape that asks for it. The class idle asks for nothing. "
            "If you change these, change the instructions to match.",
            "soft",
        )
        add = Button("Add a cue", self._add_new)
        self.setLayout(column(about, self._lines, self._mistake, row(add, None), None))

    def _add(self, name: str, shape: str) -> None:
        line, remark = QLineEdit(name, accessibleName="The cue's class"), Label(role="error")
        line.textChanged.connect(lambda _: self._edited())
        choice = Choice("Shape", self._edited)
        choice.offer([(name, name) for name in SHAPES], shape)
        remove = Button("Remove", lambda: self._remove(box))
        box = boxed(row((line, 1), (choice, 1), remove, (row((remark, 100), None), 3)))
        self._lines.addWidget(box)
        self._rows[box] = line, choice, remark

    def _add_new(self) -> None:
        taken = [choice.value for _, choice, _ in self._rows.values()]
        self._add("", next((shape for shape in SHAPES if shape not in taken), SHAPES[0]))
        [*self._rows.values()][-1][0].setFocus()
        self._edited()

    def _remove(self, box: QWidget) -> None:
        del self._rows[box]
        box.deleteLater()
        self._edited()

    def _names(self) -> list[str]:
        """One that is there twice is given as none, for the model to object to."""
        names = [line.text().strip().lower() for line, _, _ in self._rows.values()]
        return [(name if name not in names[:n] else "") for n, name in enumerate(names)]

    def changes(self) -> Changes:
        cues = dict(zip(self._names(), (c.value for _, c, _ in self._rows.values()), strict=True))
        if cues == self._saved.cues:
            return {}
        return {("cues", name): cues.get(name) for name in (*self._saved.cues, *cues)}

    def take_mistakes(self, mistakes: Mistakes) -> None:
        for name, (line, _, remark) in zip(self._names(), self._rows.values(), strict=True):
            mistake = mistakes.pop(("cues", name), "")
            remark.say(
                "Another cue has this name." if line.text().strip() and not name else mistake
            )
        self._mistake.say("A protocol needs a cue." if mistakes.pop(("cues",), "") else "")


class Instructions(QWidget):
    """A text for the welcome and for each condition, in one language at a time."""

    def __init__(self, saved: Protocol, edited: Callable[[], None]) -> None:
        super().__init__()
        self._saved, self._edited = saved, edited
        self._texts = {
            (language, key): text
            for language, texts in saved.instructions.items()
            for key, text in texts.items()
        }
        self._before = dict(self._texts)
        self._language, self._screen = Choice("Language", self._show), Choice("Screen", self._show)
        self._language.offer(
            [(name, code) for code, name in LANGUAGE_NAMES.items()], saved.language
        )
        self._editor = QPlainTextEdit(accessibleName="The instruction", tabChangesFocus=True)
        self._mistake = Label(role="error")
        self.offer_conditions(saved.blocks.conditions)
        self._editor.textChanged.connect(self._keep)
        which = form(("Language", self._language), ("Shown", self._screen))
        self.setLayout(column(which, (self._editor, 1), self._mistake))

    def offer_conditions(self, conditions: Sequence[str]) -> None:
        screens = {name: f"Before each block of {name}" for name in conditions}
        screens = {"welcome": "At the start", **screens, FEEDBACK: "In the cursor task"}
        self._screen.offer([(text, key) for key, text in screens.items()])
        self._show()

    def _show(self) -> None:
        text = self._texts.get((self._language.value, self._screen.value), "")
        if text != self._editor.toPlainText():
            self._editor.setPlainText(text)
        is_cursor = self._screen.value == FEEDBACK
        self._editor.setPlaceholderText("Empty: mubeta's own text is shown." if is_cursor else "")

    def _keep(self) -> None:
        key, text = (self._language.value, self._screen.value), self._editor.toPlainText()
        if self._texts.get(key, "") != text:
            self._texts[key] = text
            self._edited()

    def changes(self) -> Changes:
        return {
            ("instructions", *key): text or None
            for key, text in self._texts.items()
            if text != self._before.get(key, "")
        }

    def take_mistakes(self, mistakes: Mistakes) -> None:
        own = [key for key in mistakes if key[0] == "instructions"]
        self._mistake.say("\n".join(mistakes.pop(key) for key in own))
