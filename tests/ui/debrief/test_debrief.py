"""The debrief and the grading window, by clicks and keys."""

import base64
import csv
import re
import sqlite3
import zipfile
from contextlib import closing

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

from sim.engine.text.display import SI, Units
from sim.engine.text.names import pen_name
from sim.training.grades.report import report_html
from sim.training.play.session import Session
from sim.training.records.record import read_record
from sim.training.records.recorder import Recorder
from sim.training.scenario import scenario_from_text
from tests.training.kit import HEAD, recorded
from tests.ui.instructor import Instructor
from ui.debrief.dialog import Debrief
from ui.debrief.grading import GradingDialog
from ui.look.preferences import remember
from ui.look.theme import look

EXERCISE = f"""{HEAD}title = "Step"
seed = 3
debrief = "Well **done**."
set.XIC-901.gain = 0.3
event = [{{ at = 10, add = {{ plant.load = 10 }} }}, {{ at = 20, hidden = true, set = {{ XT-901.bias = 0.1 }} }}]
objective = [{{ text = "Hold it", kind = "peak", max = 4 }}]
solution = [{{ set = {{ XIC-901.gain = 2 }} }}]
"""


def run(path, mistake=None, text=EXERCISE, trainee="Ann"):
    return recorded(Session(scenario_from_text(text), trainee=trainee), path, mistake)


def unfinished(path, text=EXERCISE):
    session = Session(scenario_from_text(text))
    recorder = Recorder(session, path)
    session.run(session.simulation.scan_at(60), recorder)
    recorder.close()
    return path


@pytest.fixture
def debrief_of(drive):
    def opened(path):
        drive.open(path)
        debrief = drive.window.findChild(Debrief)
        drive.finish_jobs()
        return debrief

    return opened


def test_the_slider_moves_the_graphic_and_the_cursor_beside_the_solution(
    drive, debrief_of, tmp_path, monkeypatch
):
    debrief = debrief_of(run(tmp_path / "a.bumpless", ""))
    (line,) = debrief.objectives.rows
    assert debrief.score.text() == "0" and line[4] == "✕ Missed"
    assert float(line[3].split()[0]) < 4 < float(line[2].split()[0])
    assert len(debrief.trend.lanes[0].ghost_curve.points[0]) and debrief.words.toPlainText() == "Well done."
    shown = []
    monkeypatch.setattr(debrief.graphic, "show_values", shown.append)
    drive.key(debrief.slider, Qt.Key.Key_Home)
    for _ in range(4):
        drive.key(debrief.slider, Qt.Key.Key_PageUp)
    plain = Session(scenario_from_text(EXERCISE)).simulation
    plain.run(debrief.time)
    assert debrief.time > 20 and shown[-1]["XIC-901.pv"] == plain["XIC-901.pv"]
    assert debrief.trend.lanes[0].cursors[0].value() == debrief.time


def test_play_starts_again_from_the_beginning_at_the_chosen_speed(drive, debrief_of, tmp_path):
    debrief = debrief_of(run(tmp_path / "a.bumpless"))
    drive.choose(debrief.speed, "100×")
    QTest.mouseClick(debrief.play, Qt.MouseButton.LeftButton)
    for _ in range(20):  # a second of ticks
        debrief.tick()
    assert debrief.time == pytest.approx(100, abs=0.25)


def test_an_unfinished_run_keeps_its_secrets_and_can_be_taken_up(drive, debrief_of, tmp_path, save_to):
    path = unfinished(tmp_path / "a.bumpless")
    assert "XT-901 bias" in str(Debrief(path, None, candid=True).journal.rows)
    debrief = debrief_of(path)
    told = str((debrief.journal.rows, debrief.trend.markers, debrief.trend.paths))
    assert "bias" not in told and "plant.value" not in told and "Load" in told
    assert not debrief.score.text() and debrief.trend.ghost is None
    save_to(report := tmp_path / "a.html")
    drive.click("Save report…", debrief)
    drive.finish_jobs()
    assert "bias" not in report.read_text(encoding="utf-8")
    drive.click("Go on from the end", debrief)
    assert drive.console.frame.time == pytest.approx(60)


