"""The controls kept at hand: loads, feedforward and the unit's own switches."""

from __future__ import annotations

from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QVBoxLayout, QWidget

from sim.control.feedforward import Feedforward
from sim.control.presets import Presets
from sim.engine.text.names import pen_name, sentence
from ui.console.console import Console
from ui.console.settings import live_editor, parameter_caption
from ui.look.theme import look
from ui.panels.loads import LoadPanel
from ui.widgets.callout import explain
from ui.widgets.controls import Segments, ShortLabel, caption, column, label, row, styled, tip
from ui.widgets.editors import Editor, EntryBox, SwitchEditor

_SCHEME_HELP = {
    "off": "Feedback alone.",
    "impulse": "A correction that fades. It lowers the peak, but not the integrated error.",
    "bias": "Adds a lasting correction in proportion to the load.",
    "ratio": "Multiplies the controller's output by the load.",
}


class ControlsPanel(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.controls: dict[str, Editor | Segments] = {}
        self._units: dict[str, QLabel] = {}
        self.setProperty("help", "operating#loads-and-feedforward")
        styled(self, "panel")
        layout = column(parent=self, spacing=4, margin=(10, 0, 10, 8))
        self.loads = LoadPanel(console) if any(map(console.may_change, console.view.loads)) else None
        if self.loads:
            layout.addWidget(self.loads)
        switches = list(filter(console.may_change, console.view.switches))
        for path in switches:
            block = console.blocks[path.partition(".")[0]]
            if isinstance(block, Feedforward) and path.endswith(".scheme"):
                layout.addSpacing(3)
                layout.addLayout(self._feedforward(block, f"{block.tag}.dynamic" in switches))
        others = QGridLayout()
        others.setSpacing(4)
        for path in switches:
            if path not in self.controls:
                self._add_switch(others, path)
        layout.addSpacing(3)
        layout.addLayout(others)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        console.updated.connect(self.refresh)
        look.changed.connect(self.refresh)
        self.refresh()

    @property
    def title(self) -> str:
        if self.loads:
            return "Loads and switches"
        return (
            "Settings" if any(isinstance(each, EntryBox) for each in self.controls.values()) else "Switches"
        )

    def _feedforward(self, block: Feedforward, with_dynamic: bool) -> QVBoxLayout:
        path = f"{block.tag}.scheme"
        schemes = Segments(
            {scheme: scheme.capitalize() for scheme in block.parameters["scheme"].choices}, path
        )
        schemes.setObjectName(path)
        schemes.chosen.connect(self._choose_scheme)
        for scheme, made in schemes.buttons.items():
            tip(made, _SCHEME_HELP[str(scheme)])
        self.controls[path] = schemes
        line = row(schemes)
        line.setStretch(0, 1)
        if with_dynamic:
            dynamic = self._editor(f"{block.tag}.dynamic")
            assert isinstance(dynamic, SwitchEditor)
            dynamic.setText("Lead-lag")
            line.addWidget(dynamic)
        return column(
            ShortLabel(f"{block.tag}  {block.description or 'Feedforward'}", True, 11), line, spacing=2
        )

    def _editor(self, path: str) -> Editor:
        self.controls[path] = editor = live_editor(self.console, path)
        editor.setObjectName(path)
        return editor

    def _add_switch(self, grid: QGridLayout, path: str) -> None:
        tag, _, name = path.partition(".")
        block, editor, line = self.console.blocks[tag], self._editor(path), grid.rowCount()
        if isinstance(block, Presets):
            text = parameter_caption(tag.replace("-", " "))
        else:
            text = f"{tag}  {block.description}" if name == "enabled" else sentence(pen_name(path))
        if isinstance(editor, SwitchEditor):
            editor.setText(caption(text[:48]))
            grid.addWidget(editor, line, 0, 1, 2)
        else:
            grid.addWidget(ShortLabel(text), line, 0)
            if self.console.parameters[path].kind == "number":
                self._units[path] = label(role="muted")
                grid.addLayout(row(editor, self._units[path]), line, 1)
            else:
                grid.addWidget(editor, line, 1)
            grid.setColumnStretch(1, 1)

    def _choose_scheme(self, scheme: str) -> None:
        control = self.sender()
        assert isinstance(control, Segments)
        explain(control, self.console.set(control.objectName(), scheme))

    def refresh(self) -> None:
        for path, unit in self._units.items():
            unit.setText(look.units.label(self.console.parameters[path].unit))
        for path, control in self.controls.items():
            control.show_value(self.console.frame.values[path])
            control.setEnabled(self.console.may_change(path))
