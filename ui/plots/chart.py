"""A titled plot of curves that follows the theme."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QFontMetrics, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from sim.analysis.linear.loop import Floats
from sim.engine.text.quantities import format_significant
from ui.look.painting import draw_text
from ui.look.theme import font, look
from ui.plots.setup import Plot, curve_pen
from ui.widgets.controls import column, label, styled

Range = tuple[float, float]
_MOST_POINTS = 1400


@dataclass(frozen=True, eq=False)
class Curve:
    """`colour` names one of the theme's colours, or numbers one of its pens."""

    name: str
    x: Floats | Sequence[float]
    y: Floats | Sequence[float]
    colour: str | int = "live"
    style: str = "solid"  # solid, thin, dashed or dots

    @property
    def ink(self) -> str:
        colours = look.colours
        return colours.pens[self.colour] if isinstance(self.colour, int) else getattr(colours, self.colour)


def time_axis(seconds: float) -> tuple[float, str]:
    """The seconds in the unit that suits an axis this long, and the axis's label."""
    size, unit = (1.0, "s") if seconds < 400 else (60.0, "min") if seconds < 24000 else (3600.0, "h")
    return size, f"Time, {unit}"


def _thinned(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Few enough points to draw quickly, with every peak kept."""
    if len(x) <= _MOST_POINTS:
        return x, y
    size = math.ceil(2 * len(x) / _MOST_POINTS)
    blocks = y[: len(y) // size * size].reshape(-1, size)
    starts = np.arange(len(blocks)) * size
    rows = np.unique(np.r_[0, starts + blocks.argmin(axis=1), starts + blocks.argmax(axis=1), len(x) - 1])
    return x[rows], y[rows]


def _log_ticks(low: float, high: float) -> list[list[tuple[float, str]]]:
    digits = (1, 2, 5) if high - low < 3.2 else (1,)
    values = [
        digit * 10.0**power for power in range(math.floor(low), math.ceil(high) + 1) for digit in digits
    ]
    return [[(math.log10(value), format_significant(value)) for value in values]]


class _Heading(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.title = ""
        self.curves: Sequence[Curve] = ()
        self.setFixedHeight(24)

    def paintEvent(self, event: QPaintEvent) -> None:
        measure, right = QFontMetrics(font(11)).horizontalAdvance, self.width() - 8.0
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for curve in reversed([curve for curve in self.curves if curve.name]):
                width = measure(curve.name) + 2
                draw_text(painter, QRectF(right - width, 2, width, 22), curve.name, look.colours.muted, 11)
                right -= width + 5
                painter.setPen(
                    curve_pen(curve.ink, 1 if curve.style == "dashed" else 2, curve.style == "dashed")
                )
                if curve.style == "dots":
                    painter.setBrush(pg.mkBrush(curve.ink))
                    painter.drawEllipse(QPointF(right - 4, 13), 3, 3)
                else:
                    painter.drawLine(QPointF(right - 14, 13), QPointF(right, 13))
                right -= 24
            draw_text(painter, QRectF(8, 2, right, 22), self.title, look.colours.text, 12, True, elide=True)


class Chart(QWidget):
    def __init__(self, name: str, log_x: bool = False, log_y: bool = False, when_empty: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.plot = Plot()
        self.plot.setMinimumHeight(50)
        self.curves: Sequence[Curve] = ()
        self._logs = log_x, log_y
        self._x_label = ""
        self._heading = _Heading()
        self._heading.title = name
        self._items: list[pg.PlotDataItem] = []
        styled(self, "field")
        column(self._heading, self.plot, parent=self, spacing=0, margin=(0, 0, 8, 2))
        self._when_empty = label(when_empty, "muted")
        self._when_empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        column(self._when_empty, parent=self.plot)
        look.changed.connect(self._draw)
        self.show_curves([])

    def show_curves(
        self,
        curves: Sequence[Curve],
        title: str = "",
        x_label: str = "",
        x_range: Range | None = None,
        y_range: Range | None = None,
    ) -> None:
        """Later curves lie over earlier ones. Without a range, an axis takes in all of them."""
        self.curves = self._heading.curves = curves
        self._when_empty.setVisible(not curves and bool(self._when_empty.text()))
        self._heading.title = title or self.accessibleName()
        if x_label and x_label != self._x_label:
            self._x_label = x_label
            self.plot.label("bottom", x_label)
        self._draw()
        for axis, (side, given) in enumerate((("bottom", x_range), ("left", y_range))):
            low, high = self._scaled(given, axis).tolist() if given else self._extent(axis)
            padding = 0.06 if axis and not given else 0
            (self.plot.setYRange if axis else self.plot.setXRange)(low, high, padding=padding)
            scale = self.plot.plotItem.getAxis(side)
            scale.setTicks([[]] if not curves else _log_ticks(low, high) if self._logs[axis] else None)

    def _scaled(self, values: Floats | Sequence[float], axis: int) -> Floats:
        array = np.asarray(values, dtype=float)
        return np.log10(np.maximum(array, 1e-12)) if self._logs[axis] else array

    def _extent(self, axis: int) -> Range:
        values = np.concatenate(
            [[], *(self._scaled(curve.y if axis else curve.x, axis) for curve in self.curves)]
        )
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
        return (low, high) if high - low > 1e-9 * max(abs(high), 1e-3) else (low - 1, high + 1)

    def _draw(self) -> None:
        while len(self._items) < len(self.curves):
            self._items.append(self.plot.plot())
        for index, item in enumerate(self._items):
            item.setVisible(index < len(self.curves))
        for item, curve in zip(self._items, self.curves, strict=False):
            x, y = _thinned(self._scaled(curve.x, 0), self._scaled(curve.y, 1))
            if curve.style == "dots":
                rim = curve_pen(look.colours.field, 2)
                item.setData(x, y, pen=None, symbol="o", symbolSize=12, symbolBrush=curve.ink, symbolPen=rim)
            else:
                pen = curve_pen(curve.ink, 2 if curve.style == "solid" else 1, curve.style == "dashed")
                item.setData(x, y, pen=pen, symbol=None, connect="finite")
        self._heading.update()
