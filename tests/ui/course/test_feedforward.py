"""Feedforward lessons played from their text, by clicks and keys."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from sim.training.scenario import load_scenario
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
    drive.type("AIC-301.sp", "87.12")
    drive.click("Go on")
    drive.wait(400)
    drive.click("Test: swing the flow")
    trainee.reads("Next is grade 93")
    assert "100 × (93.2 − 84)/(106 − 93.2)" in trainee.results.step.text
    trainee.answers(100 * (93.2 - 84) / (106 - 93.2))
    assert not trainee.results.step.button.enabled  # until the recipe has been entered
    drive.click("MAN", plate)
    drive.type("AIC-301.out", "72")
    drive.click("Change the grade")
    trainee.reads("Put **AIC-301** in **AUTO**")
    assert drive["AT-305.pv"] > 93
    drive.click("AUTO", plate)
    drive.click("Go on")
    drive.wait(700)
    assert trainee.results.passed and trainee.results.score == 100


def test_a_trainee_works_the_heat_balance_in_us_units_and_mends_a_wrong_sign(drive):
    trainee = Trainee(drive)
    drive.open("inlet-temperature")
    drive.menu("View", "US customary units")
    drive.click("Bypass it")
    trainee.reads("How much more heat")
    trainee.answers(220_500 * 0.597 / 1000)
    trainee.reads("How much fuel")
    trainee.answers(131_600 / (20_210 * 0.81))
    trainee.reads("Click **FF-105**")
    click_on_graphic(drive, "FF-105")
    gain = 8.08 * 540 / 2646
    drive.type("FF-105.gain", f"{gain:.2f}")
    drive.click("Bias")
    drive.wait(5)
    drive.click("Test: cool the inlet")
    drive.wait(1000)
    drive.type("FF-105.gain", f"{-gain:.2f}")
    drive.click("Test: cool the inlet")
    trainee.reads("What gain will")
    trainee.chooses("The same", "Predict")
    drive.wait(1300)
    assert trainee.results.passed and trainee.results.score == 100


def test_a_trainee_who_schedules_too_early_is_stopped_and_then_passes_turndown(drive):
    trainee = Trainee(drive)
    drive.open("turndown")
    drive.click("Step the setpoint")
    trainee.reads("how many times as far?")
    trainee.answers(2.5)
    drive.click("Step the setpoint")
    drive.choose("scheduling.position", "Reset and rate")
    assert drive.console.seat.guidance.setback.codes == ("premise",)
    drive.choose("scheduling.position", "Off")
    trainee.reads("select **Ratio**")
    drive.click("Ratio")
    drive.click("Step the setpoint")
    trainee.reads("What is still wrong?")
    trainee.chooses("Reset is too fast for the slower process")
    trainee.chooses("No: it needs a longer lead", "Predict")
    drive.choose("scheduling.position", "Reset and rate")
    drive.click("Run the test")
    drive.wait(700)
    assert trainee.results.passed and trainee.results.score == 100


def test_the_exchangers_briefing_calls_the_lead_lag_box_by_its_caption(drive):
    drive.open("heat-exchanger")
    assert f"the **{drive.find('FF-201.dynamic').text()}** box" in load_scenario("heat-exchanger").briefing
