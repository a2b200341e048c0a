"""The main window's menus."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QActionGroup
from PySide6.QtWidgets import QMenu, QMenuBar

import sim
from sim.engine.text.display import Units
from sim.engine.text.names import sentence
from sim.training.files.library import built_in
from sim.training.records.folders import RECORD_SUFFIX, automatic_records
from ui.console.speeds import SPEEDS, speed_caption
from ui.look.preferences import preference, recent_files, remember
from ui.look.theme import look
from ui.widgets.controls import caption
from ui.widgets.dialogs import tell
from ui.window.course import trainee_name
from ui.window.host import Host
from ui.window.record_words import run_caption
from ui.window.tool_windows import ToolWindows

if TYPE_CHECKING:
    from ui.window.screen import OperateScreen

_FROM_DIALOGS_TOO = ("F1", "F5", "F8", "F9", "Ctrl+G", "Ctrl+J")
_MOST_RUNS = 8


def restore_look() -> None:
    theme = preference("theme", "light")
    look.apply(theme if theme == "dark" else "light", Units(preference("us_customary", False)))


class HostWithTools(Host, Protocol):
    tools: ToolWindows


class Menus(QMenuBar):
    def __init__(self, window: HostWithTools) -> None:
        super().__init__()
        self.setNativeMenuBar(False)
        self._window = window
        self._with_run: list[QAction] = []
        self._file_menu()
        self._run_menu()
        self._view_menu()
        menu = self.addMenu("&Instruct")
        self._add(menu, "&New scenario…", window.tools.new_scenario)
        self._on_run(menu, "&Edit this scenario…", lambda _: window.edit_scenario())
        self._add(menu, "&Grade a class…", window.tools.grade)
        menu.addSeparator()
        self._add(menu, "Set the instructor's &PIN…", window.tools.set_pin)
        menu = self.addMenu("&Help")
        self._add(menu, "&Help on this", window.show_help, "F1")
        self._add(menu, "&Manual", partial(window.show_help, "index"))
        self._add(menu, "&Glossary", partial(window.show_help, "glossary"))
        self._add(menu, "&About Bumpless", self._about)

    def follow_run(self) -> None:
        for action in self._with_run:
            action.setEnabled(self._window.operating is not None)

    def _add(self, menu: QMenu, text: str, act: Callable[[], object], keys: str = "") -> QAction:
        action = menu.addAction(text)
        action.setShortcut(keys)
        if keys in _FROM_DIALOGS_TOO:
            action.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        action.triggered.connect(lambda: act())
        return action

    def _on_run(self, menu: QMenu, text: str, act: Callable[[OperateScreen], object], keys: str = "") -> None:
        window = self._window
        self._with_run.append(self._add(menu, text, lambda: window.operating and act(window.operating), keys))

    def _file_menu(self) -> None:
        window, menu = self._window, self.addMenu("&Scenario")
        self._add(menu, "&Start page", window.go_home, "Ctrl+H")
        units, course = menu.addMenu("Pla&nts"), menu.addMenu("&Lessons")
        modules: dict[str, QMenu] = {}
        for entry in built_in():
            if entry.kind == "lesson" and entry.module not in modules:
                modules[entry.module] = course.addMenu(sentence(entry.module))
            self._add(
                modules.get(entry.module, units), caption(entry.title), partial(window.open, entry.name)
            )
        self._add(menu, "&Open…", window.browse, "Ctrl+O")
        self._recent = menu.addMenu("Open &recent")
        menu.aboutToShow.connect(self._enable_recent)
        self._recent.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        self._on_run(menu, "Save the &record as…", lambda _: window.save_record(), "Ctrl+S")
        self._on_run(menu, "Re&play and report…", lambda _: window.debrief_run())
        self._add(menu, "&Tune from logged data…", window.tools.tune_from_file)
        menu.addSeparator()
        self._add(menu, "&Quit", window.close, "Ctrl+Q")

    def _enable_recent(self) -> None:
        self._recent.setEnabled(bool(recent_files()) or any(automatic_records().glob(f"*{RECORD_SUFFIX}")))

    def _list_recent(self) -> None:
        from sim.training.records.shelf import latest_runs  # which loads the engine

        self._recent.clear()
        for name in recent_files():
            self._add(self._recent, caption(Path(name).name), partial(self._window.open, name))
        self._recent.addSeparator()
        runs = latest_runs(trainee_name(), _MOST_RUNS)
        self._recent.addAction("Your latest runs" if runs else "You have no runs yet").setEnabled(False)
        for path, summary in runs:
            self._add(self._recent, caption(run_caption(summary)), partial(self._window.open, str(path)))

    def _run_menu(self) -> None:
        menu = self.addMenu("&Run")
        self._on_run(menu, "&Run or pause", lambda screen: screen.transport.run.click(), "F5")
        self._on_run(menu, "&Step one scan", lambda screen: screen.transport.step.click(), "F6")
        self._on_run(menu, "R&eset", lambda screen: screen.transport.reset.click(), "Ctrl+R")
        menu.addSeparator()
        for key, speed in enumerate(SPEEDS, 1):
            self._on_run(
                menu, f"Speed {speed_caption(speed)}", partial(_choose_speed, speed=speed), f"Ctrl+{key}"
            )
        menu.addSeparator()
        self._on_run(menu, "Si&lence the horn", lambda screen: screen.banner.silence.click(), "F8")
        self._on_run(menu, "&Acknowledge the alarm", lambda screen: screen.banner.acknowledge.click(), "F9")
        menu.addSeparator()
        self._on_run(menu, "&Tune the main loop…", lambda screen: screen.tune_main_loop(), "Ctrl+T")
        self._on_run(menu, "E&quipment and settings…", lambda screen: screen.open_settings(), "Ctrl+E")

    def _view_menu(self) -> None:
        menu = self.addMenu("&View")
        for key, chosen, options in (
            ("theme", look.theme, {"&Light theme": "light", "&Dark theme": "dark"}),
            ("us_customary", look.units.us_customary, {"&SI units": False, "&US customary units": True}),
        ):
            group = QActionGroup(menu)
            for text, value in options.items():
                action = group.addAction(self._add(menu, text, partial(_change_look, key, value)))
                action.setCheckable(True)
                action.setChecked(value == chosen)
            menu.addSeparator()
        horn = self._add(menu, "Sound the &horn", lambda: remember("horn", not preference("horn", True)))
        horn.setCheckable(True)
        horn.setChecked(preference("horn", True))
        self._panels = menu.addMenu("&Panels")
        menu.aboutToShow.connect(self._list_panels)
        self._on_run(menu, "&Reset the layout", lambda screen: screen.reset_layout())
        menu.addSeparator()
        self._on_run(menu, "Go to the &guide", lambda screen: screen.guide.take_focus(), "Ctrl+G")
        self._on_run(menu, "Go to the ringed &control", lambda screen: screen.go_to_ring(), "Ctrl+J")

    def _list_panels(self) -> None:
        screen = self._window.operating
        self._panels.clear()
        self._panels.setEnabled(screen is not None)
        self._panels.addActions([dock.toggleViewAction() for dock in screen.docks] if screen else [])

    def _about(self) -> None:
        text = (
            f"Bumpless {sim.__version__}\nAn operator-training simulator for process control.\n\n"
            "Free software under the MIT licence. It is built on Qt and PySide6 (LGPL 3), pyqtgraph, NumPy and "
            "SciPy, and set in Inter (SIL Open Font Licence).\n\n"
            "For training only: it must not be used to run a real plant."
        )
        tell(self.window(), "About Bumpless", text)


def _choose_speed(screen: OperateScreen, speed: float) -> None:
    screen.transport.choose_speed(speed)


def _change_look(key: str, value: object) -> None:
    remember(key, value)
    restore_look()
