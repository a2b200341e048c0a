"""Lessons of the Feedback module, by clicks and keys."""

from tests.ui.course.trainee import Trainee


def test_a_trainee_overdoes_the_gain_and_passes_on_a_second_test(drive):
    trainee = Trainee(drive)
    drive.open("proportional-offset")
    trainee.chooses("Back at the setpoint", "Predict")
    trainee.reads("How far is **PV** above **SP**?")
    trainee.answers(float(drive.find("LIC-501.pv").text()) - float(drive.find("LIC-501.sp").text()))
    trainee.reads("type **2** for **Gain**")
    drive.click("Tune…")
    drive.type("LIC-501.gain", "2")
    trainee.reads("what error does that take?")
    trainee.answers(5)
    trainee.reads("Press **Test the gain**")
    for gain, status in (("20", "missed"), ("5", "met")):
        drive.type("LIC-501.gain", gain)
        drive.click("Test the gain")
        drive.wait(700)
        assert [item.status for item in trainee.results.objectives[:2]] == ["met", status]
    drive.click("Finish")
    assert trainee.results.passed and trainee.results.score == 100


def test_a_trainee_trims_the_bias_by_hand_and_then_finds_a_reset_time(drive):
    trainee = Trainee(drive)
    drive.open("reset-action")
    drive.click("Cut the flow")
    trainee.reads("lower **TIC-201 bias**")
    for bias in ("70", "67", "65"):
        drive.type("TIC-201.bias", bias)
        drive.wait(90)
    trainee.reads("Where will the outlet settle?")
    trainee.chooses("Too cold", "Predict")
    trainee.reads("type **60** seconds")
    drive.click("Tune…")
    drive.type("TIC-201.reset", "60")
    trainee.reads("When does reset stop")
    trainee.chooses("When the error is zero")
    drive.type("TIC-201.reset", "30")
    drive.wait(5)
    drive.click("Test the reset")
    drive.wait(400)
    drive.click("Finish")
    assert trainee.results.passed and trainee.results.score == 100


def test_a_gain_raised_too_early_stops_the_lesson_before_it_says_there_is_no_offset(drive):
    trainee = Trainee(drive)
    drive.open("proportional-offset")
    trainee.chooses("Above the setpoint", "Predict")
    drive.wait(300)
    drive.click("Tune…")
    drive.type("LIC-501.gain", "4")
    assert drive.console.seat.guidance.setback.codes == ("premise",) and not drive.console.running
    drive.click("Back to this step")
    assert drive["LIC-501.gain"] == 1
    drive.click("Run")
    trainee.reads("How far is **PV** above **SP**?")
    trainee.answers(10)
    trainee.reads("type **2** for **Gain**")
    assert abs(drive["LIC-501.pv"] - drive["LIC-501.sp"]) < 0.6
