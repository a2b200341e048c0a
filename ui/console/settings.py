"""Forms over the running unit, made from the declarations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDialog, QGridLayout, QLabel, QTreeWidget, QTreeWidgetItem, QWidget

from sim.control.trip import Trip
from sim.engine.block import Stage
from sim.engine.parameters import MALFUNCTION, READING, Access
from sim.engine.text.names import sentence
from ui.console.console import Console
from ui.look.theme import font, look
from ui.widgets.controls import ShortLabel, button, column, holder, label, row, scrolled, tip, tooltip_text
from ui.widgets.dialogs import size_to_fit
from ui.widgets.editors import Editor, EntryBox, make_editor

_CAPTIONS = {"pv": "PV", "sp": "SP", "out": "OUT", "beta": "β", "gamma": "γ"}
_LAST_GROUPS = {MALFUNCTION: 1, READING: 2, "Design": 3}


def parameter_caption(name: str) -> str:
    """``sp_low`` reads as SP low."""
    if name.endswith("_out"):  # as a burner is, and not a controller's output
        return sentence(name)
    words = " ".join(_CAPTIONS.get(word, word) for word in name.split("_"))
    return words if words in "βγ" else sentence(words)


class SettingsForm(QWidget):
    """A row for each path: name, control and unit, and with `helped` its line of help. Changes act at once."""

    def __init__(
        self, console: Console, paths: Iterable[str], headings: bool = True, helped: bool = True
    ) -> None:
        super().__init__()
        self.console = console
        self.editors: dict[str, Editor] = {}
        self._readings: dict[str, QLabel] = {}
        self._units: dict[str, QLabel] = {}
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 6, 0)
        grid.setHorizontalSpacing(8)
        grid.setVerticalSpacing(4)
        groups: dict[str, list[str]] = {}
        for path in filter(console.visible, paths):
            groups.setdefault(console.parameters[path].group, []).append(path)
        for group in sorted(groups, key=lambda group: _LAST_GROUPS.get(group, 0)):
            if headings and group:
                heading = label(
                    group + (": a change starts the run again" if group == "Design" else ""), "strong"
                )
                heading.setContentsMargins(0, 10 * (grid.rowCount() > 1), 0, 0)
                grid.addWidget(heading, grid.rowCount(), 0, 1, 4)
            for path in groups[group]:
                self._add_row(path, helped)
        grid.setColumnMinimumWidth(1, 110)
        grid.setColumnStretch(3, 1)
        grid.setRowStretch(grid.rowCount(), 1)
        console.updated.connect(self.refresh)
        look.changed.connect(self.refresh)

    def _add_row(self, path: str, helped: bool) -> None:
        parameter, line = self.console.parameters[path], self._grid.rowCount()
        name = tip(label(parameter_caption(path.partition(".")[2])), f"{path}\n{parameter.help}")
        self._grid.addWidget(name, line, 0)
        if parameter.access is Access.NOBODY:
            self._readings[path] = label(role="live")
            self._grid.addWidget(self._readings[path], line, 1, 1, 2)
        else:
            self.editors[path] = editor = live_editor(self.console, path)
            editor.setObjectName(path)
            self._grid.addWidget(
                editor, line, 1, 1, 2 if parameter.kind in ("choice", "points", "text") else 1
            )
            if isinstance(editor, EntryBox) and parameter.numeric:
                editor.setMaximumWidth(110)
            if parameter.kind == "number":
                self._units[path] = label(role="muted")
                self._grid.addWidget(self._units[path], line, 2)
        if helped:
            help = label(parameter.help, "muted", wrap=True)
            help.setFont(font(11))
            self._grid.addWidget(help, line, 3)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        console = self.console
        for path, editor in self.editors.items():
            editor.show_value(console.frame.values[path])
            editor.setEnabled(console.may_change(path))
        for path, reading in self._readings.items():
            reading.setText(console.text(path))
        for path, unit in self._units.items():
            unit.setText(look.units.label(console.parameters[path].unit))


def live_editor(console: Console, path: str) -> Editor:
    """Leaving its field commits, unless that would start the run again or move a loop."""
    parameter = console.parameters[path]
    on_leave = parameter.access is not Access.SETUP and path.rpartition(".")[2] not in ("sp", "out")
    return make_editor(parameter, partial(console.set, path), path, on_leave)


def causes_of(console: Console, trip: Trip) -> dict[str, str]:
    """By name, each with its instrument and its limit in the units on display."""
    return {
        cause.name: f"{cause.name} ({cause.path.partition('.')[0]} {'above' if cause.sign > 0 else 'below'} "
        f"{look.units.text(console.parameters[cause.path], cause.limit)})"
        for cause in trip.watched
    }


def form_paths(console: Console, tag: str) -> list[str]:
    """A block's paths that belong in a form."""
    return [
        f"{tag}.{name}"
        for name, parameter in console.blocks[tag].parameters.items()
        if parameter.kind != "table" and not (parameter.kind == "text" and parameter.access is Access.SETUP)
    ]


