"""The events that have a time, on a line where they can be dragged."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from sim.engine.dynamics import clamp
from sim.engine.text.display import clock_step
from sim.engine.text.errors import InputError
from sim.engine.text.quantities import format_clock, parse_time
from ui.look.painting import CENTRE, LEFT, RIGHT, draw_text, pen, polygon, text_width
from ui.look.theme import look

_SIDE, _ROW, _ROWS, _AXIS = 34, 19, 3, 20


def seconds(value: Any) -> tuple[float, float] | None:
    """The earliest and the latest that a time, or a draw of one, can be."""
    options = value.get("between", value.get("one_of")) if isinstance(value, dict) else [value]
    try:
        times = [parse_time(option) for option in options or ()]
    except (InputError, TypeError):
        return None
    return (min(times), max(times)) if times else None


def shifted(value: Any, by_s: float) -> Any:
    if isinstance(value, dict):
        return {
            key: inner if key == "step" else [shifted(each, by_s) for each in inner]
            for key, inner in value.items()
        }
    time = parse_time(value) + by_s
    return f"{time / 60:.12g} min" if time and time % 30 == 0 else f"{time:.12g} s"


@dataclass(frozen=True)
class TimedItem:
    item: int  # its place in the list
    earliest: float
    latest: float
    lasting: float  # of its ramp or pulse
    text: str
    hidden: bool


class Timeline(QWidget):
    picked = Signal(int)
    moved = Signal(int, float)  # an item, and by how many seconds

    def __init__(self) -> None:
        super().__init__()
        self.marks: list[TimedItem] = []
        self.duration = 1800.0
        self._selected = -1
        self._held: tuple[TimedItem, float] | None = None  # and the x at which it was taken
        self._shift = 0.0
        self.setFixedHeight(_ROWS * _ROW + _AXIS + 8)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Timeline")
        self.setAccessibleDescription("Drag an event to move it, or use Left and Right.")
        look.changed.connect(self.update)

    def show_marks(self, marks: list[TimedItem], duration: float, selected: int) -> None:
        self.marks, self._selected = sorted(marks, key=lambda mark: mark.earliest), selected
        self.duration = max(duration, 1.0, *(mark.latest for mark in marks))
        self.update()

    def x_of(self, time: float) -> float:
        return _SIDE + (self.width() - 2 * _SIDE) * min(time / self.duration, 1.0)

    def place_of(self, mark: TimedItem) -> QPointF:
        shift = self._shift if self._held and self._held[0] == mark else 0.0
        return QPointF(self.x_of(mark.earliest + shift), 6 + _ROW * (self.marks.index(mark) % _ROWS + 0.5))

    def _step(self, most: int) -> float:
        return clock_step(max(self.duration / most, 1.0))

    def _snapped(self, mark: TimedItem, by_s: float) -> float:
        grid = self._step(120)
        time = round((mark.earliest + by_s) / grid) * grid
        return clamp(time, 0.0, self.duration - (mark.latest - mark.earliest)) - mark.earliest

    def _mark_at(self, point: QPointF) -> TimedItem | None:
        for mark in self.marks:
            at = self.place_of(mark)
            if (
                abs(at.y() - point.y()) <= _ROW / 2
                and at.x() - 9 <= point.x() <= self.x_of(mark.latest + mark.lasting) + 9
            ):
                return mark
        return None

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, base = look.colours, self.height() - _AXIS
        with QPainter(self) as painter:
            painter.setPen(pen(colours.grid))
            painter.setBrush(QColor(colours.field))
            painter.drawRect(self.rect().adjusted(0, 0, -1, -1))
            step = self._step(max(self.width() // 90, 2))
            for time in (index * step for index in range(int(self.duration / step) + 1)):
                x = round(self.x_of(time))
                painter.setPen(pen(colours.grid))
                painter.drawLine(x, 1, x, base)
                draw_text(
                    painter,
                    QRectF(x - 30, base, 60, _AXIS),
                    format_clock(time),
                    colours.muted,
                    10,
                    align=CENTRE,
                )
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for mark in self.marks:
                self._draw(painter, mark)
            if not self.marks:
                words = "Events that have a time show here. Drag one to move it."
                draw_text(painter, QRectF(0, 0, self.width(), base), words, colours.muted, align=CENTRE)

    def _draw(self, painter: QPainter, mark: TimedItem) -> None:
        colours, at = look.colours, self.place_of(mark)
        colour, x, y = colours.live if mark.item == self._selected else colours.line, at.x(), at.y()
        drawn, right = (
            x + self.x_of(end) - self.x_of(mark.earliest) for end in (mark.latest, mark.latest + mark.lasting)
        )
        painter.fillRect(QRectF(x, y - 6, drawn - x, 12), QColor(colours.tint))
        painter.setPen(pen(colour, 2))
        if mark.lasting:
            painter.drawLine(QPointF(drawn, y), QPointF(right, y))
        painter.setPen(pen(colour, 1.5))
        painter.setBrush(QColor(colours.field if mark.hidden else colour))
        painter.drawPolygon(polygon([(x - 6, y), (x, y - 6), (x + 6, y), (x, y + 6)]))
        text = (
            format_clock(mark.earliest + self._shift) if self._held and self._held[0] == mark else mark.text
        )
        following = self.marks[self.marks.index(mark) + _ROWS :][:1]
        room = (self.place_of(following[0]).x() - 10 if following else self.width() - 4) - right - 10
        leftwards = not following and room < min(text_width(text, 11), 160)
        box = QRectF(x - 170, y - 8, 160, 16) if leftwards else QRectF(right + 10, y - 8, max(room, 0), 16)
        colour = colours.live if mark.item == self._selected else colours.text
        draw_text(painter, box, text, colour, 11, align=RIGHT if leftwards else LEFT, elide=True)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (mark := self._mark_at(event.position())):
            self.picked.emit(mark.item)
            self._held, self._shift = (mark, event.position().x()), 0.0

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._held is None:
            over = self._mark_at(event.position())
            self.setCursor(Qt.CursorShape.SizeHorCursor if over else Qt.CursorShape.ArrowCursor)
        elif abs(pixels := event.position().x() - self._held[1]) > 3 or self._shift:
            self._shift = self._snapped(self._held[0], pixels * self.duration / (self.width() - 2 * _SIDE))
            self.update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        held, self._held = self._held, None
        if held and self._shift:
            self.moved.emit(held[0].item, self._shift)
        self.update()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        direction = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        mark = next((mark for mark in self.marks if mark.item == self._selected), None)
        if direction and mark:
            self.moved.emit(mark.item, self._snapped(mark, direction * self._step(120)))
        else:
            super().keyPressEvent(event)
