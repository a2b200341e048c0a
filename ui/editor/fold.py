"""Folds the editor out of the way while its exercise is tried in the main window."""

from __future__ import annotations

from PySide6.QtCore import QByteArray, QPoint
from PySide6.QtWidgets import QDialog, QWidget

from ui.widgets.controls import button, column, holder

_CLEAR_OF_THE_GUIDE = 340
_TITLE_BAR = 20


class Fold:
    """A dialog always covers its parent, and a hidden one would not be asked about unsaved work."""

    def __init__(self, dialog: QDialog, content: QWidget) -> None:
        self._dialog, self._content = dialog, content
        self._geometry = QByteArray()
        self._stub = holder(column(button("Back to the editor", self.unfold), margin=6))
        self._layout = column(content, self._stub, parent=dialog, spacing=0)
        self._stub.hide()

    def fold(self) -> None:
        dialog, behind = self._dialog, self._dialog.parentWidget()
        if behind is None or self._content.isHidden():
            return
        self._geometry = dialog.saveGeometry()
        dialog.showNormal()
        self._content.hide()
        self._stub.show()
        self._layout.activate()
        dialog.resize(dialog.minimumSizeHint())
        # At the foot of the trend's legend, where it hides least.
        room = QPoint(dialog.width() + _CLEAR_OF_THE_GUIDE, dialog.height() + _TITLE_BAR)
        dialog.move(behind.mapToGlobal(behind.rect().bottomRight()) - room)

    def unfold(self) -> None:
        if self._content.isHidden():
            self._stub.hide()
            self._content.show()
            self._dialog.restoreGeometry(self._geometry)
