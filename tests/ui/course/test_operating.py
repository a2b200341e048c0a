"""A newcomer's first lesson, from the start page to the next lesson, by clicks and keys."""

import math

from PySide6.QtWidgets import QLabel

from tests.ui.course.trainee import Trainee
from ui.widgets.markdown import Prose


def test_a_newcomer_passes_the_first_lesson_from_its_text_alone(drive):
    trainee = Trainee(drive)
    drive.click("Start the next lesson")
    trainee.reads("How full is the tank?")
    trainee.answers(float(drive.find("LIC-501.pv").text()))
    trainee.reads("type **55**")
    assert not drive.console.running
    drive.type("LIC-501.sp", "55")
    trainee.reads("Where has OUT ended up?")
    trainee.chooses("Near 100 %")
    trainee.chooses("Back near 50 %, where it began")
    drive.click("Send a surge")
    trainee.reads("Press **MAN**")
    drive.click("MAN")
    trainee.reads("Press **Acknowledge**")
    drive.click("Acknowledge")
    assert not drive.console.running and "When it runs on" in trainee.results.step.text
    trainee.chooses("Go on filling")
    trainee.reads("hand the valve back")
    drive.click("Hint")
    drive.click("AUTO")
    trainee.reads("One last job")
    drive.wait(300)  # a minute of real time to think
    drive.type("LIC-501.sp", "60")
    drive.wait(900)
    assert trainee.results.passed and drive.find("Score").text() == "100"
    drive.click("Next lesson")
    assert drive.console.scenario.name == "manual-control"


def test_a_trainee_makes_the_bump_and_then_transfers_without_one(drive):
    trainee = Trainee(drive)
    plate = drive.open("bumpless-transfer").rack.plates["FIC-202"]
    drive.click("Dip the pressure")
    trainee.reads("Now the same dip")
    drive.click("Dip it without cascade")
    trainee.reads("Press **MAN**")
    drive.click("MAN", plate)
    drive.wait(10)
    assert drive.find("TIC-201 status").text() == "Tracking"
    trainee.chooses("Nobody")
    drive.click("AUTO", plate)
    trainee.reads("Your turn")
    drive.type("FIC-202.sp", drive.find("FIC-202.pv").text())
    drive.click("AUTO", plate)
    trainee.reads("press **CAS**")
    drive.click("CAS", plate)
    drive.wait(90)
    drive.click("Finish")
    assert trainee.results.passed and trainee.results.score == 100


def test_holding_it_by_hand_in_us_units_and_in_a_hurry_leaves_time_to_act(drive):
    drive.menu("View", "US customary units")
    trainee = Trainee(drive)
    drive.open("manual-control")
    drive.click("MAN")
    trainee.chooses("Pause, climb, and level off", "Predict")
    drive.type("TIC-101.out", "71")
    drive.click("Max")
    trainee.reads("How many degrees")
    card = drive.find("Step")
    assert "from 608 °F," in card.findChild(Prose).toPlainText()
    assert "Δ°F per %" in [each.text() for each in card.findChildren(QLabel)]
    trainee.answers((float(drive.find("TIC-101.pv").text()) - 608) / 5)
    trainee.reads("Bring the outlet back")
    drive.type("TIC-101.out", "66")
    drive.click("20×")
    trainee.reads("Now for real")
    drive.click("Drop the feed")
    drive.console.set_speed(math.inf)
    real_s = drive.wait(60)
    drive.type("TIC-101.out", "59")
    real_s += drive.wait(660)
    assert real_s > 120
    trainee.reads("Press **AUTO**")
    drive.click("AUTO")
    drive.click("20×")
    drive.wait(730)
    assert trainee.results.passed and trainee.results.score == 100
