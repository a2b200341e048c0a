"""A lesson from the keyboard alone."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication


def press(drive, *keys):
    for key in keys:
        if isinstance(key, str):
            QTest.keyClicks(QApplication.focusWidget(), key)
        else:
            drive.key(QApplication.focusWidget(), key)


def test_the_keyboard_goes_to_the_question_to_the_ringed_control_and_on_to_the_next_button(drive):
    guide = drive.open("faceplate").guide
    drive.window.activateWindow()
    drive.settle()
    drive.menu("View", "Go to the guide")
    press(drive, "40", Qt.Key.Key_Return)
    assert QApplication.focusWidget() is not drive.find("Hint")
    drive.menu("View", "Go to the ringed control")
    press(drive, "55", Qt.Key.Key_Return)
    assert drive["LIC-501.sp"] == 55
    drive.wait(900)
    drive.menu("View", "Go to the guide")
    press(drive, Qt.Key.Key_Down, Qt.Key.Key_Return)
    assert [step.question.right for step in guide.results.steps[:4] if step.question] == [True, True]
    assert QApplication.focusWidget() is drive.find("Send a surge")


def test_a_time_may_be_answered_in_the_unit_that_the_cursors_show(drive):
    guide = drive.open("heater-feedforward").guide
    drive.click("TIC-101.mode: MAN")
    drive.click("Step the fuel")
    drive.wait(600)
    drive.type("Your answer", "2.5 min")
    assert (guide.results.steps[2].question.given, guide.results.steps[2].question.right) == ("150 s", True)


def test_a_steps_button_is_on_its_card_unless_that_is_out_of_sight(drive):
    guide = drive.open("heater-feedforward").guide
    assert drive.find("Step", guide).isAncestorOf(drive.find("Step the fuel"))
    guide.setFixedHeight(150)
    drive.settle()
    made = drive.find("Step the fuel")
    assert made.visibleRegion().boundingRect() == made.rect()


def test_cursors_left_from_a_reading_are_put_away_when_the_lesson_runs_on(drive):
    trend = drive.open("heater-feedforward").trend
    drive.click("TIC-101.mode: MAN")
    drive.click("Step the fuel")
    drive.wait(600)
    drive.click("Cursors")
    drive.type("Your answer", "150")
    assert trend.cursors
    drive.click("Step the feed")
    drive.wait(10)
    assert not trend.cursors and drive.find("Live").isChecked()
