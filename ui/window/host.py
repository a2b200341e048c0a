"""What the menus and the tool windows may ask of the main window."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:  # the start page need not wait for these to load
    from sim.training.scenario import Scenario
    from ui.window.screen import OperateScreen


class Host(Protocol):
    operating: OperateScreen | None

    def open(self, name: str) -> None: ...

    def browse(self) -> None: ...

    def start_scenario(self, scenario: Scenario) -> None: ...

    def resume(self, path: Path) -> None: ...

    def go_home(self) -> None: ...

    def edit_scenario(self) -> None: ...

    def save_record(self) -> None: ...

    def debrief_run(self) -> None: ...

    def show_help(self, topic: str = "") -> None: ...

    def close(self) -> bool: ...
