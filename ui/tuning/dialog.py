"""The tuning dialog of one loop. It is not modal, so the plant can be upset and watched while it is open."""

from __future__ import annotations

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QScrollArea, QTabWidget, QWidget

from sim.analysis.upsets import feedforwards
from sim.control.pid import Pid
from sim.engine.parameters import READING, Access
from ui.console.console import Console
from ui.console.settings import SettingsForm, form_paths
from ui.tuning.tuning_page import TuningPage
from ui.widgets.controls import button, column, holder, row, scrolled


class TuningDialog(QDialog):
    workbench_wanted = Signal(str)

    def __init__(self, console: Console, tag: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.console, self.tag = console, tag
        controller = console.blocks[tag]
        assert isinstance(controller, Pid)
        self.setWindowTitle(f"Tune {tag}  {controller.description}")
        self.setProperty("help", "tuning")
        self.page = TuningPage(console, tag)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.page, "PID")
        self.forms: dict[str, SettingsForm] = {}
        for block in reversed(feedforwards(controller)):
            self._add_form(block.tag, f"Feedforward {block.tag}", {READING}, headings=False)
        self._add_form(tag, "More options", {READING, "Tuning", "Operation"}, headings=True)
        self.workbench = button(
            "Tuning workbench…",
            self._ask_for_workbench,
            "Test the plant, fit a model, compare tuning rules and see the result first.",
        )
        self.workbench.setObjectName("workbench")
        self.workbench.setEnabled(console.may_use("workbench"))
        column(
            self.tabs,
            row(self.workbench, None, button("Close", self.close)),
            parent=self,
            margin=(12, 6, 12, 10),
        )
        self.resize(660, 376)

    def _add_form(self, tag: str, title: str, left_out: set[str], headings: bool) -> None:
        parameters = self.console.parameters
        paths = [
            path
            for path in form_paths(self.console, tag)
            if parameters[path].group not in left_out and parameters[path].access < Access.SETUP
        ]
        self.forms[tag] = SettingsForm(self.console, paths, headings)
        self.tabs.addTab(scrolled(holder(column(self.forms[tag], margin=(0, 10, 0, 0)))), title)

    def reveal(self, path: str) -> None:
        """Turn to the page that has this path, and scroll to it."""
        control = self.findChild(QWidget, path)
        for index in range(self.tabs.count()):
            page = self.tabs.widget(index)
            if control is not None and page is not None and page.isAncestorOf(control):
                self.tabs.setCurrentIndex(index)
                if isinstance(page, QScrollArea):
                    page.ensureWidgetVisible(control)

    def _ask_for_workbench(self) -> None:
        self.workbench_wanted.emit(self.tag)
