"""Grading a class: a folder of records in, a gradebook out."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QDialog, QFileDialog, QPlainTextEdit, QProgressBar, QWidget

from sim.engine.text.errors import InputError
from sim.engine.text.names import sentence
from sim.training.grades.gradebook import write_gradebook
from sim.training.grades.grading import Grade, find_records, grade_all, reference_for
from sim.training.grades.totals import file_names, totals
from sim.training.records.folders import RECORD_SUFFIX
from sim.training.records.record import read_record
from sim.training.records.remarks import Concern
from sim.training.records.replay import Progress
from sim.training.scenario import Scenario, load_scenario
from ui.debrief.dialog import Debrief, outcome
from ui.look.preferences import preference, remember
from ui.look.theme import look
from ui.widgets.controls import ShortLabel, button, column, label, row
from ui.widgets.dialogs import choose_to_open, save_as, size_to_fit, tell
from ui.widgets.job import Job
from ui.widgets.tables import TextTable

_HEADINGS = ("Trainee", "Exercise", "Score", "Result", "Attempt", "Hints", "Backtracks", "Flags", "File")
_NO_SCENARIO = "Optional. With your own file, an altered copy is flagged. Built-in lessons need none."
_ALTERED = (
    "The record was altered, or was made by a release whose plant differs. The score shown is the replay's."
)
_MEANINGS = {
    Concern.OTHER_UNIT: _ALTERED,
    Concern.TRENDS_DIFFER: _ALTERED,
    Concern.JOURNAL_LENGTH: _ALTERED,
    Concern.SCORE_DIFFERS: _ALTERED,
    Concern.MEASURE_DIFFERS: _ALTERED,
    Concern.INCIDENT_DIFFERS: _ALTERED,
    Concern.INSTRUCTORS_VIEW: "That view shows true values, faults and answers. It may have been you.",
    Concern.OLDER_SAVE: "The trainee may have known what was coming, or which answer was wrong.",
    Concern.REVEALED_ANSWER: "The score counts the later answer.",
    Concern.PLAYED: "No person was at the controls.",
    Concern.NOT_REPLAYED: "It may hold a command that your scenario refuses, such as one that was locked.",
    Concern.SCENARIO_DIFFERS: "The trainee's copy was altered, or you have changed your file since you handed it out.",
    Concern.OTHER_FORMAT: "The units differ between formats. To check it, choose the file as you handed it out.",
    Concern.OTHER_EXERCISE: "It was graded on its own copy of that exercise, which nothing has checked.",
    Concern.OTHER_SEED: "The trainee had another case than the one that your file fixes.",
    Concern.OTHER_SETTINGS: "The run was not started as your file sets it up.",
    Concern.INSTRUCTORS_RIGHTS: "A fault or a locked value was changed during the run. It may have been you.",
    Concern.SAME_RUN: "Two trainees handed in one record.",
}


def _grade(
    paths: Sequence[Path], scenario: Path | None, progress: Progress
) -> tuple[list[Grade], list[Scenario]]:
    scenarios = [load_scenario(scenario)] if scenario else []
    records = find_records(paths)
    progress(0, len(records))
    return grade_all(records, scenarios, progress), scenarios


def _explained(grade: Grade) -> str:
    lines = [f"⚑ {flag} {_MEANINGS.get(flag.code, '')}".strip() for flag in grade.flags]
    for item in (item.shown(look.units) for item in grade.objectives):
        goal = f" ({item.goal})" if item.goal not in ("", item.measured) else ""
        lines.append(f"{outcome(item)}: {item.text}. {sentence(item.measured)}{goal}".strip())
    return "\n".join([*lines, *grade.notes, str(grade.path)])


class GradingDialog(QDialog):
    def __init__(self, parent: QWidget | None) -> None:
        super().__init__(parent)
        self.grades: list[Grade] = []
        self._paths: list[Path] = []
        self._scenario_path: Path | None = None
        self._scenarios: list[Scenario] = []
        self.setWindowTitle("Grade a class")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.setProperty("help", "instructors#grade")
        self.setAcceptDrops(True)
        size_to_fit(self, 1200, 640)
        self._records = ShortLabel(
            "The files that your trainees handed in. Folders are searched to any depth.", True
        )
        self._scenario = ShortLabel(_NO_SCENARIO, True)
        self._forget = button(
            "Do without", self._drop_scenario, "Grade each record on its own copy of the exercise."
        )
        captions = label("Records", "strong"), label("Your scenario", "strong")
        for each in captions:
            each.setFixedWidth(92)
        choosers = (
            row(
                captions[0],
                self._records,
                button("Choose files…", self._choose_files),
                button("Choose a folder…", self._choose_folder),
            ),
            row(
                captions[1],
                self._scenario,
                self._forget,
                button("Choose the scenario…", self._choose_scenario),
            ),
        )
        for line in choosers:
            line.setStretch(1, 1)
        self.table = TextTable(
            "Grades", _HEADINGS, (2, 4, 5, 6), 7, "Drop a folder of records here, and your scenario"
        )
        for place, width in ((0, 120), (2, 60), (3, 90), (4, 68), (5, 54), (6, 86)):
            self.table.setColumnWidth(place, width)
        self.table.horizontalHeader().moveSection(8, 1)  # beside the trainee's name
        self.table.help[7] = "A reason to look closer. Select the row to read what it means."
        self.table.activated.connect(self._debrief)
        self.table.selectionModel().selectionChanged.connect(self._picked)
        self.detail = QPlainTextEdit(
            readOnly=True, placeholderText="Select a row for its objectives and flags."
        )
        self.detail.setAccessibleName("The selected record")
        self.detail.setFixedHeight(132)
        self.totals = label(role="strong", wrap=True)
        self.status = ShortLabel()
        self._bar = QProgressBar()
        self._bar.setFixedWidth(220)
        self.cancel = button("Cancel", self._cancel)
        self._again = button("Grade again", self._start, "Read the records and your scenario afresh.")
        self._open = button("Open the debrief", self._debrief, "Or double-click its row.")
        self._export = button("Export the gradebook…", self._save, "As XLSX or CSV.", "primary")
        footer = row(
            self.status,
            self._bar,
            self.cancel,
            self._again,
            self._open,
            self._export,
            button("Close", self.close),
        )
        footer.setStretch(0, 1)
        column(*choosers, self.table, self.totals, self.detail, footer, parent=self, spacing=8, margin=12)
        self.job = Job(self)
        self.job.progressed.connect(self._progressed)
        self.job.done.connect(self._graded)
        self.job.failed.connect(self._show)
        look.changed.connect(self._picked)
        self._show("")

    def take(self, paths: Sequence[Path]) -> None:
        """Records, folders of them, and the instructor's scenario, in any mixture."""
        for path in paths:
            if path.suffix.lower() == ".toml":
                self._scenario_path = path
                self._scenario.setText(str(path))
        if records := [path for path in paths if path.suffix.lower() != ".toml"]:
            self._paths = records
            self._records.setText(str(records[0]) + f" and {len(records) - 1} more" * (len(records) > 1))
        self._start()

    def _choose_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "The folder of records", preference("folder", "")):
            remember("folder", name)
            self.take([Path(name)])

    def _choose_files(self) -> None:
        names, _ = QFileDialog.getOpenFileNames(
            self, "Records", preference("folder", ""), f"Records (*{RECORD_SUFFIX})"
        )
        if names:
            self.take([Path(name) for name in names])

    def _choose_scenario(self) -> None:
        if path := choose_to_open(self, "Your own scenario", "Scenarios (*.toml)"):
            self.take([path])

    def _drop_scenario(self) -> None:
        self._scenario_path = None
        self._scenario.setText(_NO_SCENARIO)
        self._start()

    def _start(self) -> None:
        self.grades = []
        if self._paths:
            self._bar.setRange(0, 0)
            self.job.start(partial(_grade, self._paths, self._scenario_path))
        self._show("Grading…" if self._paths else "Now choose the records.")

    def _progressed(self, done: int, total: int) -> None:
        if total:
            self._bar.setRange(0, total)
            self._bar.setValue(done)
            self.status.setText(f"Grading: {done} of {total}")

    def _cancel(self) -> None:
        self.job.cancel()
        self._show("Cancelled.")

    def _graded(self, result: tuple[list[Grade], list[Scenario]]) -> None:
        self.grades, self._scenarios = result
        grades = self.grades
        flagged = sum(bool(grade.flags) for grade in grades)
        self._show(f"{len(grades)} record{'s' * (len(grades) > 1)} · {flagged} flagged")
        self.table.selectRow(next((place for place, grade in enumerate(grades) if grade.flags), 0))

    def _show(self, status: str) -> None:
        self.status.setText(status)
        self.totals.setText(str(totals(self.grades)))
        self.totals.setVisible(bool(self.grades))
        self.table.show_rows(
            [
                (
                    grade.trainee or grade.path.name,
                    grade.exercise,
                    "" if grade.score is None else f"{grade.score:g}",
                    sentence(grade.result),
                    *(
                        map(str, (run.attempt, run.hints, len(run.backtracks)))
                        if (run := grade.summary)
                        else [""] * 3
                    ),
                    " ".join(f"⚑ {flag}" for flag in grade.flags),
                    name,
                )
                for grade, name in zip(self.grades, file_names(self.grades), strict=True)
            ]
        )
        for part in (self._bar, self.cancel):
            part.setVisible(self.job.busy)
        self._again.setVisible(bool(self._paths) and not self.job.busy)
        self._forget.setVisible(self._scenario_path is not None)
        self._export.setEnabled(bool(self.grades))
        self._picked()

    def _selected(self) -> Grade | None:
        place = self.table.selected()
        return self.grades[place] if place is not None and place < len(self.grades) else None

    def _picked(self) -> None:
        grade = self._selected()
        self.detail.setPlainText(_explained(grade) if grade else "")
        self._open.setEnabled(grade is not None and grade.summary is not None)

    def _debrief(self) -> None:
        if (grade := self._selected()) is None:
            return
        try:
            debrief = Debrief(grade.path, self, True, self._scenario_of(grade))
        except InputError as error:
            tell(self, "It cannot be opened", str(error))
            return
        debrief.resume.hide()  # the run is the trainee's to finish
        debrief.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        debrief.show()

    def _scenario_of(self, grade: Grade) -> Scenario | None:
        record = read_record(grade.path)
        try:
            return reference_for(record, self._scenarios)
        except InputError:  # its stored score and trends can still be shown
            return None

    def _save(self) -> None:
        kinds = "Excel workbook (*.xlsx);;CSV (*.csv)"
        if path := save_as(
            self, "Export the gradebook", "grades.xlsx", kinds, partial(write_gradebook, self.grades)
        ):
            self.status.setText(f"Wrote {path}")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.take([Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()])

    def done(self, result: int) -> None:
        self.job.cancel()
        for debrief in self.findChildren(Debrief):
            debrief.close()
        super().done(result)
