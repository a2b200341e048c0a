"""The scenario editor, by clicks and keys."""

import tomllib

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from sim.training.files.library import built_in_paths
from sim.training.files.schema import Kind
from sim.training.play.session import Session
from sim.training.scenario import scenario_from_text
from tests.ui.instructor import Instructor
from ui.editor.sections import KINDS, SECTIONS

FILE = """# Written by hand
title = "Load step"  # keep this
extends = "single-loop"
duration = "10 min"
order = 7

[[event]]
at = "1 min"
add = { plant.load = 10 }

[[objective]]
kind = "peak"
max = 4
"""
NONSENSE = """title = 3
extends = []
set = 1
draw = 2
locks = 3
start = 4
case = 5
seed = -1
step = [{ hint = 1, choices = 2 }]
event = [{ at = { between = 1 }, set = 2 }, 3]
objective = [{ kind = [] }]
solution = "x"
"""


@pytest.fixture
def own(tmp_path):
    path = tmp_path / "own.toml"
    path.write_bytes(FILE.replace("\n", "\r\n").encode("utf-16"))
    return path


@pytest.fixture
def me(drive, own):
    drive.open(own)
    instructor = Instructor(drive, "Edit this scenario…")
    yield instructor
    instructor.leave()


def test_saving_keeps_comments_and_keys_that_no_form_shows(me, own):
    me.fill("Title", "Bigger step")
    me.click("Save")
    assert own.read_text(encoding="utf-8") == FILE.replace("Load step", "Bigger step")


def test_a_bad_value_is_explained_at_its_field_and_cannot_be_tried(me, drive):
    me.go("Events")
    me.fill("plant.load", "lots")
    assert "Line 9: " in me.status and "'lots' is not a number" in me.status
    me.go("Exercise")
    run = drive.console
    me.click("Try it")
    assert drive.console is run and me.editor.page.section.title == "Events"
    assert me.editor.focusWidget() is me.find("plant.load")
    assert any("'lots' is not a number" in text for text in me.labels(me.editor.page))


def test_text_and_forms_stay_in_step_and_bad_toml_is_marked_at_its_line(me, drive):
    me.editor.tabs.setCurrentIndex(1)
    text = me.editor.text
    text.go_to_line(5)
    QTest.keyClicks(text, "pass_mark = 55 ")
    me.wait()
    assert "Line 5" in me.status and [each.cursor.blockNumber() for each in text.extraSelections()] == [4]
    drive.key(text, Qt.Key.Key_Return)
    me.editor.tabs.setCurrentIndex(0)
    me.wait()
    assert me.find("Pass mark").text() == "55" and "No problems" in me.status


def test_dragging_an_event_moves_it_and_undo_and_redo_follow(me):
    me.go("Events")
    line = me.editor.page.timeline
    start = line.place_of(line.marks[0]).toPoint()
    end = QPoint(round(line.x_of(240)), start.y())
    QTest.mousePress(line, Qt.MouseButton.LeftButton, pos=start)
    QTest.mouseMove(line, end)
    QTest.mouseRelease(line, Qt.MouseButton.LeftButton, pos=end)
    me.wait()
    assert me.find("At time").text() == "4 min"
    me.click("Undo")
    assert me.editor.state.text == FILE and me.find("At time").text() == "1 min"
    me.click("Redo")
    assert me.data["event"][0]["at"] == "4 min"


def test_an_objective_shows_only_the_keys_that_its_kind_needs(me):
    assert set(KINDS) == set(Kind.__args__)
    me.go("Objectives")
    assert "%" in me.labels(me.editor.page)  # the unit of the limit
    with pytest.raises(LookupError):
        me.find("Within")
    me.choose("Kind", "Respond in time")
    assert me.data["objective"] == [{"kind": "respond"}] and "needs a condition" in me.status
    me.pick("Choose: When", "XIC-901.mode")
    assert me.data["objective"][0]["when"] == "XIC-901.mode = 'auto'" and "No problems" in me.status


def test_a_range_and_a_shape_become_a_drawn_ramp(me):
    me.go("Events")
    me.fill("At time", "1 min to 3 min")
    me.choose("Shape", "A ramp")
    me.fill("Ramp time", "30 s")
    events = [scenario_from_text(me.editor.state.text).drawn(seed).blueprint.events[0] for seed in range(5)]
    assert len({event.time for event in events}) > 1 and all(60 <= event.time <= 180 for event in events)
    assert (events[0].commands[0].shape, events[0].commands[0].time) == ("ramp", 30)


