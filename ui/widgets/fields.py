"""The small parts that the workbench's pages are made of."""

from __future__ import annotations

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QLayout, QWidget

from sim.engine.parameters import Kind, Parameter
from ui.widgets.controls import ShortLabel, holder, label, styled
from ui.widgets.editors import EntryBox
from ui.widgets.speech import NamedLabel

SIDE_WIDTH = 300


class Field(EntryBox):
    """A number or a time that keeps what is typed. With a `blank` text it may be left empty."""

    def __init__(
        self,
        name: str,
        value: float | None,
        help: str,
        changed: Callable[[], object] | None = None,
        kind: Kind = "number",
        low: float = 0.0,
        high: float = 1e9,
        blank: str = "",
    ) -> None:
        super().__init__(
            Parameter(kind, 0.0, help, "s" if kind == "time" else "", low, high), self._take, name, True
        )
        self._changed = changed
        self.setPlaceholderText(blank)
        self.setFixedWidth(96)
        self.show_value(value)

    def commit(self) -> bool:
        if self.isModified() and self.placeholderText() and not self.text().strip():
            self.setModified(False)
            self.show_value(None)
            self._take(None)
        return super().commit()

    def _take(self, value: object) -> str:
        if self._changed:
            self._changed()
        return ""


class FieldGrid(QGridLayout):
    """Rows of a name, a control and a unit."""

    def __init__(self) -> None:
        super().__init__()
        self.setHorizontalSpacing(6)
        self.setVerticalSpacing(5)
        self.setColumnStretch(2, 1)
        self.setColumnMinimumWidth(0, 96)
        self._labels: dict[QWidget, tuple[QLabel, QLabel]] = {}

    def add(self, control: QWidget, unit: str = "", name: str = "") -> None:
        line = len(self._labels)
        self._labels[control] = title, after = label(name or control.accessibleName()), ShortLabel(unit, True)
        self.addWidget(title, line, 0)
        if isinstance(control, EntryBox):
            self.addWidget(control, line, 1)
            self.addWidget(after, line, 2)
        else:
            self.addWidget(control, line, 1, 1, 2)

    def offer(self, control: QWidget, offered: bool) -> None:
        title, after = self._labels[control]
        for part in (title, control, *([after] if isinstance(control, EntryBox) else [])):
            part.setVisible(offered)

    def set_unit(self, control: QWidget, unit: str) -> None:
        self._labels[control][1].setText(unit)


class NoteLabel(NamedLabel):
    """A tinted message that takes no room while it has nothing to say."""

    def __init__(self, name: str) -> None:
        super().__init__()
        styled(self, "notice")
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAccessibleName(name)
        self.hide()

    def say(self, *sentences: str) -> None:
        self.setText("\n\n".join(filter(None, sentences)))
        self.setVisible(bool(self.text()))


class LazyPage(QWidget):
    """It redraws only while it can be seen."""

    _stale = True

    def invalidate(self) -> None:
        self._stale = not self.isVisible()
        if not self._stale:
            self.redraw()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._stale = False
            self.redraw()

    def redraw(self) -> None:
        raise NotImplementedError


def side(layout: QLayout) -> QWidget:
    made = holder(layout)
    made.setFixedWidth(SIDE_WIDTH)
    return made