_RUN = "simulation"  # scan and noise, which are listed with the process
_SECTIONS: Sequence[tuple[Stage, str]] = (
    (Stage.PLANT, "Process"),
    (Stage.CONTROL, "Control"),
    (Stage.VALVE, "Valves"),
    (Stage.MEASUREMENT, "Instruments"),
    (Stage.WATCH, "Alarms, trips and switches"),
)


class SettingsDialog(QDialog):
    """Every block of the unit, and all that can be seen or set on it."""

    def __init__(self, console: Console, parent: QWidget) -> None:
        super().__init__(parent)
        self.console = console
        self.tag = ""
        self.setWindowTitle("Equipment and settings")
        self.setProperty("help", "control")
        size_to_fit(self, 940, 560)
        self.blocks = QTreeWidget()
        self.blocks.setHeaderHidden(True)
        self.blocks.setRootIsDecorated(False)
        self.blocks.setIndentation(10)
        self.blocks.setFixedWidth(190)
        self.blocks.setAccessibleName("Blocks")
        self._items: dict[str, QTreeWidgetItem] = {}
        for stage, title in _SECTIONS:
            tags = [tag for tag, block in console.blocks.items() if block.stage is stage and tag != _RUN]
            tags += [_RUN] * (stage is Stage.PLANT)
            if tags:
                section = QTreeWidgetItem(self.blocks, [title])
                section.setFlags(Qt.ItemFlag.ItemIsEnabled)
                section.setFont(0, font(12, True))
                self._items |= {tag: QTreeWidgetItem(section, [tag]) for tag in tags}
        for tag, item in self._items.items():
            item.setToolTip(0, tooltip_text(console.blocks[tag].description))
        self.blocks.expandAll()
        self.blocks.currentItemChanged.connect(self._picked)
        self._title = ShortLabel(pixels=16, bold=True)
        self._area = scrolled(QWidget())
        self._note = label("", "muted")
        footer = row(self._note, None, button("Close", self.close))
        column(row(self.blocks, column(self._title, self._area), spacing=14), footer, parent=self, margin=12)
        console.role_changed.connect(self._rebuild)

    @property
    def form(self) -> SettingsForm:
        form = self._area.widget()
        assert isinstance(form, SettingsForm)
        return form

    def show_block(self, tag: str) -> None:
        self.blocks.setCurrentItem(self._items[tag])
        self.show()
        self.raise_()

    def _picked(self, item: QTreeWidgetItem | None) -> None:
        if item is not None and item.parent() is not None:
            self.tag = item.text(0)
            self._rebuild()

    def _rebuild(self) -> None:
        if not self.tag:
            return
        console = self.console
        block = console.blocks[self.tag]
        self._title.setText(f"{self.tag}  {block.description}")
        if old := self._area.takeWidget():
            old.deleteLater()
        paths = form_paths(console, self.tag)
        faults = [
            path
            for path in paths
            if console.parameters[path].group == MALFUNCTION and not console.may_use("station")
        ]
        form = SettingsForm(console, [path for path in paths if path not in faults])
        limits = (
            [label(f"It trips on: {'; '.join(causes_of(console, block).values())}.", wrap=True)]
            if isinstance(block, Trip)
            else []
        )
        self._area.setWidget(holder(column(*limits, form)) if limits else form)
        self._note.setText(
            "Enter commits a value." + " Malfunctions are in the Instructor view." * bool(faults)
        )
