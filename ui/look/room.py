"""Whether the screen is too small for the console as it is usually laid out."""

from __future__ import annotations

from PySide6.QtGui import QGuiApplication

_LEAST_WIDTH, _LEAST_HEIGHT = 1080, 620


def is_cramped() -> bool:
    """As one of 1366×768 is at 125 % and above."""
    room = QGuiApplication.primaryScreen().availableGeometry()
    return room.width() < _LEAST_WIDTH or room.height() < _LEAST_HEIGHT
