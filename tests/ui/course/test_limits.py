"""Lessons of the Limits module, by clicks and keys."""

from tests.ui.course.cursors import between_cursors
from tests.ui.course.trainee import Trainee


def test_a_trainee_measures_the_floor_tunes_down_to_it_and_changes_the_plant(drive):
    trainee = Trainee(drive)
    drive.open("dead-time-limit")
    trainee.chooses("As near zero as you like", "Predict")
    trainee.reads("Press **Cursors**")
    drive.click("Cursors")
    trainee.answers(between_cursors(drive, 15, 25).change)
    drive.click("Cursors")
    drive.click("Go on")
    trainee.reads("raise the **Gain**")
    drive.click("Tune…")
    for gain, status in (("1.2", "missed"), ("3", "met")):
        drive.type("XIC-901.gain", gain)
        drive.wait(100)
        drive.click("Load test")
        drive.wait(170)
        assert trainee.results.objectives[0].status == status
    drive.choose("plant-change.position", "A closer sensor")
    trainee.reads("Now a customer")
    assert drive["plant-change.position"] == "as built"
    trainee.chooses("A change to the plant")
    drive.choose("plant-change.position", "A mixing tank on the load")
    drive.click("Customer's test")
    drive.wait(300)
    assert trainee.results.passed and drive.find("Score").text() == "100"


def test_the_runaway_waits_while_a_trainee_looks_for_the_controls(drive):
    trainee = Trainee(drive)
    plate = drive.open("runaway").rack.plates["TIC-801"]
    trainee.chooses("Raise it at a steady rate", "Predict")
    drive.click("MAN", plate)
    drive.wait(7200)
    trainee.reads("Press **AUTO**")
    assert not drive.console.running and drive["TIC-801.pv"] < 83
    drive.click("AUTO", plate)
    drive.wait(3600)
    trainee.reads("set the **Gain** to 2")
    assert not drive["trip.tripped"]


def test_a_runaway_that_is_left_to_trip_offers_the_way_back_and_can_then_be_caught(drive):
    trainee = Trainee(drive)
    plate = drive.open("runaway").rack.plates["TIC-801"]
    trainee.chooses("Raise it faster and faster", "Predict")
    drive.click("MAN", plate)
    drive.wait(7200)
    drive.click("Run")
    drive.wait(3600)
    assert drive["trip.tripped"] and not drive.console.running
    assert trainee.results.step.name == "catch"
    assert drive.console.seat.guidance.setback.codes[0] == "trip"
    assert drive.console.session.may_change("trip.reset")
    drive.click("Back to this step")
    assert not drive["trip.tripped"] and drive["TIC-801.pv"] < 83
    drive.click("AUTO", plate)
    drive.wait(3600)
    assert trainee.results.step.name == "detune" and drive.console.seat.guidance.setback is None
