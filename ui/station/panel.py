"""The instructor's station: malfunctions, true values, snapshots and backtrack."""

from __future__ import annotations

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import QLineEdit, QWidget

from sim.engine.block import Measurement
from sim.engine.text.quantities import format_clock
from sim.field.valve import Valve
from sim.training.play.moments import Moment
from ui.console.console import Console
from ui.look.theme import look
from ui.station.faults import FaultsPage
from ui.trend.view import TrendView
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, label, row
from ui.widgets.docks import PagedDock
from ui.widgets.tables import TextTable

_MOST_MOMENTS = 100


class TruthPage(QWidget):
    """Each instrument's reading beside the true value, and each valve's signal beside its position."""

    def __init__(self, console: Console, trend: TrendView) -> None:
        super().__init__()
        self.console, self._trend = console, trend
        self._pairs: dict[str, tuple[str, str]] = {}
        for tag, block in console.blocks.items():
            if isinstance(block, Measurement):
                self._pairs[tag] = f"{tag}.pv", block.wiring.get("input", f"{tag}.true")
            elif (
                isinstance(block, Valve)
                and block.inlet.driver
                and f"{block.inlet.driver.tag}.out" in console.parameters
            ):
                self._pairs[tag] = f"{block.inlet.driver.tag}.out", f"{tag}.position"
        self.table = TextTable("True values", ["Tag", "Trainee sees", "True"], [1, 2])
        self.table.setMinimumHeight(72)
        self.to_trend = button("Trend the true value", self._add_pen)
        column(self.table, row(None, self.to_trend), parent=self, margin=(10, 6, 10, 8))
        self.table.activated.connect(self._add_pen)
        console.updated.connect(self.refresh)
        look.changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if self.isVisible():
            self.table.show_rows([(tag, *map(self.console.text, pair)) for tag, pair in self._pairs.items()])
            if self.table.selected() is None:
                self.table.selectRow(0)

    def _add_pen(self) -> None:
        if (chosen := self.table.selected()) is not None:
            path = list(self._pairs.values())[chosen][1]
            explain(
                self.to_trend,
                self._trend.add_pen(path) if path in self.console.history else "that value is not trended.",
            )


class MomentsPage(QWidget):
    starting_point_wanted = Signal()
    trend_wanted = Signal()

    def __init__(self, console: Console, trend: TrendView) -> None:
        super().__init__()
        self.console, self._trend = console, trend
        self.moments: list[Moment] = []
        self.name = QLineEdit(placeholderText="Name this moment", maxLength=80)
        self.name.setAccessibleName("Name of the snapshot")
        self.name.returnPressed.connect(self._take)
        self.take = button(
            "Snapshot", self._take, "Keep this moment, to come back to while this run is open."
        )
        self.table = TextTable("Snapshots", ["Snapshot", "Time"], [1], 0, "No snapshots yet")
        self.table.setMinimumHeight(72)
        self.table.activated.connect(self._restore)
        self.restore = button("Go to it", self._restore, "Put the run back as it was at this snapshot.")
        self.restore.setEnabled(False)
        self.backtrack = button("Backtrack", self._arm, "Then click the trend at the moment to go back to.")
        self.backtrack.setObjectName("backtrack")
        self.backtrack.setCheckable(True)
        self._prompt = label("Click the trend at the moment to go back to.", "notice", wrap=True)
        self._prompt.hide()
        start = button(
            "Save this moment as a starting point…",
            self.starting_point_wanted.emit,
            "Open the editor on a new scenario that begins here.",
        )
        column(
            row(self.name, self.take),
            self.table,
            self._prompt,
            row(self.backtrack, None, self.restore),
            start,
            parent=self,
            spacing=5,
            margin=(10, 6, 10, 8),
        )
        trend.clicked.connect(self._trend_clicked)

    def _take(self) -> None:
        if len(self.moments) >= _MOST_MOMENTS:
            explain(self.take, f"a run can have {_MOST_MOMENTS} snapshots at most.")
            return
        name = self.name.text().strip() or f"Snapshot {len(self.moments) + 1}"
        self.moments.append(self.console.seat.mark(name))
        self.name.clear()
        self.table.show_rows(
            [(each.name, format_clock(each.scan * self.console.history.scan_s)) for each in self.moments]
        )
        self.table.selectRow(len(self.moments) - 1)
        self.restore.setEnabled(True)

    def _restore(self) -> None:
        if (chosen := self.table.selected()) is not None:
            self.console.go_to(self.moments[chosen])

    def _arm(self) -> None:
        armed = self.backtrack.isChecked()
        self._prompt.setVisible(armed)
        for lane in self._trend.lanes:
            lane.setCursor(Qt.CursorShape.CrossCursor if armed else Qt.CursorShape.ArrowCursor)
        if armed:
            self._trend.show_cursors(False)
            self.trend_wanted.emit()

    def _disarm(self) -> None:
        self.backtrack.setChecked(False)
        self._arm()

    def hideEvent(self, event: QHideEvent) -> None:
        self._disarm()

    def _trend_clicked(self, time: float) -> None:
        if self.backtrack.isChecked():
            self._disarm()
            self.console.backtrack(time)


class Station(PagedDock):
    def __init__(self, console: Console, trend: TrendView) -> None:
        super().__init__("Instructor's station")
        self.setProperty("help", "instructors")
        self.faults = FaultsPage(console)
        self.truth = TruthPage(console, trend)
        self.moments = MomentsPage(console, trend)
        for title, page in (
            ("Malfunctions", self.faults),
            ("True values", self.truth),
            ("Snapshots", self.moments),
        ):
            self.add_page(title, page)
