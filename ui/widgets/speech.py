"""What a screen reader is told."""

from __future__ import annotations

from PySide6.QtGui import QAccessible, QAccessibleAnnouncementEvent
from PySide6.QtWidgets import QLabel, QWidget


class NamedLabel(QLabel):
    """Qt reads out a label's accessible name in place of its text. So here the name goes in the description."""

    _name = _description = ""

    def accessibleName(self) -> str:
        return self._name

    def setAccessibleName(self, name: str) -> None:
        self._name = name
        self.setAccessibleDescription(self._description)

    def setAccessibleDescription(self, description: str) -> None:
        self._description = description
        super().setAccessibleDescription(". ".join(filter(None, (self._name, description))))


def announce(widget: QWidget, text: str) -> None:
    """Have it read out at once, wherever the keyboard is."""
    event = QAccessibleAnnouncementEvent(widget, text)
    event.setPoliteness(QAccessible.AnnouncementPoliteness.Assertive)
    QAccessible.updateAccessibility(event)
