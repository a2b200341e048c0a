"""The scenario editor: forms and text over one file, checked as it is typed."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

import tomlkit
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QApplication, QDialog, QListWidget, QStackedWidget, QTabWidget, QWidget

from sim.engine.commands import JournalEntry
from sim.engine.text.errors import InputError
from sim.engine.text.files import decode, read_bytes, write_text
from sim.training.authoring import draft
from sim.training.authoring.handout import export_copy
from sim.training.files.bundle import LARGEST_FILE_BYTES
from sim.training.files.schema import FORMAT
from sim.training.grades.rehearsal import rehearse
from sim.training.scenario import Scenario
from ui.console.console import Console
from ui.editor.autosave import Autosave, Leftover
from ui.editor.fold import Fold
from ui.editor.pages import EditorPage, ListPage, TextPage, UndoKeys
from ui.editor.sections import SECTIONS
from ui.editor.state import Draft
from ui.editor.status import NOTHING_SCORED, StatusLine
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, holder, label, row
from ui.widgets.dialogs import ask, choose_to_open, save_as, size_to_fit, tell
from ui.widgets.job import Job

_KINDS = "Scenarios (*.toml)"


def starting_point(console: Console) -> str:
    """The text of a new scenario that begins at the run's present moment."""
    return console.seat.starting_point()


def _blank(extends: str) -> str:
    return tomlkit.dumps(
        {"format": FORMAT, "title": "New exercise", "extends": extends, "duration": "20 min"}
    )


def _read(path: Path) -> str:
    try:
        text = decode(read_bytes(path, LARGEST_FILE_BYTES))
    except InputError as error:
        raise error.at(file=path) from None
    if draft.get(draft.parsed(text), ("sealed",)):
        raise InputError("this is a trainee's copy. Open the instructor's own file.", file=path)
    return text


