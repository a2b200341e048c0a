"""Finds the control that a lesson's step points at, or the way to it, and rings it."""

from __future__ import annotations

from typing import Protocol

from PySide6.QtCore import QRect, Qt
from PySide6.QtWidgets import QLineEdit, QWidget

from sim.control.alarm import Alarm
from sim.control.pid import Pid
from ui.console.console import Console
from ui.graphic.view import GraphicView
from ui.panels.alarms import AlarmBanner, AlarmList
from ui.panels.controls import ControlsPanel
from ui.panels.faceplate import Rack
from ui.panels.live_trend import LiveTrend
from ui.panels.upsets import UpsetTable
from ui.tuning.dialog import TuningDialog
from ui.widgets.docks import PagedDock
from ui.widgets.spotlight import spotlight

Target = tuple[QWidget, QRect | None]


class Panels(Protocol):
    """The parts of the screen that a step can point at."""

    console: Console
    banner: AlarmBanner
    graphic: GraphicView
    rack: Rack
    controls: ControlsPanel
    bottom: PagedDock
    trend: LiveTrend
    alarms: AlarmList
    upsets: UpsetTable
    tuning_dialogs: dict[str, TuningDialog]

    def show_trend(self) -> None: ...

    def window(self) -> QWidget: ...


def focus_within(*places: QWidget) -> None:
    """Give the keyboard to the first control that can take it, looking in each place in turn."""
    for place in places:
        for control in (place, *place.findChildren(QWidget)):
            if (
                control.isVisible()
                and control.isEnabled()
                and control.focusPolicy() & Qt.FocusPolicy.TabFocus
            ):
                control.activateWindow()
                control.setFocus(Qt.FocusReason.TabFocusReason)
                return


class Pointer:
    def __init__(self, screen: Panels) -> None:
        self._screen = screen
        self._point = ""
        self._ringed: QWidget | None = None  # the window that has the ring

    def point_at(self, point: str) -> None:
        if point != self._point:
            self._point = point
            self._bring_forward(point)
        control, part = (self._find(point) if point else None) or (None, None)
        window = control.window() if control and control.isVisible() else None
        if self._ringed is not None and self._ringed is not window:
            spotlight(self._ringed, None)
        if window is not None:
            spotlight(window, control, part)
        self._ringed = window

    def focus_ringed(self) -> None:
        if self._point and (target := self._find(self._point)):
            focus_within(target[0])

    def ringed_entry(self) -> QLineEdit | None:
        target = self._find(self._point) if self._point else None
        return target[0] if target and isinstance(target[0], QLineEdit) else None

    def _bring_forward(self, point: str) -> None:
        screen, tag = self._screen, point.partition(".")[0]
        if isinstance(screen.console.blocks.get(tag), Pid):
            screen.rack.call_up(tag)
        if screen.controls.loads and point in screen.console.view.loads:
            screen.controls.loads.show_load(point)
        if point in ("trend", "cursors"):
            screen.show_trend()
        for dialog in screen.tuning_dialogs.values():
            dialog.reveal(point)

    def _find(self, point: str) -> Target | None:
        screen = self._screen
        for control in screen.window().findChildren(QWidget, point):
            if control.isVisible() and not control.visibleRegion().isEmpty():
                return control, None
        pages = {
            "trend": screen.trend,
            "cursors": screen.trend,
            "alarms": screen.alarms,
            "upsets": screen.upsets,
        }
        tag, _, name = point.partition(".")
        block = screen.console.blocks.get(tag)
        if isinstance(block, Alarm) and name == "acknowledge":
            return screen.banner.acknowledge, None
        if page := screen.alarms if isinstance(block, Alarm) else pages.get(point):
            if page.isVisible() and screen.bottom.pages.indexOf(page) < 0:  # it is pinned, and has no tab
                return page, None
            tabs = screen.bottom.tabs
            return tabs, tabs.tabRect(screen.bottom.pages.indexOf(page))
        if point == "loads" and screen.controls.loads:
            return screen.controls.loads, None
        if point in ("tuning", "workbench"):
            tag, name = screen.console.view.loop, point
        if tag in screen.rack.plates:
            return screen.rack.plates[tag].tune if name else screen.rack.plates[tag], None
        place = screen.graphic.place_of(tag)
        return (screen.graphic, place.toAlignedRect()) if place else None
