"""pyqtgraph, set up the one way that Bumpless uses it."""

from __future__ import annotations

import html
import math
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPen
from PySide6.QtWidgets import QFrame

from sim.engine.text.display import clock_step, nice_step
from sim.engine.text.quantities import format_clock
from ui.look.theme import font, look

AXIS_WIDTH = 52


def curve_pen(colour: str | QColor, width: int = 2, dashed: bool = False) -> QPen:
    """Thick pens are quick only when solid and opaque, so dash only thin ones."""
    if width > 1 and (screen := QGuiApplication.primaryScreen()):  # its width is in the screen's own pixels
        width = round(width * max(1.0, 0.75 * screen.devicePixelRatio()))
    return pg.mkPen(colour, width=width, style=Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)


class ValueAxis(pg.AxisItem):
    """One level of round ticks, as many as there is room for."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        room = 17 if self.orientation in ("left", "right") else 70
        low, high = sorted((low, high))
        if not 0 < high - low < math.inf:
            return []
        step = nice_step((high - low) / min(max(size / room, 2 if size >= 2 * room else 1.5), 12))
        edge = (high - low) * 5 / max(size, 40)  # a label any nearer to the end is not drawn
        while size >= 2 * room and math.floor((high - edge) / step) <= math.ceil(
            (low + edge) / step
        ):  # a scale needs two
            step = step * 0.8 if f"{step:e}".startswith("5") else nice_step(step / 2.6)  # 10, 5, 4, 2, 1
        return [(step, 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        decimals = max(0, -math.floor(math.log10(spacing) + 1e-9))
        return [f"{value:z.{decimals}f}" for value in values]


class ClockAxis(pg.AxisItem):
    """Seconds, shown as run time."""

    def tickSpacing(self, low: float, high: float, size: float) -> list[tuple[float, float]]:
        rough = max(abs(high - low), 1e-9) / max(size / 80, 1)
        return [(clock_step(rough), 0)]

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        if spacing < 1:
            return [f"{value:zg} s" for value in values]
        return [format_clock(value) if value >= 0 else "" for value in values]


class Plot(pg.PlotWidget):
    """A themed plot with no menu and no mouse of its own. Titles and axis labels stay plain text."""

    def __init__(self, clock: bool = False, view_box: Any = None) -> None:
        bottom = ClockAxis("bottom") if clock else ValueAxis("bottom")
        axes = {"left": ValueAxis("left"), "right": ValueAxis("right"), "bottom": bottom}
        super().__init__(axisItems=axes, viewBox=view_box, enableMenu=False)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMouseEnabled(False, False)
        self.hideButtons()
        self.plotItem.hideAxis("right")
        self.plotItem.showGrid(True, True, 1.0)
        self.plotItem.getAxis("right").setGrid(False)
        for axis in axes.values():
            axis.enableAutoSIPrefix(False)
            axis.setStyle(tickFont=font(10), tickLength=0, maxTickLevel=0, tickAlpha=255)
            axis.setZValue(-1000)
        axes["left"].setWidth(AXIS_WIDTH)
        self._restyle()
        look.changed.connect(self._restyle)

    def label(self, side: str, text: str) -> None:
        axis = self.plotItem.getAxis(side)
        axis.label.setFont(font(11))
        axis.setLabel(html.escape(text))

    def _restyle(self) -> None:
        colours = look.colours
        self.setBackground(colours.field)
        for side in ("left", "right", "bottom"):
            axis = self.plotItem.getAxis(side)
            axis.setPen(colours.border)
            axis.setTickPen(colours.grid)
            axis.setTextPen(colours.muted)
