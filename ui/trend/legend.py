"""The trend's margins: a legend beside each lane, and a strip of markers above them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QToolTip, QWidget

from sim.engine.text.quantities import format_clock
from ui.look.painting import RIGHT, draw_alarm_mark, draw_text, pen, polygon, text_width
from ui.look.theme import look
from ui.widgets.controls import tooltip_text

LEGEND_WIDTH = 196
_LINE = 16


@dataclass(frozen=True)
class LegendRow:
    name: str
    colour: str
    value: str = ""
    detail: str = ""  # a second line: what lies between the cursors
    dashed: bool = False


@dataclass(frozen=True)
class Marker:
    time: float
    kind: str  # load, command or alarm
    text: str
    rank: int = 0  # of an alarm


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.rows: Sequence[LegendRow] = ()
        self.setFixedWidth(LEGEND_WIDTH)
        self.setAccessibleName("Legend")

    def show_rows(self, rows: Sequence[LegendRow]) -> None:
        if rows != self.rows:
            self.rows = rows
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours, top = look.colours, 3.0
        lines = sum(2 if row.detail else 1 for row in self.rows)
        height = max(min(_LINE, (self.height() - 4) / max(lines, 1)), 12)
        with QPainter(self) as painter:
            for row in self.rows:
                painter.setPen(pen(row.colour, 1 if row.dashed else 2, row.dashed))
                painter.drawLine(QPointF(8, top + height / 2), QPointF(20, top + height / 2))
                box = QRectF(25, top, self.width() - 31, height)
                draw_text(painter, box, row.value, colours.text, 11, True, RIGHT)
                name = box.adjusted(0, 0, -text_width(row.value, 11, True) - 4, 0)
                draw_text(painter, name, row.name, colours.muted, 11, elide=True)
                top += height
                if row.detail:
                    draw_text(
                        painter, box.translated(0, height - 2), row.detail, colours.live, 10, align=RIGHT
                    )
                    top += height


class MarkerStrip(QWidget):
    """A triangle for each load, a dot for each command, and each alarm's own mark. Hovering tells more."""

    def __init__(self) -> None:
        super().__init__()
        self.placed: Sequence[tuple[int, Marker]] = ()
        self.setFixedHeight(17)
        self.setAccessibleName("Markers")

    def show_markers(self, placed: Sequence[tuple[int, Marker]]) -> None:
        """Each with its x in pixels, from left to right."""
        if placed != self.placed:
            self.placed = placed
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        colours = look.colours
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for index, (x, marker) in enumerate(self.placed):
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(QColor(colours.text if marker.kind == "load" else colours.live))
                if marker.kind == "alarm":
                    draw_alarm_mark(painter, QRectF(x - 6, 3, 12, 12), marker.rank)
                elif marker.kind == "load":
                    painter.drawPolygon(polygon([(x - 4.5, 6), (x + 4.5, 6), (x, 15)]))
                else:
                    painter.drawEllipse(QPointF(x, 10), 3, 3)
                room = (self.placed[index + 1][0] if index + 1 < len(self.placed) else self.width()) - x - 17
                if room > 60:
                    draw_text(painter, QRectF(x + 9, 2, room, 15), marker.text, colours.muted, 10, elide=True)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            near = [marker for x, marker in self.placed if abs(x - event.pos().x()) <= 8][:12]
            text = "\n".join(f"{format_clock(marker.time)}  {marker.text}" for marker in near)
            QToolTip.showText(event.globalPos(), tooltip_text(text), self)
            return True
        return super().event(event)
