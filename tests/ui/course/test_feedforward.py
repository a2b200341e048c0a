"""Feedforward lessons played from their text, by clicks and keys."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.ui.course.trainee import Trainee


def click_on_graphic(drive, tag):
    graphic = drive.screen.graphic
    QTest.mouseClick(graphic, Qt.MouseButton.LeftButton, pos=graphic.place_of(tag).center().toPoint())
    drive.settle()


def test_a_trainee_tunes_the_lead_lag_after_one_wrong_try(drive):
    trainee = Trainee(drive)
    drive.open("lead-lag")
    trainee.chooses("Stay level", "Predict")
    trainee.reads("By how much should the lead exceed the lag?")
    trainee.answers(5)
    trainee.reads("Click **FF-201**")
    click_on_graphic(drive, "FF-201")
    drive.type("FF-201.lead", "25")
    drive.click("Test: drop the flow")
    drive.wait(300)
    assert "Click **FF-201**" in trainee.results.step.text
    drive.type("FF-201.lead", "20")
    drive.click("Test: drop the flow")
    trainee.reads("Shorten **Lead** and **Lag**")
    drive.wait(300)  # a minute of real time to think
    drive.type("FF-201.lead", "9")
    drive.type("FF-201.lag", "4")
    drive.click("Test: drop the flow")
    drive.wait(130)
    assert trainee.results.passed and drive.find("Score").text() == "100"


def test_a_trainee_wins_back_the_margin_and_changes_grade(drive):
    trainee = Trainee(drive)
    plate = drive.open("octane-giveaway").rack.plates["AIC-301"]
    drive.click("Swing the flow")
    trainee.reads("How much giveaway")
    trainee.chooses("Nearly all", "Predict")
    drive.click("Ratio")
    drive.type("AIC-301.sp", "87.15")
    drive.click("Go on")
    drive.wait(400)
    drive.click("Test: swing the flow")
    trainee.reads("Next is grade 93")
    trainee.answers(71.9)
    drive.click("MAN", plate)
    drive.type("AIC-301.out", "72")
    drive.click("Change the grade")
    trainee.reads("Put **AIC-301** in **AUTO**")
    drive.click("AUTO", plate)
    drive.click("Go on")
    drive.wait(700)
    assert trainee.results.passed and trainee.results.score == 100
