"""The manual, in a window. Few computers have a program that shows Markdown."""

from pathlib import Path
from typing import Any

from PyQt6.QtCore import Qt, QUrl
from PyQt6.QtGui import QDesktopServices, QImage, QTextDocument
from PyQt6.QtWidgets import QTextBrowser, QWidget

from mubeta.app.widgets import Button, Choice, column, row
from mubeta.common.tables import column_key

_PACKAGE = Path(__file__).parents[1]
_FIRST_PAGE = "app.md"
_SIZE, _PICTURE_WIDTH = (900, 660), 800


def manual_folder() -> Path:
    """Inside an installed package, or at the top of a checkout."""
    installed = _PACKAGE / "docs"
    return installed if installed.is_dir() else _PACKAGE.parents[1] / "docs"


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window, windowTitle="mubeta's manual")
        self._text = _Page(accessibleName="The manual's page", openLinks=False)
        self._pages = Choice("Page of the manual", lambda: self._open(self._pages.value))
        self._text.anchorClicked.connect(self._follow)
        self._text.sourceChanged.connect(self._name_page)
        back = Button("Back", self._text.backward)
        self.setLayout(column(row(back, (self._pages, 1)), self._text))
        self.resize(*_SIZE)
        self._open(_FIRST_PAGE)

    def _open(self, name: str) -> None:
        self._text.setSource(QUrl.fromLocalFile(str(manual_folder() / name)))

    def _name_page(self, source: QUrl) -> None:
        pages = sorted(manual_folder().glob("*.md"))
        self._pages.offer([(_title(page), page.name) for page in pages], source.fileName())

    def _follow(self, link: QUrl) -> None:
        target = self._text.source().resolved(link)
        if not (target.isLocalFile() and target.fileName().endswith(".md")):
            QDesktopServices.openUrl(target)
        elif Path(target.toLocalFile()).is_file():
            self._text.setSource(QUrl.fromLocalFile(target.toLocalFile()))
            self._text.scroll_to_heading(target.fragment())


class _Page(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl) -> Any:
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        picture = QImage(self.source().resolved(name).toLocalFile())
        width = min(picture.width(), _PICTURE_WIDTH)
        return picture.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)

    def scroll_to_heading(self, anchor: str) -> None:
        """Qt gives headings no anchors."""
        block, wanted = self.document().begin(), column_key(anchor)
        while block.isValid():
            if block.blockFormat().headingLevel() and column_key(block.text()) == wanted:
                top = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(round(top))
                return
            block = block.next()


def _title(page: Path) -> str:
    lines = page.read_text(encoding="utf-8").splitlines()
    return next((line[2:] for line in lines if line.startswith("# ")), page.stem)
