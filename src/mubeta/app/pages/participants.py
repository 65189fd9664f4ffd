"""Who took part: a form for `participants.tsv`."""

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QHeaderView, QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from mubeta.app.study import Study
from mubeta.app.widgets import BUSY, Action, Button, Label, Suggesting, column, form, row
from mubeta.app.workspace import Workspace
from mubeta.common.flags import as_flags
from mubeta.common.tables import column_key
from mubeta.reading.study.exclusions import EXCLUDED
from mubeta.reading.study.participants import (
    ID,
    TABLE,
    USUAL_COLUMNS,
    exclusion_column,
    find_column,
    matching_id,
)

_SUGGESTIONS = {
    "age": [str(years) for years in range(18, 90)],
    "sex": ["female", "male", "other"],
    "handedness": ["right", "left", "ambidextrous"],
    "group": ["A", "B"],
    EXCLUDED: ["fell asleep", "did not follow the instructions", "poor signal"],
}
_ABOUT = (
    "Nothing here is required. Keep names and dates of birth elsewhere. The table is "
    f"{TABLE} in the data folder, and you can also edit it in a spreadsheet."
)


class ParticipantsPage(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._study: Study | None = None
        self._added: list[str] = []
        self._listed: list[list[str]] = []
        self._fields: dict[str, Suggesting] = {}
        self._saved: dict[str, str] = {}
        self._tree = QTreeWidget(accessibleName="The participants", rootIsDecorated=False)
        self._tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self._tree.currentItemChanged.connect(self._select)
        self._subject = QLineEdit(accessibleName="Whose details")
        self._subject.textChanged.connect(lambda _: self.refresh())
        self._form = form(("Participant", self._subject))
        self._column = QLineEdit(accessibleName="A new column")
        self._column.setPlaceholderText("Another column, such as a questionnaire's score")
        self._save = Action("Save the details", workspace, self._send)
        self._undo = Button("Undo changes", self._forget)
        self._notice, self._doubts = Label(name="details notice"), Label(role="warning")
        adding = row((self._column, 1), Button("Add the column", self._add_column))
        left = column(self._form, adding, self._save, self._undo, self._notice, None)
        both = row((left, 2), (self._tree, 3))
        self.setLayout(column(Label(_ABOUT, "soft"), self._doubts, (both, 1)))
        workspace.details_wanted.connect(self._show_whose)

    @property
    def subject(self) -> str:
        return str(self._subject.text()).strip().removeprefix("sub-")

    @property
    def changes(self) -> dict[str, str]:
        """Only these are sent, so an edit made meanwhile to any other cell stays."""
        texts = {name: field.text for name, field in self._fields.items()}
        return {name: text for name, text in texts.items() if text != self._saved.get(name, "")}

    def refresh(self) -> None:
        if not (study := self._workspace.study):
            return
        if study is not self._study:
            self._study, self._added, self._saved = study, [], {}
            self._offer_fields([])
            with QSignalBlocker(self._subject):
                self._subject.clear()
        table = study.participants
        usual = {kind: find_column(table.columns, *own) for kind, own in USUAL_COLUMNS.items()}
        usual[EXCLUDED] = exclusion_column(table.columns)
        spelt = {found or kind: kind for kind, found in usual.items()}
        columns = list(dict.fromkeys([*spelt, *table.columns, *self._added]))
        changes, self._saved = self.changes, table.details_of(self.subject)
        self._offer_fields(columns)
        for name, field in self._fields.items():
            used = sorted({details[name] for details in table.rows.values() if name in details})
            # A table that writes F and M should go on so.
            offered = _SUGGESTIONS.get(spelt.get(name, ""), [])
            field.suggest(list(dict.fromkeys([*used, *offered])))
            field.show_text(changes.get(name, self._saved.get(name, "")))
        self._list(study, list(table.columns))
        self._doubts.say("\n".join([*table.questions, *table.doubts][:5]))
        self._offer_saving()

    def _offer_fields(self, columns: list[str]) -> None:
        if columns != list(self._fields):
            while self._form.rowCount() > 1:
                self._form.removeRow(1)
            self._fields = {name: Suggesting(name, self._offer_saving) for name in columns}
            for name, field in self._fields.items():
                is_reason = name == exclusion_column(columns)
                text = "Excluded, because" if is_reason else name[:1].upper() + name[1:]
                self._form.addRow(Label(text), field)

    def _list(self, study: Study, columns: list[str]) -> None:
        table = study.participants
        unlisted = [name for name in study.subjects if not matching_id(name, table.rows)]
        rows = [
            [name, *(table.rows.get(name, {}).get(own, "") for own in columns)]
            for name in sorted([*table.rows, *unlisted])
        ]
        listed = [["Participant", *columns], *rows]
        if listed != self._listed:
            self._listed = listed
            with QSignalBlocker(self._tree):
                self._tree.clear()
                self._tree.setColumnCount(len(listed[0]))
                self._tree.setHeaderLabels(listed[0])
                self._tree.addTopLevelItems([QTreeWidgetItem(cells) for cells in rows])

    def _offer_saving(self) -> None:
        if not (study := self._study):
            return
        changes = self.changes
        self._workspace.note_unsaved("Participants", bool(changes))
        # What is typed must not pass to another person.
        self._subject.setReadOnly(bool(changes))
        self._tree.setEnabled(not changes)
        self._undo.setEnabled(bool(changes))
        for field in self._fields.values():
            field.setEnabled(bool(self.subject))
        why_not = "" if changes else BUSY
        whose = [*as_flags(subject=self.subject, data=study.data), "--"]
        self._save.offer(
            ["participant", *whose, *(f"{name}={text}" for name, text in changes.items())],
            why_not if self.subject else "Type an ID, or choose one in the table.",
        )

    def _select(self, item: QTreeWidgetItem | None) -> None:
        if item:
            self._show_whose(item.text(0))

    def _show_whose(self, subject: str) -> None:
        self.refresh()
        if not self.changes:
            self._notice.say("")
            self._subject.setText(subject)

    def _add_column(self) -> None:
        name = " ".join(self._column.text().replace("=", " ").split())
        if column_key(name) and not find_column([ID, *self._fields], name):
            self._added.append(name)
        self._column.clear()
        self.refresh()

    def _forget(self) -> None:
        for name, field in self._fields.items():
            field.show_text(self._saved.get(name, ""))
        self._offer_saving()

    def _send(self, arguments: list[str]) -> None:
        sent, whose = self.changes, self.subject

        def end(is_saved: bool) -> None:
            if is_saved:
                self._saved |= sent if whose == self.subject else {}
                if not self._notice.text():
                    self._notice.say(f"Saved for {whose}.", "info")
            self.refresh()
            self._workspace.changed.emit()

        self._save.send(arguments, self._notice, end)
