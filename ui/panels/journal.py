"""The event journal: commands, alarms, trips and messages in order, with a filter and export."""

from __future__ import annotations

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from sim.engine.text.quantities import format_clock
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.controls import Choice, button, holder, row
from ui.widgets.dialogs import save_as
from ui.widgets.tables import TextTable

_FILTERS = {
    "All events": (),
    "Commands": ("trainee", "instructor", "scenario"),
    "Alarms and trips": ("alarm", "return", "trip", "incident", "mode"),
    "Messages": ("message", "step", "refused"),
}


class Journal(TextTable):
    def __init__(self, console: Console) -> None:
        super().__init__(
            "Event journal", ["Time", "Kind", "Tag", "What happened"], (), 3, "Nothing has happened yet."
        )
        self.console = console
        self.setProperty("help", "operating#alarms-and-trips")
        self.kinds = Choice(list(_FILTERS), "Kind of event")
        self.search = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
        self.search.setAccessibleName("Filter the journal")
        self.search.setFixedWidth(160)
        self.export = button("Export…", self._export, "Save what is listed as a CSV file.", "flat")
        self.tools: QWidget = holder(row(self.kinds, self.search, self.export))
        for changed in (self.kinds.chosen, self.search.textChanged, console.logged, look.changed):
            changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        kinds, words = _FILTERS[self.kinds.value()], self.search.text().lower().split()
        rows = [
            (format_clock(event.time), event.kind, event.tag, event.text)
            for event in reversed(self.console.events)
            if not kinds or event.kind in kinds
        ]
        self.show_rows([cells for cells in rows if all(word in " ".join(cells).lower() for word in words)])

    def _export(self) -> None:
        save_as(self, "Export the journal", "journal.csv", "CSV (*.csv)", self.export_csv)
