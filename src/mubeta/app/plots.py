"""The live signal: traces, the spectrum and the head."""

import math
from dataclasses import astuple
from itertools import combinations
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QEvent, QPointF, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QWidget

from mubeta.app.theme import BLUE, ORANGE
from mubeta.common import events

ROWS_UV, USUAL_ROW_UV = (20, 50, 100, 200, 500, 1000, 5000), 200
_MOST_ROWS = 32


class _Plot(pg.PlotWidget):
    """Has a curve for the good channels and one for the others, and follows the theme."""

    def __init__(self, name: str, bottom: str) -> None:
        super().__init__(enableMenu=False)
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumSize(180, 110)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self._bottom, self._is_made = bottom, True
        self._curves = {is_good: pg.PlotCurveItem(connect="finite") for is_good in (True, False)}
        for curve in self._curves.values():
            self.addItem(curve)
        self._follow_theme()

    def sizeHint(self) -> QSize:
        return self.minimumSize()  # it takes the room that is left

    def changeEvent(self, event: Any) -> None:
        if event.type() == QEvent.Type.PaletteChange and "_is_made" in vars(self):
            self._follow_theme()
        super().changeEvent(event)

    def _follow_theme(self) -> None:
        palette = pg.mkQApp().palette()
        ink = palette.text().color()
        self.setBackground(palette.base().color())
        for side in ("left", "bottom"):
            self.getAxis(side).setPen(ink)
            self.getAxis(side).setTextPen(ink)
        self.setLabel("bottom", self._bottom, color=ink.name())
        self._curves[True].setPen(palette.highlight().color().lighter(100 + ink.lightness() // 5))
        self._curves[False].setPen(QColor(ORANGE))

    def _draw(self, x: Any, rows: Any, is_good: Any) -> None:
        for kind, curve in self._curves.items():
            own = np.pad(rows[is_good == kind], ((0, 0), (0, 1)), constant_values=np.nan)
            curve.setData(np.tile(np.append(x, np.nan), len(own)), own.ravel())

    def _blank(self) -> None:
        for curve in self._curves.values():
            curve.clear()


class Traces(_Plot):
    def __init__(self) -> None:
        super().__init__("The traces", "Seconds")
        self.row_uv = USUAL_ROW_UV
        self.setXRange(-4, 0, padding=0)
        self._names: list[str] | None = None

    def show_signal(self, signal: events.SignalChecked) -> None:
        channels = list(signal.faults.items()) if signal.traces else []
        is_good = np.array([not fault for _, fault in channels])
        # Where not all fit, the poor ones are what the operator needs.
        rows = sorted(np.argsort(is_good, kind="stable")[:_MOST_ROWS])
        shown = [channels[row] for row in rows]
        names = [f"{name} ({fault})" if fault else name for name, fault in shown]
        if names != self._names:
            self._names = names
            self.getAxis("left").setTicks([[(-n, name) for n, name in enumerate(names)], []])
            self.setYRange(0.5 - max(len(names), 1), 0.5, padding=0.01)
        if not signal.traces:
            return self._blank()
        traces = np.clip(signal.traces.rows[rows] / self.row_uv, -0.6, 0.6)
        return self._draw(signal.traces.x, traces - np.arange(len(rows))[:, None], is_good[rows])


class Spectrum(_Plot):
    def __init__(self) -> None:
        super().__init__("The spectrum", "Hz. Power is in dB over 1 µV²/Hz.")
        self.setRange(xRange=(0, 64), yRange=(-25, 45), padding=0)

    def show_signal(self, signal: events.SignalChecked) -> None:
        if not signal.spectra:
            return self._blank()
        is_good = np.array([not fault for fault in signal.faults.values()])
        return self._draw(signal.spectra.x, signal.spectra.rows, is_good)


class Head(QWidget):
    """From above, nose up. A good electrode is a disc, and a poor one a square."""

    def __init__(self) -> None:
        super().__init__(accessibleName="The electrodes on the head")
        self.setMinimumSize(220, 220)
        self._electrodes: list[events.Electrode] = []

    def show_signal(self, signal: events.SignalChecked) -> None:
        self.show_electrodes(signal.electrodes)

    def show_electrodes(self, electrodes: list[events.Electrode]) -> None:
        if electrodes != self._electrodes:
            self._electrodes = electrodes
            self.update()

    def paintEvent(self, _: Any) -> None:
        radius, middle = 0.43 * min(self.width(), self.height()), Qt.AlignmentFlag.AlignCenter
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.translate(self.width() / 2, self.height() / 2)
            painter.setPen(QPen(self.palette().placeholderText(), 2))
            painter.drawEllipse(QPointF(), radius, radius)
            nose = [QPointF(x * radius, -y * radius) for x, y in ((-0.14, 1), (0, 1.14), (0.14, 1))]
            painter.drawPolyline(nose)
            if not self._electrodes:
                painter.drawText(QRectF(-radius, -20, 2 * radius, 40), middle, "No known places")
            pairs = combinations({electrode.place for electrode in self._electrodes}, 2)
            nearest = min((math.dist(*pair) for pair in pairs), default=1.0)
            size = radius * min(max(nearest, 0.15), 0.27)
            font = painter.font()
            font.setPixelSize(max(6, round(0.39 * size)))
            painter.setFont(font)
            painter.setPen(QColor("black"))
            for name, (x, y), is_good, reading in map(astuple, self._electrodes):
                box = QRectF(x * radius - size / 2, -y * radius - size / 2, size, size)
                painter.setBrush(QColor(BLUE if is_good else ORANGE))
                (painter.drawEllipse if is_good else painter.drawRect)(box)
                if reading:
                    painter.drawText(box.translated(0, -0.18 * size), middle, name)
                    painter.drawText(box.translated(0, 0.22 * size), middle, reading)
                else:
                    painter.drawText(box, middle, name)
