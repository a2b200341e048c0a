"""The trend: lanes on one time axis over a history. It knows nothing of the run that fills it."""

from __future__ import annotations

import csv
import math
from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QGridLayout, QWidget

from sim.engine.dynamics import clamp
from sim.engine.history import History
from sim.engine.parameters import Parameter, difference_unit
from sim.engine.text.files import replacing
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_duration, format_significant
from ui.look.theme import font, look
from ui.plots.setup import AXIS_WIDTH
from ui.trend.lane import Ghost, Lane, TrendPen
from ui.trend.legend import LEGEND_WIDTH, Legend, LegendRow, Marker, MarkerStrip
from ui.widgets.controls import empty, label, styled

MOST_LANES, MOST_PENS_A_LANE = 6, 4
_MOST_MARKERS = 150
_HEADROOM = 0.02  # of the span, to the right of the present


class TrendView(QWidget):
    view_changed = Signal()  # live or not, the span, the cursors or the pens
    clicked = Signal(float)  # a time
    menu_wanted = Signal(float, QPoint, object)  # a time, where on the screen, and the lane

    def __init__(
        self,
        history: History,
        parameters: Mapping[str, Parameter],
        lanes: Sequence[Sequence[str]],
        span: float,
    ) -> None:
        super().__init__()
        self.history = history
        self.parameters = parameters
        self.span = span  # infinite shows the whole run
        self.fixed_end: float | None = None  # None is live
        self.ghost: Ghost | None = None
        self.shaded = False
        self.cursors: list[float] = []
        self.markers: Sequence[Marker] = ()  # in order of time
        self.lanes: list[Lane] = []
        self.legends: list[Legend] = []
        self.strip = MarkerStrip()
        self._between = label(role="live")
        self._between.setFont(font(11, True))
        self._between.setIndent(8)
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        outer = QGridLayout(self)
        outer.setContentsMargins(0, 0, 0, 2)
        outer.setSpacing(0)
        outer.addWidget(self.strip, 0, 0)
        outer.addWidget(self._between, 0, 1)
        outer.addLayout(self._grid, 1, 0, 1, 2)
        outer.setColumnStretch(0, 1)
        outer.setRowStretch(1, 1)
        self._between.setFixedWidth(LEGEND_WIDTH)
        styled(self, "field")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Trend")
        self.setAccessibleDescription(
            "Arrows pan, + and − zoom, End is live. Shift or Ctrl with an arrow moves a cursor."
        )
        self.set_lanes(lanes)
        look.changed.connect(self.redraw)

    # Pens

    @property
    def paths(self) -> list[list[str]]:
        return [[pen.path for pen in lane.pens] for lane in self.lanes]

    def set_lanes(self, lanes: Sequence[Sequence[str]]) -> None:
        empty(self._grid)
        self.lanes, self.legends = [], []
        for number, paths in enumerate(filter(None, lanes)):
            lane = Lane(
                [TrendPen(path, self.parameters[path], place) for place, path in enumerate(paths)],
                self._least_range,
            )
            lane.mouse.dragged.connect(self.pan)
            lane.mouse.zoomed.connect(self.zoom)
            lane.mouse.clicked.connect(self._lane_clicked)
            for cursor in lane.cursors:
                cursor.sigDragged.connect(self._cursor_dragged)
            self.lanes.append(lane)
            self.legends.append(Legend())
            self._grid.addWidget(lane, number, 0)
            self._grid.addWidget(self.legends[-1], number, 1)
        for number in range(MOST_LANES):
            self._grid.setRowStretch(number, 0 if number >= len(self.lanes) else 5 if number == 0 else 3)
        for lane in self.lanes:
            lane.fit_in(lane is self.lanes[-1], any(len(other.units) > 1 for other in self.lanes))
        self._changed()

    def add_pen(self, path: str) -> str:
        """To a lane in the same unit if one has room, else to a new lane. Returns why not, or ""."""
        lanes, unit = self.paths, self.parameters[path].unit
        if any(path in lane for lane in lanes):
            return "that pen is on the trend already."
        fitting = [
            lane
            for lane in lanes
            if len(lane) < MOST_PENS_A_LANE and unit and self.parameters[lane[0]].unit == unit
        ]
        if not fitting and len(lanes) >= MOST_LANES:
            return f"the trend has {MOST_LANES} lanes already. Remove one first."
        if fitting:
            fitting[0].append(path)
        self.set_lanes(lanes if fitting else [*lanes, [path]])
        return ""

    def remove_pen(self, path: str) -> None:
        self.set_lanes([[other for other in lane if other != path] for lane in self.paths])

    def _least_range(self, path: str) -> float:
        """The narrowest scale for a pen, so that a quiet signal does not look like a wild one."""
        parameter = self.parameters[path]
        if parameter.unit == "%" and not path.endswith((".pv", ".sp")):
            return min(5.0, (parameter.high - parameter.low) * 0.05)
        if parameter.high - parameter.low < 1e8:
            return (parameter.high - parameter.low) * (0.02 if path.endswith((".pv", ".sp")) else 0.05)
        return 20 * 10.0 ** -(parameter.decimals or 0)

    # The window on time

    @property
    def live(self) -> bool:
        return self.fixed_end is None

    def window_times(self) -> tuple[float, float]:
        first, now = self.history.start_time, self.history.end_time
        span = self.span if math.isfinite(self.span) else max((now - first) * (1 + _HEADROOM), 60.0)
        end = max(now + span * _HEADROOM, first + span) if self.fixed_end is None else self.fixed_end
        return (first if math.isinf(self.span) else end - span), end

    def go_live(self) -> None:
        self.fixed_end = None
        self._changed()

    def set_span(self, span: float) -> None:
        self.span, self.fixed_end = span, None if math.isinf(span) else self.fixed_end
        self._changed()

    def show_between(self, start: float, end: float) -> None:
        self.span = span = clamp(
            end - start, 20 * self.history.scan_s, 2 * max(self.history.end_time, 3600.0)
        )
        first, now = self.history.start_time, self.history.end_time
        self.fixed_end = clamp(end, first + span, max(now + span / 2, first + span))
        self._changed()

    def pan(self, seconds: float) -> None:
        start, end = self.window_times()
        self.show_between(start + seconds, end + seconds)

    def zoom(self, factor: float, about: float) -> None:
        start, end = self.window_times()
        was_live = self.live
        self.show_between(about + (start - about) * factor, about + (end - about) * factor)
        if was_live:
            self.go_live()

    def show_cursors(self, shown: bool) -> None:
        """They start on what is in view, which then holds still."""
        start, end = self.window_times()
        last = min(end, self.history.end_time)
        self.cursors = [start + (last - start) * share for share in (0.25, 0.75)] if shown else []
        self.fixed_end = end if shown and math.isfinite(self.span) else None
        self._changed()

    def move_cursor(self, index: int, time: float) -> None:
        self.cursors[index] = clamp(time, self.history.start_time, self.history.end_time)
        self._changed()

    def _cursor_dragged(self, line: Any) -> None:
        self.move_cursor(
            next(lane.cursors.index(line) for lane in self.lanes if line in lane.cursors), line.value()
        )

    def _lane_clicked(self, time: float, menu_at: QPoint | None) -> None:
        self.setFocus()
        if menu_at is not None:
            self.menu_wanted.emit(
                time, menu_at, next(lane for lane in self.lanes if lane.mouse is self.sender())
            )
        elif self.cursors:
            self.move_cursor(int(abs(time - self.cursors[1]) < abs(time - self.cursors[0])), time)
        else:
            self.clicked.emit(time)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        start, end = self.window_times()
        key, held = event.key(), event.modifiers()
        if key in (Qt.Key.Key_Left, Qt.Key.Key_Right):
            distance = (end - start) * (-1 if key == Qt.Key.Key_Left else 1)
            if self.cursors and held & (
                Qt.KeyboardModifier.ShiftModifier | Qt.KeyboardModifier.ControlModifier
            ):
                index = int(bool(held & Qt.KeyboardModifier.ControlModifier))
                self.move_cursor(index, self.cursors[index] + distance / 100)
            else:
                self.pan(distance / 10)
        elif key in (Qt.Key.Key_Plus, Qt.Key.Key_Equal, Qt.Key.Key_Minus):
            self.zoom(1.5 if key == Qt.Key.Key_Minus else 1 / 1.5, (start + end) / 2)
        elif key == Qt.Key.Key_End:
            self.go_live()
        elif key == Qt.Key.Key_Menu and self.lanes:
            self.menu_wanted.emit((start + end) / 2, self.mapToGlobal(self.rect().center()), self.lanes[0])
        else:
            super().keyPressEvent(event)

    # Drawing

    def _changed(self) -> None:
        self.redraw()
        self.view_changed.emit()

    def showEvent(self, event: QShowEvent) -> None:
        self.redraw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.redraw()

    def redraw(self) -> None:
        self.draw_curves()
        self.show_legends()

    def draw_curves(self) -> None:
        if not self.isVisible() or not self.lanes:
            return
        start, end = self.window_times()
        time = attrgetter("time")
        markers = self.markers[
            bisect_left(self.markers, start, key=time) : bisect_right(self.markers, end, key=time)
        ]
        markers = markers[-_MOST_MARKERS:]
        loads = [marker.time for marker in markers if marker.kind == "load"]
        for lane in self.lanes:
            lane.draw(
                self.history, start, end, self.ghost if lane is self.lanes[0] else None, self.shaded, loads
            )
            for index, cursor in enumerate(lane.cursors):
                cursor.setVisible(bool(self.cursors))
                if self.cursors:
                    cursor.setValue(self.cursors[index])
        right_axis = (AXIS_WIDTH - 8) * any(len(lane.units) > 1 for lane in self.lanes)
        pixels_a_second = (self.strip.width() - AXIS_WIDTH - right_axis) / (end - start)
        self.strip.show_markers(
            [(round(AXIS_WIDTH + (m.time - start) * pixels_a_second), m) for m in markers]
        )

    def show_legends(self) -> None:
        if not self.isVisible():
            return
        apart = abs(self.cursors[1] - self.cursors[0]) if self.cursors else None
        self._between.setText("" if apart is None else f"Between cursors: Δt {format_duration(apart)}")
        for lane, legend in zip(self.lanes, self.legends, strict=True):
            rows = [self._legend_row(pen) for pen in lane.pens]
            if self.ghost and lane is self.lanes[0] and not self.cursors:
                rows.append(LegendRow(self.ghost.name, look.colours.ghost))
            legend.show_rows(rows)

    def _legend_row(self, pen: TrendPen) -> LegendRow:
        units, unit, detail = look.units, pen.parameter.unit, ""
        value = self.history.value_at(pen.path, max(self.cursors, default=math.inf))
        if self.cursors:
            first, second = sorted(self.cursors)
            change = units.shown_difference(value - self.history.value_at(pen.path, first), unit)
            detail = f"Δ {format_significant(change)} {units.label(difference_unit(unit)).lstrip('Δ')}"
            if second > first:
                detail += f",  {format_significant(60 * change / (second - first))} /min"
        return LegendRow(pen_name(pen.path), pen.colour, units.text(pen.parameter, value), detail, pen.dashed)

    def export_csv(self, path: Path) -> None:
        """Every scan of the whole run, for the pens on the trend, in the units on display."""
        paths, history = (
            list(dict.fromkeys(path for lane in self.paths for path in lane)),
            self.history.fork(),
        )
        units = [self.parameters[path].unit for path in paths]
        times = history.series(history.paths[0])[0]
        columns = [times.tolist()]
        for each, unit in zip(paths, units, strict=True):
            own_times, values = history.series(each)
            values = (
                values
                if len(values) == len(times)
                else values[own_times.searchsorted(times).clip(0, len(values) - 1)]
            )
            columns.append(look.units.shown(values, unit).tolist())
        with replacing(path) as scratch, scratch.open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(
                [
                    "time_s",
                    *(f"{each} [{look.units.label(unit)}]" for each, unit in zip(paths, units, strict=True)),
                ]
            )
            writer.writerows(zip(*columns, strict=True))