def test_questions_steps_hints_locks_and_draws_are_written_from_their_forms(me):
    me.go("Questions")
    me.click("Add a question")
    me.fill("Answer", "An instrument failed")
    me.go("Steps")
    for text in ("First", "Second"):
        me.click("Add a step")
        me.fill("Text", text)
    me.click("Move up")
    me.go("Hints and debrief")
    me.fill("Hints", "Look up")
    me.go("Locks")
    me.pick("Choose: Lock", "XIC-901.reset")
    me.go("Draws")
    me.fill("Name of the draw", "onset")
    me.click("Add a draw")
    scenario = scenario_from_text(me.editor.state.text)
    assert [step.table.text for step in scenario.exercise.steps.values()] == ["Second", "First"]
    assert me.data["question"][0]["answer"] == "An instrument failed" and "onset" in scenario.draws
    assert scenario.exercise.hints == ["Look up"] and not Session(scenario).may_change("XIC-901.reset")


def test_unsaved_work_is_asked_about_when_the_main_window_closes(me, drive, own):
    drive.type(me.find("Title"), "Still being typed", enter=False)
    assert not drive.window.close()
    drive.click("Cancel", drive.message_box())
    assert me.editor.isVisible()
    me.editor.close()
    drive.click("Save", drive.message_box())
    assert tomllib.loads(own.read_text(encoding="utf-8"))["title"] == "Still being typed"
    assert drive.window.close()


def test_a_failed_save_is_told_and_loses_nothing(me, drive, save_to, tmp_path):
    me.fill("Title", "Kept")
    save_to(tmp_path / "missing" / "a.toml")
    me.click("Save as…")
    assert "cannot be written" in drive.message_box().text() and me.editor.state.modified
    drive.message_box().close()


def test_the_trainees_copy_cannot_replace_the_instructors_file_or_be_edited(
    me, drive, own, save_to, open_from
):
    save_to(own)
    me.click("Export for trainees…")
    assert "overwrite" in drive.message_box().text() and "sealed" not in own.read_text(encoding="utf-16")
    drive.message_box().close()
    save_to(copy := own.with_name("copy.toml"))
    me.click("Export for trainees…")
    open_from(copy)
    me.click("Open…")
    assert "trainee's copy" in drive.message_box().text() and me.editor.state.text == FILE
    drive.message_box().close()


@pytest.mark.parametrize(
    "text",
    [
        built_in_paths()["boiler-upset"].read_text(encoding="utf-8"),
        NONSENSE,
    ],
    ids=["a drill", "nonsense"],
)
def test_looking_at_every_page_changes_nothing(me, text):
    me.editor.state.load(text, None, saved=True)
    for section in SECTIONS:
        me.go(section.title)
        assert me.editor.width() <= 1340 and me.editor.height() <= 680
    assert me.editor.state.text == text and not me.editor.state.undos


def test_a_starting_point_begins_where_the_live_run_was(drive):
    drive.open("single-loop")
    drive.wait(20)
    drive.console.set("XIC-901.sp", 60)
    drive.wait(30)
    drive.click("Instructor")
    drive.screen.starting_point_wanted.emit()
    then = drive.console.frame.time, drive["XIC-901.pv"]
    me = Instructor(drive)
    me.click("Try it")
    assert (
        drive.console.scenario.name == "untitled" and (drive.console.frame.time, drive["XIC-901.pv"]) == then
    )
    assert not me.editor.may_close()
    drive.click("Discard", drive.message_box())


def test_the_guides_first_exercise_passes_with_feedforward_and_fails_without(drive):
    me = Instructor(drive, "New scenario…")
    me.go("Events")
    me.click("Add an event")
    me.pick("Add a change…", "feed flow")
    me.choose("How plant.feed_flow changes", "Multiply by")
    me.fill("plant.feed_flow", "0.85")
    me.go("Objectives")
    me.click("Add an objective")
    me.click("Try it")
    drive.click(drive.screen.controls.controls["FF-101.scheme"].buttons["ratio"])
    assert me.editor.width() < 250 and me.editor.height() < 80
    me.click("Back to the editor")
    assert me.editor.width() > 700
    me.go("Solution")
    me.click("Take my last try")
    me.click("Run the solution")
    assert me.status == "The solution scores 100. Passed. Doing nothing scores 0."
    me.leave()
