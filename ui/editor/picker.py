"""Choosing a path from the unit's declarations, by searching their names and help."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from sim.engine.parameters import LOAD, MALFUNCTION, READING, Parameter
from ui.widgets.controls import Segments, button, column, row
from ui.widgets.dialogs import size_to_fit
from ui.widgets.tables import TextTable

_SETTINGS = "Settings"
_GROUPS = (LOAD, MALFUNCTION, READING, _SETTINGS)


def _group(parameter: Parameter) -> str:
    return parameter.group if parameter.group in _GROUPS else _SETTINGS


class PathPicker(QDialog):
    def __init__(
        self, parent: QWidget, parameters: Mapping[str, Parameter], take: Callable[[str], object]
    ) -> None:
        super().__init__(parent)
        self._take = take
        self._parameters = dict(sorted(parameters.items(), key=lambda item: _GROUPS.index(_group(item[1]))))
        self.setWindowTitle("Choose a value")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        size_to_fit(self, 900, 480)
        self.search = QLineEdit(placeholderText="Search, such as: feed flow", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the values")
        present = set(map(_group, parameters.values()))
        self.groups = Segments({"": "All", **{group: group for group in _GROUPS if group in present}}, "Kind")
        self.groups.show_value("")
        self.table = TextTable("Values", ["Path", "Unit", "What it is"], (), 2, "Nothing fits")
        self.table.setColumnWidth(0, 230)
        self._choose = button("Choose", self._chosen, role="primary")
        actions = row(None, button("Cancel", self.reject), self._choose)
        column(row(self.search, self.groups), self.table, actions, parent=self, spacing=8, margin=12)
        self.search.textChanged.connect(self._list)
        self.groups.chosen.connect(self._narrow)
        self.table.doubleClicked.connect(self._chosen)
        self._list()

    def _narrow(self, group: str) -> None:
        self.groups.show_value(group)
        self._list()

    def _list(self) -> None:
        words = self.search.text().lower().split()
        rows = [
            (path, each.unit, each.help)
            for path, each in self._parameters.items()
            if self.groups.value() in ("", _group(each))
            and all(word in f"{path} {each.help}".lower() for word in words)
        ]
        self.table.show_rows(
            sorted(rows, key=lambda line: not all(word in line[0].lower() for word in words))
        )
        self.table.selectRow(0)
        self._choose.setEnabled(bool(rows))

    def _chosen(self) -> None:
        if (place := self.table.selected()) is not None:
            path = self.table.rows[place][0]
            self.accept()
            self._take(path)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._chosen()
        elif event.key() == Qt.Key.Key_Down:
            self.table.setFocus()
        else:
            super().keyPressEvent(event)