def test_a_fault_hidden_in_an_unscored_run_stays_hidden(debrief_of, tmp_path):
    debrief = debrief_of(unfinished(tmp_path / "a.bumpless", EXERCISE.partition("objective")[0]))
    assert [line[2] for line in debrief.journal.rows] == ["Load"]


def test_stored_trends_and_score_show_when_the_scenario_cannot_be_replayed(debrief_of, tmp_path):
    path = run(tmp_path / "a.bumpless")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("UPDATE scenario SET packed = x'00'")
    debrief = debrief_of(path)
    assert debrief.graphic is None and "cannot be replayed" in debrief.note.text()
    assert debrief.score.text() == "100" and len(debrief.trend.lanes[0].pens[0].curve.points[0]) > 100


def test_the_record_and_a_pdf_can_be_saved(drive, debrief_of, tmp_path, save_to):
    debrief = debrief_of(run(tmp_path / "a.bumpless"))
    save_to(tmp_path / "b.bumpless")
    drive.click("Save the record as…", debrief)
    assert read_record(tmp_path / "b.bumpless").summary == debrief.summary
    save_to(tmp_path / "b.pdf")
    drive.click("Save report…", debrief)
    drive.finish_jobs()
    assert (tmp_path / "b.pdf").read_bytes().startswith(b"%PDF")


def test_trends_and_the_report_follow_the_units_on_display(drive, debrief_of, tmp_path, save_to):
    text = 'extends = "fired-heater"\nduration = 10\nsolution = []\nobjective = [{ kind = "peak", max = 5 }]'
    debrief = debrief_of(run(tmp_path / "a.bumpless", text=text))
    save_to(report := tmp_path / "a.html")
    look.apply(units=Units(True))
    try:
        drive.click("Save report…", debrief)
        drive.finish_jobs()
        assert debrief.objectives.rows[0][1] == "at most 9 Δ°F"
        assert re.fullmatch(r"608(\.0*)? °F", debrief.trend.legends[0].rows[1].value)  # 320 °C
    finally:
        look.apply(units=SI)
    html = report.read_text(encoding="utf-8")
    chart = base64.b64decode(re.search('base64,([^"]+)', html)[1]).decode()
    assert "at most 9 Δ°F" in html and ">°F<" in chart and ">608" in chart


def grading_of(drive, *paths):
    drive.menu("Instruct", "Grade a class…")
    dialog, data = drive.window.findChild(GradingDialog), QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    buttons = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    dialog.dropEvent(QDropEvent(QPointF(9, 9), Qt.DropAction.CopyAction, data, *buttons))
    return dialog


def test_a_dropped_class_is_graded_and_its_flags_are_explained(drive, tmp_path):
    (own := tmp_path / "own.toml").write_text(EXERCISE)
    run(tmp_path / "a.bumpless")
    run(tmp_path / "b.bumpless", "", trainee="Bo")
    run(tmp_path / "c.bumpless", "", EXERCISE.replace("max = 4", "max = 40"), "Cy")
    (tmp_path / "d.bumpless").write_text("not a record")
    dialog = grading_of(drive, tmp_path, own)
    drive.finish_jobs()
    assert [(line[0], line[2], bool(line[7])) for line in dialog.table.rows] == [
        ("Ann", "100", False),
        ("Bo", "0", False),
        ("Cy", "0", True),
        ("d.bumpless", "", True),
    ]
    assert "copy was altered" in dialog.detail.toPlainText() and "2 flagged" in dialog.status.text()
    assert [line[8] for line in dialog.table.rows] == [f"{name}.bumpless" for name in "abcd"]
    assert dialog.totals.isVisible() and "Not counted: 2 flagged" in dialog.totals.text()


def test_grading_can_be_cancelled_and_an_empty_folder_is_told(drive, tmp_path):
    dialog = grading_of(drive, tmp_path)
    drive.finish_jobs()
    assert "there are no records" in dialog.status.text()
    dialog.take([run(tmp_path / "a.bumpless")])
    QTest.mouseClick(dialog.cancel, Qt.MouseButton.LeftButton)
    drive.finish_jobs()
    assert dialog.status.text() == "Cancelled." and not dialog.table.rows
    drive.click("Grade again", dialog)
    drive.finish_jobs()
    assert len(dialog.table.rows) == 1


