"""The debrief of one record: its score and trends as stored, and a replay under a time slider."""

from __future__ import annotations

from bisect import bisect_left
from functools import partial
from pathlib import Path

from PySide6.QtCore import QModelIndex, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialog, QSlider, QSplitter, QStackedWidget, QTabWidget, QWidget

from sim.engine.text.errors import InputError
from sim.engine.text.files import write_text
from sim.engine.text.names import sentence
from sim.engine.text.quantities import format_clock, format_duration
from sim.training.grades.report import action_name, is_candid, lines_of, money, report_html, solution_run
from sim.training.play.results import ObjectiveResult
from sim.training.play.session import Session
from sim.training.records.credit import note_candid_debrief
from sim.training.records.folders import RECORD_SUFFIX, suggested_name
from sim.training.records.record import Summary, copy_record, read_record
from sim.training.scenario import Scenario
from ui.debrief.film import Film, ReplayTrend, Shot, frame_scans, shoot
from ui.graphic.view import GraphicView
from ui.look.theme import font, look
from ui.trend.lane import Ghost
from ui.trend.legend import Marker
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, ShortLabel, button, column, holder, label, row
from ui.widgets.dialogs import save_as, size_to_fit, tell
from ui.widgets.icons import icon_button
from ui.widgets.job import Job
from ui.widgets.markdown import MarkdownView
from ui.widgets.pdf import write_pdf
from ui.widgets.tables import TextTable, WrappingTable

_TICK_MS = 50
_SPEEDS = (1, 5, 20, 100, 1000)
_OUTCOMES = {"met": "✓ Met", "missed": "✕ Missed"}


def outcome(item: ObjectiveResult) -> str:
    return _OUTCOMES.get(item.status, "Not finished")


