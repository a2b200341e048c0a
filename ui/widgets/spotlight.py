"""A ring around the control that a lesson's step is about."""

from __future__ import annotations

from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from ui.look.painting import pen
from ui.look.theme import faded, look

_HALO = 6


class Spotlight(QWidget):
    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        self.target: QWidget | None = None
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for inset, colour, width in ((2.5, faded(look.colours.live, 0.25), 5), (4, look.colours.live, 2)):
                painter.setPen(pen(colour, width))
                painter.drawRoundedRect(QRectF(self.rect()).adjusted(inset, inset, -inset, -inset), 6, 6)


def spotlight(window: QWidget, target: QWidget | None, part: QRect | None = None) -> None:
    """Ring a control of this window, or a part of it. With None, take the ring away."""
    ring = window.findChild(Spotlight, options=Qt.FindChildOption.FindDirectChildrenOnly)
    if target is None:
        if ring:
            ring.target = None
            ring.hide()
        return
    ring = ring or Spotlight(window)
    part = part or target.rect()
    place = QRect(target.mapTo(window, part.topLeft()), part.size()).adjusted(-_HALO, -_HALO, _HALO, _HALO)
    if ring.target is not target or place != ring.geometry() or ring.isHidden():
        ring.target = target
        ring.setGeometry(place)
        ring.show()
        ring.raise_()
