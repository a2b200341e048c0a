"""A quiet strip that tells, once, what has been set aside or lost."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame

from sim.training.records import losses
from ui.widgets.controls import button, label, row, styled


class LossStrip(QFrame):
    def __init__(self) -> None:
        super().__init__()
        styled(self, "notice")
        self.words = label(wrap=True)
        self.words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        row(self.words, button("Got it", self._dismiss), parent=self, margin=(12, 5, 6, 5)).setStretch(0, 1)
        self.hide()

    def refresh(self) -> None:
        if news := losses.take():
            self.words.setText("\n".join(dict.fromkeys([*self.words.text().splitlines(), *news])))
            self.show()

    def _dismiss(self) -> None:
        self.words.clear()
        self.hide()