class Debrief(QDialog):
    resume_wanted = Signal(object)  # the record's path

    def __init__(
        self, path: Path, parent: QWidget | None, candid: bool = False, scenario: Scenario | None = None
    ) -> None:
        """Raises InputError for a bad record. `scenario` is the instructor's, which has the solution."""
        record = read_record(path)
        super().__init__(parent)
        self.record, self.summary, self._scenario = record, record.summary, scenario
        summary = record.summary
        self.candid = is_candid(record, candid)
        if candid:
            note_candid_debrief(summary)
        self.graphic: GraphicView | None = None
        self._film: Film | None = None
        self._solution: dict[str, ObjectiveResult] = {}
        self._times = [scan * summary.scan_s for scan in frame_scans(summary)]
        self._played_to = 0.0
        self._report_path = path
        self._actions, self._notices = lines_of(record, self.candid)
        self.setWindowTitle(f"Debrief: {summary.title}")
        self.setWindowFlag(Qt.WindowType.WindowMaximizeButtonHint)
        self.setProperty("help", "instructors#debrief")
        size_to_fit(self, 1300, 676)

        self.note = label("Replaying the run…", "muted", wrap=True)
        self.note.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.note.setMargin(24)
        self._stage = QStackedWidget()
        self._stage.addWidget(self.note)
        self.trend = ReplayTrend(record, summary.lanes if self.candid else summary.trainees_lanes)
        self.trend.time_wanted.connect(self.go_to)
        upper, halves = QSplitter(), QSplitter(Qt.Orientation.Vertical)
        for splitter, panes, sizes in (
            (upper, (self._stage, self._make_pages()), [580, 700]),
            (halves, (upper, self.trend), [300, 260]),
        ):
            splitter.setChildrenCollapsible(False)
            for index, part in enumerate(panes):
                splitter.addWidget(part)
                splitter.setStretchFactor(index, 1)
            splitter.setSizes(sizes)
        self.remarks = label("", "notice", wrap=True)
        parts = self._make_head(), self.remarks, halves, self._make_transport()
        column(*parts, parent=self, margin=(12, 8, 12, 8)).setStretch(2, 1)

        self.replaying, self.solving, self.reporting = Job(self), Job(self), Job(self)
        self.replaying.done.connect(self._replayed)
        self.replaying.failed.connect(self._not_replayed)
        self.solving.done.connect(self._solved)
        self.reporting.done.connect(self._write_report)
        self.reporting.failed.connect(self._not_saved)
        self.replaying.start(partial(shoot, record))
        if self.candid and summary.score is not None:
            self.solving.start(lambda _: solution_run(record, scenario))
        look.changed.connect(self._fill)
        self._fill()
        self.slider.setValue(self.slider.maximum())
        self._show_frame()

    def _make_head(self) -> QWidget:
        summary = self.summary
        self.title = ShortLabel(summary.title, pixels=16, bold=True)
        facts = [
            summary.trainee or (f"The scenario's {summary.played}" if summary.played else ""),
            f"{summary.started:%Y-%m-%d %H:%M}",
            f"{format_duration(summary.length_s)} of plant time",
            f"attempt {summary.attempt} · hints {summary.hints} · backtracks {len(summary.backtracks)}",
            f"cost {money(summary.cost)}" if summary.cost is not None and self.candid else "",
        ]
        self.facts = ShortLabel(" · ".join(filter(None, facts)), muted=True)
        self.score, self.verdict, self._mark = label(role="live"), label(role="strong"), label(role="muted")
        self.score.setFont(font(28, True))
        if summary.score is not None:
            self.score.setText(f"{summary.score:g}" if self.candid else "")
            verdict = "Not passed." if summary.incident else summary.verdict[:80]  # it is told in full below
            self.verdict.setText(verdict or "Unfinished: the run stopped before the end.")
            self._mark.setText(f"Pass mark {summary.pass_mark:g} of 100")
        line = row(
            column(self.title, self.facts, spacing=1),
            self.score,
            column(self.verdict, self._mark, spacing=1),
            spacing=12,
        )
        line.setStretch(0, 1)
        return holder(line)

    def _make_pages(self) -> QTabWidget:
        summary = self.summary
        self.objectives = WrappingTable(
            "Objectives", {"Objective": 0, "Goal": 124, "Measured": 112, "Solution": 112, "Result": 92}
        )
        self.objectives.hideColumn(3)
        self.answers = WrappingTable("Questions", {"Question": 0, "Answer given": 150, "Right answer": 150})
        self.words = MarkdownView()
        self.journal = TextTable("Actions", ["Time", "By", "What", "Change"], (), 3, "Nothing was changed")
        self.alarms = TextTable("Alarms", ["Time", "Kind", "Tag", "Text"], (), 3, "No alarms or messages")
        self.pages = QTabWidget()
        for title, page, wanted in (
            ("Objectives", self.objectives, summary.objectives or summary.measures),
            ("Debrief", holder(column(self.words, margin=10), "field"), summary.debrief or summary.failure),
            ("Questions", self.answers, summary.questions),
            ("Actions", self.journal, True),
            ("Alarms and messages", self.alarms, True),
        ):
            self.pages.setTabVisible(self.pages.addTab(page, title), bool(wanted))
        self.pages.setCurrentIndex(next(index for index in range(5) if self.pages.isTabVisible(index)))
        for table in (self.journal, self.alarms):
            table.clicked.connect(self._go_to_line)
            table.activated.connect(self._go_to_line)
        return self.pages

    def _make_transport(self) -> QWidget:
        summary = self.summary
        self.play = icon_button("play", "Play the run, or pause it.", "Play")
        self.play.clicked.connect(self._play_or_pause)
        self.speed = Choice({str(speed): f"{speed}×" for speed in _SPEEDS}, "Replay speed")
        self.speed.setFixedWidth(76)
        self.speed.show_value(str(next((s for s in _SPEEDS if summary.length_s / s <= 60), _SPEEDS[-1])))
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(len(self._times) - 1)
        self.slider.setPageStep(max(1, len(self._times) // 20))
        self.slider.setAccessibleName("Replay time")
        self.slider.valueChanged.connect(self._show_frame)
        self.clock = label(role="live")
        self._ticker = QTimer(self, interval=_TICK_MS)
        self._ticker.timeout.connect(self.tick)
        self.resume = button(
            "Go on from the end",
            self._resume,
            "Take up this run where it stopped. This record stays as it is.",
        )
        line = row(
            self.play,
            self.speed,
            self.slider,
            self.clock,
            18,
            self.resume,
            button("Save the record as…", self._save_record, "One file, to hand in or to keep."),
            button("Save report…", self._save_report, "As PDF or HTML.", "primary"),
            button("Close", self.close),
        )
        line.setStretch(2, 1)
        made = holder(line)
        self.resume.setVisible(summary.can_go_on)
        return made

    def _fill(self) -> None:
        summary, units, scan_s = self.summary, look.units, self.summary.scan_s
        self.remarks.setText(units.glossed(_remarks(summary)))
        self.remarks.setVisible(bool(self.remarks.text()))
        rows = []
        for item in (*summary.objectives, *summary.measures):
            shown, best = item.shown(units), self._solution.get(item.name)
            text = shown.text + " (required)" * item.required
            result = outcome(item) if item in summary.objectives else ""
            rows.append(
                (text, shown.goal, shown.measured or "–", best.shown(units).measured if best else "", result)
            )
        self.objectives.show_rows(rows)
        self.answers.show_rows(
            [
                (
                    units.glossed(" ".join(each.text.replace("**", "").split())),
                    *(
                        (units.glossed if each.choices else units.restated)(answer) or "–"
                        for answer in (each.given, each.right_answer)
                    ),
                )
                for each in summary.questions
            ]
        )
        self.words.show_markdown(units.glossed(summary.debrief or summary.failure))
        self.journal.show_rows(
            [
                (
                    format_clock(each.scan * scan_s),
                    sentence(each.source) + " (hidden)" * each.secret,
                    action_name(each),
                    units.restated(each.text),
                )
                for each in self._actions
            ]
        )
        self.alarms.show_rows(
            [
                (
                    format_clock(each.scan * scan_s),
                    sentence(each.kind),
                    "" if ":" in each.tag else each.tag,
                    units.glossed(each.text),
                )
                for each in self._notices
            ]
        )
        markers = [
            Marker(
                each.scan * scan_s,
                "command" if each.source == "trainee" else "load",
                f"{action_name(each)} {units.restated(each.text)}",
            )
            for each in self._actions
        ]
        markers += [
            Marker(
                each.scan * scan_s,
                "alarm",
                "Incident" if each.kind == "incident" else f"{each.tag} {each.text}",
                min(max(each.priority, 1), 4),
            )
            for each in self._notices
            if each.kind in ("alarm", "trip", "incident")
        ]
        self.trend.markers = sorted(markers, key=lambda marker: marker.time)
        self.trend.redraw()

    # The replay

    def _replayed(self, shot: Shot) -> None:
        if shot.differences:
            self._not_replayed(shot.differences[0])
            return
        self._film, session = shot.film, shot.film.session
        visible = (lambda path: True) if self.candid else session.visible
        self.graphic = GraphicView(session.scenario.graphic, session.structure, visible)
        self.graphic.opened.connect(self._add_pen)
        self._stage.setCurrentIndex(self._stage.addWidget(self.graphic))
        self._show_frame()

    def _not_replayed(self, cause: str) -> None:
        cause = sentence(cause.removeprefix(f"{self.record.path}: "))
        self.note.setText(
            f"This run cannot be replayed, so it has no graphic. Its score and trends are as stored.\n\n{cause}"
        )
        self.resume.hide()

    def _solved(self, session: Session | None) -> None:
        if session is not None:
            results, history = session.results(instructor=True), session.history
            self._solution = {item.name: item for item in (*results.objectives, *results.measures)}
            self.trend.ghost = Ghost(history, 0.0, history.end_time, 0.0, "Solution", False)
            self._mark.setText(f"{self._mark.text()} · the solution scores {results.score or 0:g}")
            self.objectives.showColumn(3)
            self._fill()

    def _add_pen(self, tag: str) -> None:
        assert self._film is not None and self.graphic is not None
        paths = [path for path in (f"{tag}.pv", f"{tag}.position") if path in self.summary.units]
        paths = [path for path in paths if self.candid or self._film.session.visible(path)]
        explain(self.graphic, self.trend.add_pen(paths[0]) if paths else "this has no trend of its own.")

    @property
    def time(self) -> float:
        return self._times[self.slider.value()]

    def go_to(self, time: float) -> None:
        self.slider.setValue(bisect_left(self._times, time - 1e-9))
        self._show_frame()

    def _go_to_line(self, index: QModelIndex) -> None:
        lines = self._actions if self.sender() is self.journal else self._notices
        self.go_to(lines[index.row()].scan * self.summary.scan_s)

    def _show_frame(self) -> None:
        self._played_to = self.time
        self.clock.setText(format_clock(self.time))
        self.trend.show_time(self.time)
        if self._film is not None and self.graphic is not None:
            self.graphic.show_values(self._film.values(self.slider.value()))

    def _play_or_pause(self) -> None:
        playing = not self._ticker.isActive()
        if playing and self.slider.value() == self.slider.maximum():
            self.slider.setValue(0)
        self._ticker.start() if playing else self._ticker.stop()
        self.play.show_picture("pause" if playing else "play")

    def tick(self) -> None:
        time = self._played_to + float(self.speed.value()) * _TICK_MS / 1000
        self.slider.setValue(bisect_left(self._times, time + 1e-9) - 1)
        self._played_to = time  # which may lie between two frames
        if time >= self._times[-1] and self._ticker.isActive():
            self._play_or_pause()

    def _resume(self) -> None:
        self.resume_wanted.emit(self.record.path)
        self.close()

    # Saving

    def _file_name(self, suffix: str) -> str:
        return suggested_name(self.summary.trainee, self.summary.name, suffix)

    def _save_report(self) -> None:
        save_as(
            self,
            "Save the report",
            self._file_name(".pdf"),
            "PDF (*.pdf);;Web page (*.html *.htm)",
            self._start_report,
        )

    def _start_report(self, path: Path) -> None:
        if path.suffix.lower() not in (".pdf", ".html", ".htm"):
            raise InputError("a report's name must end in .pdf or .html.", file=path)
        self._report_path = path
        make = partial(report_html, self.record, self._scenario, self.candid, look.units)
        self.reporting.start(lambda _: make())

    def _write_report(self, html: str) -> None:
        path = self._report_path
        try:
            if path.suffix.lower() == ".pdf":
                write_pdf(html, path)
            else:
                write_text(path, html)
        except InputError as error:
            self._not_saved(str(error))

    def _not_saved(self, cause: str) -> None:
        tell(self, "Not saved", cause)

    def _save_record(self) -> None:
        kinds, copy = f"Records (*{RECORD_SUFFIX})", partial(copy_record, self.record.path)
        save_as(self, "Save the record", self._file_name(RECORD_SUFFIX), kinds, copy)

    def done(self, result: int) -> None:
        if self.reporting.busy:  # closing now would lose the report
            self.reporting.done.connect(self.close)
            return
        self._ticker.stop()
        self.replaying.cancel()
        self.solving.cancel()
        super().done(result)


def _remarks(summary: Summary) -> str:
    lines = []
    if summary.incident:
        when = format_clock(summary.last_scan * summary.scan_s)
        lines.append(f"The run ended in an incident at {when}. {summary.incident[:600]}")
    if summary.score is not None and summary.no_credit:
        lines.append(" ".join(["This attempt earns no credit in the course.", *summary.no_credit[:4]]))
    return "\n".join(lines)
