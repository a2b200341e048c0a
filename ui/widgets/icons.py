"""Small line icons, drawn in the theme's colours at whatever size and scale is asked for."""

from __future__ import annotations

from PySide6.QtCore import QRectF, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QToolButton

from ui.look.theme import look
from ui.widgets.controls import styled, tip

# Paths on a 16 by 16 grid. Those that end in z are filled.
_PATHS = {
    "play": "M4.5 3v10l8.5-5z",
    "pause": "M4 3.5h2v9H4zM10 3.5h2v9h-2z",
    "step": "M3.5 3.5v9l6.5-4.5zM12 3.5h.6v9H12z",
    "reset": "M3 8.5a5 5 0 1 0 1.6-4.2L2.8 6M2.8 2.6V6h3.4",
    "home": "M2.5 7.5 8 2.8l5.5 4.7M4 6.8V13h8V6.8",
    "up": "M3 11.5h10L8 4.5z",
    "down": "M3 4.5h10L8 11.5z",
    "close": "M4 4l8 8M12 4l-8 8",
    "back": "M10 3 5 8l5 5",
}


class IconButton(QToolButton):
    def __init__(self, picture: str, pixels: int) -> None:
        super().__init__()
        self._picture, self._pixels = picture, pixels
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)

    def show_picture(self, picture: str) -> None:
        if picture != self._picture:
            self._picture = picture
            self.update()

    def sizeHint(self) -> QSize:
        return QSize(self._pixels + 13, self._pixels + 10)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        colours, path = look.colours, _PATHS[self._picture]
        colour = colours.dim if not self.isEnabled() else colours.live if self.isChecked() else colours.text
        drawing = (
            f'<svg viewBox="0 0 16 16"><path d="{path}" fill="{colour if path.endswith("z") else "none"}" '
            f'stroke="{colour}" stroke-width="1.5" stroke-linecap="round" stroke-linejoin="round"/></svg>'
        )
        box = QRectF(0, 0, self._pixels, self._pixels)
        box.moveCenter(QRectF(self.rect()).center())
        with QPainter(self) as painter:
            QSvgRenderer(drawing.encode()).render(painter, box)


def icon_button(picture: str, help: str, name: str, pixels: int = 16) -> IconButton:
    return styled(tip(IconButton(picture, pixels), help, name), "flat")
