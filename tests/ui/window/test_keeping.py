"""Going on from records in the window, and being told of what was set aside."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog

from sim.training.records import progress, shelf
from sim.training.records.record import read_summary
from sim.training.records.remarks import Concern
from tests.training.kit import HEAD
from ui.debrief.dialog import Debrief
from ui.look.preferences import preference
from ui.window.course import trainee_name

EXERCISE = f'{HEAD}title = "T"\nspeed = 20\nobjective = [{{ kind = "peak", max = 100 }}]'


def begin(drive, tmp_path):
    (path := tmp_path / "t.toml").write_text(EXERCISE)
    drive.open(path)
    drive.console.run()
    drive.wait(50)


def finish(drive):
    drive.console.run()
    drive.wait(200)
    return progress.standings(trainee_name())["title: T"]


def test_going_on_from_a_saved_record_is_credited_and_leaves_the_file_as_it_was(drive, tmp_path, save_to):
    begin(drive, tmp_path)
    save_to(tmp_path / "J. Smith run 1")
    drive.window.save_record()
    before = (path := tmp_path / "J. Smith run 1.bumpless").read_bytes()
    for _ in range(2):
        drive.open(path)
        drive.finish_jobs()
        drive.click("Go on from the end", drive.window.findChild(Debrief))
    assert finish(drive) == progress.Standing(1, 100, True)
    assert path.read_bytes() == before and read_summary(drive.console.seat.record_path).ended


def test_going_home_in_mid_lesson_leaves_a_run_to_go_on_with(drive, tmp_path):
    begin(drive, tmp_path)
    left_at = drive.console.frame.time
    drive.click("Start page")
    drive.window.resume(progress.unfinished(trainee_name())["title: T"].path)
    assert drive.console.frame.time == left_at and finish(drive).passed


def test_the_debrief_says_why_a_pass_earns_no_credit(drive, tmp_path):
    begin(drive, tmp_path)
    drive.click("Instructor")
    drive.click("Trainee")
    assert not finish(drive).passed
    drive.window.debrief_run()
    drive.finish_jobs()
    remarks = drive.window.findChild(Debrief).remarks
    assert remarks.isVisible() and "no credit" in remarks.text() and "instructor's view" in remarks.text()


def test_reading_an_unfinished_run_as_the_instructor_of_another_is_a_look_too(drive, tmp_path):
    begin(drive, tmp_path)
    path = drive.console.seat.record_path
    drive.open("single-loop")
    drive.click("Instructor")
    drive.open(path)
    drive.finish_jobs()
    drive.click("Go on from the end", drive.window.findChild(Debrief))
    assert not finish(drive).passed
    assert [each.code for each in drive.console.recorder.no_credit] == [Concern.INSTRUCTORS_VIEW]


def test_damaged_settings_and_progress_are_kept_and_told_of_once(private_home, request):
    damaged = b"[General]\ntrainee=Ann\n\x93\x01 not a setting\n" + bytes(40)
    (private_home / "settings.ini").write_bytes(damaged)
    (private_home / "settings.damaged").write_text("earlier")
    (private_home / "progress.sqlite").write_bytes(b"damage " * 99)
    drive = request.getfixturevalue("drive")
    strip = drive.window.losses
    assert strip.isVisible() and all(
        name in strip.words.text() for name in ("settings.damaged-2", "progress.damaged")
    )
    assert (private_home / "settings.damaged-2").read_bytes() == damaged
    assert (private_home / "settings.damaged").read_text() == "earlier" and preference("trainee", "") == "Ann"
    drive.click("Got it")
    drive.window.go_home()
    assert not strip.isVisible()


def test_an_exercise_stands_still_behind_the_save_dialog_and_after_it(drive, tmp_path, monkeypatch):
    def choose_slowly(*_):
        drive.wait(30)
        return str(tmp_path / "a"), ""

    begin(drive, tmp_path)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", choose_slowly)
    drive.menu("Scenario", "Save the record as…")
    drive.wait(30)
    assert drive.console.frame.time == pytest.approx(50, abs=1)
    drive.window.go_home()
    drive.window.resume(tmp_path / "a.bumpless")
    assert finish(drive).passed


@pytest.mark.parametrize(
    ("answer", "time", "credited"), [("from the latest", 100, True), ("without credit", 50, False)]
)
def test_going_on_from_an_older_save_asks_first_and_offers_the_latest(
    drive, tmp_path, answer, time, credited
):
    begin(drive, tmp_path)
    drive.console.save_record(path := tmp_path / "a.bumpless")
    drive.wait(50)
    drive.window.go_home()
    drive.open(path)
    drive.finish_jobs()
    drive.click("Go on from the end", drive.window.findChild(Debrief))
    assert drive.screen is None and "00:01:40" in drive.message_box().text()
    drive.click(f"Go on {answer}", drive.message_box())
    assert drive.console.frame.time == pytest.approx(time, abs=1) and finish(drive).passed == credited


def test_a_stray_click_does_not_cost_a_worked_attempt_its_credit(drive, tmp_path):
    begin(drive, tmp_path)
    drive.console.set("XIC-901.sp", 51)
    drive.click("Instructor")
    drive.key(drive.message_box(), Qt.Key.Key_Return)
    drive.menu("Instruct", "Edit this scenario…")
    drive.key(drive.message_box(), Qt.Key.Key_Escape)
    assert not (drive.console.instructor or drive.window.roles.value() or drive.console.seat.no_credit)
    drive.click("Instructor")
    drive.click("Open the instructor's view", drive.message_box())
    assert drive.console.instructor and drive.console.seat.no_credit


def test_a_pass_that_was_reset_is_among_the_recent_for_its_own_trainee(drive, tmp_path):
    begin(drive, tmp_path)
    finish(drive)
    summary = read_summary(drive.console.saved_record())
    drive.menu("Run", "Reset")
    drive.menu("Scenario", "Open recent", f"{summary.started:%Y-%m-%d %H:%M} · T · passed, score 100")
    drive.finish_jobs()
    assert drive.window.findChild(Debrief).summary.id == summary.id
    assert shelf.latest_runs("someone else", 8) == []
