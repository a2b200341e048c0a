"""Vector symbols for the process graphic, after ISA-5.1. Each fills the box that it is given."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPainterPath

from ui.look.painting import CENTRE, draw_text, pen, polygon
from ui.look.theme import look

BUBBLE_RADIUS = 16.0
VALVE_HALF_LENGTH, VALVE_HALF_WIDTH, VALVE_HEIGHT = 12.0, 7.0, 20.0
FUNCTION_BOX = (52.0, 28.0)
FIRED = ("heater", "furnace")  # the shapes that hold a flame
_JACKET = 9.0


def outline(shape: str, box: QRectF) -> QPainterPath:
    path = QPainterPath()
    x, y, w, h = box.x(), box.y(), box.width(), box.height()
    if shape == "heater":  # a cabin with a stack
        corners = (
            (0, 1),
            (0, 0.3),
            (0.38, 0.16),
            (0.38, 0),
            (0.62, 0),
            (0.62, 0.16),
            (1, 0.3),
            (1, 1),
            (0, 1),
        )
        path.addPolygon(polygon((x + across * w, y + down * h) for across, down in corners))
    elif shape == "pump":
        path.addEllipse(box)
    elif shape == "jacketed-tank":
        path.addRoundedRect(box.adjusted(_JACKET, 0, -_JACKET, -_JACKET), w / 4, min(w / 7, h / 4))
    elif shape in ("tank", "stirred-tank"):
        path.addRoundedRect(box, w / 2.6, min(w / 7, h / 4))
    elif shape in ("drum", "exchanger"):
        path.addRoundedRect(box, min(h / 3.2, w / 4), h / 2)
    else:
        path.addRoundedRect(box, 3, 3)
    return path


def draw_equipment(painter: QPainter, shape: str, box: QRectF, fill: float | None) -> None:
    """`fill` is the liquid level, or the height of the flame, from 0 to 1."""
    colours, body = look.colours, outline(shape, box)
    painter.setPen(pen(colours.line, 1.5))
    if shape == "jacketed-tank":
        painter.setBrush(QColor(colours.hover))
        painter.drawRoundedRect(box.adjusted(0, box.height() * 0.25, 0, 0), 10, 10)
    painter.fillPath(body, QColor(colours.fill))
    if shape in FIRED:
        _flame(painter, box, 0.6 if fill is None else fill)
    elif fill is not None:
        inside = body.boundingRect()
        painter.save()
        painter.setClipRect(inside.adjusted(0, inside.height() * (1 - fill), 0, 0))
        painter.fillPath(body, QColor(colours.liquid))
        painter.restore()
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(pen(colours.line, 1.5))
    painter.drawPath(body)
    if shape in _INTERNALS:
        _INTERNALS[shape](painter, box)


def draw_wreck(painter: QPainter, shape: str, box: QRectF, caption: str) -> None:
    """The outline in the colour of the gravest alarm, with what happened where the flame was."""
    colour = look.colours.alarms[0]
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(pen(colour, 2.5, dashed=True))
    painter.drawPath(outline(shape, box))
    draw_text(painter, QRectF(box.x(), box.bottom() - 34, box.width(), 18), caption, colour, 13, True, CENTRE)


def _flame(painter: QPainter, box: QRectF, size: float) -> None:
    x, base = box.center().x(), box.bottom() - 4
    if size > 0.02:
        height = min(box.height() * 0.3, 46.0) * (0.3 + 0.7 * size)
        width = height * 0.48
        flame = QPainterPath(QPointF(x, base))
        flame.cubicTo(x - width, base - height * 0.1, x - width * 0.6, base - height * 0.55, x, base - height)
        flame.cubicTo(x + width * 0.6, base - height * 0.55, x + width, base - height * 0.1, x, base)
        painter.fillPath(flame, QColor(look.colours.line))
    painter.fillRect(QRectF(x - 9, base, 18, 4), QColor(look.colours.line))


def _zigzag(painter: QPainter, box: QRectF, y: float, height: float, turns: int, width: float = 2.5) -> None:
    left, length = box.left() + box.width() * 0.16, box.width() * 0.68
    peaks = [(left + length * (n + 0.5) / turns, y + height * (-1) ** (n + 1)) for n in range(turns)]
    painter.setPen(pen(look.colours.line, width))
    painter.drawPolyline(polygon([(box.left(), y), (left, y), *peaks, (left + length, y), (box.right(), y)]))


def _agitator(painter: QPainter, box: QRectF) -> None:
    x, y, blade = box.center().x(), box.top() + box.height() * 0.72, min(box.width() * 0.17, 16)
    painter.drawLine(QPointF(x, box.top()), QPointF(x, y))
    painter.setBrush(QColor(look.colours.fill))
    painter.drawPolygon(
        polygon([(x - blade, y - 4), (x + blade, y + 4), (x + blade, y - 4), (x - blade, y + 4)])
    )


def _impeller(painter: QPainter, box: QRectF) -> None:
    corners = ((0.25, 0.07), (1, 0.5), (0.25, 0.93))
    painter.drawPolyline(polygon((box.x() + x * box.width(), box.y() + y * box.height()) for x, y in corners))


def _vanes(painter: QPainter, box: QRectF) -> None:
    count = max(2, round(box.width() / box.height() * 1.5))
    for top, bottom in ((box.top(), box.bottom()), (box.bottom(), box.top())):
        ends = ((box.left() + box.width() * n / count, bottom if n % 2 else top) for n in range(count + 1))
        painter.drawPolyline(polygon(ends))


_INTERNALS: dict[str, Callable[[QPainter, QRectF], None]] = {
    "heater": lambda painter, box: _zigzag(painter, box, box.center().y(), box.height() * 0.09, 6),
    "exchanger": lambda painter, box: _zigzag(painter, box, box.center().y(), box.height() * 0.24, 6),
    "stirred-tank": _agitator,
    "jacketed-tank": _agitator,
    "pump": _impeller,
    "mixer": _vanes,
}


def draw_valve(painter: QPainter, centre: QPointF, vertical: bool, flip: bool, shut: bool = False) -> None:
    colours, length, width = look.colours, VALVE_HALF_LENGTH, VALVE_HALF_WIDTH
    painter.save()
    painter.translate(centre)
    painter.rotate(-90 * vertical + 180 * flip)
    painter.fillRect(QRectF(-length, -width, 2 * length, 2 * width), QColor(colours.panel))
    painter.setPen(pen(colours.line, 1.4))
    painter.setBrush(QColor(colours.line if shut else colours.field))
    painter.drawPolygon(polygon([(-length, -width), (length, width), (length, -width), (-length, width)]))
    painter.drawLine(QPointF(0, 0), QPointF(0, -13))
    painter.setBrush(QColor(colours.fill))
    painter.drawChord(QRectF(-9, -VALVE_HEIGHT, 18, 14), 0, 180 * 16)
    painter.restore()


def draw_bubble(painter: QPainter, box: QRectF, tag: str, controller: bool, lettered: bool = True) -> None:
    """A field instrument is a plain circle. A controller in the control room is barred and boxed."""
    colours = look.colours
    painter.setPen(pen(colours.line, 1.2))
    if controller:
        painter.setBrush(QColor(colours.fill))
        painter.drawRoundedRect(box, 2, 2)
    painter.setBrush(QColor(colours.field))
    painter.drawEllipse(box)
    middle = box.center().y()
    if controller:
        painter.drawLine(QPointF(box.left(), middle), QPointF(box.right(), middle))
    if lettered:
        letters, _, loop = tag.partition("-")
        for text, top in ((letters, middle - 12), (loop, middle + 0.5)) if loop else ((letters, middle - 6),):
            draw_text(
                painter,
                QRectF(box.x(), top, box.width(), 12),
                text,
                colours.text,
                9,
                controller,
                CENTRE,
                True,
            )


def draw_function(painter: QPainter, box: QRectF, tag: str, caption: str, active: bool) -> None:
    colours = look.colours
    painter.setPen(pen(colours.line if active else colours.dim, 1.2))
    painter.setBrush(QColor(colours.field if active else colours.panel))
    painter.drawRoundedRect(box, 3, 3)
    top, bottom = box.adjusted(1, 2, -1, -box.height() / 2), box.adjusted(1, box.height() / 2, -1, -2)
    draw_text(painter, top, tag, colours.text if active else colours.muted, 9, True, CENTRE, True)
    draw_text(
        painter,
        bottom,
        caption,
        colours.live if active else colours.muted,
        9 if len(caption) > 8 else 10,
        False,
        CENTRE,
        True,
    )


def draw_line(
    painter: QPainter, points: list[tuple[float, float]], pipe: bool, arrow: bool, dim: bool
) -> None:
    colour = look.colours.dim if dim else look.colours.line
    (x0, y0), (x1, y1) = points[-2:]
    length = max(((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5, 1e-6)
    dx, dy = (x1 - x0) / length, (y1 - y0) / length
    head, half = (9.0, 4.5) if pipe else (6.0, 3.0)
    end = (x1 - dx * head * 0.8, y1 - dy * head * 0.8) if arrow else (x1, y1)
    painter.setBrush(Qt.BrushStyle.NoBrush)
    painter.setPen(pen(colour, 2.5 if pipe else 1.1, dashed=not pipe))
    painter.drawPolyline(polygon([*points[:-1], end]))
    if arrow:
        x, y = x1 - dx * head, y1 - dy * head
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(colour))
        painter.drawPolygon(
            polygon([(x1, y1), (x - dy * half, y + dx * half), (x + dy * half, y - dx * half)])
        )
