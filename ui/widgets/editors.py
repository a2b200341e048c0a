"""A control for each kind of parameter, made from its declaration.

An editor is given a `commit` function, which takes a value in stored units and returns why it was
refused, or "" when it was taken. It shows only what `show_value` tells it.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QCoreApplication, QEvent, QObject, Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent
from PySide6.QtWidgets import QCheckBox, QLineEdit, QPushButton

from sim.engine.parameters import Parameter
from sim.engine.text.errors import ErrorCode, InputError
from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_number, format_significant, parse_number
from ui.look.theme import look
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, caption, tip

Commit = Callable[[Any], str]
_NUDGE_KEYS = {
    Qt.Key.Key_Up: (1, False),
    Qt.Key.Key_Down: (-1, False),
    Qt.Key.Key_PageUp: (1, True),
    Qt.Key.Key_PageDown: (-1, True),
}


def accept_anything(value: object) -> str:
    """The `commit` of an editor that is read later."""
    return ""


def _time_text(seconds: float) -> str:
    for unit, size in (("h", 3600), ("min", 60)):
        if abs(seconds) >= 2 * size and (100 * seconds / size) % 1 < 1e-6:
            return f"{format_significant(seconds / size, 6)} {unit}"
    return f"{format_significant(seconds, 5)} s"


def value_text(parameter: Parameter, value: Any) -> str:
    """A stored value as it stands in an entry. A number's unit goes beside the entry; a time's goes in it."""
    if parameter.kind == "number":
        shown, decimals = look.units.shown(value, parameter.unit), look.units.parameter(parameter).decimals
        return format_significant(shown, 5) if decimals is None else format_number(shown, decimals)
    if parameter.kind == "time":
        return _time_text(value)
    if parameter.kind == "times":
        return "; ".join(map(_time_text, value))
    if parameter.kind == "points":
        return "; ".join(f"{x:g} {y:g}" for x, y in value)
    return str(value)


def read_text(parameter: Parameter, text: str) -> Any:
    """What a person typed, as a stored value. A refusal speaks in the units on display."""
    if parameter.kind == "number":
        shown = look.units.parameter(parameter)
        value = shown.parse(text.strip().removesuffix(shown.unit).strip() if shown.unit else text)
        return min(max(look.units.stored(value, parameter.unit), parameter.low), parameter.high)
    # A comma between digits is a decimal mark; elsewhere it separates.
    items = [item for item in re.split(r";|(?<!\d),|,(?!\d)", text.strip("[] ")) if item.strip()]
    if parameter.kind == "times":
        return parameter.parse(items)
    if parameter.kind == "points":
        if any(len(item.split()) != 2 for item in items):
            raise InputError("write pairs of numbers with semicolons between them, such as 0 1; 50 2.")
        return parameter.parse([[parse_number(part) for part in item.split()] for item in items])
    return parameter.parse(text)


class EntryBox(QLineEdit):
    """Enter commits, and Esc cancels. A live update never overwrites typing.

    Leaving the field cancels and says so, as befits one that moves the plant. In a form, with `commit_on_leave`,
    it commits. A click on anything else counts as leaving.
    """

    entered = Signal()  # Enter was pressed, and nothing was refused

    def __init__(
        self, parameter: Parameter, commit: Commit, name: str, commit_on_leave: bool = False
    ) -> None:
        super().__init__()
        self.parameter = parameter
        self.nudge: Callable[[int, bool], None] | None = None  # direction, and whether coarse
        self.why_closed: Callable[[], str] | None = None  # said to someone who types while it is read-only
        self._commit = commit
        self._commit_on_leave = commit_on_leave
        self._value: Any = None
        self._just_focused = False
        tip(self, parameter.help, name)
        if parameter.kind != "text":
            self.setAlignment(Qt.AlignmentFlag.AlignRight)
        self.setMinimumWidth(56)
        look.changed.connect(self.cancel)
        self._clicks = _ClickWatch(self)
        self.textEdited.connect(self._clicks.start)

    def value(self) -> Any:
        return self._value

    def show_value(self, value: Any) -> None:
        self._value = value
        if (
            not self.isModified()
            and (text := "" if value is None else value_text(self.parameter, value)) != self.text()
        ):
            self.setText(text)
            if self.hasFocus():
                self.selectAll()

    def cancel(self) -> None:
        self.setModified(False)
        self.show_value(self._value)

    def commit(self) -> bool:
        """True when nothing typed is left uncommitted."""
        if not self.isModified():
            return True
        typed, before = self.text(), self._value
        try:
            self._check_unit_of_time(typed)
            self._value = read_text(self.parameter, typed)
            refusal = self._commit(self._value)
        except InputError as error:
            refusal = error.cause
        if refusal:
            self._value = before
        else:
            self.cancel()
        self.selectAll()
        return explain(self, refusal)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        key = Qt.Key(event.key())
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if self.commit():
                self.entered.emit()
        elif key == Qt.Key.Key_Escape and self.isModified():
            self.cancel()
        elif key in _NUDGE_KEYS and self.nudge and not self.isReadOnly():
            direction, coarse = _NUDGE_KEYS[key]
            self.cancel()
            self.nudge(direction, coarse or bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))
        elif self.isReadOnly() and self.why_closed and event.text().strip():
            explain(self, self.why_closed())
        else:
            super().keyPressEvent(event)

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self._just_focused = event.reason() == Qt.FocusReason.MouseFocusReason

    def mousePressEvent(self, event: QMouseEvent) -> None:
        super().mousePressEvent(event)
        if self._just_focused:  # the first click selects all, so that typing replaces it
            self._just_focused = False
            self.selectAll()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            return
        self.leave()

    def leave(self) -> bool:
        """False if what was typed is refused."""
        taken = not self._commit_on_leave or self.commit()
        if taken and self.isModified() and self.isVisible():
            explain(self, f"{self.text()} was not entered. Type it and press Enter.")
        self.cancel()
        return taken

    def _check_unit_of_time(self, typed: str) -> None:
        """Typed over "5 min", a bare 10 is meant as minutes, and would be read as seconds."""
        unit = (
            "" if self._value is None or self.parameter.kind != "time" else _time_text(self._value).split()[1]
        )
        if unit in ("min", "h") and re.fullmatch(r"[0-9.,]*[1-9][0-9.,]*", bare := typed.strip()):
            raise InputError(f"give it a unit: {bare} s or {bare} {unit}.", code=ErrorCode.AMBIGUOUS)


class _ClickWatch(QObject):
    """Buttons take no focus, so a field would not otherwise learn that it has been left for one."""

    def __init__(self, entry: EntryBox) -> None:
        super().__init__(entry)
        self._entry = entry

    def start(self) -> None:
        if application := QCoreApplication.instance():
            application.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        entry = self._entry
        pressed = event.type() == QEvent.Type.MouseButtonPress and watched.isWidgetType()
        if entry.isModified() and (not pressed or watched is entry):
            return False
        if application := QCoreApplication.instance():
            application.removeEventFilter(self)
        return pressed and entry.isVisible() and not entry.leave()  # or the click would act on the old value


class ChoiceEditor(Choice):
    def __init__(self, parameter: Parameter, commit: Commit, name: str) -> None:
        super().__init__(parameter.choices, name)
        tip(self, parameter.help)
        self._commit = commit
        self._value: object = None
        self.chosen.connect(self._choose)

    def show_value(self, value: object) -> None:
        self._value = value
        super().show_value(value)

    def _choose(self, value: str) -> None:
        if not explain(self, self._commit(value)):
            self.setCurrentIndex(self.findData(self._value))


class SwitchEditor(QCheckBox):
    def __init__(self, parameter: Parameter, commit: Commit, name: str) -> None:
        super().__init__()
        tip(self, parameter.help, name)
        self._commit = commit
        self.clicked.connect(self._toggle)

    def show_value(self, value: bool) -> None:
        self.setChecked(value)

    def _toggle(self) -> None:
        wanted = self.isChecked()
        if not explain(self, self._commit(wanted)):
            self.setChecked(not wanted)


class ButtonEditor(QPushButton):
    def __init__(self, parameter: Parameter, commit: Commit, name: str) -> None:
        super().__init__(caption(sentence(name.rpartition(".")[2])))
        tip(self, parameter.help, name)
        self.setAutoDefault(False)
        self._commit = commit
        self.clicked.connect(self._press)

    def show_value(self, value: bool) -> None:
        """A button has no state to show."""

    def _press(self) -> None:
        explain(self, self._commit(True))


Editor = EntryBox | ChoiceEditor | SwitchEditor | ButtonEditor


def make_editor(parameter: Parameter, commit: Commit, name: str, commit_on_leave: bool = False) -> Editor:
    """`name` is the accessible name: the path, where there is one."""
    if parameter.kind == "choice":
        return ChoiceEditor(parameter, commit, name)
    if parameter.kind == "switch":
        return SwitchEditor(parameter, commit, name)
    if parameter.kind == "button":
        return ButtonEditor(parameter, commit, name)
    return EntryBox(parameter, commit, name, commit_on_leave)
