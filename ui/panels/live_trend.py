"""The live trend with its tools: span, cursors, ghost, shading, pens and export."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QDialog, QLineEdit, QMenu, QPushButton

from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_clock, format_duration
from ui.console.console import Console
from ui.look.room import is_cramped
from ui.look.theme import look
from ui.plots.pictures import save_picture
from ui.trend.lane import Ghost, Lane
from ui.trend.legend import Marker
from ui.trend.view import TrendView
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, button, caption, column, holder, row
from ui.widgets.dialogs import save_as
from ui.widgets.tables import TextTable

_SPANS = (10.0, 30.0, 60.0, 120.0, 300.0, 600.0, 1200.0, 1800.0, 3600.0, 7200.0, 14400.0, 28800.0, math.inf)


def _span_caption(span: float) -> str:
    return "Whole run" if math.isinf(span) else format_duration(span)


class LiveTrend(TrendView):
    def __init__(self, console: Console) -> None:
        lanes = [list(filter(console.visible, lane)) for lane in console.view.lanes]
        super().__init__(console.history, console.parameters, lanes, console.view.span or 60.0)
        self.console = console
        self.setProperty("help", "operating#trends")
        self.live_button = self._toggle(
            "Live",
            self.go_live,
            "Follow the present. Drag the trend to look back, and turn the wheel to zoom.",
        )
        self.spans = Choice({}, "Trend span")
        self.spans.chosen.connect(self._choose_span)
        self.cursors_button = self._toggle(
            "Cursors", self._toggle_cursors, "Two cursors, with the time, change and slope between them."
        )
        self.ghost_button = self._toggle(
            "Ghost", self._follow_upsets, "Draw the last upset like this one behind it, aligned at the step."
        )
        self.shade_button = self._toggle(
            "Shade", self._toggle_shade, "Shade the area between PV and SP: the IAE."
        )
        self.ghost_button.setChecked(True)
        self.cursors_button.setObjectName("cursors")
        self.pens_button = button(
            "Pens…", self._choose_pens, "Put any value on the trend, or take one off.", "flat"
        )
        self.export_button = button("Export", help="Save the pens' numbers, or a picture.", role="flat")
        menu = QMenu(self.export_button)
        menu.addAction("Numbers as CSV…", self._export_csv)
        menu.addAction("Picture as PNG…", self._export_png)
        self.export_button.setMenu(menu)
        toggles = (self.cursors_button, self.ghost_button, self.shade_button)
        self.tools = holder(
            row(self.spans, self.live_button, *toggles, self.pens_button, self.export_button, spacing=3)
        )
        if is_cramped():  # the less used go into the menu
            self.export_button.setText("More")
            menu.addSeparator()
            for made in (self.ghost_button, self.shade_button, self.pens_button):
                action = menu.addAction(made.text(), made.click)
                action.setCheckable(made.isCheckable())
                action.setChecked(made.isChecked())
                made.hide()
        console.ticked.connect(self.draw_curves)
        console.updated.connect(self.show_legends)
        console.logged.connect(self._follow_log)
        console.role_changed.connect(self._hide_secrets)
        self.view_changed.connect(self._show_state)
        self.menu_wanted.connect(self._show_menu)
        self._show_state()
        self._follow_log()

    @staticmethod
    def _toggle(text: str, act: Callable[[], None], help: str) -> QPushButton:
        made = button(text, act, help, "flat")
        made.setCheckable(True)
        return made

    def _show_state(self) -> None:
        self.live_button.setChecked(self.live)
        self.cursors_button.setChecked(bool(self.cursors))
        if self.spans.value() != str(self.span):
            self.spans.set_options({str(span): _span_caption(span) for span in sorted({*_SPANS, self.span})})
            self.spans.show_value(str(self.span))

    def _choose_span(self, span: str) -> None:
        self.set_span(float(span))

    def _toggle_cursors(self) -> None:
        self.show_cursors(not self.cursors)

    def _toggle_shade(self) -> None:
        self.shaded = self.shade_button.isChecked()
        self.redraw()

    def _hide_secrets(self) -> None:
        self.set_lanes([list(filter(self.console.visible, lane)) for lane in self.paths])

    def _follow_log(self) -> None:
        self.markers = [
            Marker(event.time, event.marker, event.summary, event.rank)
            for event in self.console.events
            if event.marker
        ]
        self._follow_upsets()

    def _follow_upsets(self) -> None:
        self.ghost = self._ghost() if self.ghost_button.isChecked() else None
        self.redraw()

    def _ghost(self) -> Ghost | None:
        log = self.console.upsets
        if log is None:
            return None
        latest = log.latest
        if log.abandoned is not None and (
            latest is None or latest is not log.rows[-1] or latest.start < self.console.branched_at
        ):
            return Ghost(
                log.abandoned,
                self.console.branched_at,
                log.abandoned.end_time,
                0.0,
                "Ghost: the earlier run",
                False,
            )
        last = log.forerunner(latest) if latest else None
        if latest is None or last is None or last.history is None or not last.resembles(latest):
            return None
        return Ghost(
            last.history, last.start, last.end, latest.start - last.start, f"Ghost: upset {last.number}", True
        )

    def _show_menu(self, time: float, position: QPoint, lane: Lane) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if self.console.may_backtrack and self.history.start_time <= time < self.history.end_time:
            menu.addAction(f"Backtrack to {format_clock(time)}", partial(self.console.backtrack, time))
            menu.addSeparator()
        menu.addAction("Pens…", self._choose_pens)
        for pen in lane.pens:
            menu.addAction(caption(f"Remove {pen_name(pen.path)}"), partial(self.remove_pen, pen.path))
        menu.popup(position)

    def _choose_pens(self) -> None:
        PenDialog(self).open()

    def _export_csv(self) -> None:
        save_as(self, "Export the trend", "trend.csv", "CSV (*.csv)", self.export_csv)

    def _export_png(self) -> None:
        save_as(self, "Export the trend", "trend.png", "PNG (*.png)", partial(save_picture, self))


class PenDialog(QDialog):
    def __init__(self, trend: LiveTrend) -> None:
        super().__init__(trend)
        self.trend = trend
        self.setWindowTitle("Pens")
        self.resize(760, 460)
        self.finished.connect(self.deleteLater)
        history, console = trend.history, trend.console
        on_trend = {path for lane in trend.paths for path in lane}
        paths = [path for path in console.parameters if path in history and console.visible(path)]
        self._paths = sorted(paths, key=lambda path: (path not in on_trend, path not in history.paths))
        self.search = QLineEdit(placeholderText="Search by tag, name or meaning", clearButtonEnabled=True)
        self.search.setAccessibleName("Search for a pen")
        self.table = TextTable("Paths", ["Shown", "Path", "Unit", "Meaning"], (), 3, "Nothing matches.")
        self.toggle = button("Add or remove", self._toggle, role="primary")
        column(
            self.search,
            self.table,
            row(None, button("Close", self.accept), self.toggle),
            parent=self,
            margin=12,
        )
        self.search.textChanged.connect(self._refresh)
        self.search.returnPressed.connect(self._toggle)
        self.table.activated.connect(self._toggle)
        self._refresh()

    def _refresh(self) -> None:
        words, parameters = self.search.text().lower().split(), self.trend.parameters
        on_trend = {path for lane in self.trend.paths for path in lane}
        self.table.show_rows(
            [
                (
                    "✓" * (path in on_trend),
                    path,
                    look.units.label(parameters[path].unit),
                    parameters[path].help,
                )
                for path in self._paths
                if all(word in f"{path} {parameters[path].help}".lower() for word in words)
            ]
        )
        if self.table.selected() is None:
            self.table.selectRow(0)

    def _toggle(self) -> None:
        if (chosen := self.table.selected()) is None:
            return
        shown, path, *_ = self.table.rows[chosen]
        if shown:
            self.trend.remove_pen(path)
        else:
            explain(self.toggle, self.trend.add_pen(path))
        self._refresh()
