"""Drills played from their text, deciding by what the screen shows."""

from contextlib import suppress

import pytest

from sim.training.play.session import Session
from sim.training.scenario import load_scenario
from tests.ui.course.trainee import Trainee


def begin(drive, drill, case):
    scenario = load_scenario(drill)
    drive.window.start(Session(scenario, scenario.seed_for(case)))
    drive.settle()
    drive.click("Take over")
    return Trainee(drive)


def watch(trainee, words=None):
    """Acknowledge alarms as they come, until the step with these words is up or the drill is over."""
    drive = trainee.drive
    for _ in range(100):
        with suppress(LookupError):
            while (acknowledge := drive.find("acknowledge")).isEnabled():
                drive.click(acknowledge)
        if trainee.results.ended or (words and words in trainee.results.step.text):
            return
        assert drive.console.running, f"the run stands still at: {trainee.results.step}"
        drive.wait(60)
    raise AssertionError(f"no step says {words!r}")


@pytest.mark.parametrize("case", [pytest.param("pump", marks=pytest.mark.sweep), "meter"])
def test_a_trainee_checks_the_first_out_against_the_outlet_then_purges_and_lights(drive, case):
    trainee = begin(drive, "heater-trip", case)
    watch(trainee, "What really happened?")
    assert not drive.console.running
    still_hot = float(drive.find("TIC-101.pv").text()) > 300
    trainee.chooses(
        "The feed pump stopped" if still_hot else "The trip's feed meter failed, and the oil still flows"
    )
    drive.wait(5)
    drive.click("Reset trip")
    assert "Low feed flow" in drive.refusal()
    drive.click("Start the spare feed pump" if still_hot else "Service FT-110")
    drive.wait(30)
    drive.click("Reset trip")
    trainee.chooses("A timed sweep of the firebox with air")
    drive.click("Purge")
    drive.wait(60)
    drive.click("Light")
    assert "to go" in drive.refusal()
    watch(trainee, "Press **Light**")
    drive.click("Light")
    watch(trainee, "The flame holds")
    assert trainee.results.step.point == "TIC-101.sp"
    drive.type("TIC-101.sp", "305")
    assert trainee.results.step.point == "FIC-102.mode"
    drive.click("CAS", drive.screen.rack.plates["FIC-102"])
    watch(trainee, "Now raise")
    drive.type("TIC-101.sp", "320")
    watch(trainee)
    assert trainee.results.passed and drive.find("Score").text() == "100"
    assert "Needless work that you ordered: none." in trainee.results.debrief


def test_a_trainee_in_us_units_cuts_the_fuel_before_asking_why_the_oxygen_fell(drive):
    drive.menu("View", "US customary units")
    trainee = begin(drive, "low-oxygen", "rich")
    plates = drive.screen.rack.plates
    watch(trainee, "what comes first?")
    trainee.chooses("Cut the fuel, and hold the air steady")
    for tag in ("FIC-103", "FIC-102"):
        assert trainee.results.step.point == f"{tag}.mode"
        drive.click("AUTO", plates[tag])
    drive.type("FIC-102.sp", "1433")  # lb/h
    watch(trainee, "Why did the oxygen fall?")
    trainee.chooses("The fuel gas has become richer")
    drive.click("FY-102.enabled")
    for tag, mode in (("AIC-104", "AUTO"), ("FIC-103", "CAS"), ("FIC-102", "CAS")):
        plate = drive.screen.rack.call_up(tag)
        drive.settle()
        drive.click(mode, plate)
    drive.click("Run on")
    watch(trainee, "It has stopped getting worse")
    drive.click("Start the test")
    watch(trainee)
    assert trainee.results.passed and trainee.results.score == 100


def test_a_trainee_sees_the_feedwater_fall_short_and_sheds_steam(drive):
    trainee = begin(drive, "boiler-upset", "pump")
    trainee.reads("Press **Acknowledge**")
    drive.click("Acknowledge")
    watch(trainee, "What is going on?")
    assert drive.find("FIC-402 status").text() == "At high limit"
    trainee.chooses("The feedwater supply is short")
    drive.type("Load value", "52")
    drive.click("Run on")
    drive.wait(300)
    drive.type("Load value", "45")
    drive.click("Start the test")
    watch(trainee)
    assert trainee.results.passed and trainee.results.score == 100
