"""The guide in the real window."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from ui.widgets.markdown import Prose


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


def write(folder, text):
    path = folder / "lesson.toml"
    path.write_text(f'format = 2\nextends = "heat-exchanger"\nspeed = 5\n{text}', encoding="utf-8")
    return path


GAIN = """
[[step]]
text = "Watch."
point = "trend"
delay = 100

[[step]]
name = "gain"
text = "From {80 °C}, what is the gain {in K per %}?"
answer = 1.7
unit = "K per %"
tries = 2

[[step]]
text = "You said {gain}. Steer."
point = "TIC-201.sp"
delay = 600
hint = "Gently."

[[objective]]
text = "Stay in AUTO"
kind = "never"
when = "TIC-201.mode = manual"
required = true
"""


@pytest.fixture
def lesson(drive, tmp_path):
    drive.menu("View", "US customary units")
    guide = drive.open(write(tmp_path, "hint_cost = 3\n" + GAIN)).guide
    drive.window.activateWindow()
    drive.click("Run")
    return guide


def words(guide):
    prose = [each.toPlainText() for each in guide.findChildren(Prose) if each.isVisible()]
    return " ".join([*prose, *(each.text() for each in guide.findChildren(QLabel) if each.isVisible())])


def test_a_question_takes_the_keyboard_and_speaks_the_units_on_display(drive, lesson):
    drive.find("TIC-201.sp").setFocus()
    drive.wait(40)
    assert drive.find("Countdown").text() == "1:00"
    drive.wait(100)
    assert "From 176 °F, what is the gain in Δ°F per %?" in words(lesson)
    press(drive, "3.05", Qt.Key.Key_Return)
    assert drive["TIC-201.sp"] == 80 and "You answered: 3.05 Δ°F per %. Right." in words(lesson)
    assert "You said 3.05 Δ°F per %." in words(lesson)


def test_a_second_try_keeps_the_keyboard_and_the_answer_is_revealed_in_the_same_units(drive, lesson):
    drive.wait(200)
    press(drive, "1.7", Qt.Key.Key_Return, "9", Qt.Key.Key_Return)
    assert "The answer: 3.06 Δ°F per %." in words(lesson) and "earns no credit" in words(lesson)
    drive.click("Back to step 2")
    press(drive, "1.7 K per %", Qt.Key.Key_Return)
    assert lesson.results.steps[1].question.right and drive.find("No credit")


def test_a_question_waits_for_a_number_that_is_being_typed(drive, lesson):
    drive.type("TIC-201.sp", "17", enter=False)
    drive.wait(200)
    press(drive, "7", Qt.Key.Key_Return)
    assert drive["TIC-201.sp"] == pytest.approx((177 - 32) / 1.8)
    assert QApplication.focusWidget() is drive.find("Your answer")


def test_a_hasty_trainee_is_slowed_told_of_a_blunder_and_led_back_to_a_pass(drive, lesson):
    drive.click("Speed: Max")
    drive.wait(1000)
    press(drive, "3", Qt.Key.Key_Return)
    assert drive.console.frame.speed == 5 and not drive.find("Speed: Max").isEnabled()
    drive.menu("Run", "Speed Max")
    assert drive.console.frame.speed == 5 and "No faster than 5×" in drive.refusal()
    assert drive.find("Step").isAncestorOf(drive.find("Hint (costs 3 points)"))
    drive.click("TIC-201.mode: MAN")
    drive.wait(5)
    assert not drive.console.running and "“Stay in AUTO” is required" in words(lesson)
    drive.click("Back to this step")
    assert drive["TIC-201.mode"] == "auto" and "until you press Run" in words(lesson)
    drive.click("Run")
    drive.wait(700)
    assert lesson.results.passed and not drive.console.seat.no_credit


def test_reset_asks_first_and_an_unfinished_lesson_goes_on_from_the_start_page(drive, lesson):
    drive.wait(200)
    drive.click("Reset")
    drive.key(drive.message_box(), Qt.Key.Key_Return)
    assert lesson.results.step.name == "gain"
    drive.click("Start page")
    assert drive.window.start_page.course.left_at.text() == "Step 2 of 3"
    drive.click("Go on")
    assert drive.screen.guide.results.step.name == "gain" and not drive.console.seat.no_credit
    drive.click("Reset")
    drive.click("Start again", drive.message_box())
    assert drive.console.frame.scan == 0
