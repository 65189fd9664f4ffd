"""Light and dark."""

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

APPEARANCES = [("System colours", "system"), ("Light", "light"), ("Dark", "dark")]
# Okabe and Ito's, which colour-blind operators can tell apart.
BLUE, ORANGE, VERMILION = "#56b4e9", "#e69f00", "#d55e00"
_ROLES = {
    "Window": ("#f3f4f6", "#24272b"),
    "Base": ("#ffffff", "#191b1e"),
    "AlternateBase": ("#f3f4f6", "#24272b"),
    "Button": ("#fbfbfc", "#3a3f45"),
    "WindowText Text ButtonText": ("#1b1f24", "#e8eaed"),
    "PlaceholderText": ("#5b6470", "#a3abb5"),
    "Highlight Accent": ("#0067a3", "#2b7fb5"),
    "HighlightedText": ("#ffffff", "#ffffff"),
}
_STYLE = """
QLabel[role="large"] {{ font-size: 12pt; }}
QLabel[role="heading"] {{ font-weight: bold; padding-top: 6px; qproperty-indent: 0; }}
QLabel[role="soft"] {{ color: {soft}; }}
QLabel[role="error"], QLabel[role="warning"], QLabel[role="info"] {{ padding: 7px; }}
QLabel[role="error"] {{ border-left: 5px solid {error}; background: rgba(213, 94, 0, 45); }}
QLabel[role="warning"] {{ border-left: 5px solid {warning}; background: rgba(230, 159, 0, 40); }}
QLabel[role="info"] {{ border-left: 5px solid {info}; background: rgba(86, 180, 233, 40); }}
QListWidget#steps {{ font-size: 12pt; }}
QListWidget#steps::item {{ padding: 10px; }}
QPushButton {{ padding: 6px 14px; }}
QTreeWidget::item {{ padding: 3px 14px 3px 0; }}
QLineEdit, QPlainTextEdit, QTreeWidget {{ border: 1px solid #8a9099; padding: 2px; }}
QLineEdit:focus, QPlainTextEdit:focus, QTreeWidget:focus {{
    border: 2px solid palette(highlight); padding: 1px;
}}
QCheckBox::indicator:unchecked {{ border: 1px solid #8a9099; background: palette(base); }}
QListWidget#steps {{ border: 2px solid palette(base); padding: 1px; }}
QListWidget#steps:focus {{ border-color: palette(highlight); }}
"""


def apply_theme(appearance: str) -> None:
    application = QApplication.instance()
    is_dark = appearance == "dark" or (
        appearance != "light" and application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    )
    colours = {roles: QColor(pair[is_dark]) for roles, pair in _ROLES.items()}
    palette = QPalette(colours["Button"], colours["Window"])
    for roles, colour in colours.items():
        for role in roles.split():
            palette.setColor(QPalette.ColorRole[role], colour)
    for role in ("WindowText", "Text", "ButtonText"):
        palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], QColor("#8a9099"))
    palette.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole.Button, colours["Window"])
    # With a style sheet in place, widgets would keep the colours that they had.
    application.setStyleSheet("")
    application.setStyle("Fusion")
    application.setPalette(palette)
    soft = _ROLES["PlaceholderText"][is_dark]
    application.setStyleSheet(_STYLE.format(soft=soft, error=VERMILION, warning=ORANGE, info=BLUE))
