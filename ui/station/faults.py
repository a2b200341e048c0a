"""Injecting malfunctions: now or later, stepped or ramped. The trainee sees none of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLineEdit, QWidget

from sim.engine.commands import Command
from sim.engine.parameters import MALFUNCTION, Parameter
from sim.engine.text.errors import InputError
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_clock
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.callout import explain
from ui.widgets.controls import ShortLabel, button, column, empty, label, row
from ui.widgets.editors import Editor, EntryBox, accept_anything, make_editor
from ui.widgets.tables import TextTable

_WAIT = Parameter("time", 0.0, "How long from now. 0 is at once.", "s", 0, 86400)


def _typical(parameter: Parameter) -> Any:
    """A size of fault to start from."""
    if parameter.numeric:
        return parameter.default + min((parameter.high - parameter.default) / 10, 30.0)
    return parameter.choices[1] if parameter.kind == "choice" else not parameter.default


class FaultsPage(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self._faults = [
            path for path, parameter in console.parameters.items() if parameter.group == MALFUNCTION
        ]
        self._listed: list[str] = []
        self.path = ""
        self.amount: Editor | None = None
        self._value: Any = None
        self.search = QLineEdit(placeholderText="Find a malfunction", clearButtonEnabled=True)
        self.search.setAccessibleName("Find a malfunction")
        self.table = TextTable("Malfunctions", ["Malfunction", "Now"], [1], 0, "None")
        self.table.setMinimumHeight(72)
        self.table.horizontalHeader().hide()
        self._help = ShortLabel(muted=True, pixels=11)  # wrapped, it would run over the list in a low dock
        self._amount_row = row()
        self.delay = EntryBox(_WAIT, accept_anything, "Delay", commit_on_leave=True)
        self.ramp = EntryBox(
            replace(_WAIT, help="0 is a step."), accept_anything, "Ramp time", commit_on_leave=True
        )
        grid = QGridLayout()
        grid.addWidget(label("Set to"), 0, 0)
        grid.addLayout(self._amount_row, 0, 1, 1, 3)
        for place, (name, entry) in enumerate((("After", self.delay), ("Ramp over", self.ramp))):
            entry.show_value(0.0)
            grid.addWidget(label(name), 1, 2 * place)
            grid.addWidget(entry, 1, 2 * place + 1)
        self.inject = button("Inject", self._inject, role="primary")
        self.clear = button(
            "Clear", lambda: self._clear([self.path]), "Mend this one, and drop it if it is waiting."
        )
        self.clear_all = button(
            "Clear all",
            lambda: self._clear(self._faults),
            "Mend every malfunction, and drop those that are waiting.",
        )
        actions = row(self.clear_all, self.clear, None, self.inject)
        column(
            self.search, self.table, self._help, grid, actions, parent=self, spacing=5, margin=(10, 6, 10, 8)
        )
        self.search.textChanged.connect(self.refresh)
        self.table.selectionModel().selectionChanged.connect(self._picked)
        console.updated.connect(self.refresh)
        look.changed.connect(self._show_editor)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def _is_active(self, path: str) -> bool:
        frame = self.console.frame
        waiting = any(command.path == path for _, command in self.console.seat.scheduled)
        return waiting or path in frame.moving or frame.values[path] != self.console.parameters[path].default

    def _state(self, path: str) -> str:
        due = [scan for scan, command in self.console.seat.scheduled if command.path == path]
        if due:
            return f"due {format_clock(due[0] * self.console.history.scan_s)}"
        return f"● {self.console.text(path)}" if self._is_active(path) else ""

    def refresh(self) -> None:
        if not self.isVisible():
            return
        words, blocks = self.search.text().lower().split(), self.console.blocks
        states = {path: self._state(path) for path in self._faults}
        found = [
            path
            for path in self._faults
            if all(
                word in f"{pen_name(path)} {blocks[path.partition('.')[0]].description}".lower()
                for word in words
            )
        ]
        self._listed = sorted(found, key=lambda path: not states[path])
        self.table.show_rows([(pen_name(path), states[path]) for path in self._listed])
        place = self._listed.index(self.path) if self.path in self._listed else 0
        if self._listed and place != self.table.selected():
            self.table.selectRow(place)
        self._picked()
        self.clear.setEnabled(bool(states.get(self.path)))
        self.clear_all.setEnabled(any(states.values()))

    def _picked(self) -> None:
        chosen = self.table.selected()
        path = self._listed[chosen] if chosen is not None and chosen < len(self._listed) else ""
        if path != self.path:
            self.path = path
            self._value = _typical(self.console.parameters[path]) if path else None
            self._show_editor()
            self.clear.setEnabled(bool(path) and self._is_active(path))
        self.inject.setEnabled(bool(path))

    def _show_editor(self) -> None:
        empty(self._amount_row)
        self.amount = None
        if not self.path:
            self._help.setText("")
            return
        parameter = self.console.parameters[self.path]
        self.amount = make_editor(parameter, self._take, "Size of the malfunction", commit_on_leave=True)
        self.amount.show_value(self._value)
        self._amount_row.addWidget(self.amount)
        self._amount_row.addWidget(
            label(look.units.label(parameter.unit) if parameter.kind == "number" else "", "muted"), 1
        )
        self.setTabOrder(self.table, self.amount)
        self._help.setText(parameter.help)
        self.ramp.setEnabled(parameter.numeric)

    def _take(self, value: Any) -> str:
        self._value = value
        return ""

    def _inject(self) -> None:
        entries = [each for each in (self.amount, self.delay, self.ramp) if isinstance(each, EntryBox)]
        if not all(entry.commit() for entry in entries):
            return
        ramp_s = self.ramp.value() if self.ramp.isEnabled() else 0.0
        command, delay_s = (
            Command(self.path, self._value, "set", "ramp" if ramp_s else "step", ramp_s),
            self.delay.value(),
        )
        if not delay_s:
            explain(self.inject, self.console.send(command, hidden=True))
            return
        try:
            self.console.seat.schedule(command, delay_s)
        except InputError as error:
            explain(self.inject, error.cause)
        self.console.poll()

    def _clear(self, paths: list[str]) -> None:
        console = self.console
        console.seat.unschedule(paths)
        console.poll()
        cures = [Command(path, console.parameters[path].default) for path in paths if self._is_active(path)]
        if cures:
            explain(self.clear_all, console.send(*cures, hidden=True))
