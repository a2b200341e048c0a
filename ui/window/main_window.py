"""The main window: the start page, or the console of one run. What is slow to import waits until it is needed."""

from __future__ import annotations

import gc
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, cast

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QCursor, QDragEnterEvent, QDropEvent, QKeyEvent
from PySide6.QtWidgets import QApplication, QMainWindow, QPushButton, QSizePolicy, QStackedWidget

from sim.engine.text.errors import InputError
from sim.training.files.library import built_in_paths
from sim.training.records.folders import RECORD_SUFFIX, automatic_records, suggested_name
from sim.training.records.progress import next_lesson
from ui.look.preferences import preference, remember, remember_file
from ui.widgets.controls import Segments, column, holder, row, tip
from ui.widgets.dialogs import ask, choose_to_open, save_as, tell
from ui.widgets.icons import icon_button
from ui.window import record_words
from ui.window.course import trainee_name
from ui.window.loss_strip import LossStrip
from ui.window.manual import Manual, topic_of
from ui.window.menus import Menus, restore_look
from ui.window.start_page import StartPage
from ui.window.tool_windows import ToolWindows

if TYPE_CHECKING:
    from sim.training.play.session import Session
    from sim.training.records.credit import OlderSave
    from sim.training.records.recorder import Recorder
    from sim.training.scenario import Scenario
    from ui.window.screen import OperateScreen


