"""A refusal, shown beside the control that met it."""

from __future__ import annotations

from PySide6.QtCore import QEvent, QObject, QPoint, Qt, QTimer
from PySide6.QtWidgets import QLabel, QWidget

from sim.engine.text.names import sentence
from ui.widgets.controls import styled
from ui.widgets.speech import announce

_SHOWN_MS = 8000
_WIDEST = 280
_DISMISSING = (QEvent.Type.KeyPress, QEvent.Type.Hide, QEvent.Type.MouseButtonPress)


class Callout(QLabel):
    """One to a window. It goes at the next key or click on its control, or after a while."""

    def __init__(self, window: QWidget) -> None:
        super().__init__(window)
        styled(self, "callout")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QTimer(self, singleShot=True, interval=_SHOWN_MS)
        self._timer.timeout.connect(self.hide)

    def point_at(self, control: QWidget, text: str) -> None:
        window = self.window()
        self.setText(text)
        announce(self, text)
        self.ensurePolished()
        width = min(self.fontMetrics().horizontalAdvance(text) + 30, _WIDEST, window.width() - 8)
        self.resize(width, self.heightForWidth(width))
        below = control.mapTo(window, QPoint(0, control.height() + 4))
        fits_below = below.y() + self.height() <= window.height()
        top = below.y() if fits_below else below.y() - control.height() - self.height() - 8
        self.move(max(4, min(below.x(), window.width() - width - 4)), max(top, 0))
        control.installEventFilter(self)
        self.show()
        self.raise_()
        self._timer.start()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in _DISMISSING:
            watched.removeEventFilter(self)
            self.hide()
        return False


def explain(control: QWidget, refusal: str) -> bool:
    """Show a refusal at a control, or clear the last one when there is none. True if all was well."""
    callout = control.window().findChild(Callout, options=Qt.FindChildOption.FindDirectChildrenOnly)
    if refusal:
        (callout or Callout(control.window())).point_at(control, sentence(refusal))
    elif callout:
        callout.hide()
    return not refusal
