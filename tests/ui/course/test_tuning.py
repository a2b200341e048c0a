"""Lessons of the Tuning module, by clicks and keys."""

from PySide6.QtCore import Qt
from pytest import approx

from tests.ui.course.cursors import between_cursors
from tests.ui.course.trainee import Trainee


def test_a_trainee_tunes_by_the_short_cut_from_what_the_cursors_show(drive):
    trainee = Trainee(drive)
    drive.open("short-cut")
    stepped = drive.console.frame.time
    drive.click("MAN")
    drive.type("XIC-901.out", "60")
    trainee.reads("first rises out of its noise")
    drive.click("Cursors")
    dead_time = next(
        minutes
        for minutes in (1.5, 1.75, 2, 2.25, 2.5)
        if between_cursors(drive, stepped, stepped + 60 * minutes).change > 0.04
    )
    drive.type("Your answer", str(dead_time))
    slope = between_cursors(drive, stepped + 180, stepped + 300).per_minute
    drive.type("Your answer", str(slope))
    gain = 0.5 * 10 / (slope * dead_time)
    trainee.answers(gain)
    trainee.reads("give the loop back")
    drive.click("Cursors")
    drive.type("XIC-901.out", "50")
    drive.click("AUTO")
    drive.choose("Trend span", "2 h")
    drive.click("Go on")
    drive.wait(7200)
    trainee.chooses("About 50 min", "Predict")
    trainee.reads("a **Reset** of four dead times")
    drive.click("Tune…")
    drive.type("XIC-901.gain", f"{gain:.1f}")
    drive.type("XIC-901.reset", f"{4 * 60 * dead_time:.0f}")
    drive.wait(6000)  # a minute of real time
    drive.click("Load test")
    drive.wait(3700 + 2400)
    trainee.reads("**Tuning workbench…**")
    drive.click("Finish")
    assert trainee.results.passed and drive.find("Score").text() == "100"


def test_a_trainee_types_a_model_in_minutes_and_proves_it(drive):
    trainee = Trainee(drive)
    drive.open("step-test")
    stepped = drive.console.frame.time
    drive.click("MAN")
    drive.type("AIC-551.out", "60")
    trainee.reads("What is **Δ**")
    drive.click("Cursors")
    rise = between_cursors(drive, stepped, stepped + 2900).change
    for answer in (rise, rise / 6 * 10, 9, 17):
        drive.type("Your answer", f"{answer:.2f}")
    drive.click("Cursors")
    drive.type("AIC-551.out", "50")
    trainee.reads("Your times were 9 min and 17 min")
    for name, text in (("gain", f"{rise / 6 * 10:.2f}"), ("lags", "12 min"), ("dead_time", "5")):
        assert not drive.find("Go on").isEnabled()
        drive.key(drive.type(f"model.{name}", text, enter=False), Qt.Key.Key_Tab)
    assert drive.console.seat.guidance.setback.codes == ("premise",)  # 5 s, for want of the unit
    drive.type("model.dead_time", "5 min")
    drive.click("Go on")
    drive.wait(60)
    drive.click("Test the model")
    drive.wait(2500 + 3300)
    assert drive["AIC-551.pv"] == approx(2.969, abs=0.01)  # at rest, for a test in the workbench
    drive.click("Finish")
    assert trainee.results.passed and trainee.results.score == 100