class ScenarioEditor(QDialog):
    try_wanted = Signal(object)  # a Scenario

    def __init__(
        self,
        parent: QWidget | None,
        path: Path | None = None,
        extends: str = "fired-heater",
        text: str | None = None,
    ) -> None:
        """Raises InputError if `path` cannot be read. `text` is work that has yet to be saved."""
        first = text if text is not None else _read(path) if path else _blank(extends)
        super().__init__(parent)
        self._extends = extends
        self._tried: Scenario | None = None
        self._once_sound: Callable[[Scenario], object] | None = None
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.setProperty("help", "instructors#prepare")
        size_to_fit(self, 1260, 670)
        self.state = state = Draft(self)
        self.solving = Job(self)

        self.sections = QListWidget()
        self.sections.setAccessibleName("Parts of the scenario")
        self.sections.setFixedWidth(156)
        self.sections.addItems([section.title for section in SECTIONS])
        self.sections.setCurrentRow(0)
        self.pages = [(ListPage if section.noun else EditorPage)(state, section) for section in SECTIONS]
        self._stack = QStackedWidget()
        self._unreadable = label("The text is not valid TOML. Mend it on the Text tab, or undo.", "muted")
        self._unreadable.setAlignment(Qt.AlignmentFlag.AlignCenter)
        for page in (*self.pages, self._unreadable):
            self._stack.addWidget(page)
        self._take = button(
            "Take my last try", self._take_try, "Replace the solution with what you did after Try it."
        )
        solution = self.pages[-1]
        assert isinstance(solution, ListPage)
        solution.side.insertWidget(0, self._take)
        self.text = TextPage(state)
        self.tabs = QTabWidget()
        self.tabs.addTab(holder(row(self.sections, self._stack, spacing=14, margin=(0, 10, 0, 0))), "Forms")
        self.tabs.addTab(holder(row(self.text, margin=(0, 10, 0, 0))), "Text")
        self.tabs.setCornerWidget(self._make_file_buttons())

        self._status = StatusLine(state)
        self.status, self._say = self._status.text, self._status.say
        self._status.show_me.clicked.connect(self.show_problem)
        footer = row(
            self._status,
            12,
            button(
                "Run the solution", partial(self._when_sound, self._solve), "Check that it can be passed."
            ),
            button(
                "Export for trainees…",
                partial(self._when_sound, self._export),
                "One file, without the solution.",
            ),
            button(
                "Try it",
                partial(self._when_sound, self._try),
                "Run it in the main window, as a trainee.",
                "primary",
            ),
        )
        footer.setStretch(0, 1)
        content = column(self.tabs, footer, margin=(12, 8, 12, 8))
        content.setStretch(0, 1)
        self._fold = Fold(self, holder(content))

        self._undo_keys = UndoKeys(self)
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        app.focusChanged.connect(self._focused)
        self.sections.currentRowChanged.connect(self._turn_page)
        self.tabs.currentChanged.connect(self._turn_page)
        state.changed.connect(self._changed)
        state.reshaped.connect(self._rebuild)
        state.checked.connect(self._checked)
        state.refused.connect(self._refused)
        self.solving.done.connect(self._say)
        self.solving.failed.connect(self._say)
        state.load(first, path, saved=text is None)

    def _make_file_buttons(self) -> QWidget:
        keys, made = QKeySequence.StandardKey, {}
        for text, act, key in (
            ("New", partial(self._unless_lost, self._new), keys.New),
            ("Open…", partial(self._unless_lost, self._open), keys.Open),
            ("Save", self.save, keys.Save),
            ("Save as…", self.save_as, keys.SaveAs),
            ("Undo", self.state.undo, keys.Undo),
            ("Redo", self.state.redo, keys.Redo),
        ):
            made[text] = button(text, act, QKeySequence(key).toString(), "flat")
            QShortcut(key, self).activated.connect(act)
        self._undo, self._redo = made["Undo"], made["Redo"]
        line = row(*made.values(), spacing=2, margin=(0, 0, 0, 3))
        line.insertSpacing(4, 14)
        return holder(line)

    @property
    def page(self) -> EditorPage:
        return self.pages[self.sections.currentRow()]

    # Keeping in step

    def _focused(self, old: QWidget | None, new: QWidget | None) -> None:
        if new is not None and self.isAncestorOf(new):
            new.installEventFilter(self._undo_keys)

    def _turn_page(self) -> None:
        self.state.flush()
        self._rebuild()

    def _rebuild(self) -> None:
        if self.tabs.currentIndex():
            self.text.rebuild()
        elif self.state.data is None:
            self._stack.setCurrentWidget(self._unreadable)
        else:
            self._stack.setCurrentWidget(self.page)
            self.page.rebuild()

    def _changed(self) -> None:
        state = self.state
        self.setWindowTitle(
            f"{state.path.name if state.path else 'Untitled'}{' •' * state.modified} – Scenario editor"
        )
        self._undo.setEnabled(bool(state.undos))
        self._redo.setEnabled(bool(state.redos))
        for place, page in enumerate(self.pages):
            count = len(page.all_keys()) if isinstance(page, ListPage) else 0
            self.sections.item(place).setText(page.section.title + f"  ({count})" * bool(count))
        if state.data is not None:
            self.page.refresh()
        if state.check is None:
            self.solving.cancel()

    def _checked(self) -> None:
        check = self.state.check
        if check is None:
            return
        self.page.show_problem()
        self._status.show_check(check, self.solving.busy)
        act, self._once_sound = self._once_sound, None
        if act is not None:
            act(check.scenario) if check.scenario else self.show_problem()

    def _refused(self, cause: str) -> None:
        explain(self.focusWidget() or self.tabs, cause)

    def show_problem(self) -> None:
        """At its field if it has one and the forms are up, or else at its line."""
        if (check := self.state.check) is None:
            return
        key = check.key
        top = key[2:3] if key[:1] == ("case",) and len(key) > 3 and isinstance(key[3], int) else key[:1]
        places = [place for place, section in enumerate(SECTIONS) if top and top[0] in section.owns]
        if places and not self.tabs.currentIndex():
            self.sections.setCurrentRow(places[0])
            self.page.reveal(key)
            if self.page.show_problem(focus=True) or isinstance(key[-1], int):
                return
        if check.line:
            self.tabs.setCurrentIndex(1)
            self.text.go_to_line(check.line)

    def _when_sound(self, act: Callable[[Scenario], object]) -> None:
        """Once what has been typed is checked, act on it or show what is wrong with it."""
        self.state.flush()
        self._once_sound = act
        if self.state.check is None:
            self._say("Checking…", quiet=True)
        self._checked()

    # Trying

    def _try(self, scenario: Scenario) -> None:
        self._tried = scenario
        self._fold.fold()
        self.try_wanted.emit(scenario)

    def _solve(self, scenario: Scenario) -> None:
        if not scenario.scored:
            self._say(NOTHING_SCORED)
        elif not scenario.has_solution:
            self.sections.setCurrentRow(len(SECTIONS) - 1)
            self._say(
                "There is no solution yet. Add its actions, or press Try it, play it well, and take that try."
            )
        else:
            self._say("Running the solution…", quiet=True)
            self.solving.start(partial(rehearse, scenario))

    def _take_try(self) -> None:
        screen = getattr(self.parent(), "operating", None)
        if screen is None or self._tried is None or screen.console.scenario.bundle is not self._tried.bundle:
            explain(self._take, "first press Try it, play the exercise, and leave that run open.")
            return
        console: Console = screen.console
        console.pause()
        self.set_solution_from(console.frame.journal(0), console.session.begin_scan, console.history.scan_s)

    def set_solution_from(
        self, journal_entries: Iterable[JournalEntry], begin_scan: int, scan_s: float
    ) -> None:
        self.state.put(
            (("solution",), None), (("solution",), draft.actions_of(journal_entries, begin_scan, scan_s))
        )

    # Files

    def _file_name(self, ending: str = "") -> str:
        title = re.sub(r"\W+", "-", draft.typed(self.state.get("title")).lower()).strip("-")[:60]
        return f"{self.state.path.stem if self.state.path else title or 'exercise'}{ending}.toml"

    def _write(self, path: Path) -> None:
        write_text(path, self.state.text)
        self.state.saved_as(path)

    def save(self) -> bool:
        self.state.flush()
        if self.state.path is None:
            return self.save_as()
        try:
            self._write(self.state.path)
        except InputError as error:
            tell(self, "Not saved", str(error))
            return False
        return True

    def save_as(self) -> bool:
        self.state.flush()
        return save_as(self, "Save your scenario", self._file_name(), _KINDS, self._write) is not None

    def _export(self, scenario: Scenario) -> None:
        if self.state.modified or self.state.path is None:
            text = "Save your own file first. The trainees' copy cannot be edited, and grading checks it against yours."
            answers = [
                ("Save mine, then export", lambda: self._when_sound(self._export) if self.save() else None),
                ("Cancel", None),
            ]
            ask(self, "Export for trainees", text, answers)
            return
        own = self.state.path

        def write(path: Path) -> None:
            if path.resolve() == own.resolve():
                raise InputError("the copy would overwrite your own file. Choose another name.", file=path)
            export_copy(scenario, path)

        if path := save_as(self, "Export the trainees' copy", self._file_name("-trainee"), _KINDS, write):
            self._say(f"Hand out {path.name}. Keep {own.name} as it is, for grading.")

    def recover(self, leftover: Leftover) -> None:
        """Take up work that a crash cut off. Its copy stays until it has been saved or discarded."""
        self.state.autosave.drop()
        self.state.autosave = Autosave(leftover.file)
        self.state.load(leftover.text, leftover.path, saved=False)

    def _new(self) -> None:
        self.state.load(_blank(self._extends), None, saved=True)

    def _open(self) -> None:
        if path := choose_to_open(self, "Open a scenario", _KINDS):
            try:
                self.state.load(_read(path), path, saved=True)
            except InputError as error:
                tell(self, "It cannot be edited", str(error))

    def _unless_lost(self, act: Callable[[], object]) -> None:
        self.state.flush()
        if not self.state.modified:
            act()
            return
        self._fold.unfold()
        self.raise_()
        answers = [("Save", lambda: self.save() and act()), ("Discard", act), ("Cancel", None)]
        ask(self, "Save the scenario?", "This scenario has changes that are not saved.", answers)

    def may_close(self, then: Callable[[], object] = lambda: None) -> bool:
        """False if there is unsaved work. It then asks, and unless the answer is Cancel closes and calls `then`."""

        def leave() -> None:
            self._leave()
            then()

        self.state.flush()
        if self.state.modified:
            self._unless_lost(leave)
        return not self.state.modified

    def reject(self) -> None:
        self._unless_lost(self._leave)

    def _leave(self) -> None:
        self.state.stop()
        self.solving.cancel()
        self.state.saved_text = self.state.text
        self.done(0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() != Qt.Key.Key_Escape:  # too easy a way to lose one's place
            super().keyPressEvent(event)
