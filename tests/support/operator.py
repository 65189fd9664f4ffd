"""An operator at the real app, who has a mouse and a keyboard and sees only what is shown."""

import os
import time
from pathlib import Path

from mubeta.app.start import make_application
from support.commands import IN_PYTHONS_WORDS

application = make_application()

from PyQt6 import QtWidgets  # noqa: E402
from PyQt6.QtCore import QObject, QPoint, QPointF, Qt, QTimer  # noqa: E402
from PyQt6.QtGui import QKeySequence, QWheelEvent  # noqa: E402
from PyQt6.QtTest import QTest  # noqa: E402

from mubeta.app.window import MainWindow  # noqa: E402

PATIENCE_S = 200
LEFT = Qt.MouseButton.LeftButton


class Operator:
    def __init__(self, folder=None):
        self.window = MainWindow(folder and Path(folder))
        self.window.show()
        self._n_pictures = 0

    def shown(self, kind):
        # Kept, as a search is slow when PyQt has to wrap each of the window's parts anew.
        self._parts = self.window.findChildren(QObject)
        return [part for part in self._parts if isinstance(part, kind) and part.isVisible()]

    @property
    def text(self):
        parts = self.shown((QtWidgets.QLabel, QtWidgets.QPlainTextEdit, QtWidgets.QTreeWidget))
        labels = [part.text() for part in parts if isinstance(part, QtWidgets.QLabel)]
        boxes = [part.toPlainText() for part in parts if isinstance(part, QtWidgets.QPlainTextEdit)]
        cells = [
            " | ".join(tree.topLevelItem(row).text(column) for column in range(5))
            for tree in parts
            if isinstance(tree, QtWidgets.QTreeWidget)
            for row in range(tree.topLevelItemCount())
        ]
        return "\n".join(labels + boxes + cells)

    def until(self, condition, what):
        return self.reads_until(lambda _: condition(), what)

    def reads_until(self, condition, what):
        """`condition` gets all the text that is shown. The longer it takes, the less she looks."""
        start = time.monotonic()
        while True:
            waited_s = time.monotonic() - start
            QTest.qWait(40 if waited_s < 1 else 200)
            text = self.text
            assert "The app failed" not in text, text
            assert not IN_PYTHONS_WORDS.search(text), text
            if value := condition(text):
                return value
            assert waited_s < PATIENCE_S, f"gave up waiting for {what}:\n{text}"

    def sees(self, text):
        self.reads_until(lambda shown: text in shown, repr(text))

    def button(self, text):
        """It, if it can be pressed."""
        buttons = self.shown(QtWidgets.QAbstractButton)
        return next((b for b in buttons if b.text() == text and b.isEnabled()), None)

    def clicks(self, text):
        button = self.until(lambda: self.button(text), f"the button {text!r}")
        QTest.mouseClick(button, LEFT, pos=button.rect().center() / 4)

    def goes_on_until(self, text):
        def is_there(shown):
            if text not in shown and (button := self.button("Go on")):
                QTest.mouseClick(button, LEFT)
            return text in shown

        self.reads_until(is_there, repr(text))

    def opens(self, page):
        steps = self.field("steps")
        (item,) = steps.findItems(page, Qt.MatchFlag.MatchExactly)
        QTest.mouseClick(steps.viewport(), LEFT, pos=steps.visualItemRect(item).center())

    def opens_tab(self, index):
        (bar,) = self.shown(QtWidgets.QTabBar)
        QTest.mouseClick(bar, LEFT, pos=bar.tabRect(index).center())

    def selects(self, name, *rows):
        """A row of a table, or one within it."""
        tree = self.field(name)
        self.until(lambda: tree.isEnabled() and tree.topLevelItemCount() > rows[0], name)
        item = tree.topLevelItem(rows[0])
        for row in rows[1:]:
            item.setExpanded(True)
            item = item.child(row)
        tree.scrollToItem(item)
        place = tree.visualItemRect(item).topLeft() + QPoint(20, 5)
        QTest.mouseClick(tree.viewport(), LEFT, pos=place)

    def field(self, name):
        def find():
            parts = self.shown(QtWidgets.QWidget)
            return [part for part in parts if name in (part.objectName(), part.accessibleName())]

        return self.until(find, f"the field {name!r}")[0]

    def types(self, name, text):
        field = self.field(name)
        QTest.keyClick(field, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        QTest.keyClick(field, Qt.Key.Key_Delete)
        QTest.keyClicks(field, text)

    def turns_the_wheel_over(self, name):
        none = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        places = QPointF(5, 5), QPointF(5, 5), QPoint(), QPoint(0, 120)
        notch = QWheelEvent(*places, *none, Qt.ScrollPhase.NoScrollPhase, False)
        application.sendEvent(self.field(name), notch)

    def presses(self, keys):
        def focus():
            self.window.activateWindow()  # the participant's window may take it at any time
            return application.focusWidget()

        QTest.keySequence(self.until(focus, "the focus"), QKeySequence(keys))

    def tabs_to(self, text):
        button = self.until(lambda: self.button(text), f"the button {text!r}")
        for _ in range(30):
            self.presses("Tab")
            if button.hasFocus():
                return
        raise AssertionError(f"Tab does not reach {text!r}")

    def picks(self, name, start):
        box = self.field(name)
        index = self.until(lambda: box.findText(start, Qt.MatchFlag.MatchStartsWith) + 1, start) - 1
        while box.currentIndex() != index:
            QTest.keyClick(box, Qt.Key.Key_Down if box.currentIndex() < index else Qt.Key.Key_Up)

    def picks_by_mouse(self, name, text):
        box = self.until(lambda: self.boxes(name), name)[0]
        row = self.until(lambda: box.findText(text) + 1, text) - 1
        view, index = box.view(), box.model().index(row, 0)

        def click():  # Qt ignores a click that comes at once after the list has opened
            if not view.isVisible():  # not yet, or it has closed with nothing chosen
                QTest.mouseClick(box, LEFT, pos=QPoint(box.width() - 8, box.height() // 2))
                return False
            view.scrollTo(index)
            QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(index).center())
            return not view.isVisible()

        self.until(click, f"the choice {text!r}")
        assert box.currentText() == text, f"{name} is {box.currentText()!r}, and not {text!r}"

    def boxes(self, name):
        return [box for box in self.shown(QtWidgets.QComboBox) if box.objectName() == name]

    def will_answer(self, text):
        """The next dialog: with a button's text, or a path."""

        def answer():
            if not (dialog := application.activeModalWidget()):
                QTimer.singleShot(20, answer)
            elif isinstance(dialog, QtWidgets.QFileDialog):
                line = dialog.findChild(QtWidgets.QLineEdit, "fileNameEdit")
                line.setText(str(text))
                QTest.keyClick(line, Qt.Key.Key_Return)
            else:
                self.picture("dialog", dialog)
                QTest.mouseClick(next(b for b in dialog.buttons() if b.text() == text), LEFT)

        QTimer.singleShot(0, answer)

    def picture(self, name, part=None):
        """The window has to fit a small laptop. With MUBETA_TEST_PICTURES, it is saved there."""
        QTest.qWait(50)
        assert self.window.width() <= 1366
        assert self.window.height() <= 700
        if folder := os.environ.get("MUBETA_TEST_PICTURES"):
            self._n_pictures += 1
            path = Path(folder, f"{os.getpid()}-{self._n_pictures:02d}-{name}.png")
            assert (part or self.window).grab().save(str(path))