class MainWindow(QMainWindow):
    def __init__(self, clock: Callable[[], float] = time.perf_counter, threaded: bool = True) -> None:
        self.operating: OperateScreen | None = None  # before Qt sends the first event
        super().__init__()
        restore_look()
        self._clock, self._threaded = clock, threaded
        self.manual: Manual | None = None
        self.setWindowTitle("Bumpless")
        self.setAcceptDrops(True)
        self.tools = ToolWindows(self)
        # A closed run is a ring of references round a large history, so it is collected soon and not some day.
        self._sweeper = QTimer(self, singleShot=True, interval=0)
        self._sweeper.timeout.connect(lambda: gc.collect())
        self.start_page = StartPage()
        self.start_page.open_wanted.connect(self.open)
        self.start_page.resume_wanted.connect(self.resume)
        self.start_page.browse_wanted.connect(self.browse)
        self.pages = QStackedWidget()
        self.pages.addWidget(self.start_page)
        self.losses = LossStrip()
        body = column(self.losses, self.pages, spacing=0)
        body.setStretch(1, 1)
        self.setCentralWidget(holder(body))
        self.home = icon_button("home", "Back to the start page (Ctrl+H).", "Start page")
        self.home.clicked.connect(self.go_home)
        self.menus = Menus(self)
        self.menus.setSizePolicy(QSizePolicy.Policy.Fixed, QSizePolicy.Policy.Fixed)
        self.roles = Segments({False: "Trainee", True: "Instructor"}, "View")
        tip(
            self.roles,
            "The instructor sees true values, injects faults and can backtrack. "
            "A lesson in which that view has been seen earns no credit in the course.",
        )
        self.roles.chosen.connect(self._choose_role)
        self._top = row(self.home, self.menus, None, None, self.roles, spacing=2, margin=(4, 4, 6, 4))
        self.setMenuWidget(holder(self._top))
        self._follow_run()

    def show_as_remembered(self) -> None:
        if not self.restoreGeometry(preference("geometry", QByteArray())):
            room = self.screen().availableGeometry()
            self.resize(min(room.width(), 1600), min(room.height(), 940))
            if room.width() <= 1600:
                self.setWindowState(Qt.WindowState.WindowMaximized)
        self.show()

    # Opening and closing runs

    def browse(self) -> None:
        kinds = f"Scenarios and records (*.toml *{RECORD_SUFFIX});;All files (*)"
        if path := choose_to_open(self, "Open a scenario or record", kinds):
            self.open(str(path))

    @contextmanager
    def _opening(self) -> Iterator[None]:
        """What is refused gets one message, and the present run goes on."""
        QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
        try:
            yield
        except InputError as error:
            tell(self, "It cannot be opened", str(error))
        finally:
            QApplication.restoreOverrideCursor()

    def open(self, name: str) -> None:
        """A built-in name, a scenario file or a record."""
        with self._opening():
            from sim.training.play.session import Session
            from sim.training.records.shelf import is_automatic
            from sim.training.scenario import load_scenario

            if name.lower().endswith(RECORD_SUFFIX):
                self.tools.debrief(Path(name))
            else:
                self.start(Session(load_scenario(name), trainee=trainee_name()))
            if name not in built_in_paths() and not is_automatic(Path(name)):
                remember_file(str(Path(name).resolve()))

    def start_scenario(self, scenario: Scenario) -> None:
        from sim.training.play.session import Session

        with self._opening():
            self.start(Session(scenario, trainee=trainee_name()))

    def start(self, session: Session, resumed: Recorder | None = None) -> None:
        from ui.console.console import Console
        from ui.window.screen import OperateScreen

        source = session.first_source(self.operating.console.seat.source if self.operating else "trainee")
        self.close_run()
        console = Console(session, self._clock, self._threaded, resumed)
        self.operating = screen = OperateScreen(console)
        # Queued, because the control that asks for it is deleted by it.
        console.restart_wanted.connect(self._restart, Qt.ConnectionType.QueuedConnection)
        screen.guide.next_wanted.connect(self._open_next_lesson, Qt.ConnectionType.QueuedConnection)
        screen.guide.debrief_wanted.connect(self.debrief_run)
        screen.starting_point_wanted.connect(self.tools.save_starting_point)
        self._top.insertWidget(3, screen.transport)
        self.pages.addWidget(screen)
        self._follow_run()
        self._set_role(source == "instructor")
        if session.scenario.free_play and not resumed:
            console.run()
        screen.transport.run.setFocus()

    def _restart(self, session: Session | None) -> None:
        if self.operating is not None:
            self.start(session or self.operating.console.seat.restarted())

    def _open_next_lesson(self) -> None:
        coming = next_lesson(trainee_name(), self.operating.console.scenario.name) if self.operating else None
        self.open(coming.name) if coming else self.go_home()

    def close_run(self) -> None:
        if (screen := self.operating) is not None:
            self.operating = None
            screen.shut_down()
            self.pages.removeWidget(screen)
            for part in (screen.transport, screen):
                part.hide()
                part.deleteLater()
            screen.destroyed.connect(self._sweep_soon)

    def _sweep_soon(self) -> None:
        self._sweeper.start()

    def secure_run(self) -> None:
        if self.operating is not None:
            self.operating.console.saved_record()
            self.operating.console.pause()

    def go_home(self) -> None:
        self.close_run()
        self.tools.lock()
        self.start_page.refresh()
        self._follow_run()

    def _follow_run(self) -> None:
        screen = self.operating
        self.pages.setCurrentWidget(screen or self.start_page)
        self.setWindowTitle(f"{screen.console.scenario.title} – Bumpless" if screen else "Bumpless")
        self.home.setVisible(screen is not None)
        self.roles.setVisible(screen is not None)
        self.menus.follow_run()
        self.losses.refresh()

    def _choose_role(self, instructor: bool) -> None:
        if instructor:
            self._before_the_view(
                "Open the instructor's view", partial(self.tools.as_instructor, partial(self._set_role, True))
            )
        else:
            self.tools.lock()
            self._set_role(False)

    def edit_scenario(self) -> None:
        if self.operating is not None and self.operating.console.scenario.bundle.sealed:
            self.tools.edit_scenario()  # which refuses, and so shows nothing
        else:
            self._before_the_view("Open the editor", self.tools.edit_scenario)

    def _before_the_view(self, caption: str, show: Callable[[], object]) -> None:
        """One click must not cost a trainee the credit for their work. A PIN is question enough."""
        if (
            self.operating is None
            or not self.tools.unlocked
            or not self.operating.console.seat.view_costs_credit
        ):
            show()
            return
        text = (
            "This shows what a trainee may not see, so this attempt would earn no credit in the course.\n\n"
            "Once the attempt has ended, looking costs nothing."
        )
        box = ask(self, "Give up the credit?", text, [(caption, show), ("Keep the credit", None)])
        box.setDefaultButton(cast(QPushButton, box.buttons()[-1]))

    def _set_role(self, instructor: bool) -> None:
        if self.operating is not None and instructor != self.operating.console.instructor:
            self.operating.console.set_instructor(instructor)
        self.roles.show_value(instructor)

    # Records

    def offer_to_resume(self) -> None:
        if not any(automatic_records().glob("*.lock")):  # nothing was cut off, so spare the start the imports
            return
        from sim.training.records import shelf

        for path, summary in shelf.resumable()[:1]:
            answers = [
                ("Resume", partial(self.resume, path, False)),
                ("Not now", partial(shelf.decline, path)),
            ]
            ask(self, "Resume the last run?", record_words.cut_off(summary), answers)

    def resume(self, path: Path, untouched: bool = True) -> None:
        """The run goes on in a new record. Without `untouched`, one that a crash cut off is written further."""
        from sim.training.records.credit import as_older_save

        if self.operating is not None and self.operating.console.seat.record_path == path:
            self.activateWindow()
            return
        with self._opening():
            if self.operating is not None:  # it may be a later state of the same run
                self.operating.console.saved_record()
            if older := as_older_save(path):
                self._offer_the_latest(older, partial(self._take_up, path, untouched))
            else:
                self._take_up(path, untouched)

    def _offer_the_latest(self, older: OlderSave, go_on_anyway: Callable[[], object]) -> None:
        answers: list[tuple[str, Callable[[], object] | None]] = []
        if older.latest is not None:
            path, latest = older.latest
            answers.append(
                ("Go on from the latest", partial(self.resume, path))
                if latest.can_go_on
                else ("Open the ended run", partial(self.open, str(path)))
            )
        answers += [("Go on without credit", go_on_anyway), ("Cancel", None)]
        ask(self, "This is an older save", record_words.older_save(older), answers)

    def _take_up(self, path: Path, untouched: bool) -> None:
        from sim.training.records.recorder import Recorder

        with self._opening():
            recorder = Recorder.resume(path, self._clock, untouched=untouched)
            self.start(recorder.session, recorder)

    def save_record(self) -> None:
        if self.operating is not None:
            console = self.operating.console
            if console.scenario.scored:  # if it ran on, the save would soon be an older one
                console.pause()
            name = suggested_name(console.session.trainee, console.scenario.name)
            kinds = f"Records (*{RECORD_SUFFIX})"
            if path := save_as(self, "Save the record", name, kinds, console.save_record):
                remember_file(str(path))

    def debrief_run(self) -> None:
        if self.operating is not None:
            self.operating.console.pause()
            with self._opening():
                if not (path := self.operating.console.saved_record()).exists():
                    raise InputError(
                        self.operating.console.seat.record_warning or "Nothing has happened yet."
                    )
                self.tools.debrief(path)
            self.losses.refresh()

    def show_help(self, topic: str = "") -> None:
        topic = topic or topic_of(QApplication.focusWidget() or QApplication.widgetAt(QCursor.pos()))
        self.manual = self.manual or Manual(self)
        self.manual.show_topic(topic)

    # Events

    def event(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.UpdateRequest and self.operating is not None:
            with self.operating.console.seat.giving_way():
                return super().event(event)
        return super().event(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.operating is None or not self.operating.take_stray_key(event):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if files := [url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile()]:
            self.open(files[0])

    def closeEvent(self, event: QCloseEvent) -> None:
        if not self.tools.close_all():
            event.ignore()
            return
        remember("geometry", self.saveGeometry())
        self.close_run()
        event.accept()