@pytest.mark.parametrize(("title", "name"), [("<img src=x>", "=1+1"), ("=1+1", "<img src=x>")])
def test_from_the_editor_to_a_trainees_run_to_the_gradebook(drive, tmp_path, save_to, open_from, title, name):
    def tune_and_finish():
        drive.screen.open_settings("XIC-901")
        drive.type("XIC-901.gain", "2")
        drive.menu("Run", "Run or pause")
        drive.wait(200)

    me = Instructor(drive, "New scenario…")
    me.fill("Title", title)
    me.fill("Duration", "3 min")
    me.go("Unit and settings")
    me.choose("Unit", scenario_from_text(HEAD).title)
    me.pick("Add a setting…", "XIC-901.gain")
    me.fill("XIC-901.gain", "0,3")
    me.go("Events")
    me.click("Add an event")
    me.pick("Add a change…", "plant.load")
    me.choose("How plant.load changes", "Add")
    me.fill("plant.load", "10")
    me.go("Objectives")
    me.click("Add an objective")
    me.fill("At most", "4")
    me.click("Try it")
    tune_and_finish()
    assert drive.find("Replay and save…").isEnabled()
    me.click("Back to the editor")
    me.go("Solution")
    me.click("Take my last try")
    me.click("Run the solution")
    assert me.status == "The solution scores 100. Passed. Doing nothing scores 0."
    own, copy, records = tmp_path / "own.toml", tmp_path / "copy.toml", tmp_path / "class"
    save_to(own)
    me.click("Save")
    save_to(copy)
    me.click("Export for trainees…")
    me.editor.close()

    records.mkdir()
    remember("trainee", name)
    drive.open(copy)
    tune_and_finish()
    save_to(records / "run.bumpless")
    drive.menu("Scenario", "Save the record as…")

    drive.menu("Instruct", "Grade a class…")
    grading = drive.window.findChild(GradingDialog)
    for button, path in (("Choose a folder…", records), ("Choose the scenario…", own)):
        open_from(path)
        drive.click(button, grading)
        drive.finish_jobs()
    assert grading.table.rows[0][:4] == (name, title, "100", "Passed") and not grading.table.rows[0][7]
    for book in ("grades.csv", "grades.xlsx"):
        save_to(tmp_path / book)
        drive.click("Export the gradebook…", grading)
    with (tmp_path / "grades.csv").open(encoding="utf-8-sig", newline="") as file:
        assert set(list(csv.reader(file))[1][:2]) == {"'=1+1", "<img src=x>"}
    with zipfile.ZipFile(tmp_path / "grades.xlsx") as book:
        assert b"<f>" not in book.read("xl/worksheets/sheet1.xml") and b"=1+1" in book.read(
            "xl/sharedStrings.xml"
        )

    cell = grading.table.visualRect(grading.table.model().index(0, 0)).center()
    QTest.mouseClick(grading.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    QTest.mouseDClick(grading.table.viewport(), Qt.MouseButton.LeftButton, pos=cell)
    drive.finish_jobs()
    debrief = grading.findChild(Debrief)
    assert debrief.title.text() == title and debrief.facts.text().startswith(name) and debrief.trend.ghost
    marked = [each for each in drive.window.findChildren(QLabel) if "<img" in each.text()]
    assert marked and all(
        each.textFormat() == Qt.TextFormat.PlainText and "<img" not in each.toolTip() for each in marked
    )
    save_to(report := tmp_path / "report.html")
    drive.click("Save report…", debrief)
    drive.finish_jobs()
    assert "&lt;img src=x&gt;" in (html := report.read_text(encoding="utf-8")) and "<img src=x" not in html


def test_the_report_names_and_colours_its_pens_as_the_debrief_does(debrief_of, tmp_path):
    debrief = debrief_of(run(tmp_path / "a.bumpless"))
    charts = [
        base64.b64decode(each).decode() for each in re.findall('base64,(.*?)"', report_html(debrief.record))
    ]
    legends = [
        re.findall(r'y2="10.0" stroke="(#\w+)"[^>]*"1.3"[^>]*/><text[^>]*>(.*?)<', each) for each in charts
    ]
    assert legends == [
        [(pen.colour, pen_name(pen.path)) for pen in lane.pens] for lane in debrief.trend.lanes
    ]
    assert [name for _, name in legends[0][:2]] == ["XIC-901 PV", "Value"]
