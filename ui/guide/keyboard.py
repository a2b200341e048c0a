"""Takes the keyboard for a question, but never from a number that is being typed."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QDialog, QLineEdit, QWidget


class KeyboardClaim(QObject):
    def __init__(self, owner: QWidget, take: Callable[[], None]) -> None:
        super().__init__(owner)
        self._owner, self._take = owner, take
        self._soon = QTimer(self, singleShot=True, interval=0)
        self._soon.timeout.connect(self._try)

    def claim(self) -> None:
        self._soon.start()

    def _try(self) -> None:
        focused, active = QApplication.focusWidget(), QApplication.activeWindow()
        if isinstance(focused, QLineEdit) and focused.isModified() and not self._owner.isAncestorOf(focused):
            focused.installEventFilter(self)
        elif QApplication.activeModalWidget() is None and (active is None or self._is_of_this_run(active)):
            self._take()

    def _is_of_this_run(self, window: QWidget) -> bool:
        """The console itself, or one of its dialogs. An editor's or a manual's keys are left alone."""
        screen: QObject | None = window.parent() if isinstance(window, QDialog) else None
        return window is self._owner.window() or (
            isinstance(screen, QWidget)
            and not screen.isWindow()
            and self._owner in screen.findChildren(type(self._owner))
        )

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Try again after each key. Someone who moves to another control has chosen where to type."""
        if event.type() in (QEvent.Type.KeyPress, QEvent.Type.FocusOut):
            watched.removeEventFilter(self)
            if event.type() == QEvent.Type.KeyPress:
                self.claim()
        return False
