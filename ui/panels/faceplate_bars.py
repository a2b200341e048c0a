"""The faceplate's bars: the PV against its setpoint and alarm limits, and the output against the valve."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QPointF, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QSizePolicy, QWidget

from sim.engine.dynamics import clamp
from ui.look.painting import CENTRE, RIGHT, draw_text, pen, polygon
from ui.look.theme import look
from ui.widgets.controls import tip

_HELP = "Left: the PV, the setpoint and the alarm limits.\nRight: the output, and where the valve is."


@dataclass(frozen=True)
class Bars:
    """Heights are fractions of the scale."""

    scale: tuple[str, str, str]  # bottom, middle, top
    pv: float
    sp: float
    out: float
    valve: float | None
    limits: tuple[float, ...]
    out_limits: tuple[float, float]
    bad: bool
    trips: tuple[tuple[float, str], ...] = ()  # each limit's height, and its value in words


class BarsView(QWidget):
    def __init__(self, tag: str) -> None:
        super().__init__()
        self.bars: Bars | None = None
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)
        self.setMinimumHeight(44)
        tip(self, _HELP, f"{tag} bars")
        look.changed.connect(self.update)

    def sizeHint(self) -> QSize:
        return QSize(150, 120)

    def show_bars(self, bars: Bars) -> None:
        if bars.trips and (self.bars is None or bars.trips != self.bars.trips):
            tip(self, f"{_HELP}\nThe unit trips at {' and at '.join(text for _, text in bars.trips)}.")
        if bars != self.bars:
            self.bars = bars
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if (bars := self.bars) is None:
            return
        colours, height = look.colours, self.height() - 22.0
        pv_bar, out_bar = QRectF(45.5, 6.5, 20, height), QRectF(self.width() - 46.5, 6.5, 12, height)

        def level(fraction: float) -> float:
            return pv_bar.bottom() - clamp(fraction, 0.0, 1.0) * height

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for bar, fraction, colour in (
                (pv_bar, bars.pv, colours.dim if bars.bad else colours.live),
                (out_bar, bars.out, colours.line),
            ):
                painter.setPen(pen(colours.border))
                painter.setBrush(QColor(colours.panel))
                painter.drawRect(bar)
                painter.fillRect(
                    QRectF(QPointF(bar.left() + 2.5, level(fraction)), bar.bottomRight() - QPointF(2.5, 0)),
                    QColor(colour),
                )
            for step in range(5):
                painter.setPen(pen(colours.line))
                y = round(level(step / 4)) + 0.5
                painter.drawLine(
                    QPointF(pv_bar.left() - (2 if step % 2 else 4), y), QPointF(pv_bar.left(), y)
                )
            for fraction, text in bars.trips:
                y = level(fraction)
                painter.setPen(pen(colours.alarms[0], 2.5))
                painter.drawLine(QPointF(pv_bar.left() - 4, y), QPointF(pv_bar.right() + 2, y))
                draw_text(painter, QRectF(0, y - 7, 39, 14), text, colours.text, 10, True, align=RIGHT)
                if abs(y - level(bars.sp)) > 9:
                    draw_text(painter, QRectF(pv_bar.right() + 5, y - 7, 26, 14), "trip", colours.muted, 9)
            for text, fraction in zip(bars.scale, (0, 0.5, 1), strict=True):
                if any(abs(level(fraction) - level(trip)) < 11 for trip, _ in bars.trips):
                    continue
                draw_text(
                    painter, QRectF(0, level(fraction) - 7, 39, 14), text, colours.muted, 10, align=RIGHT
                )
            painter.setPen(pen(colours.text, 1.5))
            for bar, limits in (
                (pv_bar, bars.limits),
                (out_bar, [end for end in bars.out_limits if 0 < end < 1]),
            ):
                for limit in limits:
                    painter.drawLine(
                        QPointF(bar.left() - 2, level(limit)), QPointF(bar.right() + 2, level(limit))
                    )
            for bar, pointer, name in ((pv_bar, bars.sp, "SP"), (out_bar, bars.valve, "valve")):
                if pointer is not None:
                    x, y = bar.right() + 1, level(pointer)
                    painter.setPen(Qt.PenStyle.NoPen)
                    painter.setBrush(QColor(colours.text))
                    painter.drawPolygon(polygon([(x, y), (x + 7, y - 4.5), (x + 7, y + 4.5)]))
                    draw_text(painter, QRectF(x + 9, y - 7, 26, 14), name, colours.muted, 9)
            for bar, name in ((pv_bar, "PV"), (out_bar, "OUT")):
                draw_text(
                    painter,
                    QRectF(bar.center().x() - 20, bar.bottom() + 2, 40, 13),
                    name,
                    colours.muted,
                    9,
                    align=CENTRE,
                )
