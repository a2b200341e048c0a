"""Drills played from their text, deciding by what the screen shows."""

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


@pytest.mark.parametrize("case", ["pump", "meter"])
def test_a_trainee_checks_the_first_out_against_the_outlet_and_relights(drive, case):
    trainee = begin(drive, "heater-trip", case)
    trainee.reads("What really happened?")
    assert not drive.console.running
    still_hot = float(drive.find("TIC-101.pv").text()) > 300
    trainee.chooses(
        "The feed pump stopped" if still_hot else "The feed meter failed, and the oil still flows"
    )
    drive.wait(5)
    drive.click("Reset trip")
    assert "Low feed flow" in drive.refusal()
    drive.click("Start the spare feed pump" if still_hot else "Service the feed meter")
    drive.wait(300)  # a minute of real time
    drive.click("Reset trip")
    trainee.reads("Relight")
    drive.click("CAS", drive.screen.rack.plates["FIC-102"])
    drive.wait(1200)
    assert trainee.results.passed and drive.find("Score").text() == "100"


def test_a_trainee_sees_the_feedwater_fall_short_and_sheds_steam(drive):
    trainee = begin(drive, "boiler-upset", "pump")
    trainee.reads("Press **Acknowledge**")
    drive.click("Acknowledge")
    trainee.reads("What is going on?")
    assert drive.find("FIC-402 status").text() == "At high limit"
    trainee.chooses("The feedwater supply is short")
    drive.type("Load value", "52")
    drive.click("Run on")
    drive.wait(300)
    drive.type("Load value", "45")
    drive.click("Start the test")
    drive.wait(620)
    assert trainee.results.passed and trainee.results.score == 100
