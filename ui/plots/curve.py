"""A curve for plots that are redrawn many times a second."""

from __future__ import annotations

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QPainter, QPen, QTransform
from PySide6.QtWidgets import QGraphicsPathItem, QStyleOptionGraphicsItem, QWidget

from sim.engine.history import Array


class QuickCurve(QGraphicsPathItem):
    """Qt draws hairlines several times faster than thick lines, so a thick curve is a few hairlines side by side.

    With `pairs`, each two points make a stroke of their own.
    """

    def __init__(self, pairs: bool = False) -> None:
        super().__init__()
        self._pairs = pairs
        self._thick = False
        self.points: tuple[Array, Array] = np.empty(0), np.empty(0)

    def set_look(self, colour: str, thick: bool = False, dashed: bool = False) -> None:
        hairline = QPen(QColor(colour), 0)
        if dashed:
            hairline.setDashPattern([5, 4])
        self._thick = thick
        self.setPen(hairline)

    def set_points(self, x: Array, y: Array) -> None:
        if len(x) or len(self.points[0]):
            self.points = x, y
            self.setPath(pg.arrayToQPath(x, y, "pairs" if self._pairs else "all", finiteCheck=False))

    def paint(
        self, painter: QPainter, option: QStyleOptionGraphicsItem, widget: QWidget | None = None
    ) -> None:
        ratio = painter.device().devicePixelRatioF()
        width = round(1.6 * ratio) if self._thick else 1  # in the screen's own pixels
        path, placed = self.path(), painter.worldTransform()
        painter.setPen(self.pen())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, self._thick and not self._pairs)
        shifts = [(step - (width - 1) / 2) / ratio for step in range(width)]
        # Along a diagonal alone, a line at that very slope would stay thin.
        offsets = [
            *((shift, shift) for shift in shifts),
            *((shift, -shift) for shift in shifts[: width // 2]),
        ]
        for across, down in offsets:
            painter.setWorldTransform(placed * QTransform.fromTranslate(across, down))
            painter.drawPath(path)
        painter.setWorldTransform(placed)
