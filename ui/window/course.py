"""The course on the start page: who is training, each lesson's best score, and what to do next."""

from __future__ import annotations

import getpass
from functools import partial
from itertools import groupby

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor
from PySide6.QtWidgets import (
    QComboBox,
    QHeaderView,
    QMessageBox,
    QProgressBar,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_clock
from sim.training.records import progress
from ui.look.preferences import preference, remember
from ui.look.theme import font, look
from ui.widgets.controls import button, column, holder, label, row, set_style_flag, tip, tooltip_text
from ui.widgets.dialogs import ask

LONGEST_NAME = 60
_NAME = Qt.ItemDataRole.UserRole


def trainee_name() -> str:
    try:
        login = getpass.getuser()
    except (OSError, KeyError, ImportError):
        login = "Trainee"
    return preference("trainee", "") or login


def _title(key: str) -> str:
    """An instructor's exercise is kept under its title."""
    titles = {entry.name: entry.title for entry in progress.lessons()}
    return titles.get(key) or key.removeprefix(progress.key_of("", "", False))


def _place(left: progress.Unfinished) -> str:
    return f"Step {left.steps_done + 1} of {left.steps}" if left.steps else f"At {format_clock(left.time_s)}"


class CoursePanel(QWidget):
    open_wanted = Signal(str)
    resume_wanted = Signal(object)  # the path of a record

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("help", "course")
        self.setMinimumWidth(340)
        self.trainee = tip(
            QComboBox(editable=True),
            "Scores and records are kept under this name. Type a new one, or pick one.",
            "Trainee",
        )
        self.trainee.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.trainee.setFixedWidth(170)
        self.trainee.activated.connect(self._rename)
        if typing := self.trainee.lineEdit():
            typing.setMaxLength(LONGEST_NAME)
            typing.editingFinished.connect(self._rename)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setAccessibleName("Lessons passed")
        self.count = label(role="muted")
        self.next_title, self.next_summary = label(role="title", wrap=True), label(role="muted", wrap=True)
        self.start = button("Start", self._start_next, role="primary")
        self.start.setAccessibleName("Start the next lesson")
        words = column(label("Up next", "heading"), self.next_title, self.next_summary, spacing=2)
        up_next = row(words, self.start, spacing=10, margin=11)
        up_next.setStretch(0, 1)
        self.up_next = holder(up_next, "card")
        self._unfinished: dict[str, progress.Unfinished] = {}
        self.left_title, self.left_at = label(role="title", wrap=True), label(role="muted", wrap=True)
        self.go_on = button("Go on", self._go_on, "Go on from where you left off.", "primary")
        words = column(label("Unfinished", "heading"), self.left_title, self.left_at, spacing=2)
        left_off = row(words, self.go_on, spacing=10, margin=11)
        left_off.setStretch(0, 1)
        self.left_off = holder(left_off, "card")
        self.tree = QTreeWidget()
        self.tree.setAccessibleName("Lessons")
        self.tree.setColumnCount(2)
        self.tree.setHeaderHidden(True)
        self.tree.setIndentation(14)
        self.tree.header().setStretchLastSection(False)
        self.tree.header().setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self.tree.header().setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        self.tree.setExpandsOnDoubleClick(False)
        self.tree.itemClicked.connect(self._choose)
        self.tree.itemActivated.connect(self._activate)
        heading = row(label("Take the course", "title"), None, label("Trainee", "muted"), self.trainee)
        column(heading, self.left_off, self.up_next, row(self.progress, self.count), self.tree, parent=self)
        look.changed.connect(self.refresh)

    def refresh(self) -> None:
        name, course = trainee_name(), progress.lessons()
        standings, coming = progress.standings(name), progress.next_lesson(name)
        best = {key: each.best_score for key, each in standings.items() if each.best_score is not None}
        self.trainee.clear()
        self.trainee.addItems(sorted({name, *progress.trainees()}))
        self.trainee.setCurrentText(name)
        passed = {entry.name for entry in course if entry.name in standings and standings[entry.name].passed}
        self.progress.setRange(0, max(len(course), 1))
        self.progress.setValue(len(passed))
        self.count.setText(f"{len(passed)} of {len(course)} passed")
        self.next_title.setText(coming.title if coming else "Course complete")
        self.next_summary.setText(
            coming.summary if coming else "The drills draw a new case each time, so come back to them."
        )
        self.start.setVisible(coming is not None)
        self._show_unfinished(name, coming.name if coming else "")
        self.tree.clear()
        for module, grouped in groupby(course, key=lambda entry: entry.module):
            entries = list(grouped)
            parent = QTreeWidgetItem(
                self.tree,
                [sentence(module), f"{sum(entry.name in passed for entry in entries)} of {len(entries)}"],
            )
            parent.setFont(0, font(12, True))
            parent.setForeground(1, QColor(look.colours.muted))
            parent.setTextAlignment(1, Qt.AlignmentFlag.AlignRight)
            parent.setExpanded(coming is None or coming.module == module)
            for entry in entries:
                score = f"{'✓ ' * (entry.name in passed)}{best[entry.name]:.0f}" if entry.name in best else ""
                if left := self._unfinished.get(entry.name):
                    score = " · ".join(filter(None, (_place(left).lower(), score)))
                item = QTreeWidgetItem(parent, [entry.title, score])
                item.setData(0, _NAME, entry.name)
                item.setToolTip(0, tooltip_text(entry.summary))
                item.setForeground(1, QColor(look.colours.live))
                item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight)

    def _show_unfinished(self, trainee: str, coming: str) -> None:
        self._unfinished = progress.unfinished(trainee)
        latest = next(iter(self._unfinished), None)
        self.left_off.setVisible(latest is not None)
        self.up_next.setVisible(latest != coming)
        set_style_flag(self.start, "role", "primary" if latest is None else "")
        if latest is not None:
            self.left_title.setText(_title(latest))
            self.left_at.setText(_place(self._unfinished[latest]))

    def _go_on(self) -> None:
        self.resume_wanted.emit(next(iter(self._unfinished.values())).path)

    def _open(self, name: str) -> None:
        if (left := self._unfinished.get(name)) is None:
            self.open_wanted.emit(name)
            return
        text = f"You left “{_title(name)}” unfinished. {_place(left)}."
        answers = [
            ("Go on", partial(self.resume_wanted.emit, left.path)),
            ("Start again", partial(self.open_wanted.emit, name)),
            ("Cancel", None),
        ]
        if not any(box.isVisible() for box in self.findChildren(QMessageBox)):  # a click may also activate
            ask(self, "Go on, or start again?", text, answers)

    def _rename(self) -> None:
        name = " ".join(self.trainee.currentText().split())
        if name != trainee_name():
            remember("trainee", name)
            self.refresh()

    def _start_next(self) -> None:
        if coming := progress.next_lesson(trainee_name()):
            self._open(coming.name)

    def _choose(self, item: QTreeWidgetItem) -> None:
        if name := item.data(0, _NAME):
            self._open(name)
        else:
            item.setExpanded(not item.isExpanded())

    def _activate(self, item: QTreeWidgetItem) -> None:
        if self.isVisible():  # a click that opened a lesson has hidden this page already
            self._choose(item)
