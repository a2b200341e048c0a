"""The operator's console for one run: graphic and faceplates, with docks for the guide, controls and trends."""

from __future__ import annotations

import re

from PySide6.QtCore import QByteArray, QEvent, QObject, QPoint, QRect, Qt, QTimer, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDialog, QMainWindow, QWidget

from sim.analysis.upsets import feedforwards
from sim.control.pid import Pid
from ui.console.console import Console
from ui.console.settings import SettingsDialog
from ui.console.transport import Transport
from ui.graphic.view import GraphicView
from ui.guide.panel import Guide
from ui.guide.pointing import Pointer
from ui.guide.question import QuestionCard
from ui.look.preferences import preference, remember
from ui.look.room import is_cramped
from ui.look.theme import look
from ui.panels.alarms import AlarmBanner, AlarmList, annunciations
from ui.panels.controls import ControlsPanel
from ui.panels.faceplate import Rack
from ui.panels.journal import Journal
from ui.panels.live_trend import LiveTrend
from ui.panels.upsets import UpsetCard, UpsetTable
from ui.station.panel import Station
from ui.tuning.dialog import TuningDialog
from ui.widgets.controls import column, holder, label, row, scrolled, set_style_flag
from ui.widgets.docks import Dock, PagedDock
from ui.window.edition_note import EditionNote

_LAYOUT_VERSION = 1
_SIDE_WIDTH = 320
_TITLE_BAR = 30
_WIDE, _ALARMS_WIDTH = 1760, 520
_TALLEST_STAGE = 760  # on a very large screen the trends take the rest


def _giving_way(panel: QWidget) -> QWidget:
    """It scrolls when it must, and takes no more height than it can use."""
    area = scrolled(panel)
    area.setMinimumWidth(panel.minimumSizeHint().width() + area.verticalScrollBar().sizeHint().width())
    area.setMaximumHeight(panel.sizeHint().height())
    return area


