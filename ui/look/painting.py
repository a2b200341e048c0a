"""Small things that several widgets paint alike."""

from __future__ import annotations

from collections.abc import Iterable

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPolygonF

from ui.look.theme import TEXT_PX, font, look

LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
CENTRE = Qt.AlignmentFlag.AlignCenter
RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter

# Each priority has its own shape as well as its colour and number, as fractions of the mark's box.
_ALARM_SHAPES = (
    ((0, 0), (1, 0), (1, 1), (0, 1)),
    ((0.5, -0.12), (1.1, 1), (-0.1, 1)),
    ((-0.1, 0), (1.1, 0), (0.5, 1.12)),
    ((0.5, -0.1), (1.1, 0.5), (0.5, 1.1), (-0.1, 0.5)),
)


def pen(colour: str | QColor, width: float = 1.0, dashed: bool = False) -> QPen:
    made = QPen(QColor(colour), width)
    made.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
    made.setCapStyle(Qt.PenCapStyle.FlatCap)
    if dashed:
        made.setDashPattern([4 / width, 3 / width])
    return made


def polygon(points: Iterable[tuple[float, float]]) -> QPolygonF:
    return QPolygonF([QPointF(x, y) for x, y in points])


def text_width(text: str, pixels: int = TEXT_PX, bold: bool = False) -> float:
    return QFontMetricsF(font(pixels, bold)).horizontalAdvance(text)


def draw_text(
    painter: QPainter,
    box: QRectF,
    text: str,
    colour: str,
    pixels: int = TEXT_PX,
    bold: bool = False,
    align: Qt.AlignmentFlag = LEFT,
    elide: bool = False,
) -> None:
    painter.setFont(font(pixels, bold))
    painter.setPen(QColor(colour))
    if elide:
        text = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
    painter.drawText(box, int(align.value) | Qt.TextFlag.TextDontClip.value, text)


def draw_alarm_mark(painter: QPainter, box: QRectF, rank: int, filled: bool = True) -> None:
    """`rank` is 1 for critical to 4 for low. A hollow mark is an alarm that has returned to normal."""
    colours = look.colours
    shape = polygon(
        (box.x() + x * box.width(), box.y() + y * box.height()) for x, y in _ALARM_SHAPES[rank - 1]
    )
    painter.setPen(pen(colours.alarms[rank - 1], 1.5))
    painter.setBrush(QColor(colours.alarms[rank - 1] if filled else colours.field))
    painter.drawPolygon(shape)
    centred = box.translated(0, box.height() * {2: 0.13, 3: -0.14}.get(rank, 0))
    draw_text(painter, centred, str(rank), colours.on_alarm if filled else colours.text, 10, True, CENTRE)
