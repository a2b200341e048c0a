"""A logged file as it was read, with the guessed columns open to correction."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QLayout, QWidget

from sim.analysis import trendfile
from sim.analysis.linear.loop import Progress
from sim.analysis.trendfile import Choices, IntervalQuestion, Question, StepQuestion, Trend
from sim.engine.text.names import sentence
from ui.plots.chart import Chart, Curve, time_axis
from ui.widgets.controls import Choice, ShortLabel, button, column, empty, holder, label, row, scrolled
from ui.widgets.dialogs import choose_to_open
from ui.widgets.fields import Field, FieldGrid, NoteLabel, side
from ui.widgets.job_bar import Jobs
from ui.widgets.tables import TextTable

_NO_STEP = "No input was logged. Give the step's time and size, or choose the column."
_READING = "Reading the file"
_UNITS = {
    "": "As the file says",
    "ms": "Milliseconds",
    "s": "Seconds",
    "min": "Minutes",
    "h": "Hours",
    "d": "Days",
}
_ASKED = {"day_first": "Dates", "decimal_mark": "Decimal mark", "run": "Run"}
_MOST_COLUMNS_SHOWN = 40
_WELCOME = (
    "Open a test as your historian, logger or spreadsheet saved it. It needs the input that was moved, "
    "best in manual, and the PV that answered. The columns are guessed, and you can correct them.",
    "Open a file as your historian, logger or spreadsheet saved it, and choose the column to replay.",
)


def _shortened(cell: str) -> str:
    """A number logged to twenty digits would crowd out the other columns."""
    with suppress(ValueError):
        return f"{float(cell):.14g}" if len(cell) > 16 else cell
    return cell


class ImportPreview(QWidget):
    """With `one_column`, only a value over time is wanted. `below` goes under the choices."""

    changed = Signal()  # `trend` is new, or is None

    def __init__(self, jobs: Jobs, below: QLayout, one_column: bool = False) -> None:
        super().__init__()
        self._jobs, self._one_column = jobs, one_column
        self.table: trendfile.Table | None = None
        self.trend: Trend | None = None
        self.setProperty("help", "importing")

        self._name = ShortLabel("CSV, TXT or XLSX", muted=True)
        self._sheet = Choice((), "Sheet")
        self._sheet.chosen.connect(self._open_sheet)
        self.columns = {role: Choice((), sentence(role)) for role in ("time", "input", "output")}
        self.columns["output"].setAccessibleName("Value" if one_column else "PV")
        self._unit = Choice(_UNITS, "Unit of time")
        self._answers = {name: Choice((), title) for name, title in _ASKED.items()}
        again = self._extract
        self._interval = Field(
            "Row interval", None, "The time between rows.", again, "time", blank="such as 1 s"
        )
        self._step_time = Field(
            "Step at", None, "From the first row.", again, "time", -1e9, blank="such as 30 s"
        )
        self._step_size = Field(
            "Step size", None, "How far the input was moved.", again, low=-1e9, blank="such as 5"
        )
        self._form = FieldGrid()
        for control in (
            self._sheet, self.columns["time"], self._unit, self._interval, self.columns["input"], self._step_time,
            self._step_size, self.columns["output"], *self._answers.values(),
        ):  # fmt: skip
            self._form.add(control)
        for choice in (*self.columns.values(), self._unit, *self._answers.values()):
            choice.chosen.connect(self._extract)
        self.notice = NoteLabel("Question")
        self.notes = label(_WELCOME[one_column], "muted", True)
        self._rows = column()
        self._rows.addWidget(
            TextTable("First rows", [""], when_empty="Open a file to see its first rows here.")
        )
        self._output = Chart("Value" if one_column else "PV", when_empty="No readings yet")
        self._input = Chart("Input", when_empty="No input yet")

        opener = button("Open a file…", self.choose_file, "A historian's, logger's or spreadsheet's export.")
        remarks = scrolled(holder(column(self.notice, self.notes, None)))
        left = column(row(opener, self._name), 2, self._form, remarks, below, spacing=8)
        left.setStretchFactor(remarks, 1)
        right = column(self._rows, self._output, *([] if one_column else [self._input]))
        for index, share in enumerate((3, 4, 3)):
            right.setStretch(index, share)
        row(side(left), right, parent=self, spacing=16)
        self._offer()

    def choose_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in trendfile.SUFFIXES)
        if path := choose_to_open(self, "Open a logged file", f"Logged data ({patterns});;All files (*)"):
            self.open(path)

    def open(self, path: Path, sheet: str | None = None) -> None:
        self._jobs.start(
            _READING,
            lambda tick: trendfile.read_table(path, sheet=sheet, progress=tick),
            self._show_table,
            self.notice.say,
        )

    def _open_sheet(self, sheet: str) -> None:
        if self.table:
            self.open(self.table.path, sheet)

    def _show_table(self, table: trendfile.Table) -> None:
        self.table = table
        self._name.setText(table.path.name)
        self._sheet.set_options({name: name for name in table.sheets})
        self._sheet.show_value(table.sheet)
        names = {str(number): f"{number}  {name}" for number, name in enumerate(table.names, 1)}
        for role, none in (
            ("time", "None: rows are evenly spaced"),
            ("input", "Not logged"),
            ("output", "Choose…"),
        ):
            self.columns[role].set_options({**names, "": none})
            self.columns[role].show_value(str(getattr(table, role) or ""))
        for answer in self._answers.values():
            answer.clear()
        self._unit.show_value("")
        for field in (self._interval, self._step_time, self._step_size):
            field.show_value(None)
        headings = [*list(names.values())[:_MOST_COLUMNS_SHOWN], ""]
        rows = TextTable("First rows", headings, stretch=len(headings) - 1)
        rows.show_rows([[*map(_shortened, cells[:_MOST_COLUMNS_SHOWN]), ""] for cells in table.preview])
        empty(self._rows)
        self._rows.addWidget(rows)
        self._extract()

    def _column(self, role: str) -> int | None:
        return int(self.columns[role].value() or 0) or None

    def _offer(self) -> None:
        table = self.table
        timed, stepped = (
            self._column("time") is not None,
            self._column("input") is None and not self._one_column,
        )
        offered: dict[QWidget, bool] = {
            self._sheet: bool(table and len(table.sheets) > 1),
            **dict.fromkeys(self.columns.values(), True),
            self.columns["input"]: not self._one_column,
            self._unit: timed,
            self._interval: not timed,
            self._step_time: stepped,
            self._step_size: stepped,
            **{answer: answer.count() > 0 for answer in self._answers.values()},
        }
        for control, wanted in offered.items():
            self._form.offer(control, wanted and table is not None)

    def _missing(self) -> str:
        if self._column("time") is None and not self._interval.value():
            return "There is no time column. Give the interval between rows, or choose the column."
        step = (self._step_time.value(), self._step_size.value())
        if self._column("input") is None and not self._one_column and None in step:
            return _NO_STEP
        return "" if self._column("output") else "Choose the column to read."

    def _extract(self) -> None:
        table = self.table
        self._offer()
        self._show_trend(None)
        self._jobs.drop(_READING)
        self.notice.say(self._missing())
        # With only the step missing, the PV is drawn all the same: its time is read off that chart.
        glance = self._missing() == _NO_STEP and self._column("output") is not None
        if table is None or (self._missing() and not glance):
            return
        answers: dict[str, Any] = {name: answer.currentData() for name, answer in self._answers.items()}
        choices = Choices(self._column("time"), self._column("input"), self._column("output"), **answers)
        if choices.time is None:
            choices = replace(choices, interval_s=self._interval.value())
        else:
            choices = replace(choices, time_unit=self._unit.value() or None)
        if choices.input is None:
            choices = replace(choices, step_time_s=self._step_time.value(), step_size=self._step_size.value())
        read = trendfile.extract_column if self._one_column or glance else trendfile.extract

        def work(progress: Progress) -> Trend | Question:
            try:
                return read(table, choices)
            except Question as question:
                return question

        self._jobs.start(_READING, work, self._glance if glance else self._show_outcome, self.notice.say)

    def _glance(self, outcome: Trend | Question) -> None:
        if isinstance(outcome, Trend):
            self._draw_output(outcome)

    def _draw_output(self, trend: Trend) -> None:
        size, axis = time_axis(trend.time_s[-1])
        curve = Curve("", trend.time_s / size, trend.output, style="thin")
        self._output.show_curves([curve], trend.output_name, axis)

    def _show_outcome(self, outcome: Trend | Question) -> None:
        if isinstance(outcome, Trend):
            self._show_trend(outcome)
            return
        self.notice.say(sentence(outcome.cause))
        if isinstance(outcome, IntervalQuestion | StepQuestion):
            self.columns["time" if isinstance(outcome, IntervalQuestion) else "input"].show_value("")
        elif answer := self._answers.get(outcome.fields[0]):
            answer.clear()
            answer.addItem("Choose…", None)
            for value, text in outcome.options:
                answer.addItem(text, value)
            answer.view().setMinimumWidth(answer.view().sizeHintForColumn(0) + 24)
        self._offer()

    def _show_trend(self, trend: Trend | None) -> None:
        self.trend = trend
        if trend is None:
            self.notes.clear()
            self._output.show_curves([])
            self._input.show_curves([])
        else:
            count = f"{len(trend.time_s):,} rows read, {trend.skipped_rows:,} skipped."
            self.notes.setText("\n".join([count, *map(str, trend.skipped), *trend.notes]))
            size, axis = time_axis(trend.time_s[-1])
            time = trend.time_s / size
            self._draw_output(trend)
            self._input.show_curves([Curve("", time, trend.input, 1, "thin")], trend.input_name, axis)
        self.changed.emit()