class OperateScreen(QMainWindow):
    starting_point_wanted = Signal()

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        console.setParent(self)
        self.setWindowFlags(Qt.WindowType.Widget)
        self.setProperty("help", "operating")
        self.setDockOptions(QMainWindow.DockOption.AllowNestedDocks)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.tuning_dialogs: dict[str, TuningDialog] = {}
        self.workbenches: dict[str, QDialog] = {}
        self.settings_dialog: SettingsDialog | None = None
        self.station: Station | None = None
        self._station_shown = False
        self._displaced: list[Dock] = []
        self._laid_out = False
        self._cramped = is_cramped()
        self._step_followed = ""

        self.transport = Transport(console)  # the main window shows it, beside the menus
        self.banner = AlarmBanner(console)
        self.message = label(role="notice", wrap=True)
        self.message.setAccessibleName("Message")
        self.message.hide()
        self.edition = EditionNote(console.scenario)
        self.graphic = GraphicView(console.scenario.graphic, console.structure, console.visible)
        self.rack = Rack(console)
        if self._cramped:
            self._fit_rack()
            self.transport.status.hide()
        stage = row(self.graphic, self.rack, spacing=0)
        stage.setStretch(0, 1)
        self.setMenuWidget(
            holder(column(self.banner, self.message, self.edition, spacing=3, margin=(0, 0, 0, 5)))
        )
        self.setCentralWidget(holder(stage, "panel"))

        self.trend = LiveTrend(console)
        self.upsets = UpsetTable(console)
        self.alarms = AlarmList(console)
        self.journal = Journal(console)
        self.bottom = PagedDock("Trends and lists")
        pages = {"Trends": self.trend, "Upsets": self.upsets, "Alarms": self.alarms, "Journal": self.journal}
        for title, page in pages.items():
            self.bottom.add_page(title, page)
        self.guide = Guide(console)
        self.controls = ControlsPanel(console)
        self.card = UpsetCard(console)
        self.docks = [
            Dock("Guide", self.guide, console.scenario.title),
            Dock(
                "Controls",
                _giving_way(self.controls) if self._cramped else self.controls,
                self.controls.title,
            ),
            Dock("Results", self.card),
            self.bottom,
        ]
        self.setCorner(Qt.Corner.BottomRightCorner, Qt.DockWidgetArea.RightDockWidgetArea)
        self._place_docks()

        self._pointer = Pointer(self)
        self._pointing = QTimer(self, singleShot=True, interval=0)
        self._pointing.timeout.connect(self._point)
        self.graphic.opened.connect(self.open_block)
        self.rack.tune_wanted.connect(self.open_tuning)
        self.banner.list_wanted.connect(self.show_alarms)
        self.bottom.tabs.currentChanged.connect(self._point_soon)
        self.graphic.installEventFilter(self)
        self.banner.installEventFilter(self)
        console.updated.connect(self.refresh)
        look.changed.connect(console.poll)  # even while paused, all that shows a value follows the units
        console.role_changed.connect(self._follow_role)
        self._follow_role()

    def refresh(self) -> None:
        frame = self.console.frame
        self.graphic.show_values(frame.values)
        text = (
            f"{frame.message} The trends are kept. Reset or backtrack to go on."
            if frame.state == "failed"
            else frame.message
        )
        self.message.setText(text or self.console.seat.record_warning)
        set_style_flag(self.message, "role", "incident" if frame.incident else "notice")
        self.message.setVisible(bool(self.message.text()))
        self._follow_step()
        self._point_soon()

    def _follow_step(self) -> None:
        """Cursors freeze the trend. Left over from a reading, they would hide what a lesson does next."""
        step = self.guide.results.step
        if step is None or not self.console.running or step.text == self._step_followed:
            return
        self._step_followed = step.text
        if self.trend.cursors and not step.question and step.point != "cursors":
            self.trend.show_cursors(False)

    def _follow_role(self) -> None:
        self.bottom.unpin()
        for page, tool in ((self.trend, "trend"), (self.upsets, "upsets"), (self.alarms, "alarms")):
            self.bottom.offer(page, self.console.may_use(tool))
        self._place_alarms()
        self.trend.cursors_button.setEnabled(self.console.may_use("cursors"))
        self.graphic.redraw()
        self._show_station(self.console.may_use("station"))
        self.refresh()

    def _place_alarms(self) -> None:
        """With room, beside the trends and not behind them."""
        console = self.console
        wanted = console.may_use("alarms") and console.may_use("trend") and bool(annunciations(console))
        beside = wanted and self.width() >= _WIDE
        self.bottom.pin(self.alarms, _ALARMS_WIDTH) if beside else self.bottom.unpin()
        self.alarms.stack(beside)

    def _show_station(self, shown: bool) -> None:
        """It takes the room of the results, and in free play of the guide."""
        if shown and self.station is None:
            self.station = Station(self.console, self.trend)
            self.station.moments.starting_point_wanted.connect(self.starting_point_wanted)
            self.station.moments.trend_wanted.connect(self.show_trend)
            self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.station)
        if self.station is None or shown == self._station_shown:
            return
        self._station_shown = shown
        if shown:
            displaced = (self.card,) if self.console.scenario.scored else (self.card, self.guide)
            self._displaced = [
                dock for dock in self.docks if dock.widget() in displaced and not dock.isHidden()
            ]
        leaving, coming = (self._displaced, [self.station]) if shown else ([self.station], self._displaced)
        for dock in leaving:  # first, or for a moment all would need room, and the window would grow
            dock.hide()
        for dock in coming:
            dock.show()

    # Opening things

    def show_trend(self) -> None:
        self.bottom.show_page(self.trend)

    def show_alarms(self) -> None:
        self.bottom.show_page(self.alarms)

    def open_block(self, tag: str) -> None:
        console = self.console
        if isinstance(console.blocks[tag], Pid):
            self.rack.call_up(tag).setFocus()
            self._point_soon()
            return
        for controller in console.structure.blocks_of(Pid):
            if console.blocks[tag] in feedforwards(controller) and console.may_use("tuning"):
                self.open_tuning(controller.tag).reveal(f"{tag}.scheme")
                return
        self.open_settings(tag)

    def open_settings(self, tag: str = "") -> None:
        if self.settings_dialog is None:
            self.settings_dialog = SettingsDialog(self.console, self)
            self._watch(self.settings_dialog)
        self.settings_dialog.show_block(
            tag or self.settings_dialog.tag or next(iter(self.console.scenario.unit_blocks)).tag
        )

    def tune_main_loop(self) -> None:
        if self.console.view.loop and self.console.may_use("tuning"):
            self.open_tuning(self.console.view.loop)

    def open_tuning(self, tag: str) -> TuningDialog:
        if tag not in self.tuning_dialogs:
            self.tuning_dialogs[tag] = dialog = TuningDialog(self.console, tag, self)
            dialog.workbench_wanted.connect(self.open_workbench)
            dialog.tabs.currentChanged.connect(self._point_soon)
            self._watch(dialog)
            # Over the graphic, so that faceplates, trends and the guide stay in sight.
            # Placed by its inside, with room for a title bar that must not cover the alarm banner.
            corner = self.graphic.mapToGlobal(QPoint(2, _TITLE_BAR))
            dialog.setGeometry(QRect(corner + QPoint(8, 8) * (len(self.tuning_dialogs) - 1), dialog.size()))
        dialog = self.tuning_dialogs[tag]
        dialog.show()
        dialog.raise_()
        dialog.activateWindow()
        if step := self.guide.results.step:
            dialog.reveal(step.point)
        return dialog

    def open_workbench(self, tag: str) -> None:
        from ui.workbench.dialog import Workbench

        if tag not in self.workbenches:
            self.workbenches[tag] = Workbench(self.console, tag, self)
            self._watch(self.workbenches[tag])
        self.workbenches[tag].show()
        self.workbenches[tag].raise_()

    # Pointing at a lesson's control

    def _watch(self, dialog: QDialog) -> None:
        dialog.installEventFilter(self)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Hide, QEvent.Type.Resize):
            self._point_soon()
        if watched is self.banner and event.type() == QEvent.Type.Resize:
            self._clear_the_banner()
        return False

    def _clear_the_banner(self) -> None:
        """It grows when a trip comes in, and must not grow under a dialog."""
        banner = QRect(self.banner.mapToGlobal(QPoint()), self.banner.size())
        for dialog in self.tuning_dialogs.values():
            place = dialog.geometry()
            if dialog.isVisible() and banner.intersects(place.adjusted(0, -_TITLE_BAR, 0, 0)):
                place.moveTop(banner.bottom() + _TITLE_BAR + 4)
                dialog.setGeometry(place)

    def _point_soon(self) -> None:
        if self.guide.results.steps:  # once the layout has settled
            self._pointing.start()

    def go_to_ring(self) -> None:
        self._pointer.focus_ringed()

    def take_stray_key(self, event: QKeyEvent) -> bool:
        """A number that is typed with no field in focus is meant for the open question, or else the ringed field."""
        asking = [card.number for card in self.guide.findChildren(QuestionCard) if card.question.open]
        fields = [field for field in (*asking, self._pointer.ringed_entry()) if field and field.isVisible()]
        if not fields or not re.fullmatch(r"[0-9.,-]", event.text()):
            return False
        fields[0].activateWindow()
        fields[0].setFocus()
        fields[0].selectAll()
        fields[0].keyPressEvent(event)
        return True

    def _point(self) -> None:
        step = self.guide.results.step
        self._pointer.point_at(step.point if step else "")

    # Layout

    @property
    def _layout_key(self) -> str:
        return (
            "layout/lesson" if self.console.scenario.scored else "layout/free"
        ) + "-cramped" * self._cramped

    def _place_docks(self) -> None:
        for dock in self.docks:
            dock.setFloating(False)
            area = (
                Qt.DockWidgetArea.BottomDockWidgetArea
                if dock is self.bottom
                else Qt.DockWidgetArea.RightDockWidgetArea
            )
            self.addDockWidget(area, dock)
            dock.setVisible(
                dock.widget() is not self.card or not (self.console.scenario.scored or self._cramped)
            )

    def reset_layout(self) -> None:
        self._show_station(False)
        self._place_docks()
        scale = max(1.0, min(self.width() / 1366, 1.3))
        self.resizeDocks(self.docks[:1], [round(_SIDE_WIDTH * scale)], Qt.Orientation.Horizontal)
        self.resizeDocks(
            [self.bottom],
            [round(max(self.height() * 0.43, self.height() - _TALLEST_STAGE))],
            Qt.Orientation.Vertical,
        )
        self._hide_what_is_empty()
        self._show_station(self.console.may_use("station"))

    def _hide_what_is_empty(self) -> None:
        self.docks[1].setVisible(bool(self.controls.loads or self.controls.controls))
        if not self.console.may_use("upsets"):
            self.docks[2].hide()

    def showEvent(self, event: QShowEvent) -> None:
        if not self._laid_out:
            self._laid_out = True
            self.reset_layout()
            self.restoreState(preference(self._layout_key, QByteArray()), _LAYOUT_VERSION)
            self._hide_what_is_empty()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_rack()
        self._place_alarms()

    def _fit_rack(self) -> None:
        usual = max(2, min((self.width() - 1000) // 280 + 1, 5), len(self.console.view.faceplates[:4]))
        self.rack.places = 1 if self._cramped else usual
        self.rack.keep_to(self.rack.places)

    def shut_down(self) -> None:
        """Stop the timers, then the thread. After that the screen can be deleted."""
        self._pointing.stop()
        self._pointer.point_at("")
        for dialog in self.findChildren(QDialog):
            dialog.close()
        self.console.close()
        self._show_station(False)
        if self._laid_out:
            remember(self._layout_key, self.saveState(_LAYOUT_VERSION))
