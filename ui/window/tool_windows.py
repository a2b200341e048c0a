"""The windows that open from the main one: editor, debrief, grading and the workbench for logged data."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QDialog, QWidget

from sim.engine.text.errors import InputError
from sim.training.files.library import built_in_paths
from ui.editor.autosave import Autosave, Leftover, leftovers
from ui.station.pin import AskPin, SetPin, has_pin
from ui.widgets.dialogs import ask, tell
from ui.window.host import Host

if TYPE_CHECKING:
    from sim.training.scenario import Scenario

D = TypeVar("D", bound=QDialog)


class ToolWindows(QObject):
    """Each is imported when it is first opened, to keep the start quick."""

    def __init__(self, window: Host) -> None:
        assert isinstance(window, QWidget)
        super().__init__(window)
        self._window = window
        self._unlocked = False

    @property
    def unlocked(self) -> bool:
        return self._unlocked or not has_pin()

    def lock(self) -> None:
        self._unlocked = False

    def as_instructor(self, act: Callable[[], object]) -> None:
        """Do it now, or once the PIN has been given."""

        def unlock() -> None:
            self._unlocked = True
            act()

        act() if self.unlocked else AskPin(self._window, unlock).open()

    def set_pin(self) -> None:
        self.as_instructor(lambda: SetPin(self._window).open())

    def new_scenario(self) -> None:
        screen = self._window.operating
        name = screen.console.scenario.name if screen else ""
        is_unit = name in built_in_paths() and built_in_paths()[name].parent.name == "units"
        self.as_instructor(partial(self._edit, extends=name) if is_unit else self._edit)

    def edit_scenario(self) -> None:
        """A file is edited where it is. A built-in lesson opens as a copy, and a unit as a new scenario on it."""
        screen = self._window.operating
        if screen is None:
            return
        scenario = screen.console.scenario
        last, seat = scenario.files[-1], screen.console.seat

        def edit(path: Path | None = None, text: str | None = None) -> None:
            seat.changed_to(
                "instructor"
            )  # the file holds the answers, so the record tells of it as of that view
            self._edit(path, text=text)

        if scenario.bundle.sealed:
            tell(
                self._window,
                "It cannot be edited",
                "This is a trainee's copy. Open the instructor's own file.",
            )
        elif Path(last.name).is_file() and Path(last.name).stem not in built_in_paths():
            self.as_instructor(partial(edit, Path(last.name)))
        elif len(scenario.files) == 1 and scenario.name in built_in_paths():
            self.new_scenario()
        else:
            self.as_instructor(partial(edit, text=last.text))

    def save_starting_point(self) -> None:
        from ui.editor.dialog import starting_point

        if screen := self._window.operating:
            screen.console.pause()
            try:
                self._edit(text=starting_point(screen.console))
            except InputError as error:
                tell(self._window, "This moment cannot be saved", str(error))

    def _edit(self, path: Path | None = None, extends: str = "fired-heater", text: str | None = None) -> None:
        from ui.editor.dialog import ScenarioEditor

        try:
            self._show(ScenarioEditor(self._window, path, extends, text)).try_wanted.connect(self._try)
        except InputError as error:
            tell(self._window, "It cannot be edited", str(error))

    def offer_to_recover(self) -> None:
        """Work in the editor that a crash cut off."""
        for leftover in leftovers():
            name = f"“{leftover.path.name}”" if leftover.path else "A new scenario"
            when = f"{leftover.changed:%Y-%m-%d at %H:%M}"
            text = f"{name} had unsaved changes when Bumpless stopped. The last was made on {when}."
            answers = [
                ("Open in the editor", partial(self.as_instructor, partial(self._recover, leftover))),
                ("Discard", partial(self.as_instructor, Autosave(leftover.file).drop)),
                ("Not now", None),
            ]
            ask(self._window, "Recover your scenario?", text, answers)

    def _recover(self, leftover: Leftover) -> None:
        from ui.editor.dialog import ScenarioEditor

        editor = self._show(ScenarioEditor(self._window))
        editor.try_wanted.connect(self._try)
        editor.recover(leftover)

    def _try(self, scenario: Scenario) -> None:
        self._window.start_scenario(scenario)
        self._window.raise_()
        self._window.activateWindow()

    def grade(self) -> None:
        from ui.debrief.grading import GradingDialog

        self.as_instructor(lambda: self._show(GradingDialog(self._window)))

    def debrief(self, path: Path) -> None:
        """Raises InputError for a bad record."""
        from ui.debrief.dialog import Debrief

        screen = self._window.operating
        debrief = Debrief(path, self._window, candid=screen is not None and screen.console.may_use("station"))
        self._show(debrief).resume_wanted.connect(self._window.resume)

    def tune_from_file(self) -> None:
        from ui.workbench.dialog import Workbench

        self._show(Workbench(None, "", self._window))

    @staticmethod
    def _show(dialog: D) -> D:
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.show()
        return dialog

    def close_all(self) -> bool:
        """False if one has unsaved work and is asking about it."""
        dialogs = self._window.findChildren(QDialog, options=Qt.FindChildOption.FindDirectChildrenOnly)
        if not all(
            dialog.may_close(self._window.close)
            for dialog in dialogs
            if dialog.isVisible() and hasattr(dialog, "may_close")
        ):
            return False
        for dialog in dialogs:
            dialog.close()
        return True
