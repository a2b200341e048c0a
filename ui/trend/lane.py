"""One lane of the trend: its curves, their scales, the ghost and the cursors."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal

from sim.engine.history import Array, History
from sim.engine.parameters import Parameter
from sim.engine.text.display import nice_step
from ui.look.room import is_cramped
from ui.look.theme import look
from ui.plots.curve import QuickCurve
from ui.plots.setup import AXIS_WIDTH, Plot, curve_pen

_NOTHING = np.empty(0)


@dataclass(frozen=True)
class Ghost:
    """A stretch of a history, drawn `shift` seconds later than it happened."""

    history: History
    start: float
    end: float
    shift: float
    name: str
    aligned: bool  # in level too, at its start


@dataclass
class TrendPen:
    path: str
    parameter: Parameter
    colour_index: int
    curve: QuickCurve = field(default_factory=QuickCurve)

    @property
    def dashed(self) -> bool:
        return self.path.endswith(".sp") and self.colour_index > 0

    @property
    def colour(self) -> str:
        return look.colours.pens[self.colour_index % len(look.colours.pens)]


class TimeViewBox(pg.ViewBox):
    """Turns the mouse into requests, since all lanes share one time axis."""

    dragged = Signal(float)  # seconds
    zoomed = Signal(float, float)  # factor, and the time to keep in place
    clicked = Signal(float, object)  # time, and the screen position of a right click or None

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)

    def mouseDragEvent(self, event: Any, axis: Any = None) -> None:
        event.accept()
        if event.button() == Qt.MouseButton.LeftButton:
            self.dragged.emit(self.mapToView(event.lastPos()).x() - self.mapToView(event.pos()).x())

    def wheelEvent(self, event: Any, axis: Any = None) -> None:
        event.accept()
        self.zoomed.emit(0.998 ** event.delta(), self.mapSceneToView(event.scenePos()).x())

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        right = event.button() == Qt.MouseButton.RightButton
        self.clicked.emit(self.mapToView(event.pos()).x(), event.screenPos().toPoint() if right else None)


class Lane(Plot):
    """Pens in the first one's unit are read on the left axis, and those in a second unit on the right."""

    def __init__(self, pens: Sequence[TrendPen], least_range: Callable[[str], float]) -> None:
        self.mouse = TimeViewBox()
        super().__init__(clock=True, view_box=self.mouse)
        self.pens = list(pens)
        self.units = list(dict.fromkeys(pen.parameter.unit for pen in pens))
        self.setAccessibleName("Trend of " + ", ".join(pen.path for pen in pens))
        self.setMinimumHeight(26 if is_cramped() else 44)
        self.plotItem.layout.setContentsMargins(0, 1, 0, 1)
        self.mouse.disableAutoRange()
        self._least_range = least_range
        self._scales: dict[str, tuple[float, float]] = {}
        self._grid = QuickCurve(pairs=True)
        self._shade = QuickCurve(pairs=True)
        self._marks = QuickCurve(pairs=True)
        self.ghost_curve = QuickCurve()
        self.cursors = [pg.InfiniteLine(movable=True) for _ in range(2)]
        for item in (
            self._grid,
            self._shade,
            self._marks,
            self.ghost_curve,
            *(pen.curve for pen in reversed(pens)),
            *self.cursors,
        ):
            self.mouse.addItem(item, ignoreBounds=True)
        self.plotItem.getAxis("right").unlinkFromView()
        self._choose_pens()
        look.changed.connect(self._choose_pens)

    def fit_in(self, last: bool, right_axis: bool) -> None:
        bottom, right = self.plotItem.getAxis("bottom"), self.plotItem.getAxis("right")
        bottom.setGrid(False)  # an axis is slow to redraw, so only the last follows the time
        bottom.setStyle(showValues=last)
        if not last:
            bottom.unlinkFromView()
        bottom.setHeight(17 if last else 1)
        self.plotItem.showAxis("right", right_axis)
        right.setStyle(showValues=len(self.units) > 1)
        right.setWidth(AXIS_WIDTH - 8 if right_axis else 0)

    def _choose_pens(self) -> None:
        colours = look.colours
        self._scales.clear()
        for pen in self.pens:
            pen.curve.set_look(pen.colour, thick=not pen.dashed, dashed=pen.dashed)
        self._grid.set_look(colours.grid)
        self._shade.set_look(colours.tint, thick=True)
        self._marks.set_look(colours.dim)
        self.ghost_curve.set_look(colours.ghost, thick=True)
        for cursor in self.cursors:
            cursor.setPen(curve_pen(colours.text, 1))
            cursor.setHoverPen(curve_pen(colours.live, 3))

    def draw(
        self,
        history: History,
        start: float,
        end: float,
        ghost: Ghost | None,
        shaded: bool,
        marks: Sequence[float],
    ) -> None:
        pixels = max(int(self.mouse.width()), 50)
        strokes = pixels // 2  # a curve is two pixels thick
        curves = []
        for pen in self.pens:
            times, values = history.envelope(pen.path, start, end, strokes)
            curves.append((times, look.units.shown(values, pen.parameter.unit)))
        faint = self._ghost(history, ghost, start, end, strokes)
        for unit in self.units:
            shown = [
                values
                for pen, (_, values) in zip(self.pens, curves, strict=True)
                if pen.parameter.unit == unit
            ]
            self._rescale(unit, [*shown, faint[1]] if unit == self.units[0] else shown)
        low, high = self._scales[self.units[0]]
        for pen, (times, values) in zip(self.pens, curves, strict=True):
            own_low, own_high = self._scales[pen.parameter.unit]
            pen.curve.set_points(times, low + (values - own_low) * ((high - low) / (own_high - own_low)))
        self.ghost_curve.set_points(*faint)
        self._shade.set_points(*self._between(curves, start, end, pixels) if shaded else (_NOTHING, _NOTHING))
        ((step, _),) = self.plotItem.getAxis("bottom").tickSpacing(start, end, self.mouse.width())
        for upright, at in (
            (self._grid, np.arange(math.ceil(start / step) * step, end, step)),
            (self._marks, marks),
        ):
            upright.set_points(np.repeat(at, 2), np.tile([low, high], len(at)))
        if self.mouse.viewRange() != [[start, end], [low, high]]:
            self.mouse.setRange(xRange=(start, end), yRange=(low, high), padding=0)
        if len(self.units) > 1 and self.plotItem.getAxis("right").range != list(self._scales[self.units[1]]):
            self.plotItem.getAxis("right").setRange(*self._scales[self.units[1]])

    def _ghost(
        self, history: History, ghost: Ghost | None, start: float, end: float, pixels: int
    ) -> tuple[Array, Array]:
        pen = self.pens[0]
        if ghost is None or pen.path not in ghost.history or not pen.path.endswith(".pv"):
            return _NOTHING, _NOTHING
        first, last = max(start - ghost.shift, ghost.start), min(end - ghost.shift, ghost.end)
        if last <= first:
            return _NOTHING, _NOTHING
        times, values = ghost.history.envelope(
            pen.path, first, last, int(pixels * (last - first) / (end - start)) + 1
        )
        if ghost.aligned:  # a PV by its setpoint, which has no noise
            setpoint = pen.path.replace(".pv", ".sp")
            level = setpoint if setpoint in history else pen.path
            values = (
                values
                + history.value_at(level, ghost.start + ghost.shift)
                - ghost.history.value_at(level, ghost.start)
            )
        return times + ghost.shift, look.units.shown(values, pen.parameter.unit)

    def _between(
        self, curves: Sequence[tuple[Array, Array]], start: float, end: float, pixels: int
    ) -> tuple[Array, Array]:
        """Upright strokes from SP to PV, one a pixel: far quicker to paint than a ragged polygon."""
        paths = [pen.path for pen in self.pens]
        setpoint = paths[0].replace(".pv", ".sp")
        if setpoint not in paths[1:] or len(curves[0][0]) < 2:
            return _NOTHING, _NOTHING
        times = np.linspace(start, end, pixels)
        times = times[(times >= curves[0][0][0]) & (times <= curves[0][0][-1])]
        ends = [np.interp(times, *curves[index]) for index in (0, paths.index(setpoint))]
        return np.repeat(times, 2), np.column_stack(ends).ravel()

    def _rescale(self, unit: str, shown: Sequence[Array]) -> None:
        """Round limits that stay put until the data leave them or shrink well inside."""
        filled = [values for values in shown if len(values)] or [np.zeros(1)]
        low, high = (
            min(float(values.min()) for values in filled),
            max(float(values.max()) for values in filled),
        )
        path = next(pen.path for pen in self.pens if pen.parameter.unit == unit)
        least = look.units.shown_difference(self._least_range(path), unit)
        size = max(high - low, least, abs(high) * 1e-9, 1e-9)
        if unit in self._scales:
            bottom, top = self._scales[unit]
            if bottom + size * 0.03 <= low and high <= top - size * 0.03 and top - bottom < 2.4 * size:
                return
        step, middle = nice_step(size / 8), (low + high) / 2
        self._scales[unit] = (
            (math.floor((middle - size * 0.55) / step) - 0.5) * step,
            (math.ceil((middle + size * 0.55) / step) + 0.5) * step,
        )
