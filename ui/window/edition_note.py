"""A line over the console that says when a scenario file has a newer edition."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sim.engine.text.names import sentence
from sim.training.authoring.edition import newer_edition
from sim.training.files.library import built_in_paths
from sim.training.scenario import Scenario
from ui.widgets.controls import label, row
from ui.widgets.icons import icon_button


class EditionNote(QWidget):
    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        built_in = scenario.files[-1].name == f"{scenario.name}.toml" and scenario.name in built_in_paths()
        self.text = label("" if built_in else sentence(newer_edition(scenario)), "muted", wrap=True)
        self.text.setAccessibleName("Edition")
        close = icon_button("close", "Put this note away.", "Close the note", 12)
        close.clicked.connect(self.hide)
        row(self.text, close, parent=self, margin=(10, 0, 6, 0)).setStretch(0, 1)
        if not self.text.text():
            self.hide()
